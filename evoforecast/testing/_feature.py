"""Checks of a feature."""

from functools import partial

import numpy as np

from ..contract import Column, Feature, Floats, Rows, Series
from ._samples import (
    as_known_at,
    bare_series,
    exported_variables,
    latest,
    origins_and_steps,
    sample_series,
)
from ._support import (
    EXPORT_TOLERANCE,
    close,
    coping_with,
    require,
    require_array,
    run_exported,
    same,
    unchanged,
)

_LAGS = (1, 2, 7)


def _rows(series: Series) -> Rows:
    return Rows(series, *origins_and_steps(series), _LAGS)


def _cases() -> list[Rows]:
    return [_rows(sample_series()), _rows(sample_series(dated=False)), _rows(bare_series())]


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


def check_columns(feature: Feature) -> None:
    """Columns have one finite value a row, the same each time, and the rows stay as they were."""
    for rows in _cases():
        with unchanged("columns", self=feature, rows=rows):
            made = _columns(feature, rows)
        require(
            same(made, _columns(feature, rows)),
            "Two calls with the same rows give different columns. Use no randomness or state.",
        )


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
    rows = _cases()[0]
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


def check_feature_reads_nothing_after_the_origin(feature: Feature) -> None:
    """A row is the same whether or not the series goes on after its origin."""
    for rows in _cases():
        whole = _columns(feature, rows)
        for origin in np.unique(rows.origin):
            own = rows.origin == origin
            early = Rows(as_known_at(rows.series, origin), rows.origin[own], rows.step[own], _LAGS)
            for column, values in _columns(feature, early).items():
                require(
                    column not in whole or close(values, whole[column][own]),
                    f"{column.name!r} depends on values after the row's origin, or on other rows. "
                    "Read the series and past-only inputs up to rows.origin, take no statistic of "
                    "the whole series, and keep indices from going below 0, as rows.past does.",
                )


def check_feature_memory(feature: Feature) -> None:
    """The latest `memory` values give the same columns as the whole series."""
    series = sample_series(1500)
    memory, step = feature.memory(series.periods), np.arange(1, 4)
    whole, cut = (
        _columns(feature, Rows(each, np.full(3, len(each.values) - 1), step, _LAGS))
        for each in (series, latest(series, max(memory, *_LAGS)))
    )
    for column, values in cut.items():
        require(
            column not in whole or close(values, whole[column], EXPORT_TOLERANCE),
            f"{column.name!r} changes when it is given only the last {memory} values, as in a "
            "forecast. Have `memory` return more, and add series.first to positions.",
        )


def check_feature_exports_to_python(feature: Feature) -> None:
    """Exported code, if it is offered, agrees with the columns."""
    for rows in _cases():
        variables = exported_variables(rows.series, rows.origin, rows.step)
        for column, values in _columns(feature, rows).items():
            exported = run_exported(partial(feature.to_python, column, rows), **variables)
            require(
                exported is None or close(exported, values, EXPORT_TOLERANCE),
                f"The code from to_python disagrees with the column {column.name!r}. Have both "
                "call one function, through script.helper.",
            )


CHECKS = (
    check_columns,
    check_columns_do_not_depend_on_values,
    check_columns_are_what_they_say,
    check_feature_reads_nothing_after_the_origin,
    check_feature_memory,
    check_feature_exports_to_python,
)
