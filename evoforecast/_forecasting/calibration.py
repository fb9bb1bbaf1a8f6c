"""Gathering the errors from which a model learns its uncertainty."""

from dataclasses import replace

import numpy as np

from evoforecast._engine.series import later
from evoforecast.contract import Floats, Replay, Series, intermittency, side_of

from . import tuning
from .corrections.defaults import horizon_of
from .corrections.layers import Errors
from .distribution.closures import Lapse, lapse_of
from .distribution.copula import uptake_of
from .distribution.demand import fit_demand
from .distribution.uncertainty import Uncertainty, calibrate
from .model import SeriesModel
from .replay.zeros import closed_chances
from .run_log import OWN
from .series.history import History


def calibrated(
    model: SeriesModel, history: History, rest: Series, replay: Replay | None, known: Errors | None
) -> SeriesModel:
    """Return the model with the uncertainty that its errors show.

    Those are the `known` ones that its corrections leave, or else those of the baseline's `replay`.
    """
    layout, count = model.layout, len(rest.values)
    if layout.costly and not model.active and layout.own_quantiles(rest, np.array([1])) is not None:
        return replace(model, uncertainty=rough(rest.values, layout.unit))
    # The replay has many steps from each origin, which show how the steps hang together.
    together = _errors_of(replay, model, rest) if replay else None
    if not (known := known or (None if model.active else together)):
        origin, step = layout.training_rows(rest, tuning.MOST_ROWS)
        path = model.direct(rest, origin, step)
        errors = (rest.values[origin + step] - path.rest) / path.spread
        known = errors, step, rest.first + origin + step
    uptake = uptake_of(*(together or known))
    if model.recursive and not layout.costly and (more := _fed_back(model, history, rest, known)):
        together, beyond = more, more[1] > layout.reach
        known = _joined([known, (more[0][beyond], more[1][beyond], more[2][beyond])])
    if layout.adjustment.drivers.outlooks and layout.adjustment.effects:
        known = _with_surprises(model, history, rest, known)
    spread = float(layout.start(rest, np.array([count - 1]), np.array([1])).spread[0])
    if len(known[0]) < tuning.LEAST_ROWS:
        return replace(model, uncertainty=rough(rest.values, spread))
    low, high = model.findings.limits.points
    uncertainty = calibrate(
        *known, abs(rest.values[-1]) / spread / 2, int(low >= 0) - int(high <= 0)
    )
    if uncertainty.scales.all():
        effects = layout.adjustment.effects
        terms = effects.model.size if effects and effects.provenance == OWN else 0
        doubt = tuning.TREND_DOUBT / (1 + count / tuning.VALUES_WITH_BREAKS) ** 0.5
        factor = 1 + tuning.OPTIMISM_A_TERM * terms / count**0.5
        uncertainty = uncertainty.widened(factor, doubt * _trend(model, history))
    uncertainty = uncertainty.with_dependence(*(together or known))
    uncertainty = replace(uncertainty, uptake=uptake, lapses=_lapses(model, history))
    return replace(model, uncertainty=_for_counts(uncertainty, model, history, rest, replay))


def off_centre(model: SeriesModel, history: History, rest: Series, known: Errors) -> SeriesModel:
    """Return `calibrated` for a model whose forecasts aim at a quantile, and not at the median."""
    middle = float(np.median(known[0]))
    model = calibrated(model, history, rest, None, (known[0] - middle, *known[1:]))
    bias = middle / (model.uncertainty.scales[0] or 1.0)
    return replace(model, uncertainty=replace(model.uncertainty, bias=bias))


def rough(y: Floats, spread: float) -> Uncertainty:
    """Return an uncertainty from the series' changes, or from half its only value."""
    changes, ones = (y[1:] - y[:-1]) / spread, np.ones(len(y) - 1, np.int64)
    return calibrate(changes, ones, ones.cumsum(), abs(y[-1]) / spread / 2)


def _errors_of(replay: Replay, model: SeriesModel, rest: Series) -> Errors:
    time = replay.origin + replay.step
    errors = rest.values[time] - replay.value.clip(*model.rest_limits)
    return errors / replay.spread, replay.step, rest.first + time


