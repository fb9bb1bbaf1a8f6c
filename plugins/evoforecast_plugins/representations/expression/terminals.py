"""What the leaves of a formula can stand for, given a table's columns."""

import functools
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Column, Floats, Ints

from .steps import Steps, lag_runs

# Each window costs as much memory as a column, so long ones come in coarser steps.
_EVERY_LENGTH_UP_TO = 32
_DRAWS_PER_FAMILY = 2


@dataclass(frozen=True, eq=False)
class Terminals:
    """The columns, the labels of categorical columns, and rolling windows over lags.

    Attributes
    ----------
    steps : tuple of tuple
    odds : ndarray of shape (n_terminals,)
        How often each is drawn, where a numeric column has 1.
    neighbours : ndarray of shape (n_terminals, 2)
        The next shorter and longer window or lag, or the terminal itself.
    """

    steps: Steps
    odds: Floats
    neighbours: Ints


@functools.lru_cache(maxsize=64)
def terminals_of(columns: tuple[Column, ...], rolling: tuple[str, ...]) -> Terminals:
    """Return the terminals for some columns and the symbols of some rolling operators."""
    families: list[Steps] = []
    for position, column in enumerate(columns):
        labels = range(len(column.categories or ()))
        numeric = (("column", position),) if column.categories is None else ()
        families.append(numeric or tuple(("category", position, label) for label in labels))
    runs = lag_runs(columns)
    windows = [
        tuple(("window", symbol, run[:length]) for length in _lengths(len(run)))
        for symbol in rolling
        for run in runs
    ]
    families += windows
    steps = tuple(step for family in families for step in family)
    odds = [min(1, _DRAWS_PER_FAMILY / len(family)) for family in families for _ in family]

    places = {step: place for place, step in enumerate(steps)}
    neighbours = np.arange(len(steps)).repeat(2).reshape(-1, 2)
    for ladder in (*windows, *([("column", position) for position in run] for run in runs)):
        rungs = [places[step] for step in ladder]
        neighbours[rungs[1:], 0], neighbours[rungs[:-1], 1] = rungs[:-1], rungs[1:]
    return Terminals(steps, np.array(odds, np.float64), neighbours)


def _lengths(longest: int) -> list[int]:
    lengths = [1]
    while lengths[-1] < longest:
        stride = 1 if lengths[-1] < _EVERY_LENGTH_UP_TO else lengths[-1] // 4
        lengths.append(min(longest, lengths[-1] + stride))
    return lengths[1:]
