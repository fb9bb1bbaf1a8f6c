"""Least squares on subsets of columns, from their cross-products alone.

A cross-product matrix holds the columns, each of length one or zero, and then the target.
`limits` has two rows: the share of each column that must be new, and the sign that its
coefficient must have, or zero for either.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ...compiling import kernel

# The share of the target's squares below which fits are equally exact.
_EXACT = 1e-11
_LEAST_IMPROVEMENT = 1e-4


@kernel()
def sweep(matrix: Floats, pivot: int) -> None:
    """Bring a column into the regression, or take it out again, in place."""
    scale = 1 / matrix[pivot, pivot]
    for column in range(len(matrix)):
        matrix[pivot, column] *= scale
    for row in range(len(matrix)):
        if row != pivot:
            factor = matrix[row, pivot]
            for column in range(len(matrix)):
                matrix[row, column] -= factor * matrix[pivot, column]
            matrix[row, pivot] = -factor * scale
    matrix[pivot, pivot] = scale


@kernel()
def fit_subsets(products: Floats, members: Ints, limits: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients of each row of `members`, and the squares that it leaves.

    A member of -1 is none. One gets no coefficient unless it keeps to its `limits`.
    """
    (count, width), novelty, signs = members.shape, limits[0], limits[1]
    coefficients, squares = np.zeros((count, width)), np.empty(count)
    target, places, picked = (
        len(products) - 1,
        np.empty(width, np.int64),
        np.empty(width + 1, np.int64),
    )
    for candidate in range(count):
        size = 0
        for place in range(width):
            if members[candidate, place] >= 0:
                places[size], picked[size] = place, members[candidate, place]
                size += 1
        picked[size] = target
        matrix, inside = np.empty((size + 1, size + 1)), np.zeros(size, np.bool_)
        for row in range(size + 1):
            for column in range(size + 1):
                matrix[row, column] = products[picked[row], picked[column]]
        for pivot in range(size):
            if matrix[pivot, pivot] > novelty[picked[pivot]]:
                sweep(matrix, pivot)
                inside[pivot] = True
        for pivot in range(size):
            if inside[pivot] and signs[picked[pivot]] * matrix[pivot, size] < 0:
                sweep(matrix, pivot)
                inside[pivot] = False
        for pivot in range(size):
            coefficients[candidate, places[pivot]] = matrix[pivot, size] * inside[pivot]
        squares[candidate] = max(matrix[size, size], _EXACT * products[target, target])
    return coefficients, squares


@kernel()
def stepwise(
    products: Floats, hurdles: Floats, start: Ints, rows: float, most: int, limits: Floats
) -> Mask:
    """Add, drop and swap columns while ``rows * log(squares) + hurdles`` falls."""
    matrix, target, novelty, signs = products.copy(), len(products) - 1, limits[0], limits[1]
    floor = _EXACT * matrix[target, target] + 1e-300
    inside, size = np.zeros(target, np.bool_), 0
    for pivot in start:
        if size < most and not inside[pivot] and matrix[pivot, pivot] > novelty[pivot]:
            sweep(matrix, pivot)
            inside[pivot], size = True, size + 1
    for _ in range(4 * most + 4):
        squares = max(matrix[target, target], floor)
        best, leaving, joining = 0.0, -1, -1
        # The last value of `out` stands for dropping no column.
        for out in range(target + 1):
            if out < target and not inside[out]:
                continue
            own = matrix[out, out] if out < target else np.inf
            slope, saved = (matrix[out, target], hurdles[out]) if out < target else (0.0, 0.0)
            without = squares + slope * slope / own
            gain = saved - rows * np.log(without / squares)
            if out < target and signs[out] * slope < 0:
                best, leaving, joining = np.inf, out, -1
            if gain > best + _LEAST_IMPROVEMENT:
                best, leaving, joining = gain, out, -1
            for new in range(target if out < target or size < most else 0):
                link = matrix[out, new] if out < target else 0.0
                fresh = matrix[new, new] + link * link / own
                pull = matrix[new, target] + link * slope / own
                if not inside[new] and fresh > novelty[new] and signs[new] * pull >= 0:
                    left = without - pull**2 / fresh
                    gain = saved - hurdles[new] + rows * np.log(squares / max(left, floor))
                    if gain > best + _LEAST_IMPROVEMENT:
                        best, leaving, joining = gain, out, new
        if leaving < 0:
            break
        for pivot in (leaving, joining):
            if 0 <= pivot < target:
                sweep(matrix, pivot)
                size += -1 if inside[pivot] else 1
                inside[pivot] = not inside[pivot]
    return inside
