"""The slope and intercept that suit a finished formula's outputs to the real fitness."""

from collections.abc import Callable

import numpy as np

from evoforecast.contract import Floats
from evoforecast_plugins.compiling import RELAXED, kernel

from .genes import LEAN, Singles

_COMPASS = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], np.float64)
_FINEST_STEP = 1e-5
_MOST_MOVES = 80


@kernel(fastmath=RELAXED, **LEAN)
def absolute_line(x: Singles, y: Singles, weights: Singles) -> tuple[float, float]:
    """Return the slope and intercept with the least absolute error."""
    slope = intercept = 0.0
    origin, floor = np.float64(x[0]), 1e30
    for round_ in range(40):
        total = sx = sy = sxx = sxy = 0.0
        for i in range(len(x)):
            u = x[i] - origin
            # Least squares with these weights descends the absolute error, smoothed by `floor`.
            weight = weights[i] / (abs(slope * u + intercept - y[i]) + floor)
            total, sx, sy = total + weight, sx + weight * u, sy + weight * y[i]
            sxx, sxy = sxx + weight * u * u, sxy + weight * u * y[i]
        spread = sxx - sx * sx / total
        slope = (sxy - sx * sy / total) / spread if spread > 1e-12 * sxx else 0.0
        intercept = (sy - slope * sx) / total
        floor = 0.7 * floor if round_ else 0.1
    return slope, intercept - slope * origin


def searched_line(losses: Callable[[Floats], Floats]) -> tuple[float, float]:
    """Return the best slope and intercept near 1 and 0, given the losses of rows of such pairs."""
    best, step = np.array([1.0, 0.0]), 0.5
    for _ in range(_MOST_MOVES):
        lines = best + step * _COMPASS
        found = losses(lines)
        # Losses within rounding count as tied, so that the data's units cannot decide the move.
        move = int(np.argmax(found <= found.min() + 1e-10 * abs(found.min())))
        best, step = lines[move], step if move else step / 3
        if step < _FINEST_STEP:
            break
    return float(best[0]), float(best[1])
