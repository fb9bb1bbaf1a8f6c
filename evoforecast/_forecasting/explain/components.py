"""A forecast in named parts that sum to it: the level, the seasons, the inputs and the dates."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Ints

from ..model import SeriesModel
from ..path import Path
from ..preadjustment.adjustment import Adjustment
from ..series.history import History

LEVEL, CORRECTION, CLOSED, LIMIT = "level", "correction", "closed", "limit"
YEAR = "year"
#: A season is named after its length, if that is within a tenth of one of these, in days.
_CYCLES = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, YEAR: 365}


def season_name(period: int, history: History) -> str:
    """Return what a seasonal period is called."""
    clock = history.calendar.clock(np.array([0, period]))
    days = 0.0 if clock is None else float(np.diff(clock)[0] / np.timedelta64(1, "D"))
    close = (name for name, length in _CYCLES.items() if abs(days / length - 1) < 0.1)
    return next(close, f"season of {period}")


def with_all_periods(model: SeriesModel, history: History) -> History:
    """Return the history with any period that its baseline has found beside the declared ones."""
    found = model.layout.baseline.seasonal_periods if model.layout.baseline else ()
    return replace(history, periods=tuple(sorted({*history.periods, *found})))


def next_cycle(model: SeriesModel, history: History, at_least: int = 1) -> Path:
    """Return the forecast of a whole longest cycle, with the inputs staying as they last were."""
    periods = with_all_periods(model, history).periods
    count = max([at_least, *(m for m in periods if m <= history.cutoff)])
    return model.forecast(history.until(history.cutoff), np.arange(1, count + 1))


def split_season(season: Floats, periods: tuple[int, ...]) -> dict[int, Floats]:
    """Return one cycle of each period, shortest first, from a season over the longest."""
    cycles, left = {}, season[: max(periods)]
    for period in periods:
        place = np.arange(len(left)) % period
        cycles[period] = np.bincount(place, left) / np.bincount(place)
        left = left - cycles[period][place]
    return cycles


def components(model: SeriesModel, history: History, steps: Ints) -> dict[str, Floats]:
    """Return the parts of the forecasts of some steps, in the series' units."""
    path, adjustment = model.forecast(history, steps, parts=True), model.layout.adjustment
    inputs = [spec.label for spec in history.specs]

    def own(name: str) -> str:
        return own(f"{name}_") if name in inputs else name

    parts = {own(LEVEL): path.baseline}
    parts |= {own(name): part for name, part in _seasons(model, history, path, steps).items()}
    parts |= {name: np.zeros(len(steps)) for name in inputs}
    shares = effect_shares(model, history, history.cutoff + steps)
    for name, amount in effect_amounts(adjustment, shares, path.rest).items():
        parts[name] = parts.get(name, 0.0) + amount
    for name, amount in path.parts.items():
        parts[name or own(CORRECTION)] = parts.get(name or own(CORRECTION), 0.0) + amount
    if not (model.layout.baseline or model.active):
        parts[own(LEVEL)] = path.point
    # What a closure or a limit took away is all that can be left.
    left = path.point - sum(parts.values())
    left[np.abs(left) <= 1e-10 * sum(map(np.abs, parts.values()))] = 0.0
    shut = (path.spread == 0) & (path.point == 0)
    if adjustment.closures or (left * shut).any():
        parts[own(CLOSED)], left = left * shut, left * ~shut
    return parts | ({own(LIMIT): left} if left.any() else {})


def effect_amounts(
    adjustment: Adjustment, shares: dict[str, Floats], rest: Floats
) -> dict[str, Floats]:
    """Return what each effect adds to the rest. Factors share their product by their logarithms."""
    if not adjustment.relative:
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
    table = adjustment.table(series, adjustment.columns(series))
    parts = effects.model.components(table, effects.names(history.target))
    rows = (times - series.first).clip(0)
    return {name: adjustment.unit * part[rows] for name, part in parts.items()}


def _seasons(model: SeriesModel, history: History, path: Path, steps: Ints) -> dict[str, Floats]:
    """Return the baseline's season by period. The shorter ones are as they are at the cutoff."""
    periods = tuple(m for m in with_all_periods(model, history).periods if m <= history.cutoff)
    if not periods:
        return {"season": path.season} if path.season.any() else {}
    seasons, left = {}, path.season
    if len(periods) > 1:
        cycles = split_season(next_cycle(model, history).season, periods)
        for period in periods[:-1]:
            seasons[season_name(period, history)] = cycles[period][(steps - 1) % period]
        left = left - sum(seasons.values())
    name = season_name(periods[-1], history)
    return seasons | {name: seasons.get(name, 0.0) + left}
