"""Forecasts that are fed back as values. Exported code carries these functions too."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evoforecast._engine.series import later
from evoforecast.contract import Floats, Ints, Series

#: Gives a forecast for each origin and step of a series.
Forecast = Callable[[Series, Ints, Ints], Floats]


def fed_back(forecast: Forecast, series: Series, count: int, reach: int, memory: int) -> Floats:
    """Return the next `count` values, `reach` at a time, each from the `memory` before it.

    Once they run out of the range of numbers, the others are infinite.
    """
    past = len(series.values)
    values, seen = np.append(series.values, np.zeros(count)), np.ones(past + count, bool)
    seen[:past] = series.observed
    for known in range(past, past + count, reach):
        so_far = replace(series, values=values[:known], observed=seen[:known])
        so_far, step = (
            later(so_far, max(known - memory, 0)),
            np.arange(min(reach, past + count - known)) + 1,
        )
        made = forecast(so_far, 0 * step + len(so_far.values) - 1, step)
        values[known : known + len(step)] = made
        if not np.isfinite(made).all():
            lost = known + int(np.isfinite(made).argmin())
            values[lost:] = np.copysign(np.inf, values[lost - 1])
            break
    return values[past:]


def one_step(forecast: Forecast, series: Series, memory: int) -> Floats:
    """Return each value's forecast from the `memory` before it; NaN unless all those were seen."""
    seen, made = np.append(0, np.cumsum(series.observed)), np.full(len(series.values), np.nan)
    origin = memory - 1 + np.flatnonzero(seen[memory:-1] - seen[: -1 - memory] == memory)
    if len(origin):
        made[origin + 1] = forecast(series, origin, np.ones(len(origin), np.int64))
    return made
