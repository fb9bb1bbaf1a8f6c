"""Refuse indexes that cannot be meant as they stand, and name the place."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_GAP

from .grids import Ints, Mask

# A gap is long if it exceeds either of these.
_LONG_GAP_STEPS = 1_000
_LONG_GAP_TIME = np.timedelta64(25 * 365, "D")
# A long gap is refused if it is so many times the rest of the span. The limit is low where the gap
# cuts off only a few rows, as a mistyped date does.
_FEW_ROWS = 3
_RATIO_FOR_FEW_ROWS, _RATIO_FOR_MANY_ROWS = 2, 10
# Times are strays if at most this share of the rows makes the step this many times smaller.
_STRAY_SHARE = 0.05
_STRAY_FACTOR = 4
_ROWS_TO_TELL = 9
_PERIODS = {"h": "hour", "D": "day", "W": "week", "M": "month", "Q": "quarter", "Y": "year"}


def show(time: object) -> str:
    """Write a time for a message, a midnight as its date."""
    if isinstance(time, pd.Timestamp) and time.tz is None:
        return str(time).removesuffix(" 00:00:00")
    return str(time)


def kind_of(dtype: Any) -> str:
    """Name a type of index; times of one kind can be compared."""
    if isinstance(dtype, pd.PeriodDtype):
        return f"periods of {pd.PeriodDtype(dtype.freq.base).name[len('period[') : -1]}"
    if isinstance(dtype, pd.DatetimeTZDtype):
        return "dates with a time zone"
    return {"M": "dates without a time zone", "m": "durations"}.get(dtype.kind, "integers")


def as_time_index(index: pd.Index) -> pd.Index:
    """Give an index of dates, periods, durations or int64, or say why this is none."""
    times = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
    if isinstance(index, times) or index.dtype == np.int64:
        return index
    if not len(index):
        return index.astype(np.int64)
    if index.nlevels == 1 and index.hasnans:
        raise _missing_time(index)
    if index.inferred_type == "date":
        return pd.DatetimeIndex(index)
    plain = pd.Index(index.tolist(), name=index.name)
    if isinstance(plain, times) or plain.dtype == np.int64:
        return plain
    raise ValueError(
        f"Times must be dates, periods, durations or integers, but the index holds {index[0]!r}. "
        "pandas.to_datetime turns text into dates."
    )


def _missing_time(index: pd.Index) -> ValueError:
    row = int(index.isna().argmax())
    place = f"after {show(index[row - 1])}" if row else "in the first row"
    return ValueError(f"The time {place} is missing. Fill it in, or drop the row.")


def check_order(index: pd.Index, ticks: Ints) -> None:
    """Refuse an index that is empty, or has a missing, repeated or misplaced time."""
    if not len(index):
        raise ValueError("The series has no rows.")
    rising = ticks[1:] > ticks[:-1]
    if rising.all() and ticks[0] != pd.NaT.value:
        return
    if index.hasnans:
        raise _missing_time(index)
    if index.has_duplicates:
        raise ValueError(
            f"The time {show(index[index.duplicated()][0])} occurs more than once. Keep one row "
            "for each time, or add them up; several series need an id each."
        )
    row = int(rising.argmin())
    raise ValueError(
        f"{show(index[row + 1])} comes after {show(index[row])}. Sort the rows by time."
    )


def check_strays(
    index: pd.Index, positions: Ints, locate_like: Callable[[pd.Index], tuple[Ints, Mask]]
) -> None:
    """Refuse times that make the step tiny, where the rows as a whole keep a much longer one.

    ``locate_like`` locates the whole index on the timeline that a part of it has by itself.
    """
    rows = len(index)
    if rows < _ROWS_TO_TELL or np.median(np.diff(positions)) < _STRAY_FACTOR:
        return
    length = min(rows // 2, 12)
    for start in np.linspace(0, rows - length, 5).astype(int):
        coarse, on_grid = locate_like(index[start : start + length])
        span, strays = int(coarse[-1] - coarse[0]), int((~on_grid).sum())
        if 0 < strays <= max(1, _STRAY_SHARE * rows) and span * _STRAY_FACTOR <= positions[-1]:
            others = f" and {strays - 1} more" if strays > 1 else ""
            raise ValueError(
                f"The time {show(index[int(on_grid.argmin())])}{others} would make the step "
                f"{positions[-1] / span:,.0f} times shorter than the other rows have it. "
                "Correct it, or turn the times into periods (index.to_period)."
            )
    if isinstance(index, pd.DatetimeIndex):
        _check_wandering(index.tz_localize(None))


def _check_wandering(index: pd.DatetimeIndex) -> None:
    """Refuse times such as each month's first trading day, which would pass as sparse days."""
    for freq, name in _PERIODS.items():
        if (np.diff(index.to_period(freq).asi8) == 1).all():
            raise ValueError(
                f"From {show(index[0])} on there is one row each {name}, but at varying times "
                f"in the {name}. Turn the times into periods: index.to_period('{freq}')."
            )


def gap_fault(gap: int, span: int, rows_cut_off: int, clock: Any) -> str:
    """Say why a gap cannot be meant, or nothing if it can. ``clock`` has the times at its ends."""
    if gap > MAX_GAP:
        return f"the limit is {MAX_GAP:,}"
    ratio = _RATIO_FOR_FEW_ROWS if rows_cut_off <= _FEW_ROWS else _RATIO_FOR_MANY_ROWS
    long = gap > _LONG_GAP_STEPS or (clock is not None and clock[1] - clock[0] > _LONG_GAP_TIME)
    return f"the rest spans {span - gap:,}" if long and gap > ratio * (span - gap) else ""
