"""The part of exported code that is the same for every model. It runs only there."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .gaps import carry_forward, interpolate


def run_forecast(
    direct: Callable[..., Any], history: Any, inputs: Any, horizon: int, times: Any, fit: Any
) -> Any:
    """Fill the gaps, and call `direct` for as many stretches as the horizon needs."""
    y = np.array(history, np.float64).ravel()
    known, end = len(y), len(y) + horizon
    seen = np.flatnonzero(~np.isnan(y))
    if not len(seen) or np.isinf(y).any() or horizon < 1:
        raise ValueError("history needs a value and no infinity, and horizon must be at least 1.")
    if fit["dated"] and (times is None or len(times) < end):
        raise ValueError(f"times must hold {end} local times: the history's, then the horizon's.")
    first = int(seen[0])
    clock = np.array(times, "M8[s]")[first:] if fit["dated"] else None

    x = {}
    for name, labels, known_ahead, usual in fit["inputs"]:
        needed = end if known_ahead else known
        if inputs is None or name not in inputs or len(inputs[name]) < needed:
            raise ValueError(
                f"inputs[{name!r}] must hold {needed} values, from the history's first."
            )
        given = list(inputs[name])[:needed]
        if labels is not None:
            codes = {label: code for code, label in enumerate(labels)}
            given = [np.nan if v is None or v != v else codes.get(str(v), -1) for v in given]
        values = np.full(end, np.nan)
        values[:needed] = given
        x[name] = carry_forward(values[first:], usual)

    y = y[first : seen[-1] + 1]
    observed, y = ~np.isnan(y), interpolate(y)
    while (left := end - first - len(y)) > 0:
        step = np.arange(1, min(left, fit["reach"] or left) + 1)
        point = direct(y, observed, x, clock, first, np.full(len(step), len(y) - 1), step)
        y, observed = np.append(y, point), np.append(observed, np.ones(len(step), bool))
    return y[-horizon:]
