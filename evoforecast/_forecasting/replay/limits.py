"""The limits that a history shows: zero, a ceiling, an input, and how far it could move."""

from typing import Any

import numpy as np

from evoforecast._engine.arrays import quantile
from evoforecast.contract import Floats, Ints, Mask, Series, ramp, side_of

from ..tuning import RISES_OF_A_TOTAL
from .findings import Limits

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0, 9999999.0)
_LATEST_CHANGES = 6


def missing_codes(y: Floats) -> tuple[float, ...]:
    """Return the runs of nines, such as -9999, that lie far outside all the other values."""
    coded = (np.abs(y)[:, None] == _NINES).any(axis=1)
    if not coded.any() or len(others := y[~coded]) < 3:
        return ()
    low, high = others.min(), others.max()
    # A few values show little of their range.
    margin, codes = 2 * (high - low) * max(20 / len(others), 1.0), np.unique(y[coded])
    below = codes < (0.0 if low >= 0 else min(low - margin, 2 * low))
    above = codes > (0.0 if high <= 0 and low < 0 else max(high + margin, 2 * high))
    return tuple(codes[below | above].tolist())


def capping_input(series: Series) -> tuple[str, Mask]:
    """Return an input that the series often equals and never passes; and where it held it down."""
    y, seen = series.values, series.observed
    for given in series.inputs:
        x = given.values[: len(y)]
        if given.known_ahead and given.categories is None and (y <= x)[seen].all():
            reached = seen & (y == x) & (y > 0)
            if 3 <= np.count_nonzero(reached) < 0.9 * np.count_nonzero(y[seen]):
                return given.name, reached & (y < y[seen].max())
    return "", np.zeros(len(y), bool)


def limits_of(series: Series, allow_negative: bool, cap: str, effect: Floats) -> Limits:
    """Return the limits of a series' observed values."""
    y = series.values[series.observed]
    side, low, high = side_of(y), float(y.min()), float(y.max())
    points = [-_ceiling(-y), _ceiling(y)]
    values = points.copy()
    # A series whose last value has crossed zero may go on.
    if side and not allow_negative and side * y[-1] >= 0:
        end, stray = (0, low) if side > 0 else (1, high)
        points[end] = side * max(side * points[end], 0.0)
        values[end] = side * max(side * values[end], min(2 * side * stray, 0.0))
    changes = side * np.diff(y)
    # An input may lower a total.
    growing = np.count_nonzero(changes) >= RISES_OF_A_TOTAL and changes.min() >= 0
    cycle = max([1, *(m for m in series.periods if 2 * m <= len(y))])
    paces, rates = zip(_rise(-y, cycle), _rise(y, cycle), strict=True)
    return Limits(
        (points[0], points[1]),
        (values[0], values[1]),
        cap,
        side * bool(growing and not series.inputs),
        len(y),
        (low, high) if low < high else (-np.inf, np.inf),
        paces,
        rates,
        (float(effect.min()), float(effect.max())),
    )


def _ceiling(y: Floats) -> float:
    """Return the greatest value, if the series has piled up against it again and again."""
    top = y == y.max()
    if np.count_nonzero(top) < 3 or np.count_nonzero(top[1:] & ~top[:-1]) + top[0] < 2:
        return np.inf
    counts = np.unique(y, return_counts=True)[1]
    piled = len(counts) > 6 and counts[-1] >= 2 * counts[-4:-1].mean() + 0.3
    return float(y.max()) if piled else np.inf


def _rise(y: Floats, cycle: int) -> tuple[float, float]:
    """Return by what amount a series has been rising each step, and at what rate."""
    if len(y) <= cycle + _LATEST_CHANGES or not (span := np.ptp(y)):
        return 0.0, 0.0
    gaps, time = (y - y.mean()) / span, np.arange(len(y)) - (len(y) - 1) / 2
    pace = ramp(gaps @ time / np.sqrt((gaps @ gaps) * (time @ time)), 0.7, 0.9) * span / len(y)
    now, before = y[-_LATEST_CHANGES:], y[-_LATEST_CHANGES - cycle : -cycle]
    if not (rising := ramp(np.count_nonzero(now > before) / _LATEST_CHANGES, 0.6, 1.0)):
        return float(pace), 0.0
    pace = max(pace, rising * quantile(now - before, 0.5) / cycle)
    growth = np.log(quantile(now / before, 0.5)) if min(before.min(), now.min()) > 0 else 0.0
    return float(pace), float(rising * growth / cycle)


def held_back(point: Floats, ahead: Ints, limits: Limits, reach: Any) -> Floats:
    """Return forecasts that leave the history's range by no more than half again their room.

    `reach` holds how low and how high the effects that were seen would take them.
    """
    span = limits.edges[1] - limits.edges[0]
    for side, edge, pace, rate, seen in zip(
        (-1, 1), limits.edges, limits.paces, limits.rates, reach, strict=True
    ):
        excess = side * point - np.maximum(side * edge, side * seen)
        if (excess > span).any():
            room = np.maximum(np.maximum(span, pace * ahead), abs(edge) * np.expm1(rate * ahead))
            kept = np.maximum(side * edge, side * seen) + room * (
                1 + np.tanh(2 * excess / room - 2) / 2
            )
            point = np.where(excess > room, side * kept, point)
    return point
