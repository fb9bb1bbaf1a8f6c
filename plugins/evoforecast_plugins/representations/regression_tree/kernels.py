"""Making and running trees.

A tree is a row of `columns` and a row of `genes`, in prefix order: a test, the branch of the
rows that pass it, then the other branch. A set of rows is one bit a row, and rows are sorted by
their target, so a leaf meets its targets in ascending order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Ints

from ...compiling import kernel
from .splits import Bits, Splits

Columns = NDArray[np.int32]

#: In `columns`: a leaf, or a place past the end of the tree.
LEAF = -1
#: In a leaf's gene: the leaf predicts the centre of its rows.
CENTRE = -1.0
#: As a quantile: the centre is the mean.
MEAN = -1.0

_ONE = np.uint64(1)


class SortedRows(NamedTuple):
    """A table's rows in ascending order of their targets, and the tests that each row passes.

    Rows without weight come last.

    Attributes
    ----------
    passes : ndarray of shape (n_tests, n_words)
    counted : ndarray of shape (n_words,)
        The rows that have weight.
    targets, weights : ndarray of shape (n_counted,)
    order : ndarray of shape (n_rows,)
        Each row's position in the table.
    min_rows : int
    known_paths, known_sums : ndarray
        The errors of centred leaves met before, by a hash of the tests on the way to them.
        A child shares most of its leaves with its mother.
    """

    passes: Bits
    counted: Bits
    targets: Floats
    weights: Floats
    order: Ints
    min_rows: int
    known_paths: Bits
    known_sums: Floats


@kernel(inline="always")
def _count_bits(word: np.uint64) -> int:
    # The compiler knows this idiom, and makes one instruction of it.
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]


@kernel(inline="always")
def _scramble(number: int) -> np.uint64:
    word = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel(inline="always")
def _end(columns: Columns, node: int) -> int:
    """Return the position after the subtree that begins at `node`."""
    missing = 1
    while missing:
        missing += -1 if columns[node] == LEAF else 1
        node += 1
    return node


@kernel(inline="always")
def _test(starts: Ints, floors: Floats, column: int, gene: float) -> int:
    """Return the test that a gene stands for."""
    first, number = starts[column], starts[column + 1] - starts[column]
    while number > 1:
        half = number // 2
        first += half if floors[first + half] < gene else 0
        number -= half
    return first


@kernel(inline="always")
def _centre(targets: Floats, weights: Floats, members: Bits, number: int, quantile: float) -> float:
    """Return the weighted mean, or a weighted quantile, of a leaf's targets."""
    low, total, moment = targets[members[0]], 0.0, 0.0
    for i in range(number):
        total += weights[members[i]]
        moment += weights[members[i]] * (targets[members[i]] - low)
    if quantile == MEAN:
        return low + moment / total if total > 0 else low
    below = 0.0
    for i in range(number - 1):
        below += weights[members[i]]
        if below > (quantile + 1e-9) * total:
            return targets[members[i]]
        if below > (quantile - 1e-9) * total:
            return (targets[members[i]] + targets[members[i + 1]]) / 2
    return targets[members[number - 1]]


