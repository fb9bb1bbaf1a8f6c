"""Reading a column of written dates or periods, by one format for the whole column."""

import datetime
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, quoted
from evoforecast_adapters.files.numbers import cite_cell
from evoforecast_adapters.files.options import DateOrder, FileError, Frequency, ReadOptions
from evoforecast_adapters.files.periods import PERIOD_CODES, is_shorter
from evoforecast_adapters.files.time_forms import TimeForm, fields, form_of, normalised
from evoforecast_adapters.files.weeks import date_weeks

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PARTS_OF_A_YEAR = {"half-yearly": ("half", 2), "quarterly": ("quarter", 4), "weekly": ("week", 54)}
_YEARS_AHEAD = 10
# The share of steps with a row at which dates count as even, or uneven. Working days have 5/7.
_EVEN = 0.65
_UNEVEN = 0.3

Fields = dict[str, str]


class Times(NamedTuple):
    """The time of each row, and whether some are stubs of weeks; see `date_weeks`."""

    times: pd.Series
    has_stubs: bool = False


@dataclass(frozen=True)
class _ParsedTimes:
    """The distinct cells of a column, all of one form, taken apart."""

    source: pd.Series
    cells: list[str]
    parts: list[Fields]
    frequency: Frequency


def read_dates(column: pd.Series, options: ReadOptions, remarks: list[str]) -> Times:
    """Return the time of each row, leaving out the rows of other stacked frequencies."""
    groups = _group_by_form(column)
    dates = _choose_frequency(column, groups, options.frequency, remarks)
    if options.frequency not in (None, "hourly"):
        # A row belongs to the day on its own clock, whatever day it is in UTC.
        local = [{name: p[name] for name in p if name != "zone"} for p in dates.parts]
        dates = replace(dates, parts=local)
    if dates.frequency == "monthly" and not options.date_order and _years_are_days(dates):
        raise FileError(
            f"{cite_cell(column, dates.cells[0])} seems to have no year; add one. If it is a "
            "month and a year, give --date-order mdy."
        )
    if "first" in dates.parts[0]:
        times = _settle_order(dates, options.date_order, remarks)
    elif (dates := _settle_months(dates, options.frequency, remarks)).frequency == "weekly":
        times = date_weeks(*_years_and_weeks(dates), options, remarks)
    else:
        times = _to_index(dates)
    if options.frequency not in (None, "hourly") and _are_ends(dates, times):
        # The interval that ends at 24:00 belongs to the day before that midnight.
        times -= times.unique().sort_values().diff().min()
    positions = pd.Index(dates.cells, dtype=object).get_indexer(column)
    rows = pd.Series(times[positions[positions >= 0]], index=column.index[positions >= 0])
    return Times(rows, has_stubs=dates.frequency == "weekly" and bool(times.day_of_week.any()))


def _years_and_weeks(dates: _ParsedTimes) -> tuple[list[int], list[int]]:
    years, weeks = ([int(parts[name]) for parts in dates.parts] for name in ("year", "week"))
    for cell, year, week in zip(dates.cells, years, weeks, strict=True):
        if week > 54 or not 1000 <= year < 3000:
            raise FileError(f"{cite_cell(dates.source, cell)} is no week of a year; correct it.")
    return years, weeks


def _are_ends(dates: _ParsedTimes, times: pd.Index) -> bool:
    """Whether days close with 24:00 and never open with 00:00, so that times end intervals."""
    closes = [parts.get("hour") == "24" for parts in dates.parts]
    return any(closes) and times.nunique() > 1 and closes == list(times == times.normalize())


def _group_by_form(column: pd.Series) -> dict[TimeForm, dict[str, Fields]]:
    groups: dict[TimeForm, dict[str, Fields]] = {}
    form = None
    for cell in column.unique():
        text = normalised(cell)
        parts = fields(form, text) if form else None
        if form is None or parts is None:
            form = form_of(cell)
            if form is None:
                raise FileError(
                    f"{cite_cell(column, cell)} is not a known kind of time; write it like "
                    "2024-01-31, or choose another column with --time."
                )
            parts = fields(form, text) or {}
        groups.setdefault(form, {})[cell] = parts
    return groups


def _choose_frequency(
    column: pd.Series,
    groups: dict[TimeForm, dict[str, Fields]],
    wanted: Frequency | None,
    remarks: list[str],
) -> _ParsedTimes:
    forms = sorted(groups, key=lambda form: -len(groups[form]))
    if len({form.frequency for form in forms}) > 1:
        if wanted not in {form.frequency for form in forms}:
            blocks = (
                f"{form.frequency} ({counted(len(groups[form]), 'row')}, "
                f"such as {quoted(next(iter(groups[form])))})"
                for form in forms
            )
            raise FileError(
                f"Column {quoted(column.name)} stacks several frequencies: "
                f"{', '.join(blocks)}; choose one, as in --frequency {forms[0].frequency}."
            )
        forms = [form for form in forms if form.frequency == wanted]
        others = int((~column.isin([c for form in forms for c in groups[form]])).sum())
        remarks.append(f"Skipped {counted(others, 'row')} of other frequencies than {wanted}.")
    usual = groups[forms[0]]
    if len(forms) > 1:
        # A spreadsheet that converts half of the dates has often swapped their days and months.
        raise FileError(
            f"{cite_cell(column, next(iter(groups[forms[1]])))} is not written like "
            f"{quoted(next(iter(usual)))}; write all times in one way."
        )
    return _ParsedTimes(column, list(usual), list(usual.values()), forms[0].frequency)


