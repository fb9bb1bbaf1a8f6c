"""A normal distribution with heavier tails."""

from statistics import NormalDist

import numpy as np

from evoforecast.contract import Floats

normal_quantile = np.vectorize(NormalDist().inv_cdf)
#: Equally likely standard normal values.
NORMAL_GRID = normal_quantile((np.arange(200) + 0.5) / 200)


def stretch(z: Floats, tail: float | Floats) -> Floats:
    """Turn normal quantiles into those of a distribution with heavier tails."""
    return np.sinh(tail * z) / tail
