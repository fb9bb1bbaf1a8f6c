"""A quick look at every possible date, for the few that deserve an exact trial."""

from collections.abc import Sequence

import numpy as np

from evoforecast.contract import Column, Floats, Ints

from . import genes as g
from .anchors import LAST_WEEK, anchor_days
from .dates import MONTH_LENGTHS
from .genes import Genes

# The days around Easter that are tried: from Carnival to Corpus Christi.
_BEFORE_EASTER, _EASTER_SPAN = 50, 112
_NEAR_A_HOLIDAY = (-2, -1, 1, 2)


class DateScreen:
    """Sums errors by day of the year, by weekday of a month, around Easter and by day of month."""

    def __init__(self, time: Floats, days: Floats, columns: Sequence[Column]) -> None:
        begin = np.floor(time).astype(np.int64)
        first = int(begin.min())
        self._begin, self._end = begin - first, begin - first + days.astype(np.int64)
        day = first + np.arange(self._end.max())
        months = day.astype("M8[D]").astype("M8[M]")
        month, weekday = months.astype(np.int64) % 12, (day + 3) % 7
        of_month = day - months.astype("M8[D]").astype(np.int64)
        left = (months + 1).astype("M8[D]").astype(np.int64) - day
        spring = anchor_days("easter", (), first, int(day[-1])) - _BEFORE_EASTER
        self._of_year = np.cumsum([0, *MONTH_LENGTHS])[month] + of_month
        self._of_month = of_month
        self._holidays = {i: np.array(c.dates) - first for i, c in enumerate(columns) if c.dates}
        self._of_easter = day - spring[np.searchsorted(spring, day, "right") - 1]
        self._nth = np.where(of_month < 28, month * 35 + of_month // 7 * 7 + weekday, 420)
        self._last = np.where(left <= 7, month * 35 + LAST_WEEK * 7 + weekday, 420)

    def promising(self, errors: Floats, weights: Floats, yearly: bool) -> list[Genes]:
        """Return the terms whose days hold the largest errors, given the roots of the weights."""
        sums, mass = self._by_day(errors * weights), self._by_day(weights**2)

        def best(key: Ints, size: int, length: int, count: int) -> list[int]:
            totals = [np.bincount(key, each, size)[:size] for each in (sums, mass)]
            running = [np.cumsum(np.concatenate(([0], each, each))) for each in totals]
            total, weight = (each[length : length + size] - each[:size] for each in running)
            gain = (total**2 / (weight + 1e-9 * mass.max() + 1e-300)).astype(np.float32)
            return np.argsort(-gain, kind="stable")[:count].tolist()

        atoms = [
            (g.MONTH_START, 0, 0, d, n) for n in (1, 3) for d in best(self._of_month, 31, n, 2)
        ]
        near = []
        for column, dates in self._holidays.items():
            inner = dates[
                (dates >= -min(_NEAR_A_HOLIDAY)) & (dates < len(sums) - max(_NEAR_A_HOLIDAY))
            ]
            around = inner + np.array(_NEAR_A_HOLIDAY)[:, None]
            gains = sums[around].sum(axis=1) ** 2 / (mass[around].sum(axis=1) + 1e-9 * mass.max())
            near += [
                (-gain, column, day)
                for gain, day in zip(
                    gains.astype(np.float32).tolist(), _NEAR_A_HOLIDAY, strict=True
                )
            ]
        atoms += [(g.HOLIDAY, column, 0, day, 1) for _, column, day in sorted(near)[:6]]
        if yearly:
            for length, count in ((1, 8), (3, 3), (7, 3), (14, 2), (28, 1)):
                days = best(self._of_year, 365, length, count)
                atoms += [(g.DATE, 0, day, 0, length) for day in days]
            for length in (1, 4):
                days = best(self._of_easter, _EASTER_SPAN, length, 2)
                atoms += [(g.EASTER, 0, 0, day - _BEFORE_EASTER, length) for day in days]
            places = [*best(self._nth, 420, 1, 4), *best(self._last, 420, 1, 2)]
            atoms += [(g.NTH_WEEKDAY, 0, place, 0, 1) for place in places]
        return [atom + g.NO_GATE for atom in atoms]

    def _by_day(self, values: Floats) -> Floats:
        size = len(self._of_year) + 1
        changes = np.bincount(self._begin, values, size) - np.bincount(self._end, values, size)
        return np.cumsum(changes)[:-1]
