"""Finding where a season took a new shape, as when a shop began to open on Sundays."""

import numpy as np

from evoforecast._engine.arrays import ranked_at
from evoforecast.contract import Floats, Ints, Mask

from ..tuning import NEW_SEASON_DOUBT, SMALLEST_NEW_SEASON

# A new shape must have lasted so many cycles. It is set against those just before it.
_LEAST_CYCLES, _CYCLES_COMPARED, _CYCLES_SEARCHED = 3, 12, 40


def is_marked(moves: Floats) -> Mask:
    """Mark the steps of a cycle that a new season has changed most."""
    return np.abs(moves) >= 0.3 * np.abs(moves).max()


def find_new_season(
    z: Floats, position: Ints, zero: Mask, period: int, level: float
) -> tuple[int, int, Floats] | None:
    """Return the clearest change of shape that has lasted until the end, if it is beyond doubt.

    `z` holds the observed values, on the scale on which their season adds; on that scale, a
    change of 100% has the size `level`. The result holds the positions at which the old shape
    began and the new one did, and the moves from old to new by position in the cycle.
    """
    least, count = _LEAST_CYCLES, int(position.max() - position.min() + 1) // period
    if period < 2 or count < 2 * least + 1:
        return None
    # A row for each cycle, the latest first. Gaps and outages have no shape.
    times = position[-1] - np.arange(count * period).reshape(count, period)
    filled = np.bincount((position[-1] - position[~zero]) // period, minlength=count)[:count]
    times = times[filled > 0.5 * ranked_at(np.sort(filled), 0.5)]
    table = np.interp(times, position, z)
    means = table.sum(axis=1) / period
    # A trend is no shape. Each cycle takes the gentler of its two slopes, so a shift gives none.
    if len(means) <= 2 * least:
        return None
    slopes = (means[1:] - means[:-1]) / (times[1:, 0] - times[:-1, 0])
    a, b = np.concatenate([slopes[:1], slopes]), np.concatenate([slopes, slopes[-1:]])
    slope = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), 0.0))
    table -= means[:, None] + slope[:, None] * ((period - 1) / 2 - np.arange(period))
    if not (count := _new_cycles(table[:_CYCLES_SEARCHED])):
        return None
    sides = table[:count], table[count : count + _CYCLES_COMPARED]
    new, old = (np.asarray(ranked_at(np.sort(side, axis=0), 0.5)) for side in sides)
    noise = max(
        ranked_at(np.sort(((side - shape) ** 2).sum(axis=1)), 0.5)
        for side, shape in zip(sides, (new, old), strict=True)
    )
    gap, chance = new - old, 1 / count + 1 / len(sides[1])
    clear = gap @ gap > noise * (1 + NEW_SEASON_DOUBT * chance)
    if not (clear and np.ptp(gap) > SMALLEST_NEW_SEASON * level):
        return None
    # This is 1 for a cycle of the new shape, and -1 for one of the old.
    leaning = (2 * table - new - old) @ gap / (gap @ gap)
    around = np.median(leaning[count - least : count + least].reshape(2, -1), axis=1) * [1, -1]
    # A shape that drifts is left to smoothing.
    if leaning[:least].min() < 0 or around.min() < 0.7:
        return None
    # The old shape may itself have been a passing one, such as a summer's.
    oldest = count + int(np.cumsum(leaning[count:]).argmin())
    start = int(times[oldest, -1] if oldest + 1 < len(times) else position[0])
    # Most of the cycle is as it was. What moves all of it is a shift.
    gap -= np.median(gap)
    moves = np.empty(period)
    moves[times[0] % period] = gap
    near, marked = times[count - 1 : count + 1].ravel(), np.tile(is_marked(gap), 2)
    votes = ((table[count - 1 : count + 1] - (new + old) / 2) * gap).ravel()[marked]
    return start, int(near[marked][np.cumsum(votes).argmax()]), moves


def _new_cycles(table: Floats) -> int:
    """Return how many of the first rows differ most from the next; zero if that is by little."""
    least = _LEAST_CYCLES
    new = np.arange(least, len(table) - least)
    # A single outlier must not choose the place.
    table = table.clip(*np.sort(table, axis=0)[[1, -2]])
    sums, both = np.cumsum(table, axis=0), np.minimum(new + _CYCLES_COMPARED, len(table))
    gaps = sums[new - 1] / new[:, None] - (sums[both - 1] - sums[new - 1]) / (both - new)[:, None]
    explained = (gaps**2).sum(axis=1) * new * (both - new) / both
    totals = np.cumsum((table**2).sum(axis=1))[both - 1] - (sums[both - 1] ** 2).sum(axis=1) / both
    shares = (explained / np.maximum(totals, 1e-9 * totals.max() + 1e-300)).round(6)
    return int(new[shares.argmax()]) * bool(shares.max() > 0.3)
