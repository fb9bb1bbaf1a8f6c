"""Checks of a feature."""

from functools import partial
from typing import Any

import numpy as np

from ..contract import Column, Feature, Floats, Ints, Rows, Series
from ._samples import (
    HORIZON,
    exported_variables,
    origins_and_steps,
    sample_series,
    several_series,
)
from ._support import (
    RowMaker,
    close,
    coping_with,
    require,
    require_array,
    run_exported,
)

_LAGS = (1, 2, 7)


def _rows(series: Series) -> Rows:
    return Rows(series, *origins_and_steps(series), _LAGS)


def _columns(feature: Feature, rows: Rows) -> dict[Column, Floats]:
    with coping_with(rows.series):
        pairs = list(feature.columns(rows))
    require(
        all(isinstance(pair, tuple) and isinstance(pair[0], Column) for pair in pairs),
        "columns must yield pairs of a Column and its values.",
    )
    require(len({c.name for c, _ in pairs}) == len(pairs), "Give each column a name of its own.")
    for column, values in pairs:
        require_array(values, rows.step.shape, f"From the first origin on, {column.name!r}")
    return dict(pairs)


def maker(feature: Feature, series: Series) -> RowMaker:
    """Return the feature as the shared checks see it."""

    def make(series: Series, origin: Ints, step: Ints) -> dict[str, Floats]:
        made = _columns(feature, Rows(series, origin, step, _LAGS))
        return {repr(column.name): values for column, values in made.items()}

    def export(name: str, series: Series, origin: Ints, step: Ints) -> Any:
        rows = Rows(series, origin, step, _LAGS)
        (column,) = (each for each in _columns(feature, rows) if repr(each.name) == name)
        variables = exported_variables(series, origin, step)
        return run_exported(partial(feature.to_python, column, rows), **variables)

    return RowMaker(make, export, max(feature.memory(series.periods), *_LAGS), HORIZON)


def check_columns(feature: Feature) -> None:
    """Columns have one finite value a row, whatever the series lacks."""
    for series in several_series():
        _columns(feature, _rows(series))


def check_columns_do_not_depend_on_values(feature: Feature) -> None:
    """Another stretch of the series gets the same columns."""
    long, short = (_columns(feature, _rows(sample_series(n, seed=n))) for n in (150, 9))
    require(
        list(long) == list(short),
        "Which columns there are depends on the series' values or length. Decide from the "
        "parameters, periods, inputs and lags alone.",
    )


def check_columns_are_what_they_say(feature: Feature) -> None:
    """A column's `lag` and `categories` are true of its values."""
    rows = _rows(sample_series())
    series = rows.series
    sources = {given.name: given.values for given in series.inputs} | {series.name: series.values}
    for column, values in _columns(feature, rows).items():
        if column.categories is not None:
            require(
                np.isin(values, range(-1, len(column.categories))).all(),
                f"The values of {column.name!r} must be positions in its categories, or -1.",
            )
        if column.lag is not None:
            where = rows.origin + 1 - column.lag if column.lag else rows.origin + rows.step
            source, known = sources.get(column.source or "", np.empty(0)), where >= 0
            require(
                where.max() < len(source) and close(values[known], source[where[known]]),
                f"{column.name!r} is not the plain value of {column.source!r} at lag {column.lag}, "
                "which rules and windows would take it for. Leave `lag` out.",
            )
