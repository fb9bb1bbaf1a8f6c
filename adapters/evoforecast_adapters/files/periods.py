"""Gathering times into the hours, days, weeks, months or years that contain them."""

import datetime
from contextlib import suppress

import numpy as np
import pandas as pd

from evoforecast_adapters.files.options import Frequency
from evoforecast_adapters.timeline import Timeline

PERIOD_CODES = {"monthly": "M", "quarterly": "Q"}
# Each period's length, as a count of one of numpy's units; the shortest comes first.
_LENGTHS = {
    "hourly": (1, "h"),
    "daily": (1, "D"),
    "weekly": (7, "D"),
    "monthly": (1, "M"),
    "quarterly": (3, "M"),
    "half-yearly": (6, "M"),
    "yearly": (12, "M"),
}
# numpy counts days from 1 January 1970, which was three days after a Monday.
_DAYS_SINCE_MONDAY = 3


def is_shorter(period: Frequency, other: Frequency) -> bool:
    """Whether one kind of period is shorter than another."""
    return list(_LENGTHS).index(period) < list(_LENGTHS).index(other)


def period_starts(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    """Return the first moment of each period."""
    # Counted in seconds, because nanoseconds do not reach the early centuries.
    seconds = periods.asfreq("s", how="start").asi8.view("datetime64[s]")
    return pd.DatetimeIndex(seconds).as_unit("us")


def period_bounds(
    times: pd.DatetimeIndex, frequency: Frequency
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Return the start of each time's period and of the next one, on the local clock."""
    count, unit = _LENGTHS[frequency]
    ticks = times.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")
    starts = ticks - (ticks.astype(np.int64) + _DAYS_SINCE_MONDAY * (frequency == "weekly")) % count
    start, end = (pd.DatetimeIndex(t.astype("datetime64[us]")) for t in (starts, starts + count))
    return start, end


def to_periods(times: pd.Index, frequency: Frequency | None) -> pd.Index:
    """Replace each date by its period, of the type that a code such as 2024Q1 is read as."""
    if frequency is None or not isinstance(times, pd.DatetimeIndex):
        return times
    starts, _ = period_bounds(times, frequency)
    if frequency == "yearly":
        return starts.year.astype("int64")
    if frequency in PERIOD_CODES:
        return starts.to_period(PERIOD_CODES[frequency])
    if frequency == "hourly" and not isinstance(times.tz, datetime.timezone | None):
        # The zone is kept, so that the hour which a clock change repeats stays two hours.
        return times - (times.tz_localize(None) - starts)
    return starts


def in_usual_unit(index: pd.Index) -> pd.Index:
    """Give dates pandas' own unit where they fit it, since pandas 2 joins no other reliably."""
    if isinstance(index, pd.MultiIndex):
        return index.set_levels(in_usual_unit(index.levels[-1]), level=-1)
    if isinstance(index, pd.DatetimeIndex):
        with suppress(ValueError):
            usual = index.as_unit(pd.date_range("2000", periods=1).unit)
            return usual if (usual == index).all() else index
    return index


def timeline_of_periods(periods: pd.Index, frequency: Frequency) -> Timeline:
    """Return the timeline that has a step for every period, from the first of these on."""
    first = periods[0]
    if isinstance(periods, pd.PeriodIndex):
        return Timeline.infer(pd.period_range(first, periods=2))
    if not isinstance(periods, pd.DatetimeIndex):
        return Timeline.infer(pd.RangeIndex(first, first + 2))
    count, unit = _LENGTHS[frequency]
    step = f"{count}{'MS' if unit == 'M' else unit}"
    return Timeline.infer(pd.date_range(first, periods=2, freq=step, unit=periods.unit))
