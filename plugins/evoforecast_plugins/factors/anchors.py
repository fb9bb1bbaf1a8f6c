"""The days on which windows hang."""

import calendar
import datetime
import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from evoforecast.contract import Anchor, Family, Floats, Gene, Ints, Names, Survey

from ..guards import require
from .dates import MONTH, MONTHS, WEEKDAYS, Days, easter, month_of, shows_dates, weekday_of
from .hints import largest_folds, standing_out

# The years of history that a date of the year needs, and a day of the month.
_YEARS_FOR_DATES, _YEARS_FOR_DAYS = 0.85, 0.3
_ORDINALS = ("first", "second", "third", "fourth", "last")
_LAST_WEEK = 4
_SHORTEST_PERIOD, _LONGEST_PERIOD, _LEAST_REPEATS = 2, 63, 6

#: Each date of a leap year, as 100 times its month from zero, plus its day.
_DATES = {
    f"{day} {name}": 100 * month + day
    for month, name in enumerate(MONTHS)
    for day in range(1, calendar.monthrange(2000, month + 1)[1] + 1)
}


@dataclass(frozen=True)
class Holiday(Anchor):
    """The days of a named holiday; if `opening`, only the first of each run of them."""

    name = "holiday"

    title: str
    days: tuple[int, ...]
    opening: bool = False

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for column in survey.with_role("holiday"):
            title, days = (survey.table.columns[column].name, survey.table.columns[column].dates)
            if survey.step >= MONTH and not _moves(days):
                continue  # It is part of the season.
            yield Family(partial(cls, (), title, days), key=title, bits=0)
            first = tuple(b for a, b in itertools.pairwise((-(10**9), *days)) if b - a > 7)
            if len(first) < len(days) and cls((), title, first)._roams:
                yield Family(partial(cls, (), title, first, True), key=(title, True), bits=1)

    @property
    def offsets(self) -> Gene:
        return super().offsets if self._roams else Gene("offset", -7, 7, usual=0, bits=5)

    @property
    def longest(self) -> int:
        return super().longest if self._roams else 14

    @functools.cached_property
    def _roams(self) -> bool:
        """Whether it is a yearly feast that moves by weeks. Only such a one needs long windows."""
        gaps = [later - day for day, later in itertools.pairwise(self.days)]
        return all(320 < gap < 410 for gap in gaps) and any(abs(gap - 365) > 8 for gap in gaps)

    def compute(self, day: Ints) -> Floats:
        return np.isin(day, self.days).astype(np.float64)

    def words(self, names: Names) -> str:
        return f"{'the first day of ' * self.opening}{self.title}"

    def driver(self, names: Names) -> str:
        return self.title


def _moves(days: tuple[int, ...]) -> bool:
    dates = np.array(days, "M8[D]")
    months = np.unique(dates.astype("M8[M]")).astype(np.int64) % 12
    return bool(np.bincount(months).max() < 0.8 * len(np.unique(dates.astype("M8[Y]"))))


@dataclass(frozen=True)
class Yearly(Anchor):
    """The first of March: no leap day lies between it and any date that follows."""

    name = "date"
    offsets = Gene("date", 0, 364, bits=9, wraps=True)

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if shows_dates(survey, _YEARS_FOR_DATES):
            yield Family(partial(cls, ()), bits=0)

    @classmethod
    def named(cls, driver: str, survey: Survey) -> Iterator[Anchor]:
        """Yield the days of a date or a run of dates, named as `occasion` names them."""
        ends = [_DATES.get(each.lstrip("0")) for each in driver.split(" to ", 1)]
        if survey.step and (first := ends[0]) and (last := ends[-1]):
            month, before, _ = month_of(days := Days(survey).all)
            held = (100 * month + before + 1 - first) % 1200 <= (last - first) % 1200
            yield Holiday((), driver, tuple(days[held].tolist()))

    def compute(self, day: Ints) -> Floats:
        month, before, _ = month_of(day)
        return 1.0 * ((month == 2) & (before == 0))

    def words(self, names: Names) -> str:
        return "1 March"

    def occasion(self, first: int, last: int, names: Names) -> str:
        dates = (datetime.date(2001, 3, 1) + datetime.timedelta(n % 365) for n in (first, last))
        return " to ".join(dict.fromkeys(f"{d.day} {MONTHS[d.month - 1]}" for d in dates))

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        return "from" if last > first else "on", self.occasion(first, last, names)


