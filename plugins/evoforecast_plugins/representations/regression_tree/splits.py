"""Every test that a tree may make on a table, with the rows that pass it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Ints, Table

from ..cuts import Gaps
from ..effort import CALL_CELLS, batches, counted_rows

Bits = NDArray[np.uint64]


class Splits(NamedTuple):
    """The tests of all columns, one column after another.

    Attributes
    ----------
    starts : ndarray of shape (n_columns + 1,)
        Where each column's tests begin. Each has at least one, though it may part no rows.
    useful : ndarray
        The columns whose tests part the rows.
    floors : ndarray of shape (n_tests,)
        A gene stands for its column's last test whose floor is below it. So genes are in the
        data's units, and keep their meaning on another table.
    cuts : ndarray of shape (n_tests,)
        The threshold, or the category's position.
    """

    starts: Ints
    useful: Ints
    floors: Floats
    cuts: Floats


def find_splits(table: Table, order: Ints, most: int) -> tuple[Splits, Floats, Bits]:
    """Return the tests, the spans to show them with, and a bit for each row that passes."""
    counted = counted_rows(table)
    tests, useful = [np.empty((3, 0))], []
    for position, (column, values) in enumerate(zip(table.columns, counted.values, strict=True)):
        if column.categories is None:
            gaps = Gaps.of(values, counted.weights)
            found = np.array([gaps.floors, gaps.cuts, gaps.spans])[:, gaps.spread(most)]
        else:
            codes = np.unique(values[values >= 0]) if np.ptp(values) else values[:0]
            found = np.array([codes - 0.5, codes, 0 * codes])
        useful += [position] if found.size else []
        tests.append(found if found.size else np.array([[-np.inf], [np.inf], [0.0]]))
    starts = np.cumsum([found.shape[1] for found in tests])
    floors, cuts, spans = np.ascontiguousarray(np.concatenate(tests, axis=1))

    passes = np.zeros((len(cuts), -(-len(table) // 64) * 8), np.uint8)
    for position, column in enumerate(table.columns):
        own, values = slice(*starts[position : position + 2]), table.values[position, order]
        compare = np.less if column.categories is None else np.equal
        for some in batches(len(cuts[own]), len(table), CALL_CELLS):
            packed = np.packbits(compare(values, cuts[own][some, None]), axis=1, bitorder="little")
            passes[own][some, : packed.shape[1]] = packed
    splits = Splits(starts, np.array(useful, np.int64), floors, cuts)
    return splits, spans, passes.view("<u8").astype(np.uint64, copy=False)
