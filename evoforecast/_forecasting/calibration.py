"""Gathering the errors from which a model learns its uncertainty."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Ints, Series

from . import tuning
from .defaults import horizon_for, most_rows
from .history import History
from .model import SeriesModel
from .settings import FitSettings
from .uncertainty import calibrate

#: Errors divided by their spread, how far ahead each was made, and of which position.
Errors = tuple[Floats, Ints, Ints]


def calibrated(
    model: SeriesModel, history: History, series: Series, known: Errors, settings: FitSettings
) -> SeriesModel:
    """Calibrate on the training rows' errors, and on replayed forecasts of steps beyond them."""
    horizon, reach, n = (
        horizon_for(settings, history.periods),
        model.layout.reach,
        len(series.values),
    )
    last = min(max(horizon, tuning.LEAST_REPLAYED_STEPS), tuning.MOST_REPLAYED_STEPS)
    batches = [known]
    origins = np.arange(max(n // 2, n - tuning.REPLAYED_SPAN), n - reach - 1)
    origins = origins[series.observed[origins]]
    if reach < last and len(origins) and known[0].any() and not model.layout.exact:
        picks = origins[:: -(-len(origins) // tuning.REPLAYED_ORIGINS)]
        errors, step, time = _joined([_replay(model, history, series, int(o), last) for o in picks])
        beyond = step > reach
        # The model has seen these rows, so its errors there are raised to the unseen level.
        seen = np.abs(errors[~beyond]).mean() if not beyond.all() else 0.0
        inflation = np.clip(np.abs(known[0]).mean() / (seen or np.inf), 1.0, tuning.MOST_INFLATION)
        batches.append((errors[beyond] * inflation, step[beyond], time[beyond]))
    return replace(model, uncertainty=calibrate(*_joined(batches), horizon, model.layout.unit))


def recalibrated(model: SeriesModel, history: History, settings: FitSettings) -> SeriesModel:
    """Calibrate a model that was changed after its fit, on its errors over the history."""
    series = model.layout.series(history)
    origin, step = model.layout.training_rows(series, most_rows(settings))
    path, time = model.direct(series, origin, step), origin + step
    errors = path.errors(series.values[time])
    return calibrated(model, history, series, (errors, step, time + series.first), settings)


def _joined(batches: list[Errors]) -> Errors:
    errors, step, time = map(np.concatenate, zip(*batches, strict=True))
    return errors, step, time


def _replay(model: SeriesModel, history: History, series: Series, origin: int, last: int) -> Errors:
    step = np.arange(1, min(last, len(series.values) - 1 - origin) + 1)
    try:
        path = model.forecast(history.until(series.first + origin, len(step)), step)
    except ValueError:  # It ran away to infinity; the other origins tell enough.
        return np.empty(0), step[:0], step[:0]
    seen = series.observed[origin + step]
    errors = path.errors(series.values[origin + step])
    return errors[seen], step[seen], series.first + origin + step[seen]
