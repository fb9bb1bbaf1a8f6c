"""The contract of the factors that terms are made of."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .arrays import Floats
from .family import Family, Gene
from .model import Names
from .part import Record
from .script import Script
from .table import Column, Table

if TYPE_CHECKING:
    from .survey import Survey


@dataclass(frozen=True)
class Factor(Record, ABC):
    """A function of a table's columns. A term is a coefficient times one or two of them.

    Write a frozen dataclass with `families`, `compute` and `words`, and register it. It is then
    searched, stored and exported like the built-in ones.

    Attributes
    ----------
    of : tuple of int or Factor
        What `compute` is given: columns by their position, or other factors.
    role : str
        "term" if it can stand in a term. A "signal" is an input through time, and stands only
        inside a shape. An "anchor" stands only inside a window: see `Anchor`.
    fraction : str
        For a gate whose term is a fraction of it: the words that follow that fraction.
    """

    kind = "factor"
    role: ClassVar[str] = "term"
    fraction: ClassVar[str] = ""

    of: tuple[Any, ...]

    def __post_init__(self) -> None:
        if not all(a >= 0 if isinstance(a, int) else isinstance(a, Factor) for a in self.of):
            raise ValueError(f"{type(self).__name__}.of must hold factors or columns' positions.")

    @classmethod
    @abstractmethod
    def families(cls, survey: Survey) -> Iterable[Family]:
        """Yield the factors of this class that suit a table, or none."""

    @abstractmethod
    def compute(self, *args: Any, **kwargs: Any) -> Floats:
        """Return a value for each row, given an array for each entry of `of`.

        Exported code carries this method, so it may use numpy and the factor's attributes.
        """

    @abstractmethod
    def words(self, names: Names) -> str:
        """Return the phrase that follows a term's size; for a signal or an anchor, its name."""

    def driver(self, names: Names) -> str:
        """Return the component that it belongs to: by default its input, or else its `name`."""
        sources = (names.columns[column].source for column in self.columns)
        own = (names.columns[c].name for c in self.columns if not names.columns[c].role)
        return next(filter(None, itertools.chain(sources, own)), self.name)

    @property
    def unit(self) -> float:
        """The change of its value that `words` names."""
        return 1.0

    @property
    def looks(self) -> tuple[int, int]:
        """How many rows before and after its own `compute` reads. Needs `Survey.consecutive`."""
        return 0, 0

    @property
    def direction(self) -> int:
        """1 if it never falls as its first argument rises anywhere, -1 if it never rises, or 0.

        An input with a prior of "increasing" or "decreasing" gets only factors that are not 0.
        """
        return 0

    @property
    def occasional(self) -> bool:
        """Whether it marks occasions. A term with it must then hold without the strongest one."""
        return False

    @property
    def believable_once(self) -> bool:
        """Whether an `occasional` factor may rest, shrunk, on the only occasion in the history."""
        return False

    @property
    def columns(self) -> list[int]:
        """The positions of all the columns that it reads."""
        return [c for each in self.of for c in ([each] if isinstance(each, int) else each.columns)]

    @property
    def net_direction(self) -> int:
        """`direction`, with that of the factors inside it."""
        first = (*self.of, 0)[0]
        return self.direction * (first.net_direction if isinstance(first, Factor) else 1)

    @property
    def reach(self) -> tuple[int, int]:
        """`looks`, with that of the factors inside it."""
        inner = [each.reach for each in self.of if isinstance(each, Factor)]
        back, ahead = (max(side) for side in zip((0, 0), *inner, strict=True))
        return back + self.looks[0], ahead + self.looks[1]

    def values(self, table: Table, inner: Any = None) -> Floats:
        """Return its value in each row. `inner` may give those of the factors inside it."""
        given = [
            table.values[each]
            if isinstance(each, int)
            else (inner(each) if inner else each.values(table))
            for each in self.of
        ]
        if self.looks == (0, 0) or table.series[0] == table.series[-1]:
            return self.compute(*given)
        edges = np.flatnonzero(np.diff(table.series)) + 1
        pieces = zip(*(np.split(each, edges) for each in given), strict=True)
        return np.concatenate([self.compute(*own) for own in pieces])

    def to_python(self, script: Script) -> str:
        """Return an expression for `values`."""
        given = (
            script.column(each) if isinstance(each, int) else script.assign(each.to_python(script))
            for each in self.of
        )
        return f"{script.helper(self.compute)}({', '.join(given)})"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        """Return `values` as a sympy expression; by default a symbol that is named in words."""
        import sympy

        names = Names(tuple(Column(getattr(each, "name", str(each))) for each in symbols))
        return sympy.Symbol(self.words(names), real=True)


@dataclass(frozen=True)
class Anchor(Factor):
    """Days around which the search looks for windows, such as the first of each school term.

    Its `of` is empty. `compute` is given whole days since 1970, and marks its own among them.
    Its families have at most one gene.
    """

    role = "anchor"

    @property
    def offsets(self) -> Gene:
        """Where a window may start, in days from the anchor."""
        return Gene("offset", -60, 62, usual=0, bits=5)

    @property
    def longest(self) -> int:
        """The most days that a window may have."""
        return 122

    def driver(self, names: Names) -> str:
        return self.words(names)

    def occasion(self, first: int, last: int, names: Names) -> str:
        """Return the component of the window from `first` to `last` days after the anchor."""
        return self.driver(names)

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        """Return that window in words: "on", "from" or nothing, and then the rest."""
        return run_around(self.words(names), first, last, "day")


def run_around(what: str, first: int, last: int, step: str) -> tuple[str, str]:
    """Return a run of steps around something in words: "on", "from" or nothing, and the rest.

    Parameters
    ----------
    what : str
        The name of step zero.
    first, last : int
        The run's ends.
    step : str
        What a step is called, such as "day".
    """

    def steps(count: int) -> str:
        return f"{count} {step}{'s' * (count > 1)}"

    length = last - first + 1
    if first < 0 < last:
        return "from", f"{steps(-first)} before to {steps(last)} after {what}"
    if first == 0 or last == 0:
        others = step if length == 2 else steps(length - 1)
        return "on", what + f" and the {others} {'after' if last else 'before'}" * (length > 1)
    side = "after" if first > 0 else "before"
    if min(abs(first), abs(last)) == 1:
        return "on", f"the {step if length == 1 else steps(length)} {side} {what}"
    if first == last:
        return "", f"{steps(abs(first))} {side} {what}"
    return "from", f"{abs(first)} to {steps(abs(last))} {side} {what}"
