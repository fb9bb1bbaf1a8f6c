"""Anchors that follow the working days: the n-th of a month, and a due date that moves to one."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from evoforecast.contract import Anchor, Family, Floats, Gene, Ints, Names, Survey

from ..guards import require
from .dates import WEEKDAYS, Days, shows_dates, weekday_of
from .hints import standing_out

_USUAL_WEEK = "1111100"
_LEAST_YEARS, _LEAST_WORKING_DAYS = 0.4, 5
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905


def _calendars(survey: Survey) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yield the usual working week and the series' own, each without and with the holidays."""
    table = survey.table
    days = np.floor(table.values[survey.time, table.weights > 0]).astype(np.int64)
    own = "".join("01"[int(count > 0)] for count in np.bincount(weekday_of(days), minlength=7))
    # A date that a prior names is among the table's holidays too, and may be a working day.
    named = (table.columns[each] for each in survey.with_role("holiday"))
    holidays = {day for each in named if each.name not in table.priors for day in each.dates}
    for week in dict.fromkeys([_USUAL_WEEK, own]):
        if _LEAST_WORKING_DAYS <= week.count("1") < 7:
            yield from ((week, each) for each in dict.fromkeys([(), tuple(sorted(holidays))]))


@dataclass(frozen=True)
class _OfWorkdays(Anchor):
    """One working day for each month.

    Attributes
    ----------
    number : int
        Which one, of the class's `numbers`.
    week : str
        A 1 for each day from Monday on that is a working day, and a 0 for the others.
    holidays : tuple of int
        Further days that are none.
    """

    numbers: ClassVar[tuple[int, ...]]
    bits: ClassVar[float]
    offsets = Gene("offset", -3, 3, usual=0, bits=3)
    longest = 10

    number: int
    week: str = _USUAL_WEEK
    holidays: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        require(self.number in self.numbers, "a working day needs its place in the month")

    @staticmethod
    @abstractmethod
    def days(months: Any, number: Any, calendar: Any) -> Any:
        """Return the day of each month, for a `number` or an array of them."""

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(week: str, holidays: tuple[int, ...], place: int) -> Anchor:
            return cls((), cls.numbers[place], week, holidays)

        def hints(marked: Ints, pull: Floats) -> list[tuple[int, ...]]:
            sums = np.r_[0.0, days.sums(pull), 0.0].take(marked + 1, mode="clip").sum(axis=1)
            return [(place,) for place in standing_out(sums, 2)]

        if not (shows_dates(survey, _LEAST_YEARS) and survey.step < 1.5):
            return
        days, numbers = Days(survey), np.array(cls.numbers)
        first, last = days.all[[0, -1]].astype("M8[D]").astype("M8[M]")
        gene = Gene("place", 0, len(numbers) - 1)
        for week, holidays in _calendars(survey):
            calendar = np.busdaycalendar(week, np.array(holidays, "M8[D]"))
            marked = cls.days(np.arange(first, last + 1), numbers[:, None], calendar)
            scan = partial(hints, marked.astype(np.int64) - days.first)
            # Where there are holidays, a working day is likely to skip them.
            bits = cls.bits + (week != _USUAL_WEEK) - bool(holidays)
            key = week, bool(holidays)
            yield Family(partial(make, week, holidays), (gene,), key, bits, starts=(), hints=scan)

    def compute(self, day: Ints) -> Floats:
        first, last = np.array([day.min(), day.max()], "M8[D]").astype("M8[M]")
        calendar = np.busdaycalendar(self.week, np.array(self.holidays, "M8[D]"))
        marked = self.days(np.arange(first - 1, last + 2), self.number, calendar)
        return np.isin(day, marked.astype(np.int64)).astype(np.float64)

    @property
    def _exceptions(self) -> str:
        """Which days are no working days, in words, unless those are just the weekend."""
        off = [f"{day}s" for day, works in zip(WEEKDAYS, self.week, strict=True) if works == "0"]
        told = off * (self.week != _USUAL_WEEK) + ["holidays"] * bool(self.holidays)
        return f" ({' and '.join(told)} aside)" * bool(told)


@dataclass(frozen=True)
class Workday(_OfWorkdays):
    """The n-th working day of each month, counted from its start, or from its end if negative."""

    name = "workday"
    numbers = (*range(-20, 0), *range(1, 21))
    bits = 4

    @staticmethod
    def days(months: Any, number: Any, calendar: Any) -> Any:
        start = (months + (number < 0)).astype("M8[D]")
        return np.busday_offset(start, number - (number > 0), "forward", busdaycal=calendar)

    def words(self, names: Names) -> str:
        count = abs(self.number)
        place = _ORDINALS[count - 1] if count <= len(_ORDINALS) else f"{count}th"
        place = place if self.number > 0 else f"{place}-last".removeprefix("first-")
        return f"the {place} working day of the month{self._exceptions}"


@dataclass(frozen=True)
class DueDate(_OfWorkdays):
    """A day of each month that moves to the next working day, or if negative to the one before."""

    name = "due_date"
    # The first day moved on, and the last moved back, are a `Workday`.
    numbers = (*range(-30, 0), *range(2, 32))
    # The 15th moved on is also the 11th working day. With fewer bits it is told as the 15th.
    bits = 3

    @staticmethod
    def days(months: Any, number: Any, calendar: Any) -> Any:
        ends = (months + 1).astype("M8[D]") - 1
        due = np.minimum(months.astype("M8[D]") + (np.abs(number) - 1), ends)
        later = np.busday_offset(due, 0, "forward", busdaycal=calendar)
        return np.where(number > 0, later, np.busday_offset(due, 0, "backward", busdaycal=calendar))

    def words(self, names: Names) -> str:
        day = "the last day" if self.number == 31 else f"day {abs(self.number)}"
        moved = "the next working day" if self.number > 0 else "the working day before"
        return f"{day} of the month or else {moved}{self._exceptions}"