@kernel(tiered=False)
def run_trees(
    all_columns: Columns,
    all_genes: Floats,
    splits: Splits,
    rows: SortedRows,
    quantile: float,
    power: int,
    outputs: Floats,
    notes: Floats,
) -> Floats:
    """Return each tree's weighted sum of absolute errors to the `power` of 1 or 2.

    With a power of 0, fill `outputs` instead. If `notes` has rows, each node of the last tree
    that is not pruned gets one: its number of rows; then its test, or its value, min and max.
    """
    passes, counted, targets, weights, order, min_rows, known_paths, known_sums = rows
    starts, floors, words = splits.starts, splits.floors, len(counted)
    sums = np.zeros(len(all_columns))
    # The branches that wait for their turn: the rows, their number, and the first node.
    reach = np.empty((all_columns.shape[1] // 2 + 1, words), np.uint64)
    numbers, nodes = np.empty(len(reach), np.int64), np.empty(len(reach), np.int64)
    paths, members = np.empty(len(reach), np.uint64), np.empty(64 * words, np.uint64)
    for tree in range(len(all_columns)):
        columns, genes = all_columns[tree], all_genes[tree]
        for word in range(words):
            reach[0, word] = ~np.uint64(0)
        top, numbers[0], nodes[0], paths[0] = 0, len(targets), 0, _ONE
        while top >= 0:
            node, number = nodes[top], numbers[top]
            if columns[node] != LEAF:
                test, passing = _test(starts, floors, columns[node], genes[node]), 0
                for word in range(words):
                    passing += _count_bits(reach[top, word] & passes[test, word] & counted[word])
                if min(passing, number - passing) < min_rows:
                    nodes[top] = node + 1 if 2 * passing >= number else _end(columns, node + 1)
                    continue
                for word in range(words):
                    reach[top + 1, word] = reach[top, word] & passes[test, word]
                    reach[top, word] &= ~passes[test, word]
                nodes[top], numbers[top] = _end(columns, node + 1), number - passing
                paths[top + 1] = paths[top] + _scramble(2 * test + 1)
                paths[top] += _scramble(2 * test + 2)
                top += 1
                nodes[top], numbers[top] = node + 1, passing
                if len(notes):
                    notes[node, 0], notes[node, 1] = number, test
                continue

            slot = paths[top] % np.uint64(len(known_paths))
            if power and genes[node] == CENTRE and known_paths[slot] == paths[top]:
                sums[tree] += known_sums[slot]
                top -= 1
                continue
            found = np.uint64(0)
            for word in range(words):
                bits = reach[top, word] if power == 0 else reach[top, word] & counted[word]
                while bits:
                    members[found] = 64 * word + _count_bits(~bits & (bits - _ONE))
                    bits &= bits - _ONE
                    found += _ONE
            low, high = targets[members[0]], targets[members[number - 1]]
            if genes[node] == CENTRE:
                value = _centre(targets, weights, members, number, quantile)
            else:
                value = low + genes[node] * (high - low)
            if power == 0:
                for i in range(np.int64(found)):
                    if members[i] < len(order):
                        outputs[tree, order[members[i]]] = value
            else:
                total = 0.0
                for i in range(number):
                    error = abs(targets[members[i]] - value)
                    total += weights[members[i]] * (error if power == 1 else error * error)
                sums[tree] += total
                if genes[node] == CENTRE:
                    known_paths[slot], known_sums[slot] = paths[top], total
            if len(notes):
                notes[node, 0], notes[node, 1] = number, value
                notes[node, 2], notes[node, 3] = low, high
            top -= 1
    return sums


@kernel(inline="always")
def _below(rng: np.random.Generator, number: int) -> int:
    return int(rng.random() * number)


@kernel(tiered=False)
def _draw_test(splits: Splits, rng: np.random.Generator) -> tuple[int, float]:
    column = splits.useful[_below(rng, len(splits.useful))]
    first, last = splits.starts[column], splits.starts[column + 1]
    return column, splits.cuts[first + _below(rng, last - first)]


@kernel(tiered=False)
def _grow(
    columns: Columns,
    genes: Floats,
    room: int,
    depth: int,
    full: bool,
    splits: Splits,
    rng: np.random.Generator,
) -> int:
    """Write a random tree of at most `room` nodes, and return its size."""
    size, missing = 0, 1
    # A bit a level, below a leading 1: whether the path to this node took the second branch.
    path = 1
    while missing:
        fits = size + missing + 2 <= room and path < 1 << depth and len(splits.useful) > 0
        if fits and (full or size == 0 or rng.random() < 0.5):
            columns[size], genes[size] = _draw_test(splits, rng)
            missing, path = missing + 1, 2 * path
        else:
            columns[size], genes[size] = LEAF, rng.random()
            missing, path = missing - 1, path + 1
            while path % 2 == 0:
                path //= 2
        size += 1
    return size


@kernel(tiered=False)
def create_trees(
    columns: Columns, genes: Floats, depth: int, splits: Splits, rng: np.random.Generator
) -> None:
    """Fill a population by ramped half-and-half. Its first tree is one leaf."""
    for tree in range(len(columns)):
        room = columns.shape[1] if tree else 1
        _grow(columns[tree], genes[tree], room, 1 + tree // 2 % depth, tree % 2 == 0, splits, rng)


@kernel(inline="always")
def _copy(
    columns: Columns, genes: Floats, at: int, source: Columns, values: Floats, start: int, end: int
) -> int:
    """Write some nodes of another tree, and return the position after them."""
    for i in range(end - start):
        columns[at + i], genes[at + i] = source[start + i], values[start + i]
    return at + end - start


@kernel(tiered=False)
def _splice(
    columns: Columns, genes: Floats, node: int, piece: Columns, values: Floats, size: int
) -> None:
    """Replace a subtree by the first `size` nodes of `piece`, if there is room."""
    end, total = _end(columns, node), _end(columns, 0)
    if total - (end - node) + size <= len(columns):
        size = _copy(piece, values, size, columns, genes, end, total)
        for rest in range(_copy(columns, genes, node, piece, values, 0, size), total):
            columns[rest], genes[rest] = LEAF, 0.0


@kernel(tiered=False)
def _mutate(
    columns: Columns,
    genes: Floats,
    piece: Columns,
    values: Floats,
    evolve_leaves: bool,
    splits: Splits,
    rng: np.random.Generator,
) -> None:
    node, choice = _below(rng, _end(columns, 0)), rng.random()
    end, column = _end(columns, node), columns[node]
    if column == LEAF and evolve_leaves and choice < 0.6:
        step = (2 * rng.random() - 1) * 0.5 ** (8 * rng.random())
        genes[node] = min(max(genes[node] + step, 0.0), 1.0)
    elif column == LEAF or choice < 0.1:
        depth = 1 if rng.random() < 0.8 else 2
        size = _grow(piece, values, len(columns), depth, False, splits, rng)
        _splice(columns, genes, node, piece, values, size)
    elif choice < 0.55:
        first, last = splits.starts[column], splits.starts[column + 1] - 1
        step = 1 + int((last - first) * 0.25 * rng.random() ** 3)
        test = _test(splits.starts, splits.floors, column, genes[node])
        test += step if rng.random() < 0.5 else -step
        genes[node] = splits.cuts[min(max(test, first), last)]
    elif choice < 0.75 and len(splits.useful):
        columns[node], genes[node] = _draw_test(splits, rng)
    else:
        middle = _end(columns, node + 1)
        if choice < 0.95:  # One branch takes the test's place.
            start, stop = (node + 1, middle) if rng.random() < 0.5 else (middle, end)
            size = _copy(piece, values, 0, columns, genes, start, stop)
        else:  # The branches swap, which turns < into >.
            size = _copy(piece, values, 0, columns, genes, node, node + 1)
            size = _copy(piece, values, size, columns, genes, middle, end)
            size = _copy(piece, values, size, columns, genes, node + 1, middle)
        _splice(columns, genes, node, piece, values, size)


@kernel(tiered=False)
def vary_trees(
    columns: Columns,
    genes: Floats,
    all_columns: Columns,
    all_genes: Floats,
    fathers: Ints,
    chances: tuple[float, float],
    evolve_leaves: bool,
    splits: Splits,
    rng: np.random.Generator,
) -> None:
    """Turn copies of mothers into children, with these `chances` of crossover and mutation."""
    piece, values = np.empty(2 * columns.shape[1], np.int32), np.empty(2 * columns.shape[1])
    for child in range(len(columns)):
        own_columns, own_genes = columns[child], genes[child]
        if rng.random() < chances[0]:
            donor, donated = all_columns[fathers[child]], all_genes[fathers[child]]
            start = _below(rng, _end(donor, 0))
            size = _copy(piece, values, 0, donor, donated, start, _end(donor, start))
            _splice(own_columns, own_genes, _below(rng, _end(own_columns, 0)), piece, values, size)
        if rng.random() < chances[1]:
            _mutate(own_columns, own_genes, piece, values, evolve_leaves, splits, rng)


@kernel(tiered=False)
def finish_trees(columns: Columns, genes: Floats, centre_leaves: bool) -> Ints:
    """Return the sizes of trees, whose leaves may first be set to their centres."""
    sizes = np.empty(len(columns), np.int64)
    for tree in range(len(columns)):
        sizes[tree] = _end(columns[tree], 0)
        for node in range(sizes[tree] if centre_leaves else 0):
            if columns[tree, node] == LEAF:
                genes[tree, node] = CENTRE
    return sizes


@kernel(tiered=False)
def descend(
    values: Floats, columns: Ints, numbers: Floats, equal: NDArray[np.bool_], others: Ints
) -> Floats:
    """Return a frozen tree's outputs. `others` holds where each test's second branch begins."""
    outputs = np.empty(values.shape[1])
    for row in range(len(outputs)):
        node = 0
        while columns[node] != LEAF:
            value = values[columns[node], row]
            passed = value == numbers[node] if equal[node] else value < numbers[node]
            node = node + 1 if passed else others[node]
        outputs[row] = numbers[node]
    return outputs
