"""Where to cut a column, so that rounding never decides on which side a value falls."""

import math
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints

_EPSILON = float(np.finfo(np.float64).eps)


def rounding_noise(low: float, high: float) -> float:
    """Return the distance within which values from `low` to `high` count as equal."""
    return 1e-10 * (high - low) + 16 * _EPSILON * max(abs(low), abs(high))


@dataclass(frozen=True)
class Gaps:
    """The gaps between a column's distinct values, in ascending order.

    Attributes
    ----------
    floors : ndarray
        The value below each gap.
    cuts : ndarray
        A threshold in each, just short of the middle, which is a likely value for a new row.
    spans : ndarray
        The `span` with which to `show` each cut.
    shares : ndarray
        The share of the weight that lies below each.
    """

    floors: Floats
    cuts: Floats
    spans: Floats
    shares: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Gaps":
        """Find the gaps between values whose weights are all positive."""
        order = values.argsort()
        ordered, below = values[order], weights[order].cumsum()
        low, high = float(ordered[0]), float(ordered[-1])
        noise, widths = rounding_noise(low, high), ordered[1:] - ordered[:-1]
        at = (widths > noise).nonzero()[0]
        floors, widths = ordered[at], widths[at]
        spans = np.minimum(1000 * widths, high - low)
        return cls(floors, floors + (widths / 2 - noise / 4), spans, below[at] / below[-1])

    def nearest(self, shares: Floats) -> Ints:
        """Return the gap that best cuts off each share of the weight. There must be a gap."""
        return ((self.shares[1:] + self.shares[:-1]) / 2).searchsorted(shares - 1e-9)

    def spread(self, most: int) -> Ints:
        """Return all the gaps, or at most `most` with about equal weight between them."""
        if len(self.cuts) <= most:
            return np.arange(len(self.cuts))
        chosen = self.nearest(np.arange(1, most + 1) / (most + 1))
        return chosen[np.append(True, chosen[1:] > chosen[:-1])]


def show(value: float, span: float) -> str:
    """Return a number to five digits of itself, or of `span` if that is smaller."""
    size = min(span, max(abs(value), 1e-3 * span))
    if size <= 0:
        return f"{value + 0.0:.15g}"
    return f"{round(float(value), 4 - math.floor(math.log10(size))) + 0.0:.15g}"


def show_range(subject: str, low: float, high: float, span: float) -> str:
    """Return the statement that `subject` is at least `low` and below `high`."""
    if low == -math.inf:
        return f"{subject} is anything" if high == math.inf else f"{subject} < {show(high, span)}"
    if high == math.inf:
        return f"{subject} >= {show(low, span)}"
    return f"{show(low, span)} <= {subject} < {show(high, span)}"
