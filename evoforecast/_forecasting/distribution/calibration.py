"""Gathering the errors from which a model learns its uncertainty."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from evoforecast.contract import Floats, Series

from .. import tuning
from ..corrections.layers import Errors
from ..preadjustment.adjustment import Rest
from ..run_log import OWN
from ..series.history import History
from .demand import fit_demand, often_zero
from .uncertainty import Uncertainty, calibrate, compared_steps

if TYPE_CHECKING:
    from ..model import SeriesModel


def calibrated(model: SeriesModel, history: History, rest: Rest, known: Errors) -> SeriesModel:
    """Calibrate on the training rows' errors, and on replayed forecasts of steps beyond them."""
    series, horizon = rest.series, model.horizon or model.layout.reach
    if model.layout.costly and not len(known[0]):  # It has quantiles of its own.
        return replace(model, uncertainty=rough(series.values, model.layout.unit))
    reach, n = model.layout.reach, len(series.values)
    last = min(max(horizon, tuning.LEAST_REPLAYED_STEPS), tuning.MOST_REPLAYED_STEPS)
    batches, together = [known], known
    origins = np.arange(max(n // 2, n - tuning.REPLAYED_SPAN), n - reach - 1)
    origins = origins[series.observed[origins]]
    # Until a shift is clear a forecast has the old level, and `series` has the new one.
    if shifts := [start for kind, start, *_ in rest.events if kind in ("shift", "fresh")]:
        origins = origins[series.first + origins >= max(shifts) + tuning.SHIFT_VALUES]
    cheap = not (model.layout.exact or model.layout.costly)
    if reach < last and len(origins) and known[0].any() and cheap:
        picks = origins[:: -(-len(origins) // tuning.REPLAYED_ORIGINS)]
        errors, step, time = _joined([_replay(model, history, series, int(o), last) for o in picks])
        together, beyond = (errors, step, time), step > reach
        # The model has seen these rows, so its errors there are raised to the unseen level.
        seen = np.abs(errors[~beyond]).mean() if not beyond.all() else 0.0
        inflation = np.clip(np.abs(known[0]).mean() / (seen or np.inf), 1.0, tuning.MOST_INFLATION)
        batches.append((errors[beyond] * inflation, step[beyond], time[beyond]))
    elif not model.layout.costly and len(known[0]) < len(np.unique(known[2])) * reach / 2:
        together = _whole_forecasts(model, series, known)
    if model.layout.adjustment.drivers.outlooks and model.layout.adjustment.effects:
        together, *batches = (_with_surprises(model, rest, each) for each in (together, *batches))
    uncertainty = calibrate(*_joined(batches), horizon, model.layout.unit, model.floor == 0)
    if uncertainty.scales.all() and not model.layout.exact:
        doubt = tuning.TREND_DOUBT / (1 + n / tuning.VALUES_WITH_BREAKS) ** 0.5
        uncertainty = uncertainty.widened(
            _flattery(model, n), doubt * _trend(model, history, series)
        )
    uncertainty = uncertainty.with_dependence(*together)
    return replace(model, uncertainty=_for_counts(uncertainty, model, history))


def recalibrated(model: SeriesModel, history: History) -> SeriesModel:
    """Calibrate a model that was changed after its fit, on its errors over the history."""
    rest = model.layout.rest(history)
    series = rest.series
    origin, step = model.layout.training_rows(series, tuning.MOST_ROWS)
    path, time = model.direct(series, origin, step), origin + step
    errors = path.errors(series.values[time])
    return calibrated(model, history, rest, (errors, step, time + series.first))


def rough(y: Floats, spread: float) -> Uncertainty:
    """Return an uncertainty from the series' changes, or from half its only value."""
    changes, ones = np.diff(y) / spread, np.ones(len(y) - 1, np.int64)
    return calibrate(changes, ones, ones.cumsum(), 1, abs(y[-1]) / spread / 2)


def _with_surprises(model: SeriesModel, rest: Rest, known: Errors) -> Errors:
    """Return errors on the rest, with what was not foreseen of the effects of unknown inputs."""
    (errors, step, time), adjustment, series = known, model.layout.adjustment, rest.series
    rows, surprise = time - series.first, np.zeros(len(step))
    # Far steps are alike in what they cannot foresee.
    ahead = 2 ** np.log2(step).round().astype(np.int64)
    for each in np.unique(ahead).tolist():
        foreseen = adjustment.read(adjustment.foreseen(rest.whole, each))[0]
        surprise[ahead == each] = (rest.effect - foreseen)[rows[ahead == each]]
    amount = series.values[rows] * np.expm1(surprise) if adjustment.relative else surprise
    return errors + amount / model.layout.start(series, rows - step, step).spread, step, time


def _flattery(model: SeriesModel, count: int) -> float:
    """Return how much larger later errors are than those on the values that the fit has seen."""
    effects = model.layout.adjustment.effects
    own = effects.model.size if effects and effects.provenance == OWN else 0
    return float(1 + tuning.FLATTERY * own / count**0.5)


def _trend(model: SeriesModel, history: History, series: Series) -> float:
    """Return how far the level's forecast moves in a step, over the spread of its errors."""
    # A costly baseline does not tell its level from its season.
    if (reach := model.layout.reach) == 1 or model.layout.costly:
        return 0.0
    # The inputs stay as they last were.
    inputs = tuple(replace(i, values=np.pad(i.values, (0, reach), "edge")) for i in series.inputs)
    clock = history.calendar.clock(series.first + np.arange(len(series.values) + reach))
    series = replace(series, inputs=inputs, clock=clock)
    start = model.layout.start(series, np.full(2, len(series.values) - 1), np.array([1, reach]))
    level = np.maximum(start.value - start.season, model.rest_floor)
    return float(abs(level[1] - level[0]) / (reach - 1) / start.spread.mean())


def _for_counts(uncertainty: Uncertainty, model: SeriesModel, history: History) -> Uncertainty:
    """Return the uncertainty in the form that suits small counts and intermittent demand."""
    first = max(history.cutoff + 1 - tuning.VALUES_FOR_COUNTS, model.layout.adjustment.launch)
    values = history.values.read(first, history.cutoff + 1)[0]
    steps = np.flatnonzero(np.isfinite(values)) + first - history.cutoff
    values = values[np.isfinite(values)]
    if model.floor < 0 or model.layout.exact or not len(values):
        return uncertainty
    counted = bool((values % 1 == 0).all())
    whole = counted and values.mean() <= tuning.SMALL_COUNT
    if not often_zero(values) or model.layout.costly:
        return replace(uncertainty, whole=bool(whole))
    path = model.forecast(history, steps)
    is_open = path.spread > 0
    demand = fit_demand(values[is_open], path.point[is_open], bool(model.active))
    return replace(uncertainty, whole=bool(whole or (counted and demand)), demand=demand)


def _whole_forecasts(model: SeriesModel, series: Series, known: Errors) -> Errors:
    """Return errors at many steps from each origin. Thinned rows seldom share one."""
    origins = np.unique(known[2] - known[1]) - series.first
    spaced = np.linspace(0, len(origins) - 1, tuning.ORIGINS_COMPARED).round().astype(np.int64)
    steps = compared_steps(model.layout.reach)
    origin, step = map(np.ravel, np.meshgrid(np.unique(origins[spaced]), steps, indexing="ij"))
    seen = np.append(series.observed, np.zeros(steps[-1], bool))[origin + step]
    origin, step = origin[seen], step[seen]
    if not len(step):
        return known
    errors = model.direct(series, origin, step).errors(series.values[origin + step])
    return errors, step, series.first + origin + step


def _joined(batches: list[Errors]) -> Errors:
    errors, step, time = map(np.concatenate, zip(*batches, strict=True))
    return errors, step, time


def _replay(model: SeriesModel, history: History, series: Series, origin: int, last: int) -> Errors:
    step = np.arange(1, min(last, len(series.values) - 1 - origin) + 1)
    try:
        path = model.forecast(history.until(series.first + origin, len(step)), step)
    except ValueError:  # It ran away to infinity; the other origins tell enough.
        return np.empty(0), step[:0], step[:0]
    seen = series.observed[origin + step]
    errors = path.errors(series.values[origin + step])
    return errors[seen], step[seen], series.first + origin + step[seen]
