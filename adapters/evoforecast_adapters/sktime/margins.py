"""The distribution of each forecast on its own. Quantiles, paths and totals all read it.

At a standard normal z a value is ``centre + scale * sinh(tail * z) / tail``: a normal distribution
with heavier tails, whose scale is `below` or `above`. It is rounded if the series is `whole`, and
kept from `floor` to `ceiling`. For intermittent demand that is the size of a demand, and with the
probability `zeros` there is none.
"""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from evoforecast.contract import Floats

#: A record for each forecast, of the dtype `cells.CELL`.
Cells = NDArray[np.void]

# Moments are means over these quantile levels, taken a row at a time to limit memory.
_LEVELS = (np.arange(1000).reshape(20, -1) + 0.5) / 1000


def interval_levels(coverage: Any) -> Floats:
    """Return the quantile levels of one interval's two bounds."""
    if not isinstance(coverage, numbers.Real) or not 0 < float(coverage) < 1:
        raise ValueError(
            f"coverage must be one share above 0 and below 1, such as 0.8; got {coverage!r}."
        )
    return 0.5 + np.array([-0.5, 0.5]) * float(coverage)


def normal_of(levels: Floats) -> Floats:
    """Return standard normal quantiles. Levels of 0 and 1 get the most extreme that are finite."""
    return ndtri(np.clip(levels, 1e-16, 1 - 1e-16))


def values_at(cells: Cells, z: Floats) -> Floats:
    """Return the quantiles at the standard normal values `z`, which broadcast against the cells."""
    zeros, demand = cells["zeros"], None
    if (zeros > 0).any():
        # The zeros take the lowest levels, or of a negative series the highest.
        side = np.where(cells["centre"] < 0, 1.0, -1.0)
        beyond = ndtr(side * z) / np.maximum(1 - zeros, 1e-300)
        demand, z = (zeros == 0) | (beyond < 1), np.where(zeros > 0, side * normal_of(beyond), z)
    # In place, since paths are large.
    values = np.exp(cells["tail"] * z)
    values -= 1 / values  # Twice the sinh, in half its time.
    values *= np.where(z < 0, *(cells[side] / (2 * cells["tail"]) for side in ("below", "above")))
    values += cells["centre"]
    if cells["whole"].any():
        values = np.where(cells["whole"], np.rint(values) + 0.0, values)
    values = values if demand is None else np.where(demand, values, 0.0)
    return np.minimum(np.maximum(values, cells["floor"]), cells["ceiling"])


def probability_up_to(cells: Cells, x: Floats) -> Floats:
    """Return the probability of a value of at most `x`."""
    z, _ = _standardised(cells, np.where(cells["whole"], np.floor(x) + 0.5, x))
    sized = (1 - cells["zeros"]) * ndtr(z)
    within = sized + cells["zeros"] * (x >= 0)
    return np.where(x < cells["floor"], 0.0, np.where(x >= cells["ceiling"], 1.0, within))


def normal_scores_of(cells: Cells, x: Floats) -> Floats:
    """Return values as standard normal ones; of a count or a bound, the least that is fair."""
    margin = 1e-9 * np.abs(x) + 1e-300  # An exact forecast may be off by its rounding.
    below, up_to = probability_up_to(cells, x - margin), probability_up_to(cells, x + margin)
    return normal_of(np.clip(0.5, below, up_to))


def log_density(cells: Cells, x: Floats) -> Floats:
    """Return the log density; at a value that has a probability of its own, the log of that."""
    z, scale = _standardised(cells, x)
    limit = (x == cells["floor"]) | (x == cells["ceiling"])
    atom = limit | (cells["whole"] > 0) | ((x == 0) & (cells["zeros"] > 0))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        mass = probability_up_to(cells, x) - probability_up_to(cells, np.nextafter(x, -np.inf))
        density = -0.5 * z**2 - np.log(np.sqrt(2 * np.pi) * scale * np.cosh(cells["tail"] * z))
        density = np.where(atom, np.log(mass), density + np.log1p(-cells["zeros"]))
    outside = (x < cells["floor"]) | (x > cells["ceiling"])
    return np.where(outside | np.isnan(density), -np.inf, density)


def expected(cells: Cells, function: Callable[[Floats, Floats], Floats]) -> Floats:
    """Return the mean of a function of the values' distances from the centre, and their levels."""
    total = np.zeros(cells.shape)
    for row in _LEVELS:
        levels = row.reshape(-1, *[1] * cells.ndim)
        total += function(values_at(cells, ndtri(levels)) - cells["centre"], levels).mean(axis=0)
    return total / len(_LEVELS)


def mean(cells: Cells) -> Floats:
    """Return the means."""
    return cells["centre"] + expected(cells, lambda errors, _: errors)


def variance(cells: Cells) -> Floats:
    """Return the variances."""
    bias = expected(cells, lambda errors, _: errors)
    return expected(cells, lambda errors, _: (errors - bias) ** 2)


def _standardised(cells: Cells, x: Floats) -> tuple[Floats, Floats]:
    """Return the standard normal values that lead to `x`, and the scale on that side."""
    centre, tail = cells["centre"], cells["tail"]
    scale = np.where(x < centre, cells["below"], cells["above"])
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.arcsinh(tail * (x - centre) / scale) / tail
    return np.where((scale == 0) & (x == centre), np.inf, z), scale
