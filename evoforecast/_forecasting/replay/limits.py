"""The limits that a history shows: zero, a ceiling, an input, and how far it could move."""

from typing import Any

import numpy as np

from evoforecast._engine.arrays import quantile
from evoforecast.contract import Floats, Ints, Mask, Series, kernel, side_of

from ..tuning import RISES_OF_A_TOTAL
from .findings import Limits

_NINES = np.array(
    [99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0, 9999999.0]
)
_LATEST_CHANGES = 6


def missing_codes(y: Floats) -> tuple[float, ...]:
    """Return the runs of nines, such as -9999, that lie far outside all the other values."""
    nines = np.abs(y)[:, None] == _NINES
    if not np.count_nonzero(nines) or len(others := y[~(coded := nines.any(axis=1))]) < 3:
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
    changes = side * (y[1:] - y[:-1])
    # An input may lower a total.
    growing = np.count_nonzero(changes) >= RISES_OF_A_TOTAL and changes.min() >= 0
    cycle = max([1, *(m for m in series.periods if 2 * m <= len(y))])
    fall, decay, pace, rate = map(float, (*rise(-y, cycle), *rise(y, cycle)))
    return Limits(
        (points[0], points[1]),
        (values[0], values[1]),
        cap,
        side * bool(growing and not series.inputs),
        len(y),
        (low, high) if low < high else (-np.inf, np.inf),
        (fall, pace),
        (decay, rate),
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


@kernel()
def rise(y: Floats, cycle: int) -> tuple[float, float]:
    """Return by what amount a series has been rising each step, and at what rate."""
    count, mean, low, high = len(y), 0.0, y[0], y[0]
    for value in y:
        mean, low, high = mean + value / count, min(low, value), max(high, value)
    if count <= cycle + _LATEST_CHANGES or low == high:
        return 0.0, 0.0
    products, squares, times = 0.0, 0.0, 0.0
    for t in range(count):
        gap, time = (y[t] - mean) / (high - low), t - (count - 1) / 2
        products, squares, times = products + gap * time, squares + gap * gap, times + time * time
    pace = (
        min(max((products / np.sqrt(squares * times) - 0.7) / 0.2, 0.0), 1.0) * (high - low) / count
    )
    changes, ratios, rises, least = np.empty(_LATEST_CHANGES), np.empty(_LATEST_CHANGES), 0, np.inf
    for i in range(_LATEST_CHANGES):
        now, before = y[count - 1 - i], y[count - 1 - i - cycle]
        changes[i], ratios[i] = now - before, now / before if before > 0 else 0.0
        rises, least = rises + int(now > before), min(least, now, before)
    rising = max((rises / _LATEST_CHANGES - 0.6) / 0.4, 0.0)
    if not rising:
        return pace, 0.0
    growth = np.log(quantile(ratios, 0.5)) if least > 0 else 0.0
    return max(pace, rising * quantile(changes, 0.5) / cycle), rising * growth / cycle


def held_back(point: Floats, ahead: Ints, limits: Limits, reach: Any) -> Floats:
    """Return forecasts that leave the history's range by no more than half again their room.

    `reach` holds how low and how high the effects that were seen would take them.
    """
    span = limits.edges[1] - limits.edges[0]
    if limits.edges[0] - span <= point.min() and point.max() <= limits.edges[1] + span:
        return point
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
