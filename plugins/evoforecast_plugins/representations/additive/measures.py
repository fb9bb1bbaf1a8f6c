"""What a term's column must show of itself before it is tried."""

import numpy as np

from evoforecast.contract import Floats, Mask

from ...compiling import RELAXED, kernel


@kernel(fastmath=RELAXED)
def measure_support(columns: Floats, counted: Mask, time: Floats) -> Floats:
    """Return for each column: its nonzero rows, their largest size, their worth, and their span.

    Their worth is the number of equal rows that would bear as much on a slope. A column that is
    not finite is set to zero.
    """
    support = np.zeros((len(columns), 4))
    for number in range(len(columns)):
        column, total, largest, rows = columns[number], 0.0, 0.0, 0
        for row in range(len(column)):
            total += column[row]
            rows += counted[row] & (column[row] != 0)
        if not abs(total) < np.inf:
            column[:], rows = 0.0, 0
        first, last, squares, fourths = np.inf, -np.inf, 0.0, 0.0
        for row in range(len(column) if rows else 0):
            if counted[row] and column[row] != 0:
                largest = max(largest, abs(column[row]))
                first, last = min(first, time[row]), max(last, time[row])
        for row in range(len(column) if rows else 0):
            square = counted[row] * (column[row] / largest) ** 2
            squares, fourths = squares + square, fourths + square * square
        if rows:
            support[number, 0], support[number, 1] = rows, largest
            support[number, 2], support[number, 3] = squares * squares / fourths, last - first
    return support


@kernel(fastmath=RELAXED)
def normalise(columns: Floats) -> tuple[Floats, Floats]:
    """Scale each column to length one; return its length and its correlation a row apart."""
    lengths, smoothness = np.zeros(len(columns)), np.zeros(len(columns))
    for number in range(len(columns)):
        column, squares, products = columns[number], 0.0, 0.0
        for row in range(len(column)):
            squares += column[row] * column[row]
        lengths[number] = np.sqrt(squares)
        scale = 1 / lengths[number] if squares > 0 else 0.0
        for row in range(len(column)):
            column[row] *= scale
        for row in range(1, len(column)):
            products += column[row] * column[row - 1]
        smoothness[number] = products
    return lengths, smoothness
