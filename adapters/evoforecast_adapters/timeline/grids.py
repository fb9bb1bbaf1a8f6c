"""Grids: endless increasing sequences of integers, each numbered by its position.

The integers are an index's own: clock ticks since 1970, period ordinals or plain numbers.
Both directions are arithmetic, so no cost depends on the distance from position 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

EVERY_DAY = "1111111"
WEEKDAYS = "1111100"
MONTH_END = 31
#: Lengths in quarter days, in which the mean year of 365.25 days is a whole number.
QUARTERS_A_WEEK, YEAR_OF_52_WEEKS, CALENDAR_YEAR = 28, 1456, 1461
# numpy counts business days differently backwards, so counts run forwards from before all history.
_COUNTED_FROM = np.datetime64(-4_000_000, "D")
_TOO_FAR = "lies beyond the times that the index can hold"
_LONGEST_REMEMBERED, _ANSWERS_REMEMBERED = 1024, 512
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _remembered(method: _Method) -> _Method:
    """Keep a grid's latest short answers: the series of a panel all ask it the same."""

    @lru_cache(_ANSWERS_REMEMBERED)
    def answer(grid: object, numbers: bytes) -> Any:
        return method(grid, np.frombuffer(numbers, np.int64))

    @wraps(method)
    def ask(grid: object, numbers: Ints) -> Any:
        if numbers.ndim != 1 or len(numbers) > _LONGEST_REMEMBERED:
            return method(grid, numbers)
        kept = answer(grid, numbers.astype(np.int64, copy=False).tobytes())
        return tuple(each.copy() for each in kept) if isinstance(kept, tuple) else kept.copy()

    return cast("_Method", ask)


def day_of_week(days: Ints) -> Ints:
    """Give 0 for Monday to 6 for Sunday, from days since 1970."""
    return (days + 3) % 7


def month_of(days: Ints) -> Ints:
    """Give months since 1970, from days since 1970."""
    return days.view("M8[D]").astype("M8[M]").view(np.int64)


def first_day(months: Ints) -> Ints:
    """Give the day on which each month begins, both counted from 1970."""
    return months.view("M8[M]").astype("M8[D]").view(np.int64)


@dataclass(frozen=True)
class Workdays:
    """The days of a weekmask, Monday first, that are not holidays."""

    weekmask: str = EVERY_DAY
    holidays: tuple[int, ...] = ()

    def dates(self, numbers: Ints) -> Ints:
        dates = np.busday_offset(_COUNTED_FROM, numbers, "forward", busdaycal=numpy_calendar(self))
        return dates.view(np.int64)

    def last_until(self, days: Ints) -> Ints:
        ends = (days + 1).view("M8[D]")
        return np.busday_count(_COUNTED_FROM, ends, busdaycal=numpy_calendar(self)) - 1


@lru_cache(maxsize=64)
def numpy_calendar(workdays: Workdays) -> np.busdaycalendar:
    """Give the same days as numpy's calendar, which cannot be pickled or compared."""
    return np.busdaycalendar(workdays.weekmask, np.array(workdays.holidays, "M8[D]"))


@dataclass(frozen=True)
class MonthDays:
    """Some days of every month, each moved to the nearest workday in one direction.

    A day that a month lacks is its last. The third Friday is day 15, moved on to a Friday.
    """

    days: tuple[int, ...]
    workdays: Workdays | None = None
    backward: bool = False

    def dates(self, numbers: Ints) -> Ints:
        months, which = np.divmod(numbers, len(self.days))
        dates: Ints = first_day(months) + np.array(self.days)[which] - 1
        if self.days[-1] > 28:
            dates = np.minimum(dates, first_day(months + 1) - 1)
        if self.workdays is None:
            return dates
        return np.busday_offset(
            dates.view("M8[D]"),
            0,
            "backward" if self.backward else "forward",
            busdaycal=numpy_calendar(self.workdays),
        ).view(np.int64)

    def last_until(self, days: Ints) -> Ints:
        numbers = (month_of(days) + 1) * len(self.days) - 1
        while (late := self.dates(numbers) > days).any():
            numbers -= late
        return numbers


@dataclass(frozen=True)
class FiscalDays:
    """The days that mark the periods of a fiscal year, which are ``weeks`` long.

    Years average ``year`` quarter days, from the quarter day ``start`` after ``day``. Each begins
    on that day's weekday, so in a year of over 52 weeks the last period gets a week more.
    """

    weeks: tuple[int, ...]
    day: int
    year: int = YEAR_OF_52_WEEKS
    start: int = 0

    def dates(self, numbers: Ints) -> Ints:
        years, which = np.divmod(numbers, len(self.weeks))
        weeks = (years * self.year + self.start) // QUARTERS_A_WEEK
        dates: Ints = self.day + 7 * (weeks + np.cumsum((0, *self.weeks))[which])
        return dates

    def last_until(self, days: Ints) -> Ints:
        numbers = 4 * (days - self.day) * len(self.weeks) // self.year + 2
        while (late := self.dates(numbers) > days).any():
            numbers -= late
        return numbers


@dataclass(frozen=True)
class EvenGrid:
    """Values a fixed step apart."""

    start: int
    step: int

    def locate(self, values: Ints) -> tuple[Ints, Mask]:
        """Give the last position at or before each value, and whether it is exactly there."""
        # Dividing first keeps nanoseconds that are centuries apart from overflowing.
        whole, rest = np.divmod(values, self.step)
        start, phase = divmod(self.start, self.step)
        return whole - start - (rest < phase), rest == phase

    def values(self, positions: Ints) -> Ints:
        if positions.size:
            for position in (int(positions.min()), int(positions.max())):
                if abs(self.start + position * self.step) >= 2**63:
                    raise OverflowError(_TOO_FAR)
        return self.start + positions * self.step

    def restarted(self, value: int) -> "EvenGrid":
        """Give the grid of the same step that has ``value`` at position 0."""
        return EvenGrid(value, self.step)


@dataclass(frozen=True)
class CalendarGrid:
    """Every ``step``-th slot, where the slots are some times of day on some days.

    ``times`` are ticks after midnight, of which a day has ``day``. A night shift's exceed that.
    """

    days: Workdays | MonthDays | FiscalDays
    times: tuple[int, ...]
    day: int
    start: int = 0
    step: int = 1

    @_remembered
    def locate(self, values: Ints) -> tuple[Ints, Mask]:
        """Give the last position at or before each value, and whether it is exactly there."""
        slots, exact = self._slots(values)
        positions, rest = np.divmod(slots - self.start, self.step)
        return positions, exact & (rest == 0)

    @_remembered
    def values(self, positions: Ints) -> Ints:
        slots = EvenGrid(self.start, self.step).values(positions)
        numbers, which = np.divmod(slots, len(self.times))
        dates = self.days.dates(numbers)
        if dates.size and np.abs(dates).max() >= 2**63 // self.day - 1:
            raise OverflowError(_TOO_FAR)
        values: Ints = dates * self.day + np.array(self.times)[which]
        return values

    def restarted(self, value: int) -> "CalendarGrid":
        """Give the grid of the same step whose position 0 is the last slot until ``value``."""
        return replace(self, start=int(self._slots(np.array([value]))[0][0]))

    def _slots(self, values: Ints) -> tuple[Ints, Mask]:
        times = np.array(self.times)
        numbers = self.days.last_until((values - self.times[0]) // self.day)
        elapsed = values - self.days.dates(numbers) * self.day
        which = times.searchsorted(elapsed, "right") - 1
        return numbers * len(times) + which, times[which] == elapsed


Grid = EvenGrid | CalendarGrid