def _years_are_days(dates: _ParsedTimes) -> bool:
    """Whether times like Jan 05 run through one month before the next, as days do."""
    if not all(len(p.get("year", "")) == 2 and 1 <= int(p["year"]) <= 31 for p in dates.parts):
        return False
    kept = sum(earlier["month"] == later["month"] for earlier, later in pairwise(dates.parts))
    return 2 * kept >= len(dates.parts)


def _settle_months(
    dates: _ParsedTimes, wanted: Frequency | None, remarks: list[str]
) -> _ParsedTimes:
    """Decide what the number in 2019:02 counts, since it is not always months."""
    frequency = dates.frequency
    if frequency == "monthly" and not any(letter.isalpha() for letter in dates.cells[0]):
        frequency = wanted or _counted_unit(dates, remarks)
        part, most = _PARTS_OF_A_YEAR.get(frequency, ("", 0))
        fits = all(int(p["month"]) <= most for p in dates.parts)
        if fits or frequency == "weekly" or (frequency == "yearly" and _are_fiscal_years(dates)):
            if wanted and part and fits:
                remarks.append(f"The number in times like {quoted(dates.cells[0])} is the {part}.")
            parts = [{"year": p["year"], part or "end": p["month"]} for p in dates.parts]
            return replace(dates, parts=parts, frequency=frequency)
    if dates.frequency != "daily" and is_shorter(wanted or dates.frequency, dates.frequency):
        raise FileError(
            f"The times in column {quoted(dates.source.name)} are written as {dates.frequency}; "
            "leave out --frequency, which can only gather them into longer periods."
        )
    return dates


def _are_fiscal_years(dates: _ParsedTimes) -> bool:
    return all((int(p["year"]) + 1) % 100 == int(p["month"]) for p in dates.parts)


def _counted_unit(dates: _ParsedTimes, remarks: list[str]) -> Frequency:
    numbers = {int(parts["month"]) for parts in dates.parts}
    if len(dates.parts) > 1 and _are_fiscal_years(dates):
        return "yearly"
    if set(range(13, 20)) <= numbers <= set(range(55)):
        remarks.append(f"Times like {quoted(dates.cells[0])} run past 12, and are read as weeks.")
        return "weekly"
    if numbers != {1, 2, 3, 4} or len(dates.parts) == len(numbers):
        return "monthly"
    if ":" in dates.cells[0] or "." in dates.cells[0]:
        remarks.append(f"Times like {quoted(dates.cells[0])} stop at 4, and are read as quarters.")
        return "quarterly"
    raise FileError(
        f"Times like {quoted(dates.cells[0])} never pass 4, so they may count quarters; "
        "give --frequency quarterly or --frequency monthly."
    )


def _settle_order(dates: _ParsedTimes, wanted: DateOrder | None, remarks: list[str]) -> pd.Index:
    """Decide between 1 February and 2 January, from what is possible and what is regular."""
    readings, faults = {}, []
    for order in [wanted] if wanted else _possible_orders(dates):
        try:
            readings[order] = _to_index(_in_order(dates, order))
        except FileError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    evenness = {order: _evenness(times) for order, times in readings.items()}
    # 31/01/24 is seldom in 2031, so year first counts only if it gives regular dates within years.
    contested = len(readings) > 1 and "ymd" in readings and "middle" in dates.parts[0]
    if contested and (evenness["ymd"] < _EVEN or readings["ymd"].year.is_unique):
        del readings["ymd"]
    best, *rivals = sorted(readings, key=lambda order: -evenness[order])
    even = evenness[best] >= _EVEN
    is_monthly = even and not readings[best].year.is_unique
    if "middle" not in dates.parts[0] and not wanted and not is_monthly:
        raise FileError(
            f"{cite_cell(dates.source, dates.cells[0])} seems to have no year; add one. If it is "
            "a month and a year, give --date-order mdy, or ymd where the year comes first."
        )
    rivals = [order for order in rivals if not readings[order].equals(readings[best])]
    if not rivals:
        return readings[best]
    if even and evenness[rivals[0]] < _UNEVEN:
        remarks.append(
            f"Dates are read {_ORDER_WORDS[best]}, because only then are they evenly spaced; "
            "--date-order overrides this."
        )
        return readings[best]
    cell = dates.cells[int((readings[best] != readings[rivals[0]]).argmax())]
    choices = (f"--date-order {o} ({_ORDER_WORDS[o]})" for o in sorted([best, *rivals]))
    raise FileError(f"{cite_cell(dates.source, cell)} is ambiguous; give {' or '.join(choices)}.")


