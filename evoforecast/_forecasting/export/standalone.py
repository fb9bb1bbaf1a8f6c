"""The part of exported code that is the same for every model. It runs only there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast._engine.inputs import codes_of
from evoforecast.contract import Floats

from ..model import never_falling
from ..preadjustment.adjustment import Scale, rest_of, restored
from ..preadjustment.structural_zeros import Closure, is_closed
from ..series.gaps import carry_forward, interpolate
from ..series.outlooks import Outlook, continued
from ..series.regressors import Recipe, driver_values


@dataclass(frozen=True, eq=False)
class Exported:
    """What `run_forecast` needs of a model.

    Attributes
    ----------
    inputs : tuple
        Each input's name and labels, whether it is known ahead, and its usual value.
    reach : int, optional
        The steps after which forecasts are fed back, if they are.
    lead : int
        How many times beyond the horizon the effects read the inputs at, where they are given.
    holidays : tuple
        The name and the column of each holiday that counts as an input.
    """

    inputs: tuple[tuple[str, Any, bool, float], ...]
    reach: int | None
    lead: int
    dated: bool
    floor: float
    bounds: tuple[float, float]
    recipe: Recipe
    holidays: tuple[tuple[str, int], ...]
    closures: tuple[Closure, ...]
    launch: int
    missing_codes: tuple[float, ...]
    scale: Scale
    rising: bool
    outlooks: tuple[tuple[str, Outlook], ...]


def run_forecast(
    direct: Callable[..., Any],
    effects: Callable[..., Any],
    history: Any,
    inputs: Any,
    horizon: int,
    times: Any,
    fit: Exported,
) -> Floats:
    """Adjust the series, and call `direct` for as many stretches as the horizon needs."""
    y = np.array(history, np.float64).ravel()
    known, end = len(y), len(y) + horizon
    seen = np.flatnonzero(~np.isnan(y))
    if not len(seen) or np.isinf(y).any() or horizon < 1:
        raise ValueError("history needs a value and no infinity, and horizon must be at least 1.")
    first = int(seen[0]) if fit.launch > seen[-1] else max(int(seen[0]), fit.launch)
    clock = _local_times(times, end)[first:end] if fit.dated else None
    if clock is not None:
        clock = np.pad(clock, (0, fit.lead), "edge")
    given = {} if inputs is None else {str(name): inputs[name] for name in inputs}
    x = {}
    for name, labels, known_ahead, usual in fit.inputs:
        values = np.full(end + fit.lead, np.nan)
        needed = end if known_ahead else known
        if len(given.get(name, ())) < needed:
            raise ValueError(
                f"inputs[{name!r}] must hold {needed} values, from the history's first."
            )
        column = list(given[name])[: needed + fit.lead * known_ahead]
        values[: len(column)] = column if labels is None else codes_of(column, labels)
        x[name] = carry_forward(values[first:], usual)

    y = np.where(np.isin(y, fit.missing_codes), np.nan, y)[first : seen[-1] + 1]
    likely = {name: continued(x[name], len(y), outlook) for name, outlook in fit.outlooks}
    columns = driver_values(x | likely, clock, end + fit.lead - first, fit.recipe)
    x |= {name: columns[row] for name, row in fit.holidays}
    effect, closed = effects(columns, np.ones(columns.shape[1])), is_closed(columns, fit.closures)
    effect, closed, past = effect[: end - first], closed[: end - first], interpolate(y)
    y, observed, _, ended = rest_of(past, ~np.isnan(y), first, effect, closed, fit.scale, clock)
    count = len(observed) - int(observed[::-1].argmax())
    y, observed = y[:count], observed[:count]
    while (left := end - first - len(y)) > 0:
        step = np.arange(1, min(left, fit.reach or left) + 1)
        point = direct(y, observed, x, clock, first, np.full(len(step), len(y) - 1), step)
        if not np.isfinite(point).all():
            raise ValueError("The forecast is beyond floating-point numbers. Use fewer steps.")
        y, observed = np.append(y, point), np.append(observed, np.ones(len(step), bool))
    point = np.maximum(restored(y, effect, closed | ended[-1], fit.scale)[len(past) :], fit.floor)
    point = never_falling(point, past, count) if fit.rising else point
    return np.clip(point[-horizon:], *fit.bounds)


def _local_times(times: Any, needed: int) -> Any:
    """Return times as the wall clock shows them; numpy would turn those with a zone into UTC."""
    if times is None or len(times) < needed:
        raise ValueError(
            f"times must hold {needed} local times: the history's, then the horizon's."
        )
    starts = [getattr(time, "start_time", time) for time in times]
    local = [t.replace(tzinfo=None) if getattr(t, "tzinfo", None) else t for t in starts]
    return np.array(local, "M8[s]")
