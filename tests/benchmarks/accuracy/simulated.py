"""Made-up series of common kinds, from which the baseline's weights also learn."""

import numpy as np
from scipy.signal import lfilter

# The seasonal periods, the horizon, and the range of lengths.
_SHAPES = (
    ((), 6, (10, 60)),
    ((), 12, (60, 1500)),
    ((4,), 8, (12, 120)),
    ((12,), 12, (20, 400)),
    ((52,), 13, (60, 500)),
    ((7,), 28, (30, 1200)),
    ((24, 168), 48, (200, 2500)),
)


def _level(rng, n):
    shocks = rng.standard_t(rng.choice([3, 30]), n)
    kind = rng.integers(7)
    if kind == 0:
        return 0 * shocks
    if kind in (1, 2):
        return (shocks + (kind == 2) * rng.normal(0, 0.5)).cumsum()
    if kind == 3:
        return lfilter([1], [1, -rng.choice([0.5, 0.8, 0.95])], shocks)
    if kind == 4:  # A slope that wanders.
        return lfilter([1], [1, -rng.choice([0.6, 0.9, 0.98])], shocks).cumsum()
    if kind == 5:  # A cycle of a length that nobody declared.
        turn, keep = 2 * np.pi / rng.uniform(5, 30), rng.uniform(0.85, 0.99)
        return lfilter([1], [1, -2 * keep * np.cos(turn), keep**2], shocks)
    return (shocks * 4 * (rng.random(n) < 0.02)).cumsum() + rng.normal(0, 0.1) * np.arange(n)


def _season(rng, n, period):
    shape = rng.normal(size=(2, period))
    if period > 12 or rng.random() < 0.5:
        shape = np.fft.irfft(np.fft.rfft(shape) / np.arange(1, period // 2 + 2) ** 1.3, period)
    first, last = (np.resize(each - each.mean(), n) / each.std() for each in shape)
    return first + rng.choice([0, 0, 0.5]) * np.linspace(-1, 1, n) * last


def series(rng):
    """Return some values, their seasonal periods and a horizon."""
    periods, horizon, lengths = _SHAPES[rng.integers(len(_SHAPES))]
    n = int(np.exp(rng.uniform(*np.log(lengths)))) + horizon
    level = _level(rng, n)
    z = level + rng.normal(size=n) * (rng.choice([0, 0, 0.5, 2]) if level.any() else 1)
    for period in periods:
        z += rng.choice([0, 0.7, 3, 6]) * _season(rng, n, period)
    z = (z - z.mean()) / z.std()
    forms = (z, 100 + 10 * z, 100 * np.exp(rng.uniform(0.1, 0.8) * z))
    counts = rng.poisson(np.exp(rng.uniform(-2, 3) + 0.4 * z))
    return (*forms, *forms[1:], 1.0 * counts)[rng.integers(6)], periods, horizon
