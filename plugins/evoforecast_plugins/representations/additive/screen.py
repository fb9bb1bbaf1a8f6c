"""Whether a greedy pass could find anything in a calendar of months, at a fraction of its cost.

The terms on offer there depend on the times alone, which the series of a panel share.
"""

import functools
from typing import Any

import numpy as np

from evoforecast.contract import Column, Floats, Survey, Table

from .regression import Regression
from .vocabulary import Vocabulary

_PACKAGE = f"{__name__.partition('.')[0]}."
_LEAST_DAYS, _MOST_ROWS = 28, 2000
# The pass centres its errors otherwise, so a term may gain somewhat more there.
_SHARE_OF_A_HURDLE = 0.75


def is_hopeless(table: Table, classes: tuple[Any, ...], most: int, strictness: float) -> bool:
    """Return whether no term, by itself, comes near the least hurdle that it could have."""
    if not table.error_filter or table.priors or len(table) > _MOST_ROWS or table.series.any():
        return False
    roles = [column.role for column in table.columns]
    if not all(roles) or "days" not in roles or table.values[roles.index("days"), 0] < _LEAST_DAYS:
        return False
    # Another package's factors may choose their families by the target.
    ours = tuple(each for each in classes if each.__module__.startswith(_PACKAGE))
    others = [each for each in classes if each not in ours]
    if not all(isinstance(each, type) for each in classes):
        return False
    if others and any(list(each.families(Survey(table, classes))) for each in others):
        return False
    if not (terms := _terms(table.columns, table.values.tobytes(), ours)):
        return False
    (values, hurdles, likely), regression = terms, Regression(table)
    design, errors = regression.design(values), regression.clipped(regression.target)
    squares, span = errors @ errors, np.ptp(table.target[regression.counted])
    ridges = squares / regression.rows / ((span * likely) ** 2 + 1e-300)
    gains = (design @ errors) ** 2 / (np.einsum("ij,ij->i", design, design) + ridges + 1e-300)
    needed = -np.expm1(-_SHARE_OF_A_HURDLE * strictness / regression.free(most) * hurdles)
    return bool((gains < needed * squares).all())


@functools.lru_cache(maxsize=256)
def _terms(
    columns: tuple[Column, ...], calendar: bytes, classes: tuple[Any, ...]
) -> tuple[Floats, Floats, Floats] | None:
    """Return the terms' values, hurdles and likely sizes, if those are all that a pass tries."""
    values = np.frombuffer(calendar).reshape(len(columns), -1)
    table = Table.from_arrays(values.T, 0 * values[0], columns, error_filter=np.copy)
    words = Vocabulary(survey := Survey(table, classes))
    if words.hinting or words.summaries or not (terms := words.dictionary):
        return None
    return (
        np.array([words.term(genes).values(survey.values) for genes in terms]),
        np.array([words.hurdle(genes, False) for genes in terms]),
        np.array([words.words(genes)[0].family.likely or 1e9 for genes in terms]),
    )
