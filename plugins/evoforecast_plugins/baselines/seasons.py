"""Whether a series shows a season."""

import numpy as np

from evoforecast.contract import Floats

from .kernels import moving_trend


def is_seasonal(values: Floats, period: int, sigmas: float) -> bool:
    """Test whether the seasons' means differ, around the moving trend."""
    n = len(values)
    if n < 2 * period:
        return False
    deviation, season = values - moving_trend(values, period), np.arange(n) % period
    deviation = (deviation - deviation.mean()) / (np.ptp(values) or 1.0)
    counts = np.bincount(season)
    means = np.bincount(season, deviation) / counts
    between = counts @ means**2 / (period - 1)
    within = np.sum((deviation - means[season]) ** 2) / (n - period)
    return bool(between > 1e-20 + within * (1 + sigmas * np.sqrt(2 / (period - 1))))
