"""The grammar of terms: a class of factor looks at a survey of a table, and offers families."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from .arrays import Floats
from .gene import Gene
from .model import Names
from .operator import Operator
from .part import Record
from .registry import registry
from .script import Script
from .series import DAYS_A_YEAR
from .table import Column, Table
from .wording import step_noun

#: The most genes of a family, those of its inner one included.
MOST_GENES = 4
_MOST_MEMBERS = 1024
_CACHED_CELLS = 5_000_000
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Factor(Record, ABC):
    """A function of a table's columns. A term is a coefficient times one or two of them.

    Write a frozen dataclass with `families`, `compute` and `words`, and register it. It is then
    searched, stored and exported like the built-in ones. A factor of the calendar that holds the
    user's dates needs no `families`: the user passes an instance, with ``of=()``, and `compute` is
    given the time.

    Attributes
    ----------
    of : tuple of int or Factor
        What `compute` is given: columns by their position, or other factors.
    role : str
        "term" if it can stand in a term. A "signal" is an input through time, and stands only
        inside a shape. An "anchor" stands only inside a window: see `Anchor`.
    fraction : str
        For a gate whose term is a fraction of it: the words that follow that fraction.
    plain : bool
        Whether the account gives its term's size and `words` as they stand.
    """

    kind = "factor"
    role: ClassVar[str] = "term"
    fraction: ClassVar[str] = ""
    plain: ClassVar[bool] = False

    of: tuple[Any, ...]

    def __post_init__(self) -> None:
        if not all(a >= 0 if isinstance(a, int) else isinstance(a, Factor) for a in self.of):
            raise ValueError(
                f"{type(self).__name__}.of must hold factors or columns' positions; got {self.of}. "
                "A table has no `survey.time` unless `survey.step` is above zero."
            )

    @classmethod
    def families(cls, survey: Survey) -> Iterable[Family]:
        """Yield the factors of this class that suit a table; by default none."""
        return ()

    @classmethod
    def named(cls, driver: str, survey: Survey) -> Iterable[Factor]:
        """Yield the factors that a prior names, if `families` has too many to list them all."""
        return ()

    @abstractmethod
    def compute(self, *args: Any, **kwargs: Any) -> Floats:
        """Return a value for each row, given an array for each entry of `of`.

        Exported code carries this method, so it may use numpy and the factor's attributes.
        """

    @abstractmethod
    def words(self, names: Names) -> str:
        """Return the phrase that follows a term's size; for a signal or an anchor, its name."""

    def when(self, names: Names) -> str | None:
        """Return the times at which it is not zero, in words, if it marks dates; by default None.

        An empty string says that it is a gate within the day, which the account averages over.
        """
        return None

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

        A driver with a prior of "increasing" or "decreasing" gets only factors that are not 0,
        and those of the calendar alone that are never negative.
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

    def is_dated(self, columns: Sequence[Column]) -> bool:
        """Return whether it reads the calendar alone."""
        return all(columns[each].role for each in self.columns)

    def way(self, columns: Sequence[Column], values: Floats) -> int:
        """Return 1 if more of its driver never lowers its `values`, -1 if never raises, or 0."""
        return self.net_direction or int(self.is_dated(columns) and values.min() >= 0)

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


