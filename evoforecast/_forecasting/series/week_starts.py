"""Whether a Saturday or a Sunday that labels a week is its first day. Only holidays can tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast.contract import Series

from .. import tuning
from .regressors import Drivers, periods_of


def with_week_starts(drivers: Drivers, panel: Sequence[Series]) -> Drivers:
    """Return the drivers with weeks that start at their labels, if holidays clearly act so."""
    holidays = [column.dates for column in drivers.columns if column.role == "holiday"]
    if drivers.stamps != "weeks" or not holidays:
        return drivers
    readings = ("weeks", "starts")
    gains = np.sum([[_gain(s, holidays, drivers.days, r) for r in readings] for s in panel], axis=0)
    clear = gains[1] > 2 * max(gains[0], 0.0) + tuning.GAIN_OF_WEEK_STARTS
    return replace(drivers, stamps="starts") if clear else drivers


def _gain(series: Series, holidays: list[tuple[int, ...]], days: float, stamps: str) -> float:
    """Return what holidays explain of the changes beyond chance, in twice the log-likelihood."""
    y, clock = series.values, series.clock
    if clock is None or np.is_busday(clock[0].astype("M8[D]")) or not np.ptp(y):
        return 0.0
    start, length = periods_of(clock[: len(y)], days, stamps)
    counts = [np.searchsorted(d, start + length) - np.searchsorted(d, start) for d in holidays]
    changes = np.diff(y / np.ptp(y))
    columns = np.diff(counts).T.astype(np.float64)
    sizes, _, rank, _ = np.linalg.lstsq(columns, changes, rcond=None)
    left = np.sum((changes - columns @ sizes) ** 2) / (changes @ changes)
    return float(-(len(changes) - rank) * np.log(left + 1e-9) - rank)
