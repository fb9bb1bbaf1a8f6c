"""Find the grid of times that come without a frequency."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb, lgamma, log

import numpy as np

from .grids import (
    CALENDAR_YEAR,
    EVERY_DAY,
    MONTH_END,
    QUARTERS_A_WEEK,
    WEEKDAYS,
    CalendarGrid,
    EvenGrid,
    FiscalDays,
    Grid,
    Ints,
    MonthDays,
    Workdays,
    day_of_week,
    first_day,
    month_of,
)

_SECONDS_A_DAY = 86_400
# Slots that are never filled count as closed if chance would leave them empty less often than this.
_CHANCE = 0.01
# A slot that is filled this many times less often than another is an error, not an opening time.
_IMBALANCE = 5
_MOST_SHIFTS = 24
# The weeks in each period of a fiscal year, and how many times it takes to tell such a calendar.
_FISCAL_YEARS = ((4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4, (4,) * 13, (13,) * 4)
_LEAST_FISCAL_TIMES = 6


def even_grid(values: Ints, default_step: int = 1) -> EvenGrid:
    """Give the grid whose step is the greatest common divisor of the differences."""
    # Unsigned, because nanoseconds three centuries apart differ by more than int64 holds.
    step = int(np.gcd.reduce((values[1:] - values[:-1]).view(np.uint64)))
    while step >= 2**63:
        step //= 2
    return EvenGrid(int(values[0]), step or default_step)


def natural_step(value: int, day: int) -> int:
    """Guess the step of a lone time: the largest of a day, hour, minute or second that fits."""
    units = (day, day // 24, day // 1440, day // _SECONDS_A_DAY, 1)
    return next(unit for unit in units if value % unit == 0)


def wall_clock_grids(values: Ints, day: int) -> Iterator[Grid]:
    """Propose grids for wall-clock times, the likeliest first. Not all of them will fit."""
    days, times = np.divmod(values, day)
    once_a_day = bool((times == times[0]).all())
    months_apart = once_a_day and bool((np.diff(days) >= 13).all())
    if months_apart:
        days_of_month = days - first_day(month_of(days)) + 1
        for anchor in _plain_anchors(days, days_of_month):
            yield _calendar_grid(values, anchor, (int(times[0]),), day)
    even = even_grid(values, natural_step(int(values[0]), day))
    yield even
    if months_apart:
        for anchor in _moving_anchors(days, days_of_month):
            yield _calendar_grid(values, anchor, (int(times[0]),), day)
        for fiscal in _fiscal_calendars(days):
            yield _calendar_grid(values, fiscal, (int(times[0]),), day)
    if even.step <= day and day % even.step == 0:
        opening_times = _opening_times(values, times, even.step, day)
        weekmask = _weekmask(np.unique(days))
        # Opening hours within one working week are likelier to skip the weekend than not.
        in_shifts = len(opening_times) < day // even.step
        if in_shifts and weekmask == EVERY_DAY and day_of_week(days).max() < 5:
            weekmask = WEEKDAYS
        if opening_times:
            yield _calendar_grid(values, Workdays(weekmask), opening_times, day)


def _calendar_grid(
    values: Ints, days: Workdays | MonthDays | FiscalDays, times: tuple[int, ...], day: int
) -> CalendarGrid:
    grid = CalendarGrid(days, times, day)
    slots, _ = grid.locate(values)
    return replace(grid, start=int(slots[0]), step=even_grid(slots).step)


def _plain_anchors(days: Ints, days_of_month: Ints) -> Iterator[MonthDays]:
    if (month_of(days + 1) > month_of(days)).all():
        yield MonthDays((MONTH_END,))
    elif len(days) > 1 or days_of_month[0] == 1:
        yield MonthDays((int(days_of_month.max()),))


def _moving_anchors(days: Ints, days_of_month: Ints) -> Iterator[MonthDays]:
    earliest, latest = int(days_of_month.min()), int(days_of_month.max())
    yield MonthDays((1,), Workdays(WEEKDAYS))
    yield MonthDays((MONTH_END,), Workdays(WEEKDAYS), backward=True)
    weekday = Workdays("".join(str(int(day == day_of_week(days)[0])) for day in range(7)))
    if earliest <= 28:
        yield MonthDays((earliest - (earliest - 1) % 7,), weekday)
    yield MonthDays((MONTH_END,), weekday, backward=True)
    if latest - earliest <= 2 and len(days) >= 6:
        yield MonthDays((earliest,), Workdays(WEEKDAYS))
        yield MonthDays((latest,), Workdays(WEEKDAYS), backward=True)
    for middle in (15, 16):
        in_middle = int((days_of_month == middle).sum())
        if _balanced(np.array([in_middle, len(days) - in_middle])):
            yield MonthDays((1, middle))
            yield MonthDays((middle, MONTH_END))


def _fiscal_calendars(days: Ints) -> Iterator[FiscalDays]:
    """Propose those that hold all the days; with a 53rd week only if the days need one."""
    if len(days) < _LEAST_FISCAL_TIMES or (np.diff(days) % 7).any():
        return
    for weeks in _FISCAL_YEARS:
        for before in np.cumsum((0, *weeks[:-1])).tolist():
            plain = FiscalDays(weeks, int(days[0]) - 7 * before)
            leaping = (replace(plain, year=CALENDAR_YEAR, start=n) for n in range(QUARTERS_A_WEEK))
            if _holds(plain, days):
                yield plain
            elif fitting := [each for each in leaping if _holds(each, days)]:
                # Several phases fit until a few 53-week years are seen; the middle errs least.
                yield fitting[len(fitting) // 2]


def _holds(calendar: FiscalDays, days: Ints) -> bool:
    return bool((calendar.dates(calendar.last_until(days)) == days).all())


def _weekmask(days: Ints) -> str:
    """Give the days of the week that are open: all, unless some are too often absent for chance."""
    counts = np.bincount(day_of_week(days), minlength=7)
    chances = (days[-1] - days[0] - (np.arange(7) - day_of_week(days)[0]) % 7) // 7 + 1
    closed = (counts == 0) & (chances >= 2)
    # A weekday must be absent twice to count as closed, but a whole weekend only once.
    if not counts[5:].any() and chances[5:].all():
        closed[5:] = True
    opened, skipped = int(chances[~closed].sum()), int(chances[closed].sum())
    patterns = 1 if not closed[:5].any() else comb(7, int(closed.sum()))
    if _balanced(counts[counts > 0]) and (
        len(days) == opened or _beyond_chance(len(days), opened, skipped, patterns)
    ):
        return "".join("0" if shut else "1" for shut in closed)
    return EVERY_DAY


def _opening_times(values: Ints, times: Ints, step: int, day: int) -> tuple[int, ...]:
    """Give all times of day, or those that keep recurring while the others never do; else ()."""
    seen, counts = np.unique(times, return_counts=True)
    slots_a_day = day // step
    if len(seen) == slots_a_day:
        return tuple(seen.tolist())
    if np.median(counts) < 2 or not _balanced(counts):
        return ()
    # The first and last days may be partial, so only the slots between the two ends count.
    nights = len(np.unique(values // day)) - 1
    first, last = seen.searchsorted([times[0], times[-1]])
    opened = int(nights * len(seen) + last - first + 1)
    shifts = int((np.diff(seen, append=seen[0] + day) > step).sum())
    if shifts > _MOST_SHIFTS:
        return ()
    skipped = nights * (slots_a_day - len(seen))
    is_pattern = _beyond_chance(len(values), opened, skipped, comb(slots_a_day, 2 * shifts))
    return tuple(seen.tolist()) if is_pattern else ()


def _beyond_chance(rows: int, opened: int, skipped: int, patterns: int) -> bool:
    """Tell whether rows spread at random would hardly ever miss all the skipped slots.

    The slots were chosen after seeing the rows, so the chance is multiplied by ``patterns``.
    """

    def log_orders(slots: int) -> float:
        return lgamma(slots + 1) - lgamma(slots - rows + 1)

    return log_orders(opened) - log_orders(opened + skipped) + log(patterns) < log(_CHANCE)


def _balanced(counts: Ints) -> bool:
    return bool(counts.min() * _IMBALANCE >= counts.max())
