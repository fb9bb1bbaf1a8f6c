"""Launches: series that have rows in X, and no value yet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evoforecast._forecasting.series.history import History
from evoforecast.contract import Floats

from ..frames import Key, TimedValues, split
from ..inputs import encode
from .histories import infer_timeline, new_history, timeline_of
from .panel import Panel


def with_launches(
    panel: Panel, X: pd.DataFrame | None, new_only: bool = False
) -> tuple[Panel, list[Key]]:
    """Return the panel with its launches at its last cutoff, and their ids.

    An id that y has never had is a launch if its rows in X begin no earlier than that.
    """
    schema, histories = panel.schema, dict(panel.histories)
    if not (schema.id_levels and schema.specs) or (
        X is not None and X.index.nlevels <= schema.id_levels
    ):
        return panel, []
    keys = (
        []
        if new_only
        else [k for k, h in histories.items() if h.values.last_observed(h.cutoff) is None]
    )
    rows = split(X.index, np.arange(len(X), dtype=np.float64)[None]) if X is not None else {}
    unknown = rows.keys() - {
        key[: schema.id_levels] for key in (*histories, *panel.failures, *panel.hidden)
    }
    if not (keys or unknown):
        return panel, []
    lags = panel.lags()
    latest = histories[min(lags, key=lags.__getitem__)]
    timeline = infer_timeline(timeline_of(latest).labels([latest.cutoff]), timeline_of(latest))
    for key in (
        key for key in rows if key in unknown and timeline.locate(rows[key][0])[0].min() >= 0
    ):
        for own in [(*key, variable) for variable in schema.variables] or [key]:
            histories[own], lags[own] = new_history(schema, timeline, cutoff=0), 0
            keys.append(own)
    for key in keys:
        history, given = histories[key], None
        if X is not None and (own_rows := rows.get(key[: schema.id_levels])):
            lacking = [
                spec.label for spec in schema.specs if spec.label not in X.columns.astype(str)
            ]
            given = (
                own_rows[0],
                encode(X.iloc[own_rows[1][0].astype(np.int64)], schema.specs, lacking),
            )
        histories[key] = _launch(replace(history, cutoff=history.cutoff + lags[key]), given)
    return replace(panel, histories=histories), keys


def _launch(history: History, X: TimedValues | None) -> History:
    """Return a history that holds its usual inputs at its cutoff, and knows when it starts."""
    start, inputs = history.start or 0, history.values.read(0, history.cutoff + 1)[1:]
    if X is not None:
        positions = timeline_of(history).locate(X[0])[0]
        later = positions[positions > history.cutoff]
        start, inputs = int(later.min()) if len(later) else start, np.hstack([inputs, X[1]])
    usual = np.array([[np.nan, *map(_usual, inputs)]]).T
    values = history.values.write(np.array([history.cutoff]), usual)
    return replace(history, values=values, start=max(start, history.cutoff + 1))


def _usual(values: Floats) -> float:
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if not len(distinct):
        return np.nan
    return float(distinct[counts.argmax()] if counts.max() > 1 else distinct[len(distinct) // 2])
