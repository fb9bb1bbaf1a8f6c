"""The steps that a finished formula is written in, in postfix order.

Steps are plain tuples, so that they are stored as they are:

- ``("column", position)``
- ``("category", position, label)``: 1 where a categorical column holds that label, else 0
- ``("window", symbol, positions)``: a rolling operator over some columns
- ``("apply", symbol)``: an operator on the values before it
- ``("sum", constant, weights)``: a weighted sum of as many values before it as it has weights
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from evoforecast.contract import Column, Floats, Operator

Step: TypeAlias = tuple[Any, ...]
Steps: TypeAlias = tuple[Step, ...]

T = TypeVar("T")


def fold(steps: Steps, arities: Mapping[str, int], visit: Callable[[Step, list[T]], T]) -> T:
    """Call `visit` on each step and the results for its operands, and return the last result."""
    stack: list[T] = []
    for step in steps:
        taken = len(step[2]) if step[0] == "sum" else arities[step[1]] if step[0] == "apply" else 0
        first = len(stack) - taken
        if first < 0:
            raise ValueError("A formula's step lacks an operand.")
        stack[first:] = [visit(step, stack[first:])]
    if len(stack) != 1:
        raise ValueError("A formula must leave exactly one value.")
    return stack[0]


def leaf_values(step: Step, values: Floats, operators: Mapping[str, Operator]) -> Floats:
    """Return a column, category or window, given a table's values."""
    if step[0] == "column":
        return values[step[1]]
    if step[0] == "category":
        return (values[step[1]] == step[2]).astype(np.float64)
    return operators[step[1]].function(values[list(step[2])])


def lag_runs(columns: Sequence[Column]) -> list[tuple[int, ...]]:
    """Return, for each numeric source that has any, the positions of its lags 1, 2, ..., k."""
    lags: dict[str, dict[int, int]] = {}
    for position, column in enumerate(columns):
        if column.source is not None and column.lag and column.categories is None:
            lags.setdefault(column.source, {})[column.lag] = position
    runs = []
    for positions in lags.values():
        length = next(k for k in range(len(positions) + 1) if k + 1 not in positions)
        runs.append(tuple(positions[lag] for lag in range(1, length + 1)))
    return [run for run in runs if run]


def on_arrays(operator: Operator) -> Callable[..., Any]:
    """Return an operator's function, wrapped if it takes single numbers only."""
    try:
        with np.errstate(all="ignore"):
            if np.shape(operator.function(*np.ones((operator.arity, 2)))) == (2,):
                return operator.function
    except Exception:  # Whatever an `if` or the math module makes of an array.
        pass
    return np.vectorize(operator.function, otypes=[float])
