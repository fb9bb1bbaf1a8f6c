"""The atoms and gates that one table offers, and the factors that their genes stand for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Operator, Table

from ..guards import require
from . import genes as g
from .curves import SLOPES, Curve
from .cycles import YEAR, Cycle
from .dates import LONGEST_RUN, Dates, month_and_day
from .genes import Genes
from .model import Factor, Term

_DICTIONARY_RANKS = (3, 9, 16, 22, 28)
_MOST_LABELS = 30
# An input whose range is this share of its size varies by rounding alone.
_NEARLY_CONSTANT = 1e-5
_HARMONICS = 6
# The years of history that waves of the year, bands of months and days of the month need.
_YEARS_FOR_WAVES, _YEARS_FOR_MONTHS, _YEARS_FOR_DAYS = 1.3, 0.9, 0.3


class Vocabulary:
    """What terms can say of a table.

    Attributes
    ----------
    dictionary : list of tuple
        The terms that a greedy pass tries.
    gates : dict
        The gates that suit curves, waves and dates, by the first form of each.
    siblings : ndarray of shape (n_columns, 2)
        For each column, the ones before and after it that come from the same source.
    """

    def __init__(self, table: Table, shapes: Sequence[Operator]) -> None:
        self._table, self._shapes, self._counted = table, shapes, table.weights > 0
        roles = {column.role: index for index, column in enumerate(table.columns)}
        self.time, self.days = roles.get("time", -1), roles.get("days", -1)
        self._sunday = roles.get("sunday", -1)
        self.dated = min(self.time, self.days) >= 0
        self.years, self.period, self.hourly = 0.0, 0.0, False
        if self.dated:
            time = table.values[self.time, self._counted]
            self.years, self.hourly = float(np.ptp(time)) / YEAR, bool((time % 1).any())
            self.period = float(table.values[self.days].max())
        self._sorted: dict[int, Floats] = {}
        self._spreads: dict[int, float] = {}
        self._flags: dict[int, bool] = {}
        self._factors: dict[Genes, Factor] = {}
        self.siblings = self._siblings()
        atoms = [*self._curves(), *(self._calendar() if self.dated else ())]
        self.dictionary = [atom + g.NO_GATE for atom in atoms]
        if self._sunday >= 0:
            gate = (g.SUNDAY, self._sunday, 0, 0, 0)
            self.dictionary += [atom + gate for atom in atoms if self._marks_a_day(atom)]
        self.gates = self._gates()

    def term(self, genes: Genes) -> Term:
        """Return the term that some genes stand for, with a coefficient of one."""
        atom, gate = self.factor(genes[: g.WIDTH]), None
        if genes[g.WIDTH] == g.WEEKDAYS and isinstance(atom, Dates):
            return Term(replace(atom, week=genes[g.WIDTH + g.START :]))
        if genes[g.WIDTH]:
            gate = self.factor(genes[g.WIDTH :])
        if isinstance(atom, Curve) and isinstance(gate, Curve) and gate.form in SLOPES:
            # A product grows so fast that it is not trusted beyond the values that were seen.
            return Term(self._held(atom), self._held(gate))
        return Term(atom, gate)

    def factor(self, genes: Genes) -> Factor:
        """Return the factor that five genes stand for."""
        if genes not in self._factors:
            form, column, *_ = genes
            known = 0 < form < len(g.NAMES) and 0 <= column < len(self._table.columns)
            require(known and (form <= g.SUNDAY or self.dated), "terms must suit the columns")
            make = (
                self._curve if form <= g.SUNDAY else self._cycle if form < g.DATE else self._dates
            )
            self._factors[genes] = make(genes)
        return self._factors[genes]

    def subject(self, genes: Genes) -> str | None:
        """Return the input or series that an atom reads; "the year" for a cycle, None for dates."""
        if genes[g.FORM] > g.SUNDAY:
            return None if genes[g.FORM] >= g.DATE else "the year"
        column = self._table.columns[genes[g.COLUMN]]
        return column.name if column.source is None else column.source

    def hurdle(self, genes: Genes) -> float:
        """Return the squared t-ratio that a term must pass."""
        column = self._table.columns[genes[g.COLUMN]]
        own = column.source in (None, "", self._table.target_name)
        return g.hurdle(genes, genes[g.FORM] < g.SUNDAY and not own and column.lag != 0)

    def _values(self, column: int) -> Floats:
        if column not in self._sorted:
            x = self._sorted[column] = np.sort(self._table.values[column, self._counted])
            # Whole numbers are told in whole units.
            self._spreads[column] = max(float(x.std()), 1.0 * (not (x % 1).any()))
            self._flags[column] = bool(np.isin(x, (0, 1)).all())
        return self._sorted[column]

    def _marks_a_day(self, atom: Genes) -> bool:
        if atom[g.FORM] == g.LINE:
            column = atom[g.COLUMN]
            return self._table.columns[column].lag == 0 and self._flags[column]
        return atom[g.FORM] == g.HOLIDAY

    def _moves(self, holiday: int) -> bool:
        days = np.array(self._table.columns[holiday].dates, "M8[D]")
        months = np.unique(days.astype("M8[M]")).astype(np.int64) % 12
        return bool(np.bincount(months).max() < 0.8 * len(np.unique(days.astype("M8[Y]"))))

    def _held(self, curve: Curve) -> Curve:
        x = self._values(curve.column)
        return replace(curve, low=float(x[0]), high=float(x[-1])) if curve.form in SLOPES else curve

    def _curve(self, genes: Genes) -> Factor:
        form, column, place, *_ = genes
        x = self._values(column)
        if form in (g.LABEL, g.SUNDAY):
            return Curve(g.NAMES[form], column, float(place))
        if form == g.LINE and self._flags[column]:
            return Curve("flag", column)
        if form == g.SHAPE:
            require(place < len(self._shapes), "terms must suit the shapes")
            shaped = Curve("shape", 0, shape=self._shapes[place])
            x = np.sort(np.nan_to_num(shaped.values(x[None]), posinf=0.0, neginf=0.0))
            return replace(shaped, column=column, knot=float(x[len(x) // 2]), spread=float(x.std()))
        at = len(x) // 2 if form == g.LINE else int((place % g.RANKS + 1) / (g.RANKS + 1) * len(x))
        knot = x[at]
        if form in (g.OVER, g.UNDER):
            # Between two values, and off centre, so that no rounding moves a row across the step.
            beyond = x[x > knot][:1] if form == g.OVER else x[x < knot][-1:]
            knot = knot + 0.4813 * (beyond[0] - knot) if len(beyond) else knot
        return Curve(g.NAMES[form], column, float(knot), self._spreads[column])

    def _cycle(self, genes: Genes) -> Factor:
        return Cycle(g.NAMES[genes[g.FORM]], self.time, genes[g.START], genes[g.LENGTH])

    def _dates(self, genes: Genes) -> Factor:
        form, column, place, start, length = genes
        places: dict[int, tuple[int, ...]] = {
            g.DATE: month_and_day(place),
            g.RAMP: month_and_day(place),
            g.NTH_WEEKDAY: (place // 35 % 12, place // 7 % 5, place % 7),
            g.WEEKDAY_COUNT: (place % 7,),
            g.HOLIDAY: self._table.columns[column].dates,
        }
        return Dates(
            g.NAMES[form],
            self.time,
            self.days,
            places.get(form, ()),
            start,
            min(max(length, 1), LONGEST_RUN),
            title=self._table.columns[column].name if form == g.HOLIDAY else "",
            counted=self.period > 1,
        )

    def _siblings(self) -> np.ndarray:
        columns = self._table.columns
        siblings = np.repeat(np.arange(len(columns), dtype=np.int32)[:, None], 2, axis=1)
        for index in range(1, len(columns)):
            before, this = columns[index - 1], columns[index]
            if this.source and (before.source, before.categories) == (this.source, this.categories):
                siblings[index, 0], siblings[index - 1, 1] = index - 1, index
        return siblings

    def _curves(self) -> list[Genes]:
        atoms: list[Genes] = []
        for index, column in enumerate(self._table.columns):
            if column.role or (x := self._values(index))[0] == x[-1]:
                continue
            if column.categories is not None:
                counts = np.bincount(x[x >= 0].astype(np.int64))
                common = np.argsort(-counts, kind="stable")[:_MOST_LABELS].tolist()
                atoms += [(g.LABEL, index, code, 0, 0) for code in common if counts[code]]
                continue
            if self._table.error_filter and x[-1] - x[0] < _NEARLY_CONSTANT * abs(x[0]):
                continue
            atoms.append((g.LINE, index, 0, 0, 0))
            if np.count_nonzero(np.diff(x)) > 1:
                atoms += [(g.SHAPE, index, number, 0, 0) for number in range(len(self._shapes))]
                # Where terms are judged through a filter, rows are many and windows evolve.
                if column.lag == 0 or not self._table.error_filter:
                    hinges = (g.ABOVE, g.BELOW)
                    atoms += [(f, index, r, 0, 0) for f in hinges for r in _DICTIONARY_RANKS]
        return atoms

    def _calendar(self) -> list[Genes]:
        holidays = [i for i, column in enumerate(self._table.columns) if column.role == "holiday"]
        atoms: list[Genes] = [(g.HOLIDAY, column, 0, 0, 1) for column in holidays]
        if self.period >= 28:
            # A holiday that keeps to its month is part of the season.
            atoms = [atom for atom in atoms if self._moves(atom[g.COLUMN])]
            atoms += [(g.EASTER, 0, 0, -7, 7), (g.EASTER, 0, 0, -2, 4), (g.EASTER, 0, 0, 0, 1)]
            counts = [(g.WEEKDAY_COUNT, 0, weekday, 0, 1) for weekday in range(7)]
            return [*atoms, *counts, (g.LINE, self.days, 0, 0, 0)]
        if self.years > _YEARS_FOR_WAVES:
            atoms += [(f, 0, 0, n + 1, 1) for n in range(_HARMONICS) for f in (g.SINE, g.COSINE)]
        if self.years > _YEARS_FOR_DAYS:
            atoms += [(g.MONTH_END, 0, 0, 0, 1), (g.MONTH_END, 0, 0, -2, 3)]
            atoms += [(g.LAST_WORKDAY, 0, 0, 0, 1), (g.MONTH_START, 0, 0, 0, 7)]
        return atoms

    def _gates(self) -> dict[int, list[Genes]]:
        week: list[Genes] = [(g.WEEKDAYS, 0, 0, 0, 5), (g.WEEKDAYS, 0, 0, 5, 2)]
        week = week if self.period == 1 else []
        hours: list[Genes] = [(g.HOURS, 0, 0, hour, 6) for hour in range(0, 24, 3)]
        hours = hours if self.hourly else []
        months: list[Genes] = [(g.MONTHS, 0, 0, month, 5) for month in range(0, 12, 3)]
        months = months if self.years > _YEARS_FOR_MONTHS else []
        return {
            g.LINE: [*week, *hours, *months],
            g.SINE: [*week[1:], *hours],
            g.DATE: [*week, *hours[::2]],
        }