@dataclass(frozen=True, eq=False)
class Family:
    """The factors of one class that differ only in their genes.

    Attributes
    ----------
    make : callable
        Gives the factor: from the `inner` factor, if there is one, and then a value for each gene.
    genes : tuple of Gene
    key : object
        Tells it from the class's other families in every table, such as a column's position.
        Without one, their order does.
    bits : float, default=2
        What it takes to name the family. Each bit of a term adds to the evidence that it needs.
    starts : sequence of tuple, optional
        The values that the greedy pass tries, the inner ones first. By default a coarse grid.
    hints : callable, optional
        Gives further values to try. Its argument holds, for each row, how much the fit so far
        would gain if that row's output rose.
    inner : Family, optional
        One of `Survey.offered`.
    switch : bool, default=False
        Whether its values lie from 0 to 1, so that it can gate another factor.
    alone : bool, default=True
        False if it is only a gate.
    likely : float, optional
        The share of the series' range that a value of one is likely to be worth, if that is known.
    summary : callable, optional
        Gives one of its factors for a single series' effects, with the evidence for it in twice
        the log-likelihood; or None. Its argument is the target less the other terms, and NaN on
        the dates that have a prior.
    replaces : str, optional
        The name of the factors whose ungated terms the `summary` takes the place of.
    rising : bool, default=False
        Whether its terms are believed only with a positive coefficient.
    """

    make: Callable[..., Factor]
    genes: tuple[Gene, ...] = ()
    key: Any = ""
    bits: float = 2.0
    starts: Sequence[tuple[int, ...]] | None = None
    hints: Callable[[Floats], Iterable[tuple[int, ...]]] | None = None
    inner: Family | None = None
    switch: bool = False
    alone: bool = True
    likely: float | None = None
    summary: Callable[[Floats], tuple[Factor, float] | None] | None = None
    replaces: str = ""
    rising: bool = False

    @cached_property
    def all_genes(self) -> tuple[Gene, ...]:
        """The inner family's genes, and then its own."""
        return (*self.inner.all_genes, *self.genes) if self.inner else self.genes

    def factor(self, values: Sequence[int]) -> Factor:
        """Return the factor for a value of each of `all_genes`."""
        cut = len(values) - len(self.genes)
        inner = [self.inner.factor(values[:cut])] if self.inner else []
        return self.make(*inner, *values[cut:])

    def cost(self, values: Sequence[int]) -> float:
        """Return the description length of that factor, in bits."""
        cut = len(values) - len(self.genes)
        own = self.bits + sum(map(Gene.cost, self.genes, values[cut:]))
        return own + (self.inner.cost(values[:cut]) if self.inner else 0.0)

    def first_tries(self) -> list[tuple[int, ...]]:
        """Return `starts`; or else the inner family's, each with a grid of its own genes."""
        if self.starts is not None:
            return list(self.starts)
        grid = list(itertools.product(*(gene.starts for gene in self.genes)))
        inner = self.inner.first_tries() if self.inner else [()]
        return [(*first, *own) for first in inner for own in grid]

    def members(self) -> list[Factor]:
        """Return all its factors; or, if they are very many, the two at the ends of its genes."""
        ranges = [gene.values for gene in self.all_genes]
        if self.inner or math.prod(map(len, ranges)) > _MOST_MEMBERS:
            return [self.factor([each[end] for each in ranges]) for end in (0, -1)]
        return [self.factor(values) for values in itertools.product(*ranges)]


