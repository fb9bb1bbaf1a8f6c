"""Totals to date, which start again each month or year, and are forecast by what each step adds.

Exported code carries these functions too.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask, Record, Series, side_of

from .gaps import interpolate


@dataclass(frozen=True)
class Restarts(Record):
    """A total starts again every `length` units, at the `phase`th. No `unit` means a step."""

    name = "restarts"

    unit: str
    length: int
    phase: int

    def __post_init__(self) -> None:
        if self.unit not in ("", "D", "M") or self.length < 1:
            raise ValueError("A total must start again after some steps, days or months.")


def is_to_date(restarts: Restarts | None) -> bool:
    """Return whether a series is surely a total to date: a rise through a week may be a season."""
    return restarts is not None and (restarts.unit == "M" or not 1 < restarts.length <= 7)


def _units(clock: Any, first: int, count: int, unit: str) -> Any:
    return (
        clock[:count].astype(f"M8[{unit}]").astype(np.int64) if unit else first + np.arange(count)
    )


def starts_of(clock: Any, first: int, count: int, restarts: Restarts) -> Mask:
    """Mark the times at which a total starts again. The first is not known to."""
    periods = (_units(clock, first, count, restarts.unit) - restarts.phase) // restarts.length
    return np.diff(periods, prepend=periods[0]) != 0


def restarts_of(series: Series) -> Restarts | None:
    """Return when a series starts again, if it falls then and hardly ever otherwise."""
    y, count = side_of(series.values) * series.values, len(series.values)
    changes = np.append(0.0, (y[1:] - y[:-1]) * (series.observed[1:] & series.observed[:-1]))
    falls = changes < 0
    # A few values rise and fall in turn by chance.
    if not 2 <= np.count_nonzero(falls) < 0.34 * (np.count_nonzero(changes) - 2):
        return None
    tried = [("", period) for period in series.periods]
    tried += [("M", 1), ("M", 3), ("M", 12), ("D", 1), ("D", 7)] * (series.clock is not None)
    for unit, length in tried:
        phase = int(
            np.bincount(_units(series.clock, series.first, count, unit)[falls] % length).argmax()
        )
        starts = starts_of(
            series.clock, series.first, count, found := Restarts(unit, length, phase)
        )
        # What is left after a fall must be about one step's worth.
        anew = starts & falls & (y <= 2 * changes.max()) & (y < -changes)
        moved = -changes[falls].sum()
        regular = np.count_nonzero(anew) >= max(0.8 * np.count_nonzero(starts & series.observed), 2)
        if regular and -changes[anew].sum() >= 0.95 * moved:
            return found
    return None


def increments(series: Series, restarts: Restarts) -> Series:
    """Return what each step has added."""
    y, seen = series.values, series.observed
    starts = starts_of(series.clock, series.first, len(y), restarts)
    known = seen & (starts | np.append(False, seen[:-1]))
    added = np.where(starts, y, np.diff(y, prepend=y[0]))
    if not known.any():
        return replace(series, values=added)
    return replace(series, values=interpolate(np.where(known, added, np.nan)), observed=known)


def accumulated(added: Floats, starts: Mask) -> Floats:
    """Return running totals that begin with the first step, and anew at each of the `starts`."""
    totals = np.cumsum(added)
    return totals + (added - totals)[np.maximum.accumulate(starts * np.arange(len(added)))]
