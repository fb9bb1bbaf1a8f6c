"""Times of day that stand apart from their dates: in a column, or as the names of columns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.column_names import is_called
from evoforecast_adapters.files.numbers import cite_cell
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.spans import are_clock_spans
from evoforecast_adapters.files.time_forms import CLOCK, normalised

_POINT = r"([01]?\d|2[0-4])(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|h|uhr)?"
_LOCAL_ZONE = r" (?!gmt)[a-z]{2,3}t"
_SPAN = re.compile(rf"(?:0 days )?{_POINT}(?: ?(?:-|~|to|bis) ?{_POINT})?(?:{_LOCAL_ZONE})?")
_IN_WORDS = re.compile(r"([^\W\d]+ ?|)(\d.*?)( ?[(\[].*|)")
# A workbook keeps 24:00 as one whole day.
_END_OF_DAY = ("1900-01-01", "1900-01-01t00:00:00", "1 day, 0:00:00")
# The hour that occurs twice in autumn may be marked, as in 3A and 3B.
_NUMBERED = re.compile(r"(\D*)([0-9]{1,3})(?:\.0)? ?[abhx*]?")
_INTERVALS_A_DAY = (24, 48, 96, 144, 288)
_HOUR, _DAY = 60, 1440
_CLOCKS_CHANGE_AT = 2 * _HOUR
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)


class Intervals(NamedTuple):
    """Labels that number the parts of a day, such as H01 to H24, or 1 to 48."""

    stem: str
    numbers: dict[str, int]
    a_day: int

    def may_be_unused(self, label: str) -> bool:
        """Whether only some days have this interval, because clocks change."""
        number, in_an_hour = self.numbers[label], self.a_day // 24
        return number > self.a_day - in_an_hour or [*self.numbers.values()].count(number) > 1


def numbered_intervals(labels: Iterable[str]) -> Intervals | None:
    """Find the labels that count through a day, give or take the hour of a clock change."""
    stems: dict[str, dict[str, int]] = defaultdict(dict)
    for label in labels:
        if match := _NUMBERED.fullmatch(normalised(label)):
            stems[match[1]][label] = int(match[2])
    for stem, numbers in stems.items():
        first, count = min(numbers.values()), len(set(numbers.values()))
        a_day = next((n for n in _INTERVALS_A_DAY if abs(count - n) in (0, n // 24)), None)
        if a_day and first <= 1 and max(numbers.values()) == first + count - 1:
            return Intervals(stem, numbers, a_day)
    return None


def clock_of(cell: str) -> str | None:
    """Write a time of day, or the start of a span such as "8-9 pm", like 20:00:00."""
    text = normalised(cell).removesuffix(".0")
    match = _SPAN.fullmatch("24" if text in _END_OF_DAY else text)
    if match is None:
        return None
    hour, minute, second, half, last_hour, _, _, last_half = match.groups()
    hour = int(hour)
    if hour <= 12 and (half or last_half):
        # In "11-12 pm" the start belongs to the other half of the day.
        crosses = not half and hour % 12 > int(last_hour) % 12
        hour = hour % 12 + 12 * (((half or last_half) == "p") != crosses)
    return f"{hour:02}:{minute or '00'}:{second or '00'}"


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day and could be nothing else, unlike 8, 8.30 or 8-9."""
    text = normalised(cell)
    return bool(re.search(r":|[ap]\.?m", text) and (clock_of(cell) or re.fullmatch(CLOCK, text)))


def could_be_clocks(labels: list[str]) -> bool:
    """Whether labels such as 8.30, 0830 or 8-9 are all round times of day, and no plain counts."""
    clocks = list(map(clock_of, labels))
    are_round = all(clock and clock.endswith(("0:00", "5:00")) for clock in clocks)
    return are_round and any(len(label) > 2 for label in labels)


def clocks_across(names: list[str]) -> dict[str, str]:
    """Map the names that are times of day, such as "00:30" and "kWh 00:30", to their clocks."""
    matches = [m for m in map(_IN_WORDS.fullmatch, names) if m and clock_of(m[2])]
    # Different words, as in "Import 00:30" and "Export 00:30", name different things.
    if len(matches) < 3 or len({m[1] + m[3] for m in matches}) > 1:
        return {}
    labels = [m[2] for m in matches]
    fill_a_day = len(labels) >= 24 and could_be_clocks(labels)
    are_named = is_called(matches[0][1], "hour") or sum(map(is_clock, labels)) >= 3
    return {m[0]: str(clock_of(m[2])) for m in matches} if fill_a_day or are_named else {}


def at_clocks(days: pd.Series, column: pd.Series, remarks: list[str]) -> pd.Series:
    """Write each row's day and its time of day as one text."""
    intervals = numbered_intervals(column.unique())
    # Hours from 0 follow the clock. Those from 1 are counted, to 23 or 25 if clocks change.
    if intervals and not (is_called(column.name, "hour") and _are_clock_hours(intervals)):
        clocks = _interval_clocks(days, column, intervals, remarks)
    else:
        clocks = _written_clocks(days, column)
    return days.map({day: f"{day.date()} " for day in days.unique()}).astype(object) + clocks


def _are_clock_hours(intervals: Intervals) -> bool:
    return intervals.a_day == 24 and 0 in intervals.numbers.values()


def _written_clocks(days: pd.Series, column: pd.Series) -> pd.Series:
    cells = column.unique()
    if all(re.search(r":\d\d-\d\d:\d\d$", cell) for cell in cells) and not are_clock_spans(cells):
        # What follows the dash is an offset from UTC.
        return column
    clocks = column.map({cell: clock_of(cell) or cell for cell in cells})
    # In a day that runs from 00:30 to 23:30 and then to 00:00, that midnight is its end.
    midnight = clocks == "00:00:00"
    follows_the_last = (clocks.shift() == clocks.max()) & (days.shift() == days)
    return clocks.mask(midnight & (len(cells) > 2 and follows_the_last[midnight].all()), "24:00:00")


def _interval_clocks(
    days: pd.Series, column: pd.Series, intervals: Intervals, remarks: list[str]
) -> pd.Series:
    """Give the start of each numbered interval on the local clock."""
    length, first = _DAY // intervals.a_day, min(intervals.numbers.values())
    starts = (column.map(intervals.numbers) - first) * length
    surplus = starts.groupby(days.to_numpy()).transform("max") + length - _DAY
    may_change = (days.dt.day_of_week == 6) & days.dt.month.isin(_MONTHS_OF_CLOCK_CHANGES)
    changed = may_change & (surplus.abs() == _HOUR) & (surplus != surplus[~may_change].median())
    # On a day of 23 or 25 hours, the count runs on through the hour that clocks skip or repeat.
    starts -= surplus * (changed & (starts >= _CLOCKS_CHANGE_AT + surplus.clip(lower=0)))
    if changed.any():
        remarks.append(
            f"A day of 23 or 25 hours, such as {days[changed].iloc[0].date()}, is read as one on "
            "which the clocks change at 02:00."
        )
    beyond = ~(starts < _DAY)
    if beyond.any():
        raise FileError(
            f"{cite_cell(column[beyond], column[beyond].iloc[0])} is none of a day's "
            f"{intervals.a_day} intervals, which begin with {quoted(str(first))}; correct it."
        )
    # Hour 1 in a column of hours is 01:00, as it is where only some hours have a row.
    starts += length * (intervals.a_day == 24 and is_called(column.name, "hour"))
    return starts.map({at: f"{at // _HOUR:02}:{at % _HOUR:02}" for at in starts.unique().tolist()})
