"""The components of a whole panel's forecasts, laid out like y."""

import numpy as np
import pandas as pd

from evoforecast._forecasting.explain.components import components
from evoforecast._forecasting.fallback import plausible
from evoforecast.contract import Ints

from ..frames import Key, joined_index, named
from .forecasts import future_inputs, prepared
from .histories import timeline_of
from .panel import Panel


def component_frame(panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None) -> pd.DataFrame:
    """Return a column for each component; with several variables, under each variable's name."""
    schema, inputs, ids = panel.schema, future_inputs(X, panel.schema), panel.schema.id_levels
    labels, frames = {}, dict[Key, dict[Key, pd.DataFrame]]()
    for key, each in steps.items():
        history, model = panel.histories[key], panel.models.get(key)
        labels[key[:ids]] = timeline_of(history).labels(history.cutoff + each)
        try:
            history = prepared(history, model, each, inputs.get(key[:ids]))
            parts = (
                components(plausible(model.given(history), history, each)[0], history, each)
                if model
                else {}
            )
        except ValueError as error:
            raise named(key, error) from None
        frames.setdefault(key[ids:], {})[key[:ids]] = pd.DataFrame(parts, range(len(each)))
    index, columns = joined_index(labels, schema.index_names), {}
    for variable, own in frames.items():
        blocks = [own.get(key, pd.DataFrame(index=range(len(at)))) for key, at in labels.items()]
        names = list(dict.fromkeys(name for block in blocks for name in block))
        # A component that only other series have is zero; a series without a model is all NaN.
        filled = [
            b.reindex(columns=names, fill_value=0.0 if b.shape[1] else np.nan) for b in blocks
        ]
        columns[variable[0] if variable else None] = pd.concat(filled).set_axis(index)
    return pd.concat(columns, axis=1) if schema.variables else columns[None]
