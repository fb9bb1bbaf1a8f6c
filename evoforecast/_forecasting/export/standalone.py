"""The part of exported code that is the same for every model. It runs only there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.inputs import codes_of
from evoforecast._engine.series import later
from evoforecast.contract import Floats, Input, Ints, Series

from ..borrowed import Borrowed, lent
from ..path import Path
from ..replay.findings import Findings, Rules
from ..replay.outcome import Known, closed_ahead, outcome, rest_limits
from ..replay.review import reviewed, screened, without_codes
from ..series.fillings import Filling, filled, refilled
from ..series.gaps import interpolate
from ..series.overrides import overridden
from ..series.recursion import fed_back, one_step
from ..series.regressors import Recipe, driver_values, foreseen
from ..series.to_date import Restarts, accumulated, increments, is_to_date, starts_of
from ..tuning import VALUES_REPLAYED


@dataclass(frozen=True, eq=False)
class Exported:
    """What `run_forecast` needs of a model.

    Attributes
    ----------
    like : Series
        The name, the periods and the kind of steps.
    inputs : tuple
        Each input's name and labels, whether it is known ahead, and its `Filling`.
    reach : int, optional
        The steps after which forecasts are fed back, if they are.
    lead : int
        How many times beyond the horizon the effects read the inputs at, where they are given.
    holidays : tuple
        The name and the column of each holiday that counts as an input.
    formula : tuple, optional
        The reach and the memory of the exact formula.
    held : tuple
        The length and the sum of the history that the model has seen.
    findings : Findings, optional
        What was found in that history, if a replay would not find it again.
    stand_in : float
        As in `History`.
    overrides : tuple
        The position and the value of each of a planner's own numbers.
    """

    like: Series
    inputs: tuple[tuple[str, Any, bool, Filling], ...]
    reach: int | None
    memory: int
    lead: int
    dated: bool
    bounds: tuple[float, float]
    recipe: Recipe
    holidays: tuple[tuple[str, int], ...]
    rules: Rules
    restarts: Restarts | None
    formula: tuple[int | None, int] | None
    held: tuple[int, float]
    findings: Findings | None
    borrowed: Borrowed | None
    stand_in: float
    overrides: tuple[tuple[int, float], ...]


def run_forecast(
    functions: dict[str, Callable[..., Any]],
    history: Any,
    inputs: Any,
    horizon: int,
    times: Any,
    fit: Exported,
) -> Floats:
    """Replay the history as an update would, and forecast.

    `functions` holds what was written for this model: "effects", "direct", "replay", and perhaps
    "formula" and "quantile".
    """
    y = np.array(history, np.float64).ravel()
    is_new = len(y) != fit.held[0] or not np.isclose(np.nansum(y), fit.held[1], 1e-12, 0)
    if fit.stand_in and np.isnan(y).all():
        y[-1:] = fit.stand_in
    if np.isnan(y).all() or np.isinf(y).any() or horizon < 1:
        raise ValueError("history needs a value and no infinity, and horizon must be at least 1.")
    given = _series(y, inputs, len(y) + horizon, times, fit, is_new)
    series = increments(given, fit.restarts) if fit.restarts else given
    series = later(series, max(len(series.values) - VALUES_REPLAYED, 0))
    count, length = len(series.values), len(y) + horizon - series.first
    x = {each.name: each.values for each in series.inputs}
    columns = driver_values(x, series.clock, length + fit.lead, count, fit.recipe)
    vouched, fixed, *others = functions["effects"](columns, np.ones(columns.shape[1]))
    parts = np.reshape(others, (-1, len(fixed)))

    def called(name: str, *more: Any) -> Any:
        def forecast(own: Series, origin: Ints, step: Ints) -> Any:
            x = {each.name: each.values for each in own.inputs}
            return functions[name](
                own.values, own.observed, x, own.clock, own.first, origin, step, *more
            )

        return forecast

    if is_new or not (found := fit.findings):
        expected = foreseen(columns[:, :count], 1, fit.recipe.outlooks)
        expected = np.reshape(functions["effects"](expected, np.ones(count))[2:], (-1, count))
        unforeseen = (parts[:, :count] - expected) * bool(fit.recipe.outlooks)
        exact = one_step(called("formula"), series, fit.formula[1]) if fit.formula else None
        screen = screened(series, columns, fit.rules)
        found = reviewed(screen, fixed[:count], parts[:, :count], unforeseen, exact, fit.rules)
    effect = fixed + (found.strengths @ parts if len(found.strengths) else parts.sum(axis=0))
    rest = replace(
        series, inputs=(*series.inputs, *(Input(n, columns[i]) for n, i in fit.holidays))
    )
    if fit.rules.active:
        kept = len(found.counted) - int(found.counted[::-1].argmax())
        rest = later(rest, found.first - series.first)
        rest = replace(rest, values=found.rest[:kept], observed=found.counted[:kept])
    direct = called("direct", functions["replay"](replace(rest, inputs=())) if is_new else None)
    spreads, steps = [], series.first + length - rest.first - len(rest.values)

    def forecast(own: Series, origin: Ints, step: Ints) -> Floats:
        point, spread = direct(own, origin, step)
        spreads.append(spread)
        return np.clip(point, *rest_limits(found, fit.rules))

    ahead, future, series = (
        np.arange(1, length - count + 1),
        slice(count, length),
        without_codes(series, found.codes),
    )
    made = fed_back(forecast, rest, steps, fit.reach or steps, fit.memory)[-len(ahead) :]
    formula = None
    if fit.formula and found.exact:
        formula = fed_back(
            called("formula"), series, len(ahead), fit.formula[0] or len(ahead), fit.formula[1]
        )
    closed = closed_ahead(columns[:, future], ahead, found.closures, fit.recipe.outlooks)
    cap = x[found.limits.cap][future] if found.limits.cap else None
    last = np.full(len(ahead), series.values[-1])
    added = (
        lent(fit.borrowed, rest, made, series.first + count - 1 + ahead)[0] if fit.borrowed else 0.0
    )
    known = Known(
        ahead, last, ahead > 0, effect[future], vouched[future], closed, formula, cap, added
    )
    result = outcome(made, known, found, fit.rules)
    point, starts = result.point, None
    if "quantile" in functions:
        spread = np.concatenate(spreads)[-len(ahead) :] * np.exp(
            effect[future] * fit.rules.relative
        )
        own = (ahead + steps - len(ahead), np.full((len(ahead), 1), np.nan))
        fields = {name: each for name, each in vars(result).items() if name[0] != "_"}
        point = functions["quantile"](
            Path(made, made, made, spread * found.breakable, *own, **fields), found.limits
        )
    if fit.restarts:
        starts = starts_of(series.clock, series.first, length, fit.restarts)[future]
        point = accumulated(point + (ahead == 1) * ~starts * given.values[-1], starts)
    if not np.isfinite(point).all():
        raise ValueError("The forecast is beyond floating-point numbers. Use fewer steps.")
    point, positions = np.clip(point[-horizon:], *fit.bounds), len(y) + np.arange(horizon)
    starts = starts[-horizon:] if starts is not None and is_to_date(fit.restarts) else None
    return np.clip(overridden(point, positions, dict(fit.overrides), starts), *fit.bounds)


def _series(y: Floats, inputs: Any, end: int, times: Any, fit: Exported, is_new: bool) -> Series:
    """Return the values from the first to the last, with inputs and times up to `end`."""
    first, last = np.flatnonzero(~np.isnan(y))[[0, -1]].tolist()
    clock = (
        np.pad(_local_times(times, end)[first:end], (0, fit.lead), "edge") if fit.dated else None
    )
    given, made = {} if inputs is None else {str(name): inputs[name] for name in inputs}, []
    for name, labels, known_ahead, filling in fit.inputs:
        values, needed = np.full(end + fit.lead, np.nan), end if known_ahead else len(y)
        if len(given.get(name, ())) < needed:
            raise ValueError(
                f"inputs[{name!r}] must hold {needed} values, from the history's first."
            )
        column = list(given[name])[: needed + fit.lead * known_ahead]
        values[: len(column)] = column if labels is None else codes_of(column, labels)
        latest = slice(max(len(y) - VALUES_REPLAYED, 0), len(y))
        filling = refilled(filling, values[latest], y[latest]) if is_new else filling
        made.append(Input(name, filled(values[first:], filling), known_ahead, labels))
    y, own = y[first : last + 1], {"inputs": tuple(made), "clock": clock, "first": first}
    return replace(fit.like, values=interpolate(y), observed=~np.isnan(y), **own)


def _local_times(times: Any, needed: int) -> Any:
    """Return times as the wall clock shows them; numpy would turn those with a zone into UTC."""
    if times is None or len(times) < needed:
        raise ValueError(
            f"times must hold {needed} local times: the history's, then the horizon's."
        )
    starts = [getattr(time, "start_time", time) for time in times]
    local = [t.replace(tzinfo=None) if getattr(t, "tzinfo", None) else t for t in starts]
    return np.array(local, "M8[s]")
