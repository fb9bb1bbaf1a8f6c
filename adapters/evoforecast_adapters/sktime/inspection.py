"""Looking into a fitted panel. `EvoForecaster`'s methods of the same names document these."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.evolution import Evolution
from evoforecast._forecasting.explain.account import short_account
from evoforecast._forecasting.explain.anomalies import anomalies_of
from evoforecast._forecasting.explain.drivers import drivers_of
from evoforecast._forecasting.explain.explaining import in_full, names_for
from evoforecast._forecasting.explain.importance import importance as importance_of
from evoforecast._forecasting.explain.probe import Probe
from evoforecast._forecasting.fitting import with_terms
from evoforecast._forecasting.gains import Gain
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.preadjustment.adjustment import Adjustment, Effects
from evoforecast._forecasting.run_log import RunLog
from evoforecast.contract import Ints, Names, Outline, TermModel

from .. import views
from ..frames import Key, shown
from ..notebook import Account
from .forecasts import prepared, requests_for
from .histories import timeline_of
from .overrides import told
from .panel import Panel

_SERIES_EXPLAINED = 3
_EFFECT_COLUMNS = ["component", "term", "size", "low", "high", "unit", "occurrences"]


def explain(
    panel: Panel,
    series: Any,
    full: bool,
    steps: dict[Key, Ints],
    X: pd.DataFrame | None,
    opening: str,
) -> str:
    """Return the account of one series, or of the first few, for any `steps` that it has."""
    keys = panel.keys_of(series)
    account = accounts(panel, {k: steps[k] for k in keys[:_SERIES_EXPLAINED] if k in steps}, X)
    if series is not None or len(panel.histories) == 1:
        return account(series, full)
    texts = [f"== Series {shown(k)!r} ==\n{account(k, full)}" for k in keys[:_SERIES_EXPLAINED]]
    if (more := len(keys) - len(texts)) > 0:
        texts.append(f"... and {more:,} more series; ask for one by its id.")
    return Account("\n\n".join(filter(None, [opening, *texts])))


def accounts(
    panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None
) -> Callable[[Any, bool], Account]:
    """Return what gives a series' account, in full or not. X is read once for all."""
    requests = {} if X is None else requests_for(panel, steps, X)

    def account(series: Any, full: bool) -> Account:
        (model, history), key = panel.model_of(series), panel.key_of(series)
        if key in requests and requests[key][1]:
            history = prepared(*requests[key])
        short = "\n".join(
            filter(None, [short_account(model, history, steps.get(key)), told(history)])
        )
        return Account("\n\n".join(filter(None, [short, in_full(model, history) if full else ""])))

    return account


def summary(panel: Panel, series: Any) -> pd.DataFrame:
    """Return a row for each evolved model."""
    rows = []
    for key in panel.keys_of(series):
        model, history = panel.model_of(key)
        if (found := model.layout.adjustment.effects) and found.evolved:
            about = {"series": shown(key), "origin": found.provenance, "gain": found.gain.share}
            rows += [
                about | row for row in views.summary_rows(found.model, found.names(history.target))
            ]
        for each in model.corrections:
            about = {"series": shown(key), "origin": each.provenance, "gain": each.gain}
            models = views.summary_rows(each.model, names_for(each, model, history), each.weight)
            rows += [about | row for row in models]
    return _frame(panel, rows, ["origin", "weight", "size", "gain", "model"])


def effects(panel: Panel, series: Any) -> pd.DataFrame:
    """Return a row for each term of the effects, and of the corrections that are sums of terms."""
    rows = []
    for key in panel.keys_of(series):
        model, history = panel.model_of(key)
        adjustment, terms = model.layout.adjustment, []
        if found := adjustment.effects:
            unit = "share" if found.relative else history.target
            terms += [
                (e, 1.0 if e.fraction else adjustment.unit, unit)
                for e in found.model.effects(found.names(history.target))
            ]
        for each in model.active:
            if isinstance(each.model, TermModel):
                names = names_for(each, model, history)
                terms += [(e, each.weight, names.output) for e in each.model.effects(names)]
        rows += [
            {"series": shown(key), "component": e.component, "term": e.words}
            | {"unit": "fraction" if e.fraction else unit}
            | {"size": scale * e.size, "low": scale * e.low, "high": scale * e.high}
            | {"occurrences": e.occurrences}
            for e, scale, unit in terms
        ]
    return _frame(panel, rows, _EFFECT_COLUMNS)


def net_effects(panel: Panel, series: Any) -> pd.DataFrame:
    """Return a row for each situation of each driver, as the account tells them."""
    rows = []
    for key in panel.keys_of(series):
        probe = Probe(*panel.model_of(key))
        for driver in drivers_of(probe):
            shares = probe.in_shares or driver.kind == "closure"
            about = {"series": shown(key), "component": driver.name}
            about["unit"] = "share" if shares else probe.history.target
            rows += [vars(each) | about | {"term": each.words} for each in driver.rows()]
    return _frame(panel, rows, _EFFECT_COLUMNS)


