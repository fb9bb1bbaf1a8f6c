"""Fitting one series: the baseline, then each correction, then the uncertainty."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Column, Floats, Series

from .calibration import calibrated
from .correction import OWN, PRE_EVOLVED, Correction, RunLog
from .evolving import evolve
from .layout import Layout, Sheet
from .model import SeriesModel
from .recipe import Recipe
from .source import Source
from .uncertainty import Uncertainty, calibrate

_LEAST_ROWS = 3
_LEAST_UNSEEN_TIMES = 8


class TooShortError(ValueError):
    """A series has too few values for the settings."""


def fit_series(
    source: Source,
    recipe: Recipe,
    shared: Correction | None = None,
    earlier: SeriesModel | None = None,
) -> SeriesModel:
    """Fit a series up to its cutoff.

    Parameters
    ----------
    shared : Correction, optional
        What was evolved on a panel.
    earlier : SeriesModel, optional
        The last fit, whose strategy's state or population is carried on.
    """
    deadline = recipe.evolution.deadline()
    log = (
        next((c.log for c in earlier.corrections if c.provenance == OWN), None) if earlier else None
    )
    continues = earlier and log and log.state is not None
    layout = earlier.layout if earlier and continues else recipe.layout(source)
    series = layout.series(source)
    floor = 0.0 if series.values.min() >= 0 and not recipe.allow_negative else -np.inf
    origin, step = layout.training_rows(series, recipe.most_rows)
    if len(origin) < _LEAST_ROWS:
        return _too_short(source, series, layout, recipe, floor)

    sheet = layout.rows(series, origin, step)
    corrections = inherited(layout, recipe, shared)
    forecast = sheet.start.value if layout.baseline or recipe.evolves else series.values[origin]
    for i, correction in enumerate(corrections):
        if correction.provenance == PRE_EVOLVED:
            corrections[i] = _measured(correction, sheet, forecast)
        forecast = correction.apply(sheet, forecast)
    trusted = np.ones(len(origin), bool)

    if recipe.evolves and not recipe.pooled and not is_exact(sheet):
        table = sheet.table(recipe.columns(sheet, shared=False), forecast, shared=False)
        if recipe.worth_evolving(table, corrected=bool(corrections) and not series.inputs):
            log = _compatible(log, earlier, table.columns)
            own, held_out = evolve(table, recipe, deadline, earlier=log)
            corrections.append(replace(own, learnt_from="this series"))
            unseen = np.isfinite(held_out)
            if len(np.unique(table.time[unseen])) >= _LEAST_UNSEEN_TIMES:
                trusted = unseen | (own.weight == 0)
            elif unseen.any():
                held_out = np.where(unseen, held_out, table.neutral)
            else:
                held_out = own.model.predict(table)
            forecast = table.restore(own.weight * np.nan_to_num(held_out))

    reaches = (layout.baseline is None or layout.baseline.reach is not None, recipe.recursive)
    recursive = any(reaches) or any(c.weight and c.provenance != PRE_EVOLVED for c in corrections)
    unsure = Uncertainty(np.array([1]), np.array([0.0]))
    model = SeriesModel(layout, tuple(corrections), floor, bool(recursive), unsure, _remark(series))
    errors = (sheet.actual - np.maximum(forecast, floor)) / sheet.start.spread
    rows = (errors[trusted], step[trusted], (origin + step)[trusted] + series.first)
    return calibrated(model, source, series, rows, recipe)


def inherited(layout: Layout, recipe: Recipe, shared: Correction | None = None) -> list[Correction]:
    """Return the corrections that come from other series."""
    found = []
    ready = layout.baseline.pre_evolved() if layout.baseline else None
    replaced = shared is not None and shared.provenance != "pooled"
    if ready and recipe.pre_evolved and not replaced:
        columns = tuple(map(Column, ready.terms))
        found.append(Correction(ready.model, columns, PRE_EVOLVED, ready.reach, ready.learnt_from))
    if shared is not None and takes_shared(layout):
        found.append(shared)
    return found if recipe.evolves else []


def takes_shared(layout: Layout) -> bool:
    """Return whether a panel's correction has anything to read; an exact fit gives it nothing."""
    return layout.baseline is None or bool(layout.baseline.glossary())


def is_exact(sheet: Sheet) -> bool:
    """Return whether the baseline leaves nothing but rounding to correct."""
    actual = sheet.actual
    slack = 1e-8 * sheet.unit + 1e-14 * np.abs(actual)
    return sheet.rows.start is not None and bool(
        (np.abs(actual - sheet.start.value) <= slack).all()
    )


def last_value(source: Source, remark: str, allow_negative: bool) -> SeriesModel:
    """Return the model that repeats the last value."""
    labels = tuple(len(spec.categories or ()) for spec in source.specs)
    layout = Layout((), (), None, 1, 1.0, source.usual_inputs(), labels)
    y = layout.series(source).values
    floor = 0.0 if y.min() >= 0 and not allow_negative else -np.inf
    return SeriesModel(layout, (), floor, False, _rough_uncertainty(y, np.ones(1)), remark)


def _rough_uncertainty(y: Floats, spread: Floats) -> Uncertainty:
    changes = np.diff(y) / spread
    guess = float(np.abs(y[-1] / spread[0]) / 2)
    return calibrate(changes, np.ones(len(changes), np.int64), np.arange(len(changes)), 1, guess)


def _too_short(
    source: Source, series: Series, layout: Layout, recipe: Recipe, floor: float
) -> SeriesModel:
    n = int(series.observed.sum())
    if recipe.evolves and (recipe.lags or not recipe.baseline) and n > 1 and np.ptp(series.values):
        raise TooShortError(
            f"{n} values are too few to evolve on with lags up to {max(layout.lags)}: that leaves "
            f"under {_LEAST_ROWS} rows. Use fewer lags, a longer history, or the defaults."
        )
    if n < 3 or not layout.baseline:
        return last_value(
            source, f"{n} value{'s' * (n > 1)}: the last value is repeated", recipe.allow_negative
        )
    spread = (
        layout.start(series, np.array([len(series.values) - 1]), np.array([1])).spread
        if not series.inputs
        else None
    )
    if spread is None:
        return last_value(source, f"{n} values: the last value is repeated", recipe.allow_negative)
    recursive = layout.baseline.reach is not None
    remark = f"{n} values: smoothing alone, with no season"
    return SeriesModel(
        layout, (), floor, recursive, _rough_uncertainty(series.values, spread), remark
    )


def _remark(series: Series) -> str:
    n = len(series.values)
    if series.periods and n < 2 * series.periods[0] and series.periods[0] <= 24:
        return f"{n} values: under two cycles of {series.periods[0]}, so no season"
    return ""


def _measured(correction: Correction, sheet: Sheet, forecast: Floats) -> Correction:
    """Return a correction from elsewhere with what it gains on this series' history."""
    before = np.abs(sheet.actual - forecast).sum()
    after = np.abs(sheet.actual - correction.apply(sheet, forecast)).sum()
    return replace(
        correction, gain=float(1 - after / before) if before else 0.0, checked=len(forecast)
    )


def _compatible(
    log: RunLog | None, earlier: SeriesModel | None, columns: tuple[Column, ...]
) -> RunLog | None:
    """Return the last run's log, if its candidates still mean the same columns."""
    return (
        log
        if earlier and earlier.corrections and earlier.corrections[-1].columns == columns
        else None
    )
