"""The check of a whole forecast, and the plainer models that stand in for one that fails it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from evoforecast.contract import Floats, Ints

from . import tuning
from .corrections.design_matrix import Layout
from .distribution.calibration import recalibrated, rough
from .distribution.sinh_arcsinh import normal_quantile, stretch
from .model import RunawayError, SeriesModel, floor_of
from .path import Path
from .preadjustment.adjustment import Adjustment
from .preadjustment.prewhitening import sample_of
from .run_log import OWN
from .series.history import History

_Check = Callable[[Floats, int, SeriesModel, Path], bool]
_Z90 = normal_quantile(0.9)
_REASON = "the full model's forecast lay far outside anything that the history supports, so {}"
# The fit, the points, the intervals and the totals all ask for one forecast. Neither a model nor a
# history ever changes, so each model's latest that passed the check is kept while the model lives.
_LATEST = WeakKeyDictionary[SeriesModel, tuple[tuple[History, list[int]], Path]]()
_MOST_STEPS_KEPT = 100


def plausible(
    model: SeriesModel, history: History, steps: Ints | None = None
) -> tuple[SeriesModel, Path]:
    """Return the model, or the first plainer one whose forecast is plausible; and that forecast.

    Without `steps` the model's own horizon is checked.
    """
    if steps is None:
        history = history.until(history.cutoff) if history.specs else history
        last = min(model.horizon or model.layout.reach, tuning.MOST_STEPS_CHECKED)
        steps = np.arange(1, last + 1)
    request = history, steps.tolist()
    if (latest := _LATEST.get(model)) and latest[0] == request:
        return model, latest[1]
    found, path = _first_plausible(model, history, steps)
    if found is model and history.future is None and len(steps) <= _MOST_STEPS_KEPT:
        _LATEST[model] = request, path
    return found, path


def _first_plausible(model: SeriesModel, history: History, steps: Ints) -> tuple[SeriesModel, Path]:
    # A formula that every value obeys may go wherever it leads.
    proven = model.layout.exact and not np.isnan(next(_stretches(history))).any()
    if proven or steps[-1] <= 0:
        return model, model.forecast(history, steps)
    for candidate in _ever_plainer(model, history):
        path = _forecast(candidate, history, steps)
        if not (path and _holds(_quantiles_are_near, candidate, history, path, steps)):
            continue
        if _holds(_points_are_near, candidate, history, path, steps) or _effects_explain(
            candidate, history, path, steps
        ):
            return candidate, path
    plain = last_value(history, "", model.floor < 0, model.layout.adjustment)
    plain = replace(
        plain, bounds=model.bounds, fallback=_REASON.format("the last value is repeated")
    )
    return plain, plain.forecast(history, steps)


def last_value(
    history: History, remark: str, allow_negative: bool, like: Adjustment | None = None
) -> SeriesModel:
    """Return the model that repeats the last value; with the launch and the codes of `like`."""
    usable = (
        Adjustment(launch=like.launch, missing_codes=like.missing_codes) if like else Adjustment()
    )
    labels = tuple(len(spec.categories or ()) for spec in history.specs)
    layout = Layout((), (), None, 1, 1.0, history.usual_inputs(), labels, usable)
    y = layout.series(history).values
    return SeriesModel(layout, (), floor_of(y, allow_negative), False, rough(y, 1.0), remark)


def _ever_plainer(model: SeriesModel, history: History) -> Iterator[SeriesModel]:
    """Yield the model; then without corrections, and also without anomalies, effects, or both."""
    yield model
    layout, adjustment = model.layout, model.layout.adjustment
    if not layout.baseline:
        return

    def without(what: str, left: Adjustment) -> SeriesModel:
        plainer = replace(
            model,
            layout=replace(layout, adjustment=left),
            corrections=(),
            fallback=_REASON.format(f"it is made without {what}"),
        )
        return recalibrated(plainer, history)

    if model.active:
        yield without("the corrections", adjustment)
    if adjustment.detector:
        yield without(
            "corrections, and no anomaly is set aside", replace(adjustment, detector=None)
        )
    if adjustment.effects:
        sample = sample_of(layout.unadjusted(history), adjustment, bool(adjustment.detector))
        yield without("effects or corrections", bare := sample.adjusted_by(None))
        if bare.detector:
            yield without("any stage but the baseline", replace(bare, detector=None))


def _forecast(model: SeriesModel, history: History, steps: Ints) -> Path | None:
    try:
        return model.forecast(history, steps)
    except RunawayError:
        return None


def _effects_explain(model: SeriesModel, history: History, path: Path, steps: Ints) -> bool:
    """Return whether the forecast strays only by effects that its history could not have shown.

    Those are a panel's, and those of future inputs that have held up.
    """
    effects = model.layout.adjustment.effects
    if effects and effects.provenance != OWN:
        bare = replace(path, point=path.point - path.effect)
        return _holds(_points_are_near, model, history, bare, steps)
    if history.future is None or not history.future.size or not _inputs_held_up(model):
        return False
    as_they_were = history.until(history.cutoff)
    usual = _forecast(model, as_they_were, steps)
    return usual is not None and _holds(_points_are_near, model, as_they_were, usual, steps)


def _inputs_held_up(model: SeriesModel) -> bool:
    """Return whether what reads the inputs gained on later values, or is beyond doubt without."""
    if effects := model.layout.adjustment.effects:
        if not np.isnan(effects.gain.share):
            return effects.gain.share > 0
        strongest = effects.model.effects(effects.names(""))[0]
        return abs(strongest.size) > 2 * (strongest.high - strongest.low)
    return not any(correction.gain <= 0 for correction in model.active)


def _stretches(history: History) -> Iterator[Floats]:
    """Yield the latest values, which nearly always settle a check; and then all."""
    for start in dict.fromkeys([max(history.cutoff + 1 - tuning.VALUES_CHECKED, 0), 0]):
        yield history.values.read(start, history.cutoff + 1)[0]


def _holds(check: _Check, model: SeriesModel, history: History, path: Path, steps: Ints) -> bool:
    """Return whether a check of the future steps holds, against the latest values or all."""
    for values in _stretches(history):
        y = values[np.isfinite(values) & ~np.isin(values, model.layout.adjustment.missing_codes)]
        cycle = max((m for m in history.periods if 2 * m <= len(y)), default=1)
        with np.errstate(all="ignore"):
            if len(y) < 2 or not np.ptp(y) or check(y, cycle, model, path.take(steps > 0)):
                return True
    return False


def _points_are_near(y: Floats, cycle: int, model: SeriesModel, path: Path) -> bool:
    """Return whether the points stay near the history's range, or near its trend."""
    # Bounds that the user gave may lie anywhere.
    low, high = np.clip([y.min(), y.max()], *model.bounds)
    above, below = (path.point - high) / tuning.POINT_ROOM, (low - path.point) / tuning.POINT_ROOM
    return all(
        gap.max() <= np.ptp(y) or (gap <= _room(values, cycle, path.ahead)).all()
        for gap, values in ((above, y), (below, -y))
    )


