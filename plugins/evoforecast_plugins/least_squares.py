"""The one robust ridge regression, from which effects and their filter get their coefficients."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evoforecast.contract import Floats

# Keeps twin columns from making the equations singular.
_JITTER = 1e-9


class Solution(NamedTuple):
    """A regression's coefficients and errors, and the last round's cross-products and weights."""

    coefficients: Floats
    errors: Floats
    gram: Floats
    weights: Floats


def median(values: Floats) -> float:
    """Return ``np.median`` of finite values, in a fifth of its time."""
    parted, half = np.partition(values, len(values) // 2), len(values) // 2
    return float(parted[half] if len(values) % 2 else (parted[half] + parted[:half].max()) / 2)


def huber_ridge(
    design: Floats,
    target: Floats,
    bend: Callable[[Floats], float],
    penalty: Callable[[Floats, Floats], Floats | float],
    rounds: int,
    from_zero: bool = True,
) -> Solution:
    """Minimise Huber's loss plus a penalty on the squared coefficients, by reweighting.

    Parameters
    ----------
    design : ndarray of shape (n_columns, n_rows)
    bend : callable
        Gives the size beyond which an error counts less, from the sizes of all.
    penalty : callable
        Gives each coefficient's penalty, from the errors and the weights of a round.
    from_zero : bool
        Whether the first round is weighted by the errors of zero coefficients, or not at all.
    """
    errors, robust = target, np.ones(len(target))
    for number in range(rounds):
        if number or from_zero:
            limit = bend(sizes := np.abs(errors))
            robust = limit / np.maximum(sizes, limit)
        weighted = design * robust
        gram = weighted @ design.T
        ridged = gram.copy()
        ridged.flat[:: len(gram) + 1] += (
            _JITTER * gram.diagonal() + penalty(errors, robust) + 1e-300
        )
        coefficients = np.asarray(np.linalg.solve(ridged, weighted @ target), np.float64)
        errors = target - coefficients @ design
    return Solution(coefficients, errors, gram, robust)
