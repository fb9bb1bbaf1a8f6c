"""Each of some new values, forecast from those before it."""

from typing import Any

import numpy as np
import pandas as pd

from evoforecast._forecasting.fitting import replayed
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast.contract import Floats, Ints

from ..frames import joined_index
from .forecasts import labels_of
from .panel import Panel
from .spreading import Backend, for_each

# Up to this many values each get a replay of their own, as in a frozen update. More share them.
_MOST_REPLAYS = 100


def one_step_ahead(
    before: Panel, after: Panel, y: Any, backend: Backend
) -> tuple[Floats, pd.Index]:
    """Return the forecasts of y's rows and their index. `after` is `before` with those rows."""
    steps, schema = after.steps_to(y), after.schema
    jobs = {key: (before.models.get(key), after.histories[key], own) for key, own in steps.items()}
    points, labels = for_each(_points, jobs, backend), labels_of(after, steps)
    suffixes = [(variable,) for variable in schema.variables] or [()]
    columns = [np.concatenate([points[*key, *suffix] for key in labels]) for suffix in suffixes]
    return np.column_stack(columns), joined_index(labels, schema.index_names)


def _points(job: tuple[SeriesModel | None, History, Ints]) -> Floats:
    model, history, steps = job
    if model is None:
        return np.full(len(steps), np.nan)
    points = []
    for own in np.array_split(steps, min(len(steps), _MOST_REPLAYS)):
        known = history.cutoff + int(own[0]) - 1
        new = known > model.findings.last
        current = replayed(model, history.until(known)) if new else model
        points.append(
            current.forecast(history.until(history.cutoff + int(own[-1])), own - own[-1])[0]
        )
    return np.concatenate(points)
