"""Factors that mark a run of days around a date: fixed, moving, monthly or a named holiday."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from evoforecast.contract import Floats, Names, Record, Script

from ..guards import require
from .anchors import date_values
from .cycles import MONTHS, WEEKDAYS, Cycle

#: The number of entries that `Dates.place` has in each form; a holiday has any number.
_PLACES = {"date": 2, "ramp": 2, "nth_weekday": 3, "weekday": 1}
_PLACES |= dict.fromkeys(("easter", "month_start", "month_end", "last_workday"), 0)
MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_ORDINALS = ("first", "second", "third", "fourth", "last")
_EVERY_DAY = (0, 7)
LONGEST_RUN = 45


def month_and_day(day_of_year: int) -> tuple[int, int]:
    """Return the month and its day, both from zero, of a day in a year of 365."""
    day = day_of_year % 365
    for month, length in enumerate(MONTH_LENGTHS):
        if day < length:
            return month, day
        day -= length
    raise AssertionError(day_of_year)


def date_words(day_of_year: int) -> str:
    """Return a day of the year as "24 December"."""
    month, day = month_and_day(day_of_year)
    return f"{day + 1} {MONTHS[month]}"


@dataclass(frozen=True)
class Dates(Record):
    """How many days of a row's period lie in a run of days around a date.

    Attributes
    ----------
    form : str
        "date"; "ramp", which rises from little on its first day to one on its last;
        "nth_weekday", "easter", "holiday", "month_start", "month_end", "last_workday"; or
        "weekday", which counts that weekday beyond a seventh of the period.
    column, days : int
        The table's columns for the start of each period and for its length.
    place : tuple of int
        From zero: a month and its day; a month, week and weekday; a weekday; or a holiday's days.
    start, length : int
        The run, in days from the date.
    week : tuple of two int
        The first weekday that counts, and how many do.
    title : str
        A holiday's name.
    counted : bool
        Whether periods are longer than a day.
    """

    name = "dates"

    form: str
    column: int
    days: int
    place: tuple[int, ...] = ()
    start: int = 0
    length: int = 1
    week: tuple[int, ...] = _EVERY_DAY
    title: str = ""
    counted: bool = False

    def __post_init__(self) -> None:
        known = self.form == "holiday" or _PLACES.get(self.form) == len(self.place)
        require(known and min(self.column, self.days) >= 0, "dates need a form and two columns")
        require(1 <= self.length <= LONGEST_RUN and len(self.week) == 2, "dates need a run of days")

    @property
    def _settings(self) -> tuple[Any, ...]:
        return self.form, self.place, self.start, self.length, self.week

    @property
    def _day_of_year(self) -> int:
        return sum(MONTH_LENGTHS[: self.place[0]]) + self.place[1] + self.start

    @property
    def occasion(self) -> str:
        """The name of the date, under which all its runs make one component."""
        match self.form:
            case "holiday":
                return self.title
            case "easter":
                return "Easter"
            case "nth_weekday":
                month, week, weekday = self.place
                return f"the {_ORDINALS[week]} {WEEKDAYS[weekday]} of {MONTHS[month]}"
            case "date" | "ramp":
                first, last = self._day_of_year, self._day_of_year + self.length - 1
                return date_words(first) + f" to {date_words(last)}" * (last > first)
            case "weekday":
                return "weekdays in the period"
        return "day of the month"

    @property
    def single(self) -> bool:
        """Whether the run is just the one day a year that `occasion` names."""
        named = self.form in ("date", "nth_weekday", "holiday")
        return named and (self.start, self.length, self.week) == (0, 1, _EVERY_DAY)

    @property
    def monthly(self) -> bool:
        """Whether the date comes every month."""
        return self.form in ("month_start", "month_end", "last_workday")

    def values(self, columns: Floats) -> Floats:
        """Return the factor for each row, given a table's values."""
        return date_values(columns[self.column], columns[self.days], *self._settings)

    def words(self, names: Names) -> str:
        """Return the factor as a phrase that follows the size of an effect."""
        if self.form == "weekday":
            return f"for each extra {WEEKDAYS[self.place[0]]} in the period"
        link, text = self._run()
        if self.week != _EVERY_DAY:
            text += f" ({Cycle('weekdays', 0, *self.week).words(names)})"
        if self.form == "ramp":
            return f"{'a day ' * self.counted}at the end of a steady build-up from {text}"
        if not self.counted:
            return f"{link} {text}".strip()
        if self.length == 1:
            return f"in the period with {'the day ' * (not link)}{text}"
        return f"for each day {'of' if link == 'on' else link} {text}"

    def _run(self) -> tuple[str, str]:
        """Return the run of days, and the word that leads up to it."""
        first, last = self.start, self.start + self.length - 1
        if self.form in ("date", "ramp"):
            return "from" if last > first else "on", self.occasion
        if self.form == "month_start" and first >= 0 and last < 28:
            days = f"days {first + 1} to {last + 1}" if last > first else f"day {first + 1}"
            return "on", f"{days} of the month"
        if self.form == "month_end" and last == 0:
            return "on", f"the last {_run_of(self.length)} of the month"
        date = {
            "easter": "Easter Sunday",
            "month_start": "the first of the month",
            "month_end": "the last day of the month",
            "last_workday": "the last weekday of the month",
        }.get(self.form, self.occasion)
        if first < 0 < last:
            return "from", f"{_days(-first)} before to {_days(last)} after {date}"
        if first == 0 or last == 0:
            side = f" and the {_run_of(self.length - 1)} {'after' if last else 'before'}"
            return "on", date + side * (self.length > 1)
        side = "after" if first > 0 else "before"
        if min(abs(first), abs(last)) == 1:
            return "on", f"the {_run_of(self.length)} {side} {date}"
        if first == last:
            return "", f"{abs(first)} days {side} {date}"
        return "from", f"{abs(first)} to {abs(last)} days {side} {date}"

    def to_python(self, script: Script) -> str:
        """Return an expression for `values`."""
        columns = f"{script.column(self.column)}, {script.column(self.days)}"
        return f"{script.helper(date_values)}({columns}, *{script.literal(self._settings)})"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        """Return a symbol that is named in words, since a calendar is no formula."""
        import sympy

        return sympy.Symbol(self.words(Names(())), real=True)


def _days(count: int) -> str:
    return f"{count} day{'s' * (count > 1)}"


def _run_of(count: int) -> str:
    return "day" if count == 1 else _days(count)
