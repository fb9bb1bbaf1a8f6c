"""A normal distribution with heavier tails."""

import math
from statistics import NormalDist

import numpy as np

from evoforecast.contract import Floats

normal_quantile = np.vectorize(NormalDist().inv_cdf)
#: Equally likely standard normal values.
NORMAL_GRID = normal_quantile((np.arange(200) + 0.5) / 200)


def stretch(z: Floats, tail: float | Floats) -> Floats:
    """Turn normal quantiles into those of a distribution with heavier tails."""
    return np.sinh(tail * z) / tail


def normal_at(levels: Floats) -> Floats:
    """Return standard normal quantiles by Newton's method. Exported code carries this too."""
    z = np.sign(levels - 0.5) * np.sqrt(-1.6 * np.log(4 * levels * (1 - levels)))
    for _ in range(8):
        below = np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in z.tolist()])
        z = z - np.clip((below - levels) * math.sqrt(2 * math.pi) * np.exp(z**2 / 2), -1, 1)
    return z