def anomalies(panel: Panel, series: Any) -> pd.DataFrame:
    """Return a row for each anomaly."""
    rows = []
    for key in panel.keys_of(series):
        model, history = panel.model_of(key)
        for each in anomalies_of(model):
            time, until = (timeline_of(history).labels([at])[0] for at in (each.start, each.until))
            rows.append(vars(each) | {"series": shown(key), "time": time, "until": until})
    return _frame(panel, rows, ["time", "kind", "actual", "expected", "action", "until"])


def _frame(panel: Panel, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["series"] * (() not in panel.histories) + columns)


def importance(panel: Panel, series: Any) -> pd.DataFrame:
    """Return each input's effect, as a mean over the series."""
    keys, mean = panel.keys_of(series), defaultdict[str, float](float)
    for key in keys:
        for name, effect in importance_of(*panel.model_of(key)).items():
            mean[name] += effect / len(keys)
    return views.importance_frame(mean)


def outline(panel: Panel, series: Any) -> Outline:
    """Return the evolved models as one tree of labels."""
    model, history = panel.model_of(series)
    trees = [each.model.outline(names_for(each, model, history)) for each in model.active]
    if found := model.layout.adjustment.effects:
        trees.insert(0, found.model.outline(found.names(history.target)))
    return trees[0] if len(trees) == 1 else Outline("baseline", tuple(trees))


def fitted_params(panel: Panel) -> dict[str, Any]:
    """Return the inputs and, for a single series, what its fit settled."""
    inputs = [spec.label for spec in panel.schema.specs]
    fitted: dict[str, Any] = {"inputs": inputs}
    if () not in panel.histories:
        return fitted
    model, history = panel.model_of(None)
    found = model.layout.adjustment.effects
    evolved = [found.model] if found and found.evolved else []
    return fitted | {
        "sp": history.periods,
        "lags": model.layout.lags,
        "baseline": model.layout.baseline,
        "models": evolved + [correction.model for correction in model.active],
        "weights": [1.0] * len(evolved) + [correction.weight for correction in model.active],
    }


def _steered_effects(model: SeriesModel) -> Effects | None:
    """Return the effects, if they are what `front` shows: a correction with weight comes first."""
    found = model.layout.adjustment.found
    return found if found and found.evolved and not model.active else None


def run_log(panel: Panel, series: Any) -> RunLog:
    """Return the log of the evolution of a series' effects, or of its last correction."""
    model = panel.model_of(series)[0]
    if found := _steered_effects(model):
        return found.log
    return model.corrections[-1].log if model.corrections else RunLog()


def front(panel: Panel, series: Any) -> pd.DataFrame:
    """Return the best model of each size."""
    model, history = panel.model_of(series)
    names = names_for(model.corrections[-1], model, history) if model.corrections else Names(())
    if found := _steered_effects(model):
        names = found.names(history.target)
    return views.front_frame(run_log(panel, series).front, names)


def choose(panel: Panel, series: Any, row: int) -> Panel:
    """Return the panel with one model of the front in place of the one that was evolved."""
    key, (model, history) = panel.key_of(series), panel.model_of(series)
    point = views.front_point(run_log(panel, series).front, row)
    effects, corrections = model.layout.adjustment.found, model.corrections
    if (found := _steered_effects(model)) and isinstance(point.model, TermModel):
        effects, corrections = replace(found, model=point.model, gain=Gain()), ()
    else:
        last = corrections[-1]
        chosen = replace(last, model=point.model, weight=1.0, gain=np.nan, checked=0, gain_range=())
        corrections = (*corrections[:-1], chosen)
    model = with_terms(model, history, effects, corrections)
    return replace(panel, models=panel.models | {key: model})


def score_formula(panel: Panel, series: Any, formula: str, evolution: Evolution) -> float:
    """Return the loss of a formula on a series' one-step rows."""
    model, history = panel.model_of(series)
    named = {int(lag) for lag in re.findall(r"\[\s*t\s*-\s*([1-9]\d{0,5})\s*\]", formula)}
    lags = tuple(sorted(named | {1, *model.layout.lags}))
    layout = replace(
        model.layout, baseline=None, reach=1, lags=lags, adjustment=Adjustment(), restarts=None
    )
    values = layout.series(history)
    origin, step = layout.training_rows(values, None)
    if not len(origin):
        raise ValueError(f"The series is too short to score a formula at lags up to {lags[-1]}.")
    design = layout.rows(values, origin, step)
    table = design.table(tuple(design.columns), design.start.value, shared=False)
    return evolution.score_formula(formula, table, "mae")


def trace(panel: Panel, series: Any) -> pd.DataFrame:
    """Return the strategy's log, indexed by time."""
    columns = dict(run_log(panel, series).trace)
    timeline = timeline_of(panel.histories[panel.key_of(series)])
    return pd.DataFrame(columns, timeline.labels(columns.pop("time", np.empty(0, np.int64))))
