"""The contract of a model that is a sum of named terms, and of the filter that judges them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .arrays import Floats, Mask
from .model import Model, Names
from .table import Table

_MOST_DIGITS = 12


@dataclass(frozen=True)
class Effect:
    """One term, for people.

    Attributes
    ----------
    component : str
        The input, date or season that it belongs to.
    words : str
        What follows its size, such as "for each unit of temp above 19.4".
    size, low, high : float
        Its size and a 95% interval; shares if the `Names` were relative.
    occurrences : int
        In how many rows of the history it was at work.
    fraction : bool, default=False
        Whether the size is a fraction of what the words name, and so in no unit of the series.
    plain : bool, default=False
        Whether the account can tell it as it stands, since no other term changes its meaning.
    """

    component: str
    words: str
    size: float
    low: float
    high: float
    occurrences: int
    fraction: bool = False
    plain: bool = False


class TermModel(Model, ABC):
    """A model that is a sum of terms with names. The forecaster's account of it is short."""

    @property
    def reach(self) -> tuple[int, int]:
        """How many rows before and after its own an output reads; by default none.

        Only a model of effects may read any: its tables have a row for every time, in order.
        """
        return 0, 0

    @abstractmethod
    def components(self, table: Table, names: Names) -> dict[str, Floats]:
        """Return the outputs in parts that sum to `predict`, by the `Effect.component` of each."""

    @abstractmethod
    def effects(self, names: Names) -> list[Effect]:
        """Return the terms, the strongest first."""

    def brief(self, names: Names) -> list[tuple[str, str]]:
        """Return a correction's short account as sizes and their words; by default each term."""
        return [(f"{each.size:+.3g}", each.words) for each in self.effects(names)]

    def occasions(self, table: Table, names: Names) -> list[tuple[str, str, Floats]]:
        """Return when the terms of the calendar act; by default none, and the account infers it.

        Each has its component, words such as "on the last Friday of May", and how much of each
        row lies in it. The account gives the whole effect that it measures on those rows.
        """
        return []

    def term_errors(self, table: Table) -> tuple[Floats, Floats] | None:
        """Return what the intervals of net effects need; by default nothing, and they have none.

        The first array has a row for each of `effects`: how far the outputs move if that term's
        size grows by its standard error. The second holds the correlations of those errors.
        """
        return None

    def scaled(self, strengths: Mapping[str, float], names: Names) -> "TermModel | None":
        """Return the model with each of its `components` times a strength; by default None.

        The effects of a model that can do this fade when their drivers stop acting.
        """
        return None

    def adapted(self, table: Table) -> "TermModel":
        """Return a panel's model as it suits the one series in `table`; by default unchanged."""
        return self

    def refitted(self, table: Table, loss: Callable[[Floats], Floats]) -> "TermModel":
        """Return the same terms with the sizes that suit a user's fitness; by default unchanged.

        `loss` gives one number for each row of an array of errors, as the table's filter leaves
        them. It takes them in the series' units, also where the table holds logarithms.
        """
        return self


class ErrorFilter(ABC):
    """The errors of a linear smoother, by which terms are judged.

    Plain least squares credits any slow input with a series' drift. If the series and every term
    pass through the same filter, a term gets credit only for what smoothing misses.

    Attributes
    ----------
    step : int
        How far ahead the smoother forecasts.
    warm_up : int
        How many values come before the first error.
    """

    step: int
    warm_up: int

    @abstractmethod
    def errors(self, columns: Floats, observed: Mask) -> Floats:
        """Return the errors of forecasting each row of `columns`, from its `observed` values."""


def figure(value: float, resolution: float) -> str:
    """Return a number for people, with the digits that show a change of `resolution`.

    Parameters
    ----------
    value : float
    resolution : float
        Zero gives twelve digits.
    """
    if not (resolution > 0 and value and math.isfinite(value)):
        return f"{value + 0.0:,.{_MOST_DIGITS}g}"
    decimals = -math.floor(math.log10(resolution) + 1e-9)
    if abs(value) < 0.5 * 10.0**-decimals:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        digits = min(max(math.floor(math.log10(abs(value))) + decimals + 1, 1), _MOST_DIGITS)
        return f"{value:.{digits}g}"
    return f"{round(value, decimals) + 0.0:,.{_MOST_DIGITS + 3}g}"
