"""Flags, labels, holidays and hours of the week on which a series has always been zero."""

from math import comb
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask, Series

from .. import tuning
from ..series.regressors import ANY_HOLIDAY, Drivers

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
        if not zero.any() or not (column.role in ("slot", "holiday", "event") or column.lag == 0):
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
    return (*found, *_closed_holidays(series, drivers, columns, found))


def _closed_holidays(
    series: Series, drivers: Drivers, columns: Floats, found: list[Closure]
) -> list[Closure]:
    """Return the holidays that are too rare to show a closure alone, but do so together."""
    zero, named = series.values == 0, {drivers.columns[index].name for index, _ in found}
    if not (0 < drivers.days <= 1 and zero.any()) or ANY_HOLIDAY in named:
        return []
    days = {
        index: series.observed & (columns[index] > 0)
        for index, column in enumerate(drivers.columns)
        if column.role == "holiday" and column.name != ANY_HOLIDAY
    }
    # A holiday on a day that is closed anyway shows nothing.
    otherwise = [each for each in found if each[0] not in days]
    telling = series.observed & ~is_closed(columns, otherwise)
    shown = [index for index, own in days.items() if (own & telling).any()]
    shut = [index for index in shown if zero[days[index]].all()]
    if not shut:
        return []
    theirs = columns[shut].any(axis=0)
    others = zero[telling & ~theirs]
    chance = ((others.sum() + 0.5) / (len(others) + 1)) ** (telling & theirs).sum()
    if chance * comb(len(shown), len(shut)) >= tuning.CHANCE_OF_ZEROS:
        return []
    if shut == shown:
        # So are those that have yet to fall on an open day; Easter Sunday never will.
        slots = [v for i, values in otherwise if drivers.columns[i].role == "slot" for v in values]
        weekdays = {(slot // 24 - 3) % 7 for slot in slots if drivers.days == 1}
        shut = [i for i in days if {day % 7 for day in drivers.columns[i].dates} - weekdays]
    return [(index, (1.0,)) for index in shut if drivers.columns[index].name not in named]
