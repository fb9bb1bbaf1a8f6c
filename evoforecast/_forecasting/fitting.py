"""Fitting one series, stage by stage: effects, anomalies, baseline, corrections, distribution."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Series

from . import tuning
from .corrections.correction import Correction
from .corrections.defaults import horizon_for, layout_for
from .corrections.design_matrix import Layout
from .corrections.layers import corrections_for
from .distribution.calibration import calibrated, rough
from .fallback import last_value, plausible
from .model import SeriesModel, floor_of, is_running_total
from .preadjustment.adjustment import Adjustment, Effects, Rest
from .preadjustment.effect_search import adjustment_for
from .preadjustment.prewhitening import sample_of
from .run_log import OWN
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
    deadline, given = settings.evolution.deadline(), history.series(history.usual_inputs())
    last = next((c for c in earlier.corrections if c.provenance == OWN), None) if earlier else None
    if earlier and last and last.log.state is not None:
        layout, rest = earlier.layout, earlier.layout.rest(history)
    else:
        # Effects and anomalies are taken out, unless a formula leaves nothing to explain.
        exact = settings.exact_fit(given)
        found = earlier.layout.adjustment.effects if earlier else None
        adjustment = (
            Adjustment(priors=settings.priors)
            if exact
            else adjustment_for(given, settings, deadline, shared_effects, found)
        )
        rest = adjustment.rest(adjustment.launched(given))
        # The baseline is fitted to the rest.
        layout = layout_for(settings, history, adjustment, rest.series, exact)

    model = _unfinished(layout, rest, given, history, settings)
    if layout.count_rows(rest.series) < tuning.LEAST_ROWS:
        return _too_short(model, history, rest.series, settings)
    # Corrections learn from the baseline's errors, and the distribution from what they leave.
    corrections, errors = corrections_for(
        layout, rest.series, settings, deadline, model.rest_floor, shared, last
    )
    evolved_here = any(each.weight for each in corrections)
    model = replace(model, corrections=corrections, recursive=model.recursive or evolved_here)
    model = calibrated(model, history, rest, errors)
    return model if layout.exact and given.observed.all() else plausible(model, history)[0]


def with_effects(
    model: SeriesModel, history: History, settings: FitSettings, effects: Effects
) -> SeriesModel:
    """Return the model with other effects, and with its baseline fitted to what those leave."""
    before, series = model.layout.adjustment, model.layout.unadjusted(history)
    sample = replace(sample_of(series, before, settings.robust), adjustment=before)
    adjustment = sample.adjusted_by(effects)
    layout = layout_for(settings, history, adjustment, adjustment.rest(series).series)
    return replace(model, layout=layout, corrections=())


def _unfinished(
    layout: Layout, rest: Rest, given: Series, history: History, settings: FitSettings
) -> SeriesModel:
    """Return the model that has no correction yet, and only a rough distribution."""
    baseline, series = layout.baseline, rest.series
    n, period = len(series.values), (*series.periods, 1)[0]
    unseen = baseline and not layout.exact and n / 2 < period <= tuning.LONGEST_PERIOD_MISSED
    values: Floats = given.values[given.observed]
    return SeriesModel(
        layout,
        (),
        floor_of(
            values[~np.isin(values, layout.adjustment.missing_codes)], settings.allow_negative
        ),
        bool(settings.recursive or baseline is None or baseline.reach is not None),
        rough(series.values[-1:], 1.0),
        f"{n} values: under two cycles of {period}, so the season is uncertain" * bool(unseen),
        suspect_inputs(history, given, layout.adjustment.active),
        horizon=horizon_for(settings, history.periods),
        rising=bool(baseline and not layout.exact and is_running_total(given)),
    )


def _too_short(
    model: SeriesModel, history: History, series: Series, settings: FitSettings
) -> SeriesModel:
    layout, y, n = model.layout, series.values, int(series.observed.sum())
    if settings.evolves and settings.lags and n > 1 and np.ptp(y):
        raise ValueError(
            f"{n} values are too few to evolve on with lags up to {max(layout.lags)}: that leaves "
            f"under {tuning.LEAST_ROWS} rows. Use fewer lags, a longer history, or the defaults."
        )
    if n < 3 or (series.inputs and not layout.adjustment.active) or not layout.baseline:
        remark = f"{n} value{'s' * (n > 1)}: the last value is repeated"
        return last_value(history, remark, settings.allow_negative, layout.adjustment)
    spread = float(layout.start(series, np.array([len(y) - 1]), np.array([1])).spread[0])
    remark = f"{n} values: the baseline alone, with no season"
    return replace(model, uncertainty=rough(y, spread), remark=remark)
