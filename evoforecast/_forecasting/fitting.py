"""Fitting one series: the baseline, then each correction, then the uncertainty."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Mask, Series, Table

from . import tuning
from .corrections.correction import Correction
from .corrections.defaults import columns_for, layout_for, most_rows, worth_evolving
from .corrections.design_matrix import Layout
from .corrections.evolving import evolve
from .corrections.inherited import inherited, measured
from .distribution.calibration import calibrated
from .distribution.uncertainty import Uncertainty, calibrate
from .model import SeriesModel
from .preadjustment.adjustment import Effects
from .preadjustment.effect_search import adjustment_for
from .preadjustment.prewhitening import sample_of
from .run_log import OWN, PRE_EVOLVED
from .series.history import History
from .series.input_checks import suspect_inputs
from .settings import FitSettings


def fit_series(
    history: History,
    settings: FitSettings,
    shared: Correction | None = None,
    earlier: SeriesModel | None = None,
    shared_effects: Effects | None = None,
) -> SeriesModel:
    """Fit a series up to its cutoff.

    Parameters
    ----------
    shared : Correction, optional
        The correction that was evolved on a panel.
    earlier : SeriesModel, optional
        The last fit, whose strategy's state or population is carried on.
    shared_effects : Effects, optional
        The effects that were found on a panel.
    """
    deadline = settings.evolution.deadline()
    last = next((c for c in earlier.corrections if c.provenance == OWN), None) if earlier else None
    continues = last is not None and last.log.state is not None
    given = history.series(history.usual_inputs())
    if earlier and continues:
        layout = earlier.layout
    else:
        found = earlier.layout.adjustment.effects if earlier else None
        adjustment = adjustment_for(given, settings, deadline, shared_effects, found)
        layout = layout_for(settings, history, adjustment)
    rest = layout.rest(history)
    series, floor = rest.series, _floor(given.values, settings.allow_negative)
    origin, step = layout.training_rows(series, most_rows(settings))
    if len(origin) < tuning.LEAST_ROWS:
        return _too_short(history, series, layout, settings, floor)

    design, corrections = layout.rows(series, origin, step), []
    forecast = design.start.value if layout.baseline or settings.evolves else series.values[origin]
    for correction in inherited(layout, settings, shared):
        before, forecast = forecast, correction.apply(design, forecast)
        unmeasured = correction.provenance == PRE_EVOLVED
        corrections.append(
            measured(correction, design, before, forecast) if unmeasured else correction
        )

    trusted = np.ones(len(origin), bool)
    if settings.evolves and not settings.pooled and not layout.exact:
        table = design.table(
            columns_for(settings, layout, design, shared=False), forecast, shared=False
        )
        if worth_evolving(settings, table, corrected=bool(corrections)):
            # Earlier candidates are of use only while they mean the same columns.
            log = last.log if last and last.columns == table.columns else None
            own, held_out = evolve(table, settings, deadline, OWN, "this series", log)
            corrections.append(own)
            forecast, trusted = _unseen_forecasts(own, table, held_out)

    has_reach = layout.baseline is None or layout.baseline.reach is not None
    evolved_here = any(c.weight and c.provenance != PRE_EVOLVED for c in corrections)
    recursive = bool(settings.recursive or has_reach or evolved_here)
    unknown = Uncertainty(np.array([1]), np.array([0.0]))
    cautions = suspect_inputs(history, given, layout.adjustment.active)
    model = SeriesModel(
        layout, tuple(corrections), floor, recursive, unknown, _remark(series, layout), cautions
    )
    errors = (design.actual - np.maximum(forecast, model.rest_floor)) / design.start.spread
    known = (errors[trusted], step[trusted], (origin + step)[trusted] + series.first)
    return calibrated(model, history, rest, known, settings)


def with_effects(
    model: SeriesModel, history: History, settings: FitSettings, effects: Effects
) -> SeriesModel:
    """Return the model with other effects, and with its baseline fitted to what those leave."""
    adjustment = model.layout.adjustment
    sample = sample_of(model.layout.unadjusted(history), adjustment, settings.robust)
    layout = layout_for(settings, history, replace(sample, adjustment=adjustment).screened(effects))
    return replace(model, layout=layout, corrections=tuple(inherited(layout, settings)))


def last_value(history: History, remark: str, allow_negative: bool) -> SeriesModel:
    """Return the model that repeats the last value."""
    labels = tuple(len(spec.categories or ()) for spec in history.specs)
    layout = Layout((), (), None, 1, 1.0, history.usual_inputs(), labels)
    y = layout.series(history).values
    return SeriesModel(layout, (), _floor(y, allow_negative), False, _rough(y, 1.0), remark)


def _floor(y: Floats, allow_negative: bool) -> float:
    return 0.0 if y.min() >= 0 and not allow_negative else -np.inf


def _unseen_forecasts(own: Correction, table: Table, held_out: Floats) -> tuple[Floats, Mask]:
    """Return the rows' forecasts, held-out where possible, and the rows to calibrate on."""
    unseen, every = np.isfinite(held_out), np.ones(len(table), bool)
    outputs = (
        np.where(unseen, held_out, table.neutral) if unseen.any() else own.model.predict(table)
    )
    enough = len(np.unique(table.time[unseen])) >= tuning.LEAST_HELD_OUT_TIMES
    return table.restore(own.weights(table) * outputs), unseen if enough and own.weight else every


def _rough(y: Floats, spread: float) -> Uncertainty:
    """Return an uncertainty from the series' changes, or from half its only value."""
    changes, ones = np.diff(y) / spread, np.ones(len(y) - 1, np.int64)
    return calibrate(changes, ones, ones.cumsum(), 1, abs(y[-1]) / spread / 2)


def _too_short(
    history: History, series: Series, layout: Layout, settings: FitSettings, floor: float
) -> SeriesModel:
    y, n = series.values, int(series.observed.sum())
    if settings.evolves and settings.lags and n > 1 and np.ptp(y):
        raise ValueError(
            f"{n} values are too few to evolve on with lags up to {max(layout.lags)}: that leaves "
            f"under {tuning.LEAST_ROWS} rows. Use fewer lags, a longer history, or the defaults."
        )
    if n < 3 or (series.inputs and not layout.adjustment.active) or not layout.baseline:
        remark = f"{n} value{'s' * (n > 1)}: the last value is repeated"
        return last_value(history, remark, settings.allow_negative)
    spread = float(layout.start(series, np.array([len(y) - 1]), np.array([1])).spread[0])
    recursive = layout.baseline.reach is not None
    remark = f"{n} values: smoothing alone, with no season"
    return SeriesModel(layout, (), floor, recursive, _rough(y, spread), remark)


def _remark(series: Series, layout: Layout) -> str:
    n, period = len(series.values), (*series.periods, 1)[0]
    if layout.baseline and not layout.exact and n / 2 < period <= tuning.LONGEST_PERIOD_MISSED:
        return f"{n} values: under two cycles of {period}, so no season"
    return ""
