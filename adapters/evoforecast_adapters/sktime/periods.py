"""Times in the form that any of sktime's forecasters can step along."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_HOUR, _DAY, _MONTH = 3_600, 86_400, 2_629_746
_SECONDS = {"D": _DAY, "h": _HOUR, "min": 60, "s": 1}


def as_periods(clock: NDArray[Any], last: int, count: int) -> pd.Index | None:
    """Return `count` periods with the step of `clock`, of which the last holds ``clock[last]``.

    Given dates, sktime's forecasters fail on month starts, slip at clock changes and misplace
    the seasons of times after midnight. Business days have no period, so they stay dates.
    The result is None for other uneven steps, such as opening hours.
    """
    seconds = clock.astype("M8[s]").astype(np.int64)
    if len(seconds) < 2 or not (step := round(np.median(np.diff(seconds)))):
        return None
    end, months = pd.Timestamp(clock[last]), round(step / _MONTH)

    def keeps_to(length: int, leeway: int) -> bool:
        return bool(np.ptp(seconds - length * np.arange(len(seconds))) <= leeway)

    # Steps of elapsed time lie an hour off after the clocks change.
    if keeps_to(step, _HOUR):
        return pd.period_range(end=_fixed_period(end, step), periods=count)
    if months and keeps_to(months * _MONTH, _MONTH // 2):
        return pd.period_range(end=_period_of_months(end, months), periods=count)
    days = clock.astype("M8[D]")
    if np.array_equal(np.busday_offset(days[0], np.arange(len(days)), "forward"), days):
        return pd.bdate_range(end=end, periods=count)
    return None


def _fixed_period(start: pd.Timestamp, seconds: int) -> pd.Period:
    if seconds % (7 * _DAY) == 0:
        # pandas names a week by its last day.
        week = pd.offsets.Week(seconds // (7 * _DAY), weekday=(start.weekday() - 1) % 7)
        return start.to_period(week)
    unit = next(unit for unit, size in _SECONDS.items() if seconds % size == 0)
    return start.to_period(f"{seconds // _SECONDS[unit]}{unit}")


def _period_of_months(date: pd.Timestamp, months: int) -> pd.Period:
    """Return the months that begin with a date's own, or end with it if the date is late in it."""
    first = date.to_period("M") - (months - 1) * (date.day > 15)
    for unit, size in (("Y", 12), ("Q", 3)):
        if months % size == 0:
            # The latest month that can end a year, which is December wherever that fits.
            anchor = pd.Timestamp(2000, 12 - (1 - first.month) % size, 1).month_name()[:3].upper()
            return first.asfreq(f"{months // size}{unit}-{anchor}", "start")
    return first.asfreq(f"{months}M", "start")
