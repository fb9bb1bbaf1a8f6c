"""Flags, labels, holidays and hours of the week on which a series has always been zero."""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask, Series

from .. import tuning
from ..series.regressors import Drivers

#: A column of the drivers, and those of its values that mean zero.
Closure = tuple[int, tuple[float, ...]]


def is_closed(columns: Floats, closures: Any) -> Mask:
    """Mark the rows in which a closure holds. Exported code carries this function too."""
    closed = np.zeros(columns.shape[1], bool)
    for column, values in closures:
        closed |= np.isin(columns[column], values)
    return closed


def find_closures(series: Series, drivers: Drivers, columns: Floats) -> tuple[Closure, ...]:
    """Return the values of discrete columns that went with zero too often for chance."""
    rows, found = np.flatnonzero(series.observed), list[Closure]()
    # The week first, or every holiday on a closed weekday would seem a closure of its own.
    order = sorted(enumerate(drivers.columns), key=lambda pair: pair[1].role != "slot")
    for index, column in order:
        zero = series.values[rows] == 0
        if not zero.any() or not (column.role in ("slot", "holiday") or column.lag == 0):
            continue
        values, which, counts = np.unique(
            columns[index, rows], return_inverse=True, return_counts=True
        )
        if len(values) > 2 and column.role != "slot" and column.categories is None:
            continue
        always = (np.bincount(which, zero) == counts) & (counts > 1)
        otherwise = zero[~always[which]]
        chance = ((otherwise.sum() + 0.5) / (len(otherwise) + 1)) ** counts * len(values)
        if len(otherwise) and (always := always & (chance < tuning.CHANCE_OF_ZEROS)).any():
            found.append((index, tuple(values[always].tolist())))
            rows = rows[~always[which]]
    return tuple(found)
