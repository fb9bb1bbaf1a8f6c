"""Which steps of a series make up a week, a month or another period of the calendar."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .checks import kind_of
from .grids import Ints, day_of_week
from .timeline import Timeline

_DAY, _WEEK, _MONTH = 86_400, 604_800, 2_629_746
_WORDS = {
    "h": "h|hour(ly)?",
    "D": "d|day|daily",
    "W": "w|week(ly)?",
    "M": "m[se]?|month(ly)?",
    "Q": "q[se]?|quarter(ly)?",
    "Y": "y[se]?|year(ly)?",
}
#: The positions that lie in one period, and the share of each that does.
Shares = tuple[Ints, NDArray[np.float64]]


def period_frequency(period: Any, timeline: Timeline, opens: bool = False) -> Any:
    """Return the offset of the pandas period that is named, if the series' steps can fill one.

    `opens` says that a date which names a week is its first day, though it is no Monday.
    """
    if timeline.clock([0]) is None:
        raise ValueError(
            f"A total by period needs dates, and the series' times are {kind_of(timeline.dtype)}."
        )
    code = next(
        (c for c, words in _WORDS.items() if re.fullmatch(words, str(period), re.I)), period
    )
    starts, ends = _spans(timeline, np.arange(14), opens)
    if code == "W" and (ends - starts == _WEEK).all():
        # Weekly data keeps its own weeks.
        code = pd.offsets.Week(weekday=int(day_of_week(ends[:1] // _DAY - 1)[0]))
    try:
        frequency = pd.period_range("2000", periods=1, freq=code or "none").freq
    except (ValueError, TypeError):
        frequency = None
    if frequency is None or frequency.n < 1 or frequency.rule_code in ("B", "ms", "us", "ns"):
        raise ValueError(
            f"period must be one of pandas' periods, such as 'W', 'M', 'Q' or 'Y'; got {period!r}."
        )
    lengths = np.diff(_seconds(pd.period_range("2000", periods=13, freq=frequency)))
    if min(np.diff(starts).min(), max((ends - starts).max(), _DAY)) > lengths.max():
        raise ValueError(
            f"A period of {period!r} is shorter than the series' steps, which are "
            f"{timeline.describe()}. Choose a longer one."
        )
    return frequency


def shares_by_period(
    timeline: Timeline, last: int, frequency: Any, opens: bool
) -> dict[int, Shares]:
    """Return by its ordinal each period that the positions from 0 to `last` reach into.

    A step of several days, such as a week that straddles two months, is shared out by its days.
    """
    positions = np.arange(last + 1)
    starts, ends = _spans(timeline, positions, opens)
    reach = pd.DatetimeIndex(np.array([starts.min(), ends.max()]).view("M8[s]"))
    first, final = reach.to_period(frequency.base).asi8 // frequency.n
    # Multiples count from 1970, so that "6M" is the half-years wherever the horizon starts.
    ordinals = np.arange(first, final + 2) * frequency.n
    edges = _seconds(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency.base))
    lowest = np.searchsorted(edges, starts, "right") - 1
    counts = np.searchsorted(edges, ends) - lowest
    steps = positions.repeat(counts)
    periods = lowest[steps] + np.arange(len(steps)) - (counts.cumsum() - counts)[steps]
    inside = np.minimum(ends[steps], edges[periods + 1]) - np.maximum(starts[steps], edges[periods])
    order = np.argsort(periods, kind="stable")
    steps, shares = steps[order], (inside / (ends - starts)[steps])[order]
    found, tops = np.unique(periods[order], return_index=True)
    own = zip(np.split(steps, tops[1:]), np.split(shares, tops[1:]), strict=True)
    return dict(zip(ordinals[found].tolist(), own, strict=True))


def _seconds(periods: pd.PeriodIndex) -> Ints:
    return periods.asfreq("s", how="start").asi8


def _spans(timeline: Timeline, positions: Ints, opens: bool) -> tuple[Ints, Ints]:
    """Return where each step starts and ends, in seconds of the local clock.

    A step of a day or less, or on a few days of the week or the month, lies wholly at its time.
    """

    def clock(at: Ints) -> Ints:
        return np.asarray(timeline.clock(at)).astype(np.int64)

    sample, times = clock(np.arange(14)), clock(positions)
    gaps = np.rint(np.diff(sample) / _DAY)
    if gaps.min() < 2 or (gaps.min() < 25 and np.ptp(gaps)):
        return times, times + 1
    periods = isinstance(timeline.dtype, pd.PeriodDtype)
    if not periods and (gaps % 7).any() and gaps.min() >= 25 and np.ptp(gaps):
        # Months are named by any of their days; a date late in one closes its quarter or year.
        count, months = round(gaps.mean() * _DAY / _MONTH), times.view("M8[s]").astype("M8[M]")
        late = times - months.astype("M8[s]").view(np.int64) >= 25 * _DAY
        first = months - (count - 1) * late
        return first.astype("M8[s]").view(np.int64), (first + count).astype("M8[s]").view(np.int64)
    # As for holidays, a week is named by its last day, unless that is a Monday.
    closes = not (periods or opens or (gaps % 7).any()) and bool(day_of_week(sample[:1] // _DAY)[0])
    start, end = ((clock(positions + n - closes) // _DAY + closes) * _DAY for n in (0, 1))
    return start, end
