"""The arrays that the kernels of the search share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Ints


class RowsByStep(NamedTuple):
    """The rows that have weight, grouped by step, so that a clause reads the same two columns.

    Attributes
    ----------
    values : ndarray of shape (n_columns, n_rows)
    targets, neutral : ndarray of shape (n_rows,)
    weights : ndarray of shape (n_rows,)
        Their mean is one.
    steps, starts : ndarray of shape (n_groups,) and (n_groups + 1,)
        Each group's step, and where its rows begin.
    order : ndarray of shape (n_rows,)
        Each row's position in the table.
    fires, anchors : ndarray of shape (n_rows,)
        Scratch memory: 1 where the last rule matched fires, and the value that it adds to.
    """

    values: Floats
    targets: Floats
    neutral: Floats
    weights: Floats
    steps: Ints
    starts: NDArray[np.uint64]
    order: NDArray[np.uint64]
    fires: Floats
    anchors: Floats


class RuleArrays(NamedTuple):
    """The rules, followed by unused room and two places for children.

    Attributes
    ----------
    clauses : ndarray of shape (n_places, max_conditions + 1, 5)
        The conclusion, then the conditions. Each has a signal; the near and the far end of its
        change, in steps before the time forecast; and its first and last interval. The far end
        is 0 in a clause on a value.
    lengths : ndarray of shape (n_places,)
        The number of conditions.
    strengths, supports, amounts : ndarray of shape (n_places,)
        The amount is what the conclusion adds to its known value.
    errors : ndarray of shape (n_places,)
        A rule's mean squared error where it fires, over the neutral output's in all rows.
    samples : ndarray of shape (n_places,)
        A bit for each of 63 rows: whether the rule fires there.
    totals : ndarray of shape (2,)
        The number of rules, and of their clauses.
    """

    clauses: Ints
    lengths: Ints
    strengths: Floats
    supports: Floats
    amounts: Floats
    errors: Floats
    samples: Ints
    totals: Ints


class KernelSettings(NamedTuple):
    """The parameters of `Rules` as plain numbers, and what the task adds.

    Attributes
    ----------
    selection : int
        A position in `SELECTIONS`.
    soft_limit, hard_limit : int
        The base is full at the first number of clauses, and never passes the second.
    variance : float
        The mean squared error of the neutral output.
    """

    fitted: bool
    min_conditions: int
    condition_share: float
    min_support: float
    length_weight: float
    similar_start: int
    similar_length: int
    similar_interval: int
    similar_share: float
    mutation: float
    selection: int
    tournament_size: int
    soft_limit: int
    hard_limit: int
    variance: float
