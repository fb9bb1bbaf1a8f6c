"""Positions by the local clock, which skips an hour in spring and repeats one in autumn."""

from typing import Any

import numpy as np

from .arrays import Ints
from .series import Series

_DAY = 86_400


def local_clock(series: Series) -> tuple[int, int]:
    """Return the clock that a series' seasons keep to, as `local_positions` takes it.

    People keep to the local clock and the sun does not, so the history's changes of clock decide
    where there are any. The result is a step and the time of position 0, in seconds; or zeros
    for elapsed time. Both ways of counting agree at the last value.

    Parameters
    ----------
    series : Series
    """
    y, n, tick = series.values, len(series.values), round((series.days or 0) * _DAY)
    if series.stamps != "zoned" or series.clock is None or not (tick and series.periods):
        return 0, 0
    seconds, day = series.clock[:n].astype(np.int64), _DAY // tick
    skipped, misfits = np.diff(seconds, prepend=seconds[0] - tick) // tick - 1, np.zeros(2)
    for change in np.flatnonzero(skipped).tolist():
        lag = day * (7 if change > 8 * day else 1)
        after = change + np.arange(min(lag, n - change) // day * day)
        if len(after) and change >= lag + abs(skipped[change]):
            before = after - lag + np.array([[skipped[change]], [0]])
            gaps = (y[after] - y[before]) / (np.ptp(y) or 1.0)
            misfits += gaps.reshape(2, -1, day).mean(axis=1).var(axis=1)
    if misfits[1] < misfits[0]:
        return 0, 0
    return tick, int(seconds[-1]) - (series.first + n - 1) * tick


def local_positions(clock: Any, first: int, count: int, kept_to: tuple[int, int]) -> Ints:
    """Return the positions of times on a `local_clock`. They stand still in a repeated hour.

    Exported code carries this function too.

    Parameters
    ----------
    clock : ndarray of datetime64, or None
        As in `Series`. Beyond its end the clock does not change.
    first, count : int
        The position of the first time, and how many are wanted.
    kept_to : tuple of int
        What `local_clock` gave.
    """
    (tick, zero), index = kept_to, np.arange(count)
    if not tick or clock is None:
        return first + index
    known = np.minimum(index, len(clock) - 1)
    return np.maximum.accumulate((clock[known].astype(np.int64) - zero) // tick + index - known)