def _possible_orders(dates: _ParsedTimes) -> list[DateOrder]:
    if "middle" not in dates.parts[0]:
        return ["mdy", "ymd"]
    if any(len(parts["last"]) > 2 for parts in dates.parts):
        # The likelier order comes first, because its fault is the one reported.
        days_second = sum((int(p["middle"]) > 12) - (int(p["first"]) > 12) for p in dates.parts)
        return ["mdy", "dmy"] if days_second > 0 else ["dmy", "mdy"]
    return list(get_args(DateOrder))


def _in_order(dates: _ParsedTimes, order: DateOrder) -> _ParsedTimes:
    places = [place for place in ("first", "middle", "last") if place in dates.parts[0]]
    units = [{"d": "day", "m": "month", "y": "year"}[letter] for letter in order]
    units = [unit for unit in units if unit != "day" or "middle" in places]
    roles: dict[str, str] = dict(zip(places, units, strict=True))
    parts = [{roles.get(name, name): part for name, part in p.items()} for p in dates.parts]
    return replace(dates, parts=parts)


def _evenness(times: pd.Index) -> float:
    """Give the share of the steps between the first and last day that have a row."""
    if isinstance(times, pd.PeriodIndex):
        ticks = times.asi8
    elif times.day.nunique() == 1 or times.is_month_end.all():
        ticks = 12 * times.year + times.month
    else:
        ticks = times.tz_localize(None).to_numpy().astype("datetime64[D]").astype("int64")
    steps = np.diff(np.unique(ticks))
    return float(len(steps) * np.gcd.reduce(steps) / steps.sum()) if len(steps) else 1.0


def _full_years(written: list[str]) -> list[int]:
    """Add centuries to two-digit years, so that they are close together and end by about now."""
    short = sorted({int(year) for year in written if len(year) <= 2})
    # Years of one digit, as in 1-01, number the years of a series that has no dates.
    if not short or any(len(year) == 1 for year in written):
        return list(map(int, written))
    last = short[int(np.diff([*short, short[0] + 100]).argmax())]
    limit = datetime.date.today().year + _YEARS_AHEAD
    end = limit - (limit - last) % 100
    return [int(year) if len(year) > 2 else end - (end - int(year)) % 100 for year in written]


def _to_index(dates: _ParsedTimes) -> pd.Index:
    years = _full_years([parts["year"] for parts in dates.parts])
    if dates.frequency == "yearly":
        return pd.Index(years, dtype="int64")
    moments = []
    for cell, year, parts in zip(dates.cells, years, dates.parts, strict=True):
        try:
            moments.append(_day(year, parts) + _clock(parts))
        except (ValueError, OverflowError):
            raise FileError(
                f"{cite_cell(dates.source, cell)} is not in the calendar when read like the other "
                "times; correct it, or give --date-order."
            ) from None
    times = pd.DatetimeIndex(np.array(moments, dtype="datetime64[us]"))
    if dates.frequency in PERIOD_CODES:
        return times.to_period(PERIOD_CODES[dates.frequency])
    return _with_zones(dates, times)


def _day(year: int, parts: Fields) -> datetime.datetime:
    if "week" in parts:
        weekday = int(parts.get("weekday", 1))
        return datetime.datetime.fromisocalendar(year, int(parts["week"]), weekday)
    if "day_of_year" in parts:
        day = datetime.datetime(year, 1, 1) + datetime.timedelta(int(parts["day_of_year"]) - 1)
        if day.year != year:
            raise ValueError(day)
        return day
    if "quarter" in parts:
        return datetime.datetime(year, 3 * int(parts["quarter"]) - 2, 1)
    if "half" in parts:
        return datetime.datetime(year, 6 * int(parts["half"]) - 5, 1)
    return datetime.datetime(year, int(parts["month"]), int(parts.get("day", 1)))


def _clock(parts: Fields) -> datetime.timedelta:
    hour = int(parts.get("hour", 0))
    if hour > (12 if "half_day" in parts else 24):
        raise ValueError(hour)
    if "half_day" in parts:
        hour = hour % 12 + 12 * (parts["half_day"] == "p")
    seconds = float(parts.get("second", "0").replace(",", "."))
    return datetime.timedelta(hours=hour, minutes=int(parts.get("minute", 0)), seconds=seconds)


def _with_zones(dates: _ParsedTimes, clocks: pd.DatetimeIndex) -> pd.DatetimeIndex:
    zoned = ["zone" in parts for parts in dates.parts]
    if not any(zoned):
        return clocks
    if not all(zoned):
        raise FileError(
            f"{cite_cell(dates.source, dates.cells[zoned.index(False)])} has no time zone, and "
            "other times have one; write all times in one way."
        )
    zones = (re.sub("utc|gmt|z", "Z", parts["zone"]) for parts in dates.parts)
    offsets = [datetime.time.fromisoformat(f"00:00{zone}") for zone in zones]
    if len(set(offsets)) == 1:
        return clocks.tz_localize(offsets[0].tzinfo)
    if len(set(clocks.time)) == 1 and clocks.is_unique:
        # One row a day at one local time is daily, though a clock change makes a day 23 hours.
        return clocks
    return (clocks - np.array([at.utcoffset() for at in offsets], "m8[s]")).tz_localize("UTC")
