"""The components of a whole panel's forecasts, laid out like y."""

import numpy as np
import pandas as pd

from evoforecast.contract import Floats, Ints

from ..frames import Key, joined_index
from .forecasts import Request, labels_of, prepared, requests_for
from .overridden import parts_of
from .panel import Panel
from .spreading import Backend, for_each

#: One series' components by name; none if it has no forecast.
Parts = dict[str, Floats]


def component_frame(panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None) -> pd.DataFrame:
    """Return a column for each component; with several variables, under each variable's name."""
    return laid_out(panel, steps, for_each(_parts, requests_for(panel, steps, X), Backend()))


def laid_out(panel: Panel, steps: dict[Key, Ints], parts: dict[Key, Parts]) -> pd.DataFrame:
    """Return the series' parts, which are of their `steps`, as one frame."""
    schema, labels = panel.schema, labels_of(panel, steps)
    index, frames = joined_index(labels, schema.index_names), {}
    stops = np.cumsum([len(times) for times in labels.values()])
    for variable in dict.fromkeys(key[schema.id_levels :] for key in steps):
        blocks = [parts.get((*key, *variable), {}) for key in labels]
        names = {name: place for place, name in enumerate({n: 0 for b in blocks for n in b})}
        # A component that only other series have is zero; a series without a model is all NaN.
        values = np.zeros((len(index), len(names)))
        for block, rows in zip(blocks, np.split(values, stops[:-1]), strict=True):
            rows[:] = 0.0 if block else np.nan
            for name, part in block.items():
                rows[:, names[name]] = part
        frames[variable[0] if variable else None] = pd.DataFrame(values, index, list(names))
    return pd.concat(frames, axis=1) if schema.variables else frames[None]


def _parts(request: Request) -> Parts:
    history, (_, model, steps, _) = prepared(*request), request
    return parts_of(model, history, steps) if model else {}
