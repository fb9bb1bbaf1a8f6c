"""What factors may know of a table when they say what they offer."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import Floats
from .factor import Factor
from .family import MOST_GENES, Family
from .operator import Operator
from .registry import registry
from .series import DAYS_A_YEAR
from .table import Table
from .wording import step_noun

_CACHED_CELLS = 5_000_000
_ROUNDING = 1e-13


def factor_classes(given: Iterable[Any] | None = None) -> list[type[Factor]]:
    """Return the classes of factor that some names or classes stand for.

    Parameters
    ----------
    given : iterable of str or type, optional
        By default all that are installed.
    """
    known, classes = registry().names(Factor.kind), []
    for each in known if given is None else given:
        if isinstance(each, str) and each in known:
            classes.append(registry().entries[Factor.kind, each].cls)
        elif isinstance(each, type) and issubclass(each, Factor):
            classes.append(each)
        else:
            raise ValueError(
                f"{each!r} is not a known factor. Choose among {', '.join(known)}; or give a "
                "subclass of Factor."
            )
    return list(dict.fromkeys(classes))


class Survey:
    """A table, and what its factors need to know of it.

    Parameters
    ----------
    table : Table
    classes : sequence of type
        The classes of factor that take part.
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
        self, table: Table, classes: Sequence[type[Factor]], operators: Sequence[Operator] = ()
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
            strides = np.sort(np.abs(np.diff(time[:12])))
            self.step = float(strides[len(strides) // 2]) if len(strides) else 1.0
        self.noun = step_noun(self.step)
        self._offered: dict[str, list[Family]] = {}
        self._values: dict[Factor, Floats] = {}
        self._seen: dict[Factor, Floats] = {}

    def with_role(self, role: str | None) -> list[int]:
        """Return the positions of the columns with a `Column.role`."""
        return [index for index, column in enumerate(self.table.columns) if column.role == role]

    @functools.cached_property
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
            # Families refer to the survey, and a circle would keep its arrays until a collection.
            self._offered = {}
        return found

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

    def _families(self, cls: type[Factor]) -> Iterable[Family]:
        name = getattr(cls, "name", cls.__name__)
        for family in cls.families(self):
            if len(family.all_genes) > MOST_GENES:
                raise ValueError(
                    f"A family of the factor {name!r} has over {MOST_GENES} genes, with those of "
                    "the factor inside it. Split it into several families."
                )
            yield replace(family, key=(name, family.key))