def _fed_back(model: SeriesModel, history: History, rest: Series, known: Errors) -> Errors | None:
    """Return the errors of whole forecasts from some late origins, if those are fed back."""
    reach, count = model.layout.reach, len(rest.values)
    last = min(max(model.horizon, 4), tuning.MOST_STEPS_FED_BACK)
    origins = np.arange(max(count // 2, count - 1000), count - reach - 1)
    origins, batches = origins[rest.observed[origins]], []
    if not (reach < last and len(origins) and known[0].any()):
        return None
    memory = model.layout.memory(history.periods)
    for end in (origins[:: -(-len(origins) // tuning.ORIGINS_FED_BACK)] + 1).tolist():
        # An input whose future is unknown stays as it last was.
        inputs = tuple(
            x
            if x.known_ahead
            else replace(x, values=x.values[np.minimum(np.arange(len(x.values)), end - 1)])
            for x in rest.inputs
        )
        early = replace(rest, values=rest.values[:end], observed=rest.observed[:end], inputs=inputs)
        with np.errstate(all="ignore"):
            path = model.rest_ahead(
                later(early, max(end - memory, 0)), min(last, count - end), memory
            )
            errors = (rest.values[end - 1 + path.ahead] - path.rest) / path.spread
        seen = rest.observed[end - 1 + path.ahead] & (np.abs(errors) < 1e100)
        batches.append((errors[seen], path.ahead[seen], rest.first + end - 1 + path.ahead[seen]))
    errors, step, time = _joined(batches)
    # The model has seen these rows, so its errors there are raised to the level of unseen ones.
    seen = np.abs(errors[step <= reach]).mean() if (step <= reach).any() else 0.0
    raised = np.clip(np.abs(known[0]).mean() / (seen or np.inf), 1.0, 1.5)
    # What it has learnt by heart flatters it more with each step that is fed back.
    return errors * raised * np.sqrt(1 + tuning.OPTIMISM_A_STEP * step / count), step, time


def _with_surprises(model: SeriesModel, history: History, rest: Series, known: Errors) -> Errors:
    """Return errors on the rest, with what was not foreseen of the effects of unknown inputs."""
    (errors, step, time), adjustment = known, model.layout.adjustment
    series = model.layout.unadjusted(history, history.origin() + 1 - rest.first)
    rows, surprise = time - rest.first, np.zeros(len(step))
    effect = adjustment.read(adjustment.table(series, adjustment.columns(series)))[0]
    # Far steps are alike in what they cannot foresee.
    ahead = 2 ** np.log2(step).round().astype(np.int64)
    for each in np.unique(ahead).tolist():
        foreseen = adjustment.read(adjustment.foreseen(series, each))[0]
        surprise[ahead == each] = (effect - foreseen)[rows[ahead == each]]
    amount = rest.values[rows] * np.expm1(surprise) if adjustment.rules.relative else surprise
    return errors + amount / model.layout.start(rest, rows - step, step).spread, step, time


def _trend(model: SeriesModel, history: History) -> float:
    """Return how far the level's forecast moves in a step, over the spread of its errors."""
    # A costly baseline does not tell its level from its season.
    if not (start := model.layout.standing) or model.layout.costly:
        return 0.0
    count = min(len(start.value), horizon_of(history.periods) + 1)
    (low, high), level = model.rest_limits, start.value - start.season
    move = min(max(level[count - 1], low), high) - min(max(level[0], low), high)
    return float(abs(move) / max(count - 1, 1) / (start.spread[:count].sum() / count))


def _lapses(model: SeriesModel, history: History) -> tuple[Lapse, ...]:
    """Return how the closures that hold have ended before."""
    found = model.findings
    if not (found.closures and (count := len(found.counted))):
        return ()
    series = model.layout.unadjusted(history, count)
    count = min(count, len(series.values))
    columns = model.layout.adjustment.columns(series)[:, : len(series.values)][:, -count:]
    closed, seen = (series.values[-count:] == 0) & ~found.counted[-count:], series.observed[-count:]
    # Zeros that have another cause show nothing of a closure.
    times = np.arange(found.last + 1 - count, found.last + 1)
    for each in found.anomalies:
        if each.what in ("outlier", "episode"):
            seen = seen & ~(closed & (times >= each.start) & (times <= each.until))
    lapses = []
    for own in found.closures:
        others = closed_chances(columns, tuple(each for each in found.closures if each != own))
        rows = seen & (columns[own[0]] == own[1]) & ~(closed & (others > min(own[2], 0.5)))
        lapses.append(lapse_of(own[2], closed[rows], count))
    return tuple(filter(None, lapses))


def _for_counts(
    uncertainty: Uncertainty,
    model: SeriesModel,
    history: History,
    rest: Series,
    replay: Replay | None,
) -> Uncertainty:
    """Return the uncertainty in the form that suits small counts and intermittent demand."""
    found = model.findings
    if found.exact > 0.5 or 0 not in found.limits.points:
        return uncertainty
    # No zero and no small count: the usual case, which needs no look at the values.
    if found.limits.edges[0] > tuning.SMALL_COUNT:
        return uncertainty
    series = model.layout.unadjusted(history, tuning.VALUES_FOR_COUNTS)
    counted = found.counted[-len(series.values) :] if len(found.counted) else series.observed
    values = series.values[-len(counted) :][counted]
    if not (len(values) and side_of(values)):
        return uncertainty
    counts = not (values % 1).any()
    whole = counts and abs(values.mean()) <= tuning.SMALL_COUNT
    # Another baseline, or a correction, may aim at the median. Its zeros then need no chance.
    rare = not model.active and values.any() and intermittency(values) > 0
    if not (rare and replay and _zeros_surprise(replay, rest)):
        return replace(uncertainty, whole=bool(whole))
    # A few sales leave the rate itself in doubt, and that error is the same at every step.
    if (passing := 1 / (1 + tuning.SIZE_PRIOR / np.count_nonzero(values))) < uncertainty.passing:
        uncertainty = replace(uncertainty, passing=passing, drift=min(tuning.DRIFTS_TRIED))
    # That doubt takes the place of the uptake, which errors that are mostly zeros overstate.
    return replace(uncertainty, whole=counts, uptake=0.0, demand=fit_demand(values))


def _zeros_surprise(replay: Replay, rest: Series) -> bool:
    """Return whether zeros come also where the forecast is high, as a night's do not."""
    sizes, actual = np.abs(replay.value), rest.values[replay.origin + replay.step]
    return not len(sizes) or np.mean(actual[sizes >= np.quantile(sizes, 0.75)] == 0) > 0.02


def _joined(batches: list[Errors]) -> Errors:
    errors, step, time = map(np.concatenate, zip(*batches, strict=True))
    return errors, step, time
