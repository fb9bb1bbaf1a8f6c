"""Filling missing values. Exported code carries these functions too."""

import numpy as np

from evoforecast.contract import Floats


def interpolate(values: Floats) -> Floats:
    """Join the observed values by straight lines."""
    if not np.count_nonzero(missing := np.isnan(values)):
        return values
    seen = np.flatnonzero(~missing)
    return np.interp(np.arange(len(values)), seen, values[seen])


def carry_forward(values: Floats, usual: float) -> Floats:
    """Replace each missing value by the last one before it, or by `usual` if there is none."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    last = np.maximum.accumulate(np.where(missing, -1, np.arange(len(values))))
    return np.where(last < 0, usual, values[last])
