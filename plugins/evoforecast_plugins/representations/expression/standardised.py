"""A table as the kernels see it: standardised, in single precision, and reordered."""

import math
from collections.abc import Mapping

import numpy as np

from evoforecast.contract import Floats, Ints, Operator, Table

from .genes import Singles
from .lanes import WIDTH
from .steps import Steps, leaf_values

# Standardised values are multiples of this, so that a change of units changes no bit of them.
_GRID = 2.0**-22
# A smaller spread, relative to the level, is rounding.
_LEAST_SPREAD = 1e-14
_MOST_LABELS = 64
_CELLS_AT_ONCE = 1 << 20


def aligned(*shape: int) -> Singles:
    """Return float32 zeros that begin on a cache line."""
    memory = np.zeros(math.prod(shape) + 16, np.float32)
    start = -address(memory) % 64 // 4
    return memory[start : start + len(memory) - 16].reshape(shape)


def address(array: Singles) -> int:
    """Return where an array's data begins."""
    return int(array.ctypes.data)


def standardise(values: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each row of `values` standardised, its mean, and its spread: 0 if it is constant."""
    first = values[:, :1]
    moves = values - first  # Small moves on a huge level must not be lost in the mean.
    drift = moves @ shares
    moves -= drift[:, None]
    mean, spread = first[:, 0] + drift, np.sqrt(np.square(moves) @ shares)
    spread[~(spread > _LEAST_SPREAD * np.abs(mean))] = 0.0
    mean[np.abs(mean) < 1e-9 * spread] = 0.0
    moves *= (1 / _GRID / np.where(spread > 0, spread, np.inf))[:, None]
    return np.rint(moves, out=moves) * _GRID, mean, spread


class StandardisedTable:
    """The terminals' values and the target, padded with rows of no weight to whole vectors.

    Parameters
    ----------
    table : Table
    weights : ndarray of shape (n_rows,)
        How much each row's error in the output counts.
    terminals : tuple of tuple
    operators : mapping of str to Operator
    mixed : bool
        Whether to reorder the rows, so that the first ones are a fair sample.

    Attributes
    ----------
    addresses, means, spreads : ndarray of shape (n_terminals,)
        A terminal that is constant or is left out has no spread.
    zeros, target, weights, outputs : ndarray of shape (n_padded,)
    target_mean, target_spread : float
    order : ndarray of shape (n_padded,)
        Which of the table's rows each one is.
    """

    def __init__(
        self,
        table: Table,
        weights: Floats,
        terminals: Steps,
        operators: Mapping[str, Operator],
        mixed: bool,
    ) -> None:
        n = len(table)
        self.length = -(-n // WIDTH) * WIDTH
        self.order: Ints = spread_out(n, self.length) if mixed else np.arange(self.length) % n
        kept = _usable_terminals(table, terminals)
        # A cache line of padding keeps the columns from mapping to one set of the CPU's cache.
        self._memory = aligned(4 + len(kept), self.length + 16)
        memory = self._memory[:, : self.length]
        self.zeros, self.target, self.weights, self.outputs = memory[:4]
        self.weights[:n] = (weights / weights.sum())[self.order[:n]]

        places = np.zeros(len(terminals), np.int64)
        places[kept] = 4 + np.arange(len(kept))
        self.addresses = address(memory) + places * memory.strides[0]
        self.means, self.spreads = np.zeros((2, len(terminals)))
        even, batch = np.full(n, 1 / n), max(1, _CELLS_AT_ONCE // n)
        for start in range(0, len(kept), batch):
            some = kept[start : start + batch]
            values = np.array([leaf_values(terminals[i], table.values, operators) for i in some])
            values, self.means[some], self.spreads[some] = standardise(values, even)
            memory[4 + start : 4 + start + batch] = values[:, self.order]

        values, mean, spread = standardise(table.target[None], weights / weights.sum())
        # After an exact baseline is subtracted, the target varies by rounding errors alone.
        varies = spread[0] > _LEAST_SPREAD * (table.shares @ np.abs(table.offset / table.scale))
        self.target[:] = values[0, self.order].clip(-1e15, 1e15) * varies
        self.target_mean, self.target_spread = float(mean[0]), float(spread[0] * varies)


def spread_out(n: int, visits: int) -> Ints:
    """Visit each of n rows in turn, in an order that spreads any run of visits evenly."""
    stride = int(n * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, n) > 1:
        stride += 1
    return np.arange(visits) * stride % n


def _usable_terminals(table: Table, terminals: Steps) -> list[int]:
    """Return all terminals but the rarer labels of columns that have very many."""
    rare = set()
    for position, column in enumerate(table.columns):
        if (labels := len(column.categories or ())) > _MOST_LABELS:
            counts = np.bincount(table.values[position].astype(np.int64) + 1, minlength=labels + 1)
            order = np.argsort(-counts[1:], kind="stable")[_MOST_LABELS:]
            rare |= {("category", position, label) for label in order.tolist()}
    return [place for place, step in enumerate(terminals) if step not in rare]