def _quantiles_are_near(y: Floats, cycle: int, model: SeriesModel, path: Path) -> bool:
    """Return whether the quantiles stay near the range of the history and the points."""
    cells = model.uncertainty.cells(path)
    width, floor = stretch(_Z90, cells["tail"]), max(model.floor, model.bounds[0])
    lower = np.maximum(cells["centre"] - cells["below"] * width, floor)
    upper = np.minimum(cells["centre"] + cells["above"] * width, model.bounds[1])
    low, high = min(y.min(), path.point.min()), max(y.max(), path.point.max())
    # Even a walk strays as the root of the time.
    room = np.maximum(high - low, np.ptp(y) * np.sqrt(path.ahead / len(y)))
    room *= 1 + tuning.VALUES_TO_KNOW_A_RANGE / len(y)
    return bool((np.maximum(upper - high, low - lower) <= tuning.QUANTILE_ROOM * room).all())


def _room(y: Floats, cycle: int, ahead: Ints) -> Floats:
    """Return how far a series could rise: by its range again, or as it has steadily been rising."""
    if len(y) <= cycle + tuning.CHANGES_IN_A_TREND:
        return np.full(len(ahead), np.ptp(y))
    steady = np.corrcoef(y, np.arange(len(y)))[0, 1] > tuning.STEADY_CORRELATION
    room = np.ptp(y) * np.maximum(steady * ahead / len(y), 1.0)
    latest = y[-(cycle + tuning.CHANGES_IN_A_TREND) :]
    now, before = latest[cycle:], latest[:-cycle]
    if not (now > before).all():
        return room
    room = np.maximum(room, np.median(now - before) * ahead / cycle)
    if before.min() <= 0:
        return room
    return np.maximum(room, latest.max() * (np.median(now / before) ** (ahead / cycle) - 1))
