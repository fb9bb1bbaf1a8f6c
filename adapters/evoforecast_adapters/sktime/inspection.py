"""Looking into a fitted panel. `EvoForecaster`'s methods of the same names document these."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._forecasting import explaining
from evoforecast._forecasting.calibration import recalibrated
from evoforecast._forecasting.correction import RunLog
from evoforecast._forecasting.explaining import names_for
from evoforecast._forecasting.history import History
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.settings import FitSettings
from evoforecast.contract import Column, Names, Outline

from .. import views
from ..frames import shown
from .histories import timeline_of
from .panel import Panel

_SERIES_EXPLAINED = 3
_ROWS_SHUFFLED = 2000


def explain(panel: Panel, series: Any) -> str:
    """Return the account of one series, or of the first few."""
    keys = panel.keys_of(series)
    if series is not None or len(panel.histories) == 1:
        return explaining.explain(*panel.model_of(series))
    texts = [
        f"== Series {shown(key)!r} ==\n{explaining.explain(*panel.model_of(key))}"
        for key in keys[:_SERIES_EXPLAINED]
    ]
    if (more := len(keys) - len(texts)) > 0:
        texts.append(f"... and {more:,} more series; ask for one by its id.")
    return "\n\n".join(texts)


def summary(panel: Panel, series: Any) -> pd.DataFrame:
    """Return a row for each evolved model."""
    rows = []
    for key in panel.keys_of(series):
        model, history = panel.model_of(key)
        for each in model.corrections:
            about = {"series": shown(key), "origin": each.provenance, "gain": each.gain}
            models = views.summary_rows(each.model, names_for(each, model, history), each.weight)
            rows += [about | row for row in models]
    ids = ["series"] * (() not in panel.histories)
    return pd.DataFrame(rows, columns=[*ids, "origin", "weight", "size", "gain", "model"])


def importance(panel: Panel, series: Any) -> pd.DataFrame:
    """Return each input's effect, as a mean over the series."""
    keys, mean = panel.keys_of(series), defaultdict[str, float](float)
    for key in keys:
        for name, effect in _effects(*panel.model_of(key)).items():
            mean[name] += effect / len(keys)
    return views.importance_frame(mean)


def outline(panel: Panel, series: Any) -> Outline:
    """Return the evolved models as one tree of labels."""
    model, history = panel.model_of(series)
    trees = [each.model.outline(names_for(each, model, history)) for each in model.active]
    return trees[0] if len(trees) == 1 else Outline("baseline", tuple(trees))


def fitted_params(panel: Panel) -> dict[str, Any]:
    """Return the inputs and, for a single series, what its fit settled."""
    inputs = [spec.label for spec in panel.schema.specs]
    fitted: dict[str, Any] = {"inputs": inputs}
    if () not in panel.histories:
        return fitted
    model, history = panel.model_of(None)
    return fitted | {
        "sp": history.periods,
        "lags": model.layout.lags,
        "baseline": model.layout.baseline,
        "models": [correction.model for correction in model.active],
        "weights": [correction.weight for correction in model.active],
    }


def run_log(panel: Panel, series: Any) -> RunLog:
    """Return the log of the evolution of a series' last correction."""
    corrections = panel.model_of(series)[0].corrections
    return corrections[-1].log if corrections else RunLog()


def front(panel: Panel, series: Any) -> pd.DataFrame:
    """Return the best model of each size."""
    model, history = panel.model_of(series)
    names = names_for(model.corrections[-1], model, history) if model.corrections else Names(())
    return views.front_frame(run_log(panel, series).front, names)


def choose(panel: Panel, series: Any, row: int, settings: FitSettings) -> Panel:
    """Return the panel with one model of the front as a series' last correction."""
    key, (model, history) = panel.key_of(series), panel.model_of(series)
    point = views.front_point(run_log(panel, series).front, row)
    chosen = replace(model.corrections[-1], model=point.model, weight=1.0, gain=np.nan, checked=0)
    model = replace(model, corrections=(*model.corrections[:-1], chosen), recursive=True)
    model = recalibrated(model, history, settings)
    return replace(panel, models=panel.models | {key: model})


def score_formula(panel: Panel, series: Any, formula: str, settings: FitSettings) -> float:
    """Return the loss of a formula on a series' one-step rows."""
    model, history = panel.model_of(series)
    named = {int(lag) for lag in re.findall(r"\[\s*t\s*-\s*([1-9]\d{0,5})\s*\]", formula)}
    lags = tuple(sorted(named | {1, *model.layout.lags}))
    layout = replace(model.layout, baseline=None, reach=1, lags=lags)
    values = layout.series(history)
    origin, step = layout.training_rows(values, None)
    if not len(origin):
        raise ValueError(f"The series is too short to score a formula at lags up to {lags[-1]}.")
    design = layout.rows(values, origin, step)
    table = design.table(tuple(design.columns), design.start.value, shared=False)
    return settings.evolution.score_formula(formula, table, "mae")


def trace(panel: Panel, series: Any) -> pd.DataFrame:
    """Return the strategy's log, indexed by time."""
    columns = dict(run_log(panel, series).trace)
    timeline = timeline_of(panel.histories[panel.key_of(series)])
    return pd.DataFrame(columns, timeline.labels(columns.pop("time", np.empty(0, np.int64))))


def _effects(model: SeriesModel, history: History) -> dict[str, float]:
    inputs = [spec.label for spec in history.specs]
    effects = dict.fromkeys(inputs, 0.0)
    series = model.layout.series(history)
    origin, step = model.layout.training_rows(series, _ROWS_SHUFFLED)
    if not (model.active and len(origin)):
        return effects

    def group(column: Column) -> str:
        return column.source if column.source and column.source in inputs else column.name

    design = model.design(series, origin, step)
    point = design.start.value
    for correction in model.active:
        table, effect = (
            correction.table(design, point),
            partial(correction.effect, unit=design.unit),
        )
        for name, move in views.shuffle_effects(table, effect, group).items():
            effects[name] = effects.get(name, 0.0) + move
        point = correction.apply(design, point)
    return effects
