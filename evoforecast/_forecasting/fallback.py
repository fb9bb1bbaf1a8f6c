"""The check of a whole forecast, and the plainer models that stand in for one that fails it."""

from collections.abc import Iterator
from dataclasses import replace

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

_Z90 = normal_quantile(0.9)
_REASON = "the full model's forecast lay far outside anything that the history supports, so {}"


def plausible(
    model: SeriesModel, history: History, steps: Ints | None = None
) -> tuple[SeriesModel, Path]:
    """Return the model, or the first plainer one whose forecast is plausible; and that forecast.

    Without `steps` the model's own horizon is checked.
    """
    if steps is None:
        history = history.until(history.cutoff)
        steps = np.arange(
            1, min(model.horizon or model.layout.reach, tuning.MOST_STEPS_CHECKED) + 1
        )
    if model.layout.exact or steps[-1] <= 0:
        return model, model.forecast(history, steps)
    for candidate in _ever_plainer(model, history):
        if (path := _forecast(candidate, history, steps)) and (
            _is_plausible(candidate, history, path, steps)
            or _effects_explain(candidate, history, path, steps)
        ):
            return candidate, path
    plain = last_value(history, "", model.floor < 0, model.layout.adjustment.launch)
    plain = replace(
        plain, bounds=model.bounds, fallback=_REASON.format("the last value is repeated")
    )
    return plain, plain.forecast(history, steps)


def last_value(history: History, remark: str, allow_negative: bool, launch: int = 0) -> SeriesModel:
    """Return the model that repeats the last value."""
    labels = tuple(len(spec.categories or ()) for spec in history.specs)
    layout = Layout((), (), None, 1, 1.0, history.usual_inputs(), labels, Adjustment(launch=launch))
    y = layout.series(history).values
    return SeriesModel(layout, (), floor_of(y, allow_negative), False, rough(y, 1.0), remark)


def _ever_plainer(model: SeriesModel, history: History) -> Iterator[SeriesModel]:
    """Yield the model, then itself without each stage in turn, then without all of them."""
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
    if adjustment.screen:
        yield without("corrections, and no anomaly is set aside", replace(adjustment, screen=None))
    if adjustment.effects:
        sample = sample_of(layout.unadjusted(history), adjustment, bool(adjustment.screen))
        yield without("effects or corrections", bare := sample.screened(None))
        if bare.screen:
            yield without("any stage but the baseline", replace(bare, screen=None))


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
        bare = replace(path, point=path.point - path.effect, spread=path.rest_spread)
        return _is_plausible(model, history, bare, steps)
    if history.future is None or not history.future.size or not _inputs_held_up(model):
        return False
    as_they_were = history.until(history.cutoff)
    usual = _forecast(model, as_they_were, steps)
    return usual is not None and _is_plausible(model, as_they_were, usual, steps)


def _inputs_held_up(model: SeriesModel) -> bool:
    """Return whether what reads the inputs gained on later values, or is beyond doubt without."""
    if effects := model.layout.adjustment.effects:
        if not np.isnan(effects.gain.share):
            return effects.gain.share > 0
        strongest = effects.model.effects(effects.names(""))[0]
        return abs(strongest.size) > 2 * (strongest.high - strongest.low)
    return not any(correction.gain <= 0 for correction in model.active)


def _is_plausible(model: SeriesModel, history: History, path: Path, steps: Ints) -> bool:
    """Return whether points and quantiles stay near the history's range, or near its trend."""
    # The latest values nearly always settle it, and spare reading a long history.
    starts = dict.fromkeys([max(history.cutoff + 1 - tuning.VALUES_CHECKED, 0), 0])
    stretches = (history.values.read(start, history.cutoff + 1)[0] for start in starts)
    return any(_is_near(y, model, history.periods, path.take(steps > 0)) for y in stretches)


def _is_near(y: Floats, model: SeriesModel, periods: tuple[int, ...], path: Path) -> bool:
    y = y[np.isfinite(y) & ~np.isin(y, model.layout.adjustment.missing_codes)]
    if len(y) < 2 or not np.ptp(y):
        return True
    cycle = max((m for m in periods if 2 * m <= len(y)), default=1)
    with np.errstate(all="ignore"):
        cells = model.uncertainty.cells(path)
        width = stretch(_Z90, cells["tail"])
        lower = np.maximum(
            cells["centre"] - cells["below"] * width, max(model.floor, model.bounds[0])
        )
        upper = np.minimum(cells["centre"] + cells["above"] * width, model.bounds[1])
        # Bounds that the user gave may lie anywhere.
        low, high = np.clip([y.min(), y.max()], *model.bounds)
        rise, fall = _room(y, cycle, path.ahead), _room(-y, cycle, path.ahead)
        point = np.maximum((path.point - high) / rise, (low - path.point) / fall)
        # Even a walk strays as the root of the time.
        walk = np.ptp(y) * np.sqrt(path.ahead / len(y))
        bound = np.maximum(
            (upper - high) / np.maximum(rise, walk), (low - lower) / np.maximum(fall, walk)
        )
    return bool(point.max() <= tuning.POINT_ROOM and bound.max() <= tuning.QUANTILE_ROOM)


def _room(y: Floats, cycle: int, ahead: Ints) -> Floats:
    """Return how far a series could rise: by its range again, or as it has steadily been rising."""
    steady = np.corrcoef(y, np.arange(len(y)))[0, 1] > tuning.STEADY_CORRELATION
    room = np.ptp(y) * np.maximum(steady * ahead / len(y), 1.0)
    latest = y[-(cycle + tuning.CHANGES_IN_A_TREND) :]
    now, before = latest[cycle:], latest[:-cycle]
    if len(now) < 2 or not (now > before).all():
        return room
    room = np.maximum(room, np.median(now - before) * ahead / cycle)
    if before.min() <= 0:
        return room
    return np.maximum(room, latest.max() * (np.median(now / before) ** (ahead / cycle) - 1))
