"""What a model gained on later rows that it had not seen, and how sure that is."""

import math
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Record

from . import tuning

# Student's t for a 95% range, by degrees of freedom from one.
_T = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20)


@dataclass(frozen=True, eq=False)
class Gain(Record):
    """The share of a loss that a model removed, with a 95% range.

    Attributes
    ----------
    times : int
        How many later times it was measured on.
    """

    name = "gain"

    share: float = math.nan
    low: float = math.nan
    high: float = math.nan
    times: int = 0


def stretches_of(time: Ints, step: int) -> Ints:
    """Return each row's stretch of time. Errors `step` ahead are nearly independent across them."""
    times, place = np.unique(time, return_inverse=True)
    count = np.clip(len(times) // (tuning.STEPS_A_STRETCH * step), 3, len(_T) + 1)
    return place * min(int(count), len(times)) // len(times)


def gain_of(without: Floats, with_it: Floats, times: int) -> Gain:
    """Return the gain from each stretch's summed loss without a model and with it."""
    total, count = float(without.sum()), len(without)
    if not (0 < total < math.inf and np.isfinite(with_it).all()):
        return Gain(0.0, 0.0, 0.0, times)
    ratio = float(with_it.sum()) / total
    if count < 2:
        return Gain(1 - ratio, -math.inf, 1.0, times)
    error = float(np.std((with_it - ratio * without) / total, ddof=1)) * math.sqrt(count)
    margin = _T[count - 2] * error
    return Gain(1 - ratio, 1 - ratio - margin, min(1 - ratio + margin, 1.0), times)
