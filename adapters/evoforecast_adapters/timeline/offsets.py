"""Translate between pandas' date offsets and grids."""

import datetime as dt
from math import gcd

import numpy as np
import pandas as pd
from pandas import offsets

from .grids import (
    MONTH_END,
    WEEKDAYS,
    CalendarGrid,
    EvenGrid,
    FiscalDays,
    Grid,
    MonthDays,
    Workdays,
    day_of_week,
    numpy_calendar,
)

_BUSINESS = Workdays(WEEKDAYS)
# For each anchor, the offsets that step from it by a month, a quarter and a year.
_MONTH_OFFSETS = {
    MonthDays((1,)): (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
    MonthDays((MONTH_END,)): (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
    MonthDays((1,), _BUSINESS): (offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin),
    MonthDays((MONTH_END,), _BUSINESS, backward=True): (
        offsets.BMonthEnd,
        offsets.BQuarterEnd,
        offsets.BYearEnd,
    ),
}
_MONTH_ANCHORS = {
    kind: (anchor, months)
    for anchor, kinds in _MONTH_OFFSETS.items()
    for kind, months in zip(kinds, (1, 3, 12), strict=True)
}
_NANOSECONDS_A_DAY = 86_400 * 10**9


def is_absolute(offset: pd.DateOffset) -> bool:
    """Tell whether an offset counts elapsed time, whatever the clocks do."""
    return isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day)


def alias_of(offset: pd.DateOffset) -> str | None:
    """Give the offset's short name, where that says all about it."""
    named = (offsets.Tick, offsets.Day, offsets.Week, *_MONTH_ANCHORS)
    return str(offset.freqstr) if isinstance(offset, named) else None


def grid_of(offset: pd.DateOffset, start: int, day: int) -> Grid | None:
    """Give the grid that an offset makes from ``start``, or None for an unusual offset."""
    if isinstance(offset, offsets.Day | offsets.Week):
        return EvenGrid(start, offset.n * day * (7 if isinstance(offset, offsets.Week) else 1))
    if isinstance(offset, offsets.Tick):
        step = offset.nanos * day // _NANOSECONDS_A_DAY
        return EvenGrid(start, step) if step else None
    if isinstance(offset, offsets.BusinessHour):
        return _business_hours(offset, start, day).restarted(start)
    days, length = _days_of(offset)
    if days is None:
        return None
    return CalendarGrid(days, (start % day,), day, step=offset.n * length).restarted(start)


def _days_of(offset: pd.DateOffset) -> tuple[Workdays | MonthDays | None, int]:
    if type(offset) in _MONTH_ANCHORS:
        return _MONTH_ANCHORS[type(offset)]
    match offset:
        case offsets.BusinessDay():
            return _workdays_of(offset), 1
        case offsets.SemiMonthBegin():
            return MonthDays((1, offset.day_of_month)), 1
        case offsets.SemiMonthEnd():
            return MonthDays((offset.day_of_month, MONTH_END)), 1
        case offsets.CustomBusinessMonthBegin():
            return MonthDays((1,), _workdays_of(offset)), 1
        case offsets.CustomBusinessMonthEnd():
            return MonthDays((MONTH_END,), _workdays_of(offset), backward=True), 1
    return None, 1


def _workdays_of(offset: pd.DateOffset) -> Workdays:
    calendar = getattr(offset, "calendar", None)
    if calendar is None:
        return _BUSINESS
    weekmask = "".join(str(int(is_open)) for is_open in calendar.weekmask)
    return Workdays(weekmask, tuple(calendar.holidays.astype(np.int64).tolist()))


def _business_hours(offset: offsets.BusinessHour, start: int, day: int) -> CalendarGrid:
    minute, hour = day // 1440, day // 24
    shifts = []
    for opens, closes in zip(offset.start, offset.end, strict=True):
        opening = (opens.hour * 60 + opens.minute) * minute
        shifts.append((opening, ((closes.hour * 60 + closes.minute) * minute - opening) % day))
    # A shift of seven and a half hours makes the hours fall on the half hour every other day.
    slot = gcd(hour, *(length for _, length in shifts))
    phase = min((start - opening) % day for opening, _ in shifts) % slot
    times = tuple(
        time
        for opening, length in shifts
        for time in range(opening + phase, opening + length, slot)
    )
    return CalendarGrid(_workdays_of(offset), times, day, step=offset.n * hour // slot)


def offset_of(grid: Grid, day: int, *, wall_clock: bool) -> pd.DateOffset | None:
    """Give the offset that most likely steps along a grid, for pandas to verify."""
    if isinstance(grid, EvenGrid):
        days, rest = divmod(grid.step, day)
        if rest or not wall_clock:
            return _tick(grid.step * _NANOSECONDS_A_DAY // day)
        weekday = int(day_of_week(np.array([grid.start // day]))[0])
        return offsets.Day(days) if days % 7 else offsets.Week(days // 7, weekday=weekday)
    if isinstance(grid.days, FiscalDays):
        return None
    if isinstance(grid.days, MonthDays):
        return _month_offset(grid.days, grid.start, grid.step)
    if len(grid.times) > 1:
        return _hour_offset(grid, grid.days)
    if grid.days == _BUSINESS:
        return offsets.BusinessDay(grid.step)
    return offsets.CustomBusinessDay(grid.step, **_calendar_arguments(grid.days))


def _tick(nanoseconds: int) -> pd.DateOffset:
    kinds = (offsets.Hour, offsets.Minute, offsets.Second, offsets.Milli, offsets.Micro)
    kind = next((kind for kind in kinds if nanoseconds % kind().nanos == 0), offsets.Nano)
    return kind(nanoseconds // kind().nanos)


def _calendar_arguments(workdays: Workdays) -> dict[str, object]:
    holidays = list(numpy_calendar(workdays).holidays)
    return {"weekmask": workdays.weekmask, "holidays": holidays}


def _month_offset(anchor: MonthDays, start: int, step: int) -> pd.DateOffset | None:
    first, last, workdays = anchor.days[0], anchor.days[-1], anchor.workdays
    if anchor in _MONTH_OFFSETS:
        month, quarter, year = _MONTH_OFFSETS[anchor]
        if step % 12 == 0:
            return year(step // 12, month=start % 12 + 1)
        if step % 3 == 0:
            return quarter(step // 3, startingMonth=start % 3 + (1 if first == 1 else 10))
        return month(step)
    if first != last:
        if first == 1:
            return offsets.SemiMonthBegin(step, day_of_month=last)
        return offsets.SemiMonthEnd(step, day_of_month=first)
    if workdays is None:
        return pd.DateOffset(months=step) if first <= 28 else None
    if workdays.weekmask.count("1") == 1 and not workdays.holidays:
        weekday = workdays.weekmask.index("1")
        if anchor.backward:
            return offsets.LastWeekOfMonth(step, weekday=weekday)
        return offsets.WeekOfMonth(step, week=first // 7, weekday=weekday)
    kinds = {1: offsets.CustomBusinessMonthBegin, MONTH_END: offsets.CustomBusinessMonthEnd}
    return kinds[first](step, **_calendar_arguments(workdays)) if first in kinds else None


def _hour_offset(grid: CalendarGrid, workdays: Workdays) -> pd.DateOffset | None:
    hour, minute = grid.day // 24, grid.day // 1440
    slot = int(np.diff(grid.times).min())
    if slot > hour or slot * grid.step % hour or len(grid.times) * slot >= grid.day:
        return None

    def clock(time: int) -> dt.time:
        return dt.time(time // hour % 24, time % hour // minute)

    opens = [clock(time) for time in grid.times if time - slot not in grid.times]
    closes = [clock(time + slot) for time in grid.times if time + slot not in grid.times]
    hours = slot * grid.step // hour
    if workdays == _BUSINESS:
        return offsets.BusinessHour(hours, start=opens, end=closes)
    return offsets.CustomBusinessHour(
        hours, start=opens, end=closes, **_calendar_arguments(workdays)
    )
