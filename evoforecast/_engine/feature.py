"""The contracts of a feature and of a baseline."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .part import Part, Record, is_function
from .script import Script
from .series import Rows, Series, Start
from .table import Column
from .terms import ErrorFilter

_MEMORY = 1000


class Feature(Part, ABC):
    """Makes columns of the table from a series."""

    kind = "feature"
    _wraps = ", a function"

    @classmethod
    def _wrap(cls, given: Any) -> Part | None:
        return FunctionFeature(given) if is_function(given, cls.kind, "values") else None

    @abstractmethod
    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        """Yield columns with one finite value a row, read from nothing after the row's origin.

        Which columns there are may depend on the series' name, periods and inputs and on the
        lags, but not on its values or length.
        """

    def memory(self, periods: tuple[int, ...]) -> int:
        """Return how many of the latest values a row needs; a forecast is given no fewer."""
        return _MEMORY

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        """Return an expression for one of its columns in exported code.

        The expression may use ``y``, ``x`` (the inputs' values by name), ``observed``,
        ``clock``, ``first``, ``origin`` and ``step``, which are as in `Series` and `Rows`.
        `rows` is an example.
        """
        raise NotImplementedError(
            f"The feature {self.name!r} cannot be exported as Python: it has no to_python method."
        )


def _at_origins(function: Callable[[Floats], float], y: Floats, origin: Ints) -> Floats:
    origins, rows = np.unique(origin, return_inverse=True)
    windows = (y[max(0, last + 1 - _MEMORY) : last + 1].copy() for last in origins)
    return np.array([function(window) for window in windows], np.float64)[rows]


class FunctionFeature(Feature):
    """A plain function from the latest values, up to the origin, to one number."""

    name = "function"

    def __init__(self, function: Callable[[Floats], float]) -> None:
        self.function = function

    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        label, target = getattr(self.function, "__name__", "f").strip("<>"), rows.series.name

        def number(window: Floats) -> float:
            if np.ndim(value := self.function(window)):
                raise ValueError(f"The feature {label!r} must return one number, not an array.")
            return value

        values = _at_origins(number, rows.series.values, rows.origin)
        yield Column(f"{label}({target})", target), values

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        return f"{script.helper(_at_origins)}({script.helper(self.function)}, y, origin)"


class FittedBaseline(Record, ABC):
    """A baseline whose parameters are set. It is a `Record`."""

    @property
    def memory(self) -> int:
        """How many of the latest values a forecast needs."""
        return _MEMORY

    @property
    def first_origin(self) -> int:
        """The earliest origin whose forecasts are worth learning from."""
        return 0

    @property
    def exact(self) -> bool:
        """Whether the baseline fits the history exactly, so that there is nothing to evolve."""
        return False

    @property
    def reach(self) -> int | None:
        """The last step that is forecast directly, if there is one; later ones are recursive."""
        return None

    @property
    def seasonal_periods(self) -> tuple[int, ...]:
        """The periods of its season. Those that the series does not declare join the account."""
        return ()

    @property
    def most_origins(self) -> int | None:
        """How many past origins a fit may replay, if a forecast from each one is costly."""
        return None

    @abstractmethod
    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        """Return a forecast for each row, from nothing after the row's origin."""

    @abstractmethod
    def describe(self) -> str:
        """Return the baseline in words; the first line stands alone."""

    def quantiles(self, series: Series, step: Ints, levels: Floats) -> Floats | None:
        """Return its own quantiles of some steps after the last value, a row a step.

        By default it has none, and they are learnt from its errors on the history.
        """
        return None

    def glossary(self) -> dict[str, str]:
        """Return what each of its terms means, in a few words."""
        return {}

    def to_python(self, script: Script) -> str:
        """Return an expression for a dict of the fields of `Start`, as `Feature.to_python`."""
        raise NotImplementedError(
            f"The baseline {self.name!r} cannot be exported as Python: it has no to_python method."
        )


@dataclass(frozen=True, eq=False)
class Replay:
    """A fitted baseline, with forecasts that it made on its way through the history.

    Attributes
    ----------
    origin, step : ndarray of int
        Some rows, as in `Rows`, whose targets were observed.
    value, spread : ndarray
        Their forecasts, as in `Start`.
    ahead : Start
        The forecasts of every step of the horizon, from the last value.
    """

    baseline: FittedBaseline
    origin: Ints
    step: Ints
    value: Floats
    spread: Floats
    ahead: Start


class Baseline(Part, ABC):
    """The starting forecast that evolution corrects."""

    kind = "baseline"
    #: A series with fewer values repeats its last one.
    least_values = 3

    @abstractmethod
    def fit(self, series: Series, horizon: int, recursive: bool | None) -> FittedBaseline:
        """Set the parameters for forecasts up to `horizon` steps ahead.

        `recursive` says whether forecasts will be fed back step by step; None leaves it open.
        """

    def replay(self, series: Series, horizon: int) -> Replay | None:
        """Do what `fit` does, and give the forecasts made on the way; by default None.

        A baseline that does this is quick to fit. It is replayed at every update, also a frozen
        one, and the intervals are learnt from those forecasts.
        """
        return None

    def replay_to_python(self, script: Script) -> str:
        """Return an expression for the fitted record of `replay`, in the variable ``series``.

        `FittedBaseline.to_python` gets it as ``replayed``, which is None if no value is new.
        """
        return "None"

    def fit_exactly(self, series: Series) -> FittedBaseline | None:
        """Return a formula that the whole of `series` obeys, if there is one; by default None.

        It is given the series as it is. The formula leads the forecast while values confirm it.
        """
        return None

    def accepts_adjusted(self, series: Series) -> bool:
        """Return whether the baseline should be given `series` adjusted, and not as it is.

        The forecaster then sets anomalies aside and takes the effects of the inputs and the
        calendar out. The baseline is given the rest, with no inputs. By default it accepts; one
        that reads the inputs itself returns False, or their effects would count twice.
        """
        return True

    def fit_error_filter(self, series: Series) -> ErrorFilter | None:
        """Return the filter through which effects are judged; by default that of "smoothing".

        `series` holds what the effects found so far leave, perhaps as logarithms.
        """
        return None
