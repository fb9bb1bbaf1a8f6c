"""Holidays as input columns, for the models that know no calendar."""

from typing import Any

import numpy as np
import pandas as pd

from evoforecast_adapters.timeline import Timeline
from evoforecast_adapters.timeline.holidays import Days, named_dates, warn_of_unknown_years

ANY_HOLIDAY = "holidays"
_DAY = np.timedelta64(1, "D")
#: A month's last day, or last business day, is at least this long after its first.
_LAST_DAYS = 25 * _DAY


def holiday_inputs(holidays: Any, timeline: Timeline, index: pd.Index) -> pd.DataFrame:
    """Count the holidays in each step: all together, and then a column for each name."""
    clock = timeline.clock(np.arange(-1, len(index) + 1))
    if clock is None:
        raise ValueError(
            "holidays need a series with dates, and its index has none. Give it a DatetimeIndex "
            "or a PeriodIndex, or leave out holidays."
        )
    starts, ends = _spans(clock.astype("M8[D]"), isinstance(index, pd.PeriodIndex))
    dates = named_dates(holidays, starts[0].item().year, ends[-1].item().year)
    warn_of_unknown_years(holidays, index[0].year, index[-1].year)
    every = np.unique(np.concatenate([np.empty(0, "M8[D]"), *dates.values()]))
    columns = {ANY_HOLIDAY: every} | {
        f"{ANY_HOLIDAY}: {name}": days for name, days in dates.items()
    }
    counts = {
        name: days.searchsorted(ends) - days.searchsorted(starts) for name, days in columns.items()
    }
    return pd.DataFrame(counts, index, dtype=float)


def _spans(days: Days, labels_start: bool) -> tuple[Days, Days]:
    """Give each step's first day and the day after its last; ``days`` has a step more each side."""
    before, labels, after = days[:-2], days[1:-1], days[2:]
    if np.diff(days).min() <= _DAY:
        return labels, labels + _DAY
    late_in_month = days - days.astype("M8[M]") >= _LAST_DAYS
    weeks = (np.diff(days) % (7 * _DAY) == 0 * _DAY).all()
    # pandas labels a week by its last day; a Monday is taken for the first.
    labels_end = not np.is_busday(days[0], "Mon") if weeks else late_in_month.all()
    return (before + _DAY, labels + _DAY) if labels_end and not labels_start else (labels, after)