class Survey:
    """A table, and what its factors need to know of it.

    Parameters
    ----------
    table : Table
    classes : sequence of type or Factor
        The factors that take part, as `factor_classes` gives them.
    operators : sequence of Operator, default=()
        The user's own shapes.

    Attributes
    ----------
    time, days : int
        The columns of each period's start and of its length, or -1 if there is no calendar.
    step : float
        The days from one row to the next, or zero if there is no calendar.
    noun : str
        What a step is called, such as "week".
    years : float
        The time that the rows span.
    consecutive : bool
        Whether there is a row for every time, in order, so that a factor may read other rows.
    length : int
        The number of rows of a typical series.
    """

    def __init__(
        self,
        table: Table,
        classes: Sequence[type[Factor] | Factor],
        operators: Sequence[Operator] = (),
    ) -> None:
        self.table, self.operators, self._classes = table, operators, classes
        self._counted = table.weights > 0
        self.time, self.days = (next(iter(self.with_role(each)), -1) for each in ("time", "days"))
        self.consecutive = table.error_filter is not None
        self.length = len(table) // (int(table.series.max()) + 1)
        self.years, self.step = 0.0, 0.0
        if min(self.time, self.days) >= 0:
            time = table.values[self.time]
            self.years = float(np.ptp(time[self._counted])) / DAYS_A_YEAR
            strides = np.sort(np.abs(time[1:12] - time[:12][:-1]))
            self.step = float(strides[len(strides) // 2]) if len(strides) else 1.0
        self.noun = step_noun(self.step)
        self._offered: dict[str, list[Family]] = {}
        self._values: dict[Factor, Floats] = {}
        self._seen: dict[Factor, Floats] = {}

    def with_role(self, role: str | None) -> list[int]:
        """Return the positions of the columns with a `Column.role`."""
        return [index for index, column in enumerate(self.table.columns) if column.role == role]

    @cached_property
    def numbers(self) -> list[int]:
        """The positions of the numeric columns, outside the calendar, that vary."""
        columns, found = self.table.columns, []
        for index in (i for i in self.with_role(None) if columns[i].categories is None):
            x = self.table.values[index, self._counted]
            # An input whose range is a tiny share of its size varies by rounding alone.
            if np.ptp(x) > _ROUNDING * abs(x[0]) * self.consecutive:
                found.append(index)
        return found

    def offered(self, role: str) -> list[Family]:
        """Return the families of all the classes with a `Factor.role`."""
        if (found := self._offered.get(role)) is None:
            classes = (cls for cls in self._classes if cls.role == role)
            found = self._offered[role] = [own for cls in classes for own in self._families(cls)]
        if role == Factor.role:
            # Families refer to the survey. Holding them would keep its arrays until a collection.
            self._offered = {}
        return found

    def named(self, driver: str) -> list[Factor]:
        """Return the anchors whose `Factor.driver` has this name; or else the terms."""
        names = Names(self.table.columns)
        for role in ("anchor", "term"):
            found = [f for each in self.offered(role) if each.alone for f in each.members()]
            found = [factor for factor in found if factor.driver(names) == driver]
            found += [
                f for cls in self._classes if cls.role == role for f in cls.named(driver, self)
            ]
            if found:
                return list(dict.fromkeys(found))
        return []

    def values(self, factor: Factor) -> Floats:
        """Return a factor's value in each row. Treat it as read-only."""
        if (found := self._values.get(factor)) is None:
            if len(self._values) * len(self.table) > _CACHED_CELLS:
                self._values, self._seen = {}, {}
            found = self._values[factor] = factor.values(self.table, self.values)
        return found

    def seen(self, factor: Factor) -> Floats:
        """Return a factor's values in the rows that count, sorted."""
        if (found := self._seen.get(factor)) is None:
            found = np.sort(self.values(factor)[self._counted])
            self._seen[factor] = found
        return found

    def _families(self, cls: type[Factor] | Factor) -> Iterable[Family]:
        name = getattr(cls, "name", (cls if isinstance(cls, type) else type(cls)).__name__)
        if isinstance(cls, Factor):
            # The key holds none of its dates, so its terms still stand when more are added.
            place = [each for each in self._classes if type(each) is type(cls)].index(cls)
            if self.step:
                of = () if cls.role == "anchor" else (self.time,)
                yield Family(partial(replace, cls, of=of), key=(name, "given", place), bits=0)
            return
        taken = Counter[str]()
        for family in cls.families(self):
            if len(family.all_genes) > MOST_GENES:
                raise ValueError(
                    f"A family of the factor {name!r} has over {MOST_GENES} genes, with those of "
                    "the factor inside it. Split it into several families."
                )
            # Families of one key are told apart by their order, or all but one would be lost.
            alike = ascii((family.key, family.inner and family.inner.key))
            yield replace(family, key=(name, family.key, *[taken[alike]] * bool(taken[alike])))
            taken[alike] += 1


def factor_classes(given: Iterable[Any] | None = None) -> list[type[Factor] | Factor]:
    """Return the classes of factor that some names stand for. Classes and factors stay as they are.

    Parameters
    ----------
    given : iterable of str, type or Factor, optional
        By default all that are installed.
    """
    installed, found = registry(), list[Any]()
    known = installed.names(Factor.kind)
    if given is None:
        return [installed.entries[Factor.kind, name].cls for name in known]
    for each in given:
        if isinstance(each, str) and each in known:
            found.append(installed.entries[Factor.kind, each].cls)
        elif issubclass(each if isinstance(each, type) else type(each), Factor):
            found.append(each)
        else:
            raise ValueError(
                f"{each!r} is not a known factor. Choose among {', '.join(known)}; or give a "
                "subclass of Factor, or an instance of one."
            )
    try:
        return list(dict.fromkeys(found))
    except TypeError as error:
        raise ValueError(
            f"A factor must be a frozen dataclass, and hold tuples in place of lists ({error})."
        ) from None
