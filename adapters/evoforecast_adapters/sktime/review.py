"""The standing forecast against the actual values that have come in since."""

from typing import Any

import numpy as np
import pandas as pd

from evoforecast.contract import Floats, Ints

from ..frames import Key, named, split_target
from ..timeline.checks import show
from .forecasts import Forecasts, forecast
from .histories import timeline_of
from .margins import interval_levels
from .overrides import has_overrides, without_overrides
from .panel import Panel
from .spreading import Backend


def review_frame(
    panel: Panel, y: Any, X: pd.DataFrame | None, coverage: Any, backend: Backend
) -> pd.DataFrame:
    """Return a row for each of y's that lies after its series' cutoff, if there are any."""
    levels, variables = interval_levels(coverage), panel.schema.variables
    rows, steps, places = _new_rows(panel, pd.DataFrame(y))
    # By row and variable: the forecast, its bounds, and the forecast that an override replaced.
    said = np.full((4, *y.shape[:1], len(variables) or 1), np.nan)
    if steps:
        made = forecast(panel, steps, X, backend)
        bounds = made.quantiles(levels.tolist(), pd.RangeIndex(2 * said.shape[2])).to_numpy()
        said[:3, places] = made.point, bounds[:, 0::2], bounds[:, 1::2]
        if has_overrides(panel):
            said[3, places] = replaced(panel, steps, X, made, backend)
    actual, frames = pd.DataFrame(y).to_numpy(np.float64, na_value=np.nan)[rows].T, []
    for values, (point, lower, upper, own) in zip(
        actual, said[:, rows].transpose(2, 0, 1), strict=True
    ):
        columns = {"forecast": point, "lower": lower, "upper": upper, "actual": values}
        outside = (values < lower) | (values > upper)
        verdict = {"error": values - point, "outside": outside}
        if has_overrides(panel):
            verdict["value_added"] = np.abs(values - own) - np.abs(values - point)
        frames.append(pd.DataFrame(columns | verdict, y.index[rows]))
    return pd.concat(frames, axis=1, keys=variables) if variables else frames[0]


def replaced(
    panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None, made: Forecasts, backend: Backend
) -> Floats:
    """Return the models' own forecasts where overrides have `made` others, and elsewhere NaN."""
    own = forecast(without_overrides(panel), steps, X, backend)
    now = made.by_series(steps, panel.schema)
    for key, (points, _) in own.by_series(steps, panel.schema).items():
        history = panel.histories[key]
        given = np.isin(history.cutoff + steps[key], [time for time, *_ in history.overrides])
        points[~given & np.isclose(points, now[key][0], 1e-12, 0)] = np.nan  # A view of `own`.
    return own.point


def _new_rows(panel: Panel, y: pd.DataFrame) -> tuple[Ints, dict[Key, Ints], Ints]:
    """Return the numbers of the new rows, the steps to forecast, and the rows of those steps."""
    schema, targets = panel.schema, panel.split(y)
    numbers = split_target(pd.Series(np.arange(len(y)), y.index), ())
    valued = y.notna().any(axis=1).to_numpy()
    new, steps, places = np.ones(len(y), bool), {}, {}
    for key, (times, (values,)) in targets.items():
        if (history := panel.histories.get(key)) is None:
            continue
        rows = numbers[key[: schema.id_levels]][1][0].astype(np.int64)
        try:
            ahead = timeline_of(history).positions(times) - history.cutoff
            if (fault := np.isinf(values) | np.append(False, np.diff(ahead) <= 0)).any():
                raise ValueError(
                    f"The row for {show(times[fault.argmax()])} is infinite, repeated or out of "
                    "order. Give one finite value a time."
                )
        except ValueError as error:
            if panel.has_fit(key):
                raise named(key, error) from None
            continue
        new[rows] = ahead > 0
        # A row without a value, as of a series that has ended, need not have inputs.
        if (wanted := (ahead > 0) & (valued[rows] | (not schema.specs))).any():
            steps[key], places[key[: schema.id_levels]] = ahead[wanted], rows[wanted]
    return np.flatnonzero(new), steps, np.concatenate([np.empty(0, np.int64), *places.values()])
