"""A forecast in named parts that sum to it: the level, the seasons, the inputs and the dates."""

import numpy as np

from evoforecast.contract import Floats, Ints

from ..model import SeriesModel
from ..path import Path
from ..preadjustment.adjustment import Adjustment
from ..series.history import History
from ..series.regressors import ANY_HOLIDAY
from ..series.to_date import accumulated
from .probe import Probe
from .seasons import cycle_length, known_periods, season_name, split_season

LEVEL, CORRECTION, CLOSED, LIMIT = "level", "correction", "closed", "limit"
BOOKED, MARGIN = "booked", "margin"


def components(model: SeriesModel, history: History, steps: Ints) -> dict[str, Floats]:
    """Return the parts of the forecasts of some steps, in the series' units."""
    model = model.leading() if model.findings.exact == 1 else model
    if not model.layout.restarts:
        parts = _added(model, history, steps)
    else:
        starts, booked = model.booked(history, every := model.steps_to_sum(history, steps))
        parts = _added(model, history, every) | {_own(BOOKED, history): booked}
        parts = {name: accumulated(part, starts)[steps - every[0]] for name, part in parts.items()}
    if model.quantile == 0.5 and np.isinf(model.bounds).all():
        return parts
    left = model.forecast(history, steps)[0] - sum(parts.values())
    name = _own(LIMIT if model.quantile == 0.5 else MARGIN, history)
    left[np.abs(left) <= 1e-10 * sum(map(np.abs, parts.values()))] = 0.0
    return parts | ({name: parts.get(name, 0.0) + left} if left.any() else {})


def _own(name: str, history: History) -> str:
    """Return a name of ours, made different from those of the inputs."""
    return _own(f"{name}_", history) if any(s.label == name for s in history.specs) else name


def _added(model: SeriesModel, history: History, steps: Ints) -> dict[str, Floats]:
    """Return the parts of `SeriesModel.path`."""
    path, adjustment = model.path(history, steps, parts=True), model.layout.adjustment
    inputs = [spec.label for spec in history.specs]

    def own(name: str) -> str:
        return _own(name, history)

    shares = effect_shares(model, history, history.cutoff + steps)
    # As in the account, no date is special in the level, and an input counts from its usual value.
    resting = Probe(model, history).resting if shares else {}
    shares = {name: share - resting[name] for name, share in shares.items()}
    base = sum(resting.values())
    factor = np.exp(base) if adjustment.rules.relative else 1.0
    lift = (factor - 1) * adjustment.rules.shift if adjustment.rules.relative else base
    level, seasons = _level_and_seasons(model, history, path, steps)
    parts = {own(LEVEL): factor * level + lift}
    parts |= {own(name): factor * part for name, part in seasons.items()}
    parts |= {name: np.zeros(len(steps)) for name in inputs}
    for name, amount in effect_amounts(adjustment, shares, factor * path.rest).items():
        parts[name] = parts.get(name, 0.0) + amount
    for name, amount in path.parts.items():
        parts[name or own(CORRECTION)] = parts.get(name or own(CORRECTION), 0.0) + factor * amount
    if not (model.layout.baseline or model.active):
        parts[own(LEVEL)] = path.point
    # What the other readings add to the level is all that can be left, but for limits and zeros.
    left = path.centre - path.held - sum(parts.values())
    if model.findings.jump or model.findings.exact:
        parts[own(LEVEL)] = parts[own(LEVEL)] + left
        left = 0 * left
    left += path.held
    left[np.abs(left) <= 1e-10 * sum(map(np.abs, parts.values()))] = 0.0
    if adjustment.closures or (path.point != path.centre).any():
        parts[own(CLOSED)] = path.point - path.centre
    return parts | ({own(LIMIT): left} if left.any() else {})


def effect_amounts(
    adjustment: Adjustment, shares: dict[str, Floats], rest: Floats
) -> dict[str, Floats]:
    """Return what each effect adds to the rest. Factors share their product by their logarithms."""
    if not adjustment.rules.relative:
        return shares
    total = sum(shares.values(), np.zeros(len(rest)))
    each = rest * np.where(total == 0, 1.0, np.expm1(total) / np.where(total == 0, 1.0, total))
    return {name: each * share for name, share in shares.items()}


def effect_shares(model: SeriesModel, history: History, times: Ints) -> dict[str, Floats]:
    """Return the effects' outputs at some times, by component."""
    layout, adjustment = model.layout, model.layout.adjustment
    if not (effects := adjustment.effects):
        return {}
    memory = layout.memory(history.periods) + max(history.origin() - int(times[0]), 0)
    series = layout.unadjusted(history, memory, max(int(times[-1]), history.cutoff + 1))
    table, rows = adjustment.foreseen(series), (times - series.first).clip(0)
    parts = effects.model.components(table, effects.names(history.target))
    shares = {name: adjustment.unit * part[rows] for name, part in parts.items()}
    # A holiday's own term is only how it differs from any holiday, so on its day it gets both.
    for column, values in zip(table.columns, table.values, strict=True):
        if column.role == "holiday" and len({column.name, ANY_HOLIDAY} & shares.keys()) == 2:
            common = shares[ANY_HOLIDAY] * (values[rows] > 0)
            shares[column.name] += common
            shares[ANY_HOLIDAY] -= common
    return shares


def _level_and_seasons(
    model: SeriesModel, history: History, path: Path, steps: Ints
) -> tuple[Floats, dict[str, Floats]]:
    """Return the level, and the seasons around it. The shorter are as they are at the cutoff."""
    periods = known_periods(model, history)
    if not periods:
        return path.baseline, {"season": path.season} if path.season.any() else {}
    if len(periods) == 1 and not path.season.any():
        return path.baseline, {season_name(periods[0], history): path.season}
    cycle = np.arange(1, cycle_length(model, history) + 1)
    whole = model.path(history.until(history.cutoff), cycle)
    mean, cycles = split_season(whole.season, periods)
    seasons = {season_name(m, history): cycles[m][(steps - 1) % m] for m in periods[:-1]}
    # A season's mean belongs to the level. Factors that multiply to one have one, in step with it.
    size = whole.baseline.mean()
    lift = mean * (path.baseline / size if abs(mean) < abs(size) else np.ones(len(steps)))
    name, left = season_name(periods[-1], history), path.season - lift - sum(seasons.values())
    return path.baseline + lift, seasons | {name: seasons.get(name, 0.0) + left}
