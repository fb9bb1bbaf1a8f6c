"""What a term's column must show of itself before it is tried."""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ...compiling import RELAXED, kernel


@kernel(fastmath=RELAXED)
def measure_support(columns: Floats, counted: Mask) -> Floats:
    """Return for each column: its nonzero rows, their effective number, and its range.

    The effective number is that of equal rows which would say as much about a slope. A column that
    is not finite is set to zero.
    """
    support = np.zeros((len(columns), 3))
    for number in range(len(columns)):
        column, total, rows = columns[number], 0.0, 0
        for row in range(len(column)):
            total += column[row]
            rows += counted[row] & (column[row] != 0)
        if not abs(total) < np.inf:
            column[:], rows = 0.0, 0
        if rows:
            low, high, squares, fourths = column[0], column[0], 0.0, 0.0
            for row in range(len(column)):
                low, high = min(low, column[row]), max(high, column[row])
            scale = 1 / max(high, -low)
            for row in range(len(column)):
                square = counted[row] * (column[row] * scale) ** 2
                squares, fourths = squares + square, fourths + square * square
            support[number, 0], support[number, 2] = rows, high - low
            support[number, 1] = squares * squares / (fourths + 1e-300)
    return support


@kernel()
def occasions_of(values: Floats, slots: Ints) -> Ints:
    """Number the runs of `slots` in which values are not zero, and give each row its nearest."""
    marked = np.zeros(slots.max() + 1, np.bool_)
    for row in range(len(values)):
        marked[slots[row]] |= values[row] != 0
    numbers, count, last = np.empty(len(marked), np.int64), 0, -1
    for slot in range(len(marked)):
        if marked[slot] and 0 <= last < slot - 1:
            count += 1
            for between in range((last + slot + 1) // 2, slot):
                numbers[between] = count
        numbers[slot], last = count, slot if marked[slot] else last
    return numbers[slots]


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