@dataclass(frozen=True)
class NthWeekday(Anchor):
    """A weekday of one week of a month, all from zero. The fifth week is the last seven days."""

    name = "nth_weekday"
    longest = 14

    month: int
    week: int
    weekday: int

    def __post_init__(self) -> None:
        known = self.month in range(12) and self.week in range(5) and self.weekday in range(7)
        require(known, "a weekday of a month needs its month, week and weekday")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(place: int) -> NthWeekday:
            return cls((), place // 35, place // 7 % 5, place % 7)

        def hints(pull: Floats) -> list[tuple[int, ...]]:
            sums = np.bincount(places, np.tile(days.sums(pull), 2), 421)
            return [(place,) for place in standing_out(sums[:420], 4)]

        if shows_dates(survey, 1.0):
            days = Days(survey)
            month, before, after = month_of(days.all)
            start = month * 35 + weekday_of(days.all)
            places = np.append(
                np.where(before < 28, start + before // 7 * 7, 420),
                np.where(after < 7, start + _LAST_WEEK * 7, 420),
            )
            yield Family(make, (Gene("place", 0, 419, wraps=True),), starts=(), hints=hints)

    @property
    def offsets(self) -> Gene:
        return Gene("offset", -7, 7, usual=0, bits=2)

    def compute(self, day: Ints) -> Floats:
        month, before, after = month_of(day)
        week = after < 7 if self.week == _LAST_WEEK else before // 7 == self.week
        return 1.0 * (week & (month == self.month) & (weekday_of(day) == self.weekday))

    def words(self, names: Names) -> str:
        return f"the {_ORDINALS[self.week]} {WEEKDAYS[self.weekday]} of {MONTHS[self.month]}"


@dataclass(frozen=True)
class Easter(Anchor):
    """Western Easter Sunday."""

    name = "easter"
    offsets = Gene("offset", -50, 62, usual=0, bits=0)
    # A longer window is more likely to be another moving feast, or spring.
    longest = 17

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if survey.step and survey.years > 1:
            yield Family(partial(cls, ()), bits=3.5)

    def compute(self, day: Ints) -> Floats:
        years = day.astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970
        return np.isin(day, easter(np.arange(years.min(), years.max() + 1))).astype(np.float64)

    def words(self, names: Names) -> str:
        return "Easter Sunday"

    def driver(self, names: Names) -> str:
        return "Easter"


@dataclass(frozen=True)
class _Monthly(Anchor):
    offsets = Gene("offset", -7, 3, usual=0, bits=0.5)
    longest = 15

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if shows_dates(survey, _YEARS_FOR_DAYS):
            yield Family(partial(cls, ()), bits=5)

    def driver(self, names: Names) -> str:
        return "day of the month"


@dataclass(frozen=True)
class MonthStart(_Monthly):
    """The first day of each month."""

    name = "month_start"
    offsets = Gene("offset", 0, 27, usual=0, bits=0)

    def compute(self, day: Ints) -> Floats:
        return 1.0 * (month_of(day)[1] == 0)

    def words(self, names: Names) -> str:
        return "the first of the month"

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        if first < 0 or last >= 28:
            return super().run(first, last, names)
        days = f"days {first + 1} to {last + 1}" if last > first else f"day {first + 1}"
        return "on", f"{days} of the month"


@dataclass(frozen=True)
class MonthEnd(_Monthly):
    """The last day of each month."""

    name = "month_end"

    def compute(self, day: Ints) -> Floats:
        return 1.0 * (month_of(day)[2] == 0)

    def words(self, names: Names) -> str:
        return "the last day of the month"

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        if first < last == 0:
            return "on", f"the last {1 - first} days of the month"
        return super().run(first, last, names)


@dataclass(frozen=True)
class LastWorkday(_Monthly):
    """The last day of each month that is not at a weekend."""

    name = "last_workday"

    def compute(self, day: Ints) -> Floats:
        after, weekday = month_of(day)[2], weekday_of(day)
        return 1.0 * (((after == 0) & (weekday < 5)) | ((after < 3) & (weekday == 4)))

    def words(self, names: Names) -> str:
        return "the last weekday of the month"


@dataclass(frozen=True)
class Every(Anchor):
    """Every so many days, as for a payday. `day` is a recent one."""

    name = "every"
    offsets = Gene("phase", 0, _LONGEST_PERIOD - 1, bits=4)
    longest = 21

    period: int
    day: int

    def __post_init__(self) -> None:
        require(self.period > 0, "a repeating day needs a period")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(period: int) -> Every:
            return cls((), period, (int(days.all[-1]) // period - 1) * period)

        def hints(pull: Floats) -> list[tuple[int, ...]]:
            sums = days.sums(pull)
            peaks = largest_folds(sums, np.array(periods))
            return [(periods[i],) for i in standing_out(peaks, 1, 1.25 * np.abs(sums).mean())]

        if not shows_dates(survey, 0.0):
            return
        days, stride = Days(survey), max(round(survey.step), 1)
        longest = min(len(days.all) // _LEAST_REPEATS, _LONGEST_PERIOD)
        if periods := [p for p in range(_SHORTEST_PERIOD * stride, longest + 1, stride) if p != 7]:
            gene = Gene("period", periods[0], periods[-1], bits=8)
            yield Family(make, (gene,), starts=(), hints=hints)

    def compute(self, day: Ints) -> Floats:
        return 1.0 * ((day - self.day) % self.period == 0)

    def words(self, names: Names) -> str:
        return f"cycle of {self.period} days"

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        start = np.datetime64(self.day + first % self.period, "D").item()
        what = WEEKDAYS[start.weekday()] if self.period % 7 == 0 else "day"
        what = f"a {what}" if first == last else f"{last - first + 1} days from a {what}"
        gap = f"{self.period // 7} weeks" if self.period % 7 == 0 else f"{self.period} days"
        return (
            "on",
            f"{what} every {gap}, such as {start.day} {MONTHS[start.month - 1]} {start.year}",
        )
