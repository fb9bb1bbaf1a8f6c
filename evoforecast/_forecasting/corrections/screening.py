"""A quick look at whether the baseline's errors hold anything for a correction to learn."""

import numpy as np

from evoforecast.contract import Series

from .. import tuning
from .design_matrix import Layout


def foreseeable_share(layout: Layout, rest: Series) -> float:
    """Return the share of the one-step errors that the latest values explain, beyond chance.

    It comes from one regression of the errors on lags, and on bends in the nearest of those.
    """
    origin = np.flatnonzero(rest.observed[:-1] & rest.observed[1:])[-tuning.ROWS_SCREENED :]
    origin = origin[origin >= max(layout.first_origin, tuning.LAGS)]
    start = layout.start(rest, origin, np.ones(len(origin), np.int64))
    lags = rest.values[origin - np.arange(tuning.LAGS)[:, None]]
    ranks = lags[: tuning.LAGS_BENT].argsort(kind="stable").argsort() / max(len(origin), 1) - 0.5
    gaps = (np.vstack([rest.values[origin + 1], lags]) - start.value) / start.spread
    columns = np.vstack([gaps, ranks, np.abs(ranks), ranks**3, ranks * np.roll(ranks, 1, axis=0)])
    if len(origin) < 2 * len(columns) or not np.isfinite(columns).all():
        return 1.0
    # A few large values must not decide.
    limit = 4 * np.abs(columns).mean(axis=1, keepdims=True)
    columns = columns.clip(-limit, limit)
    columns -= columns.mean(axis=1, keepdims=True)
    errors, design = columns[0], columns[1:]
    left = errors - np.linalg.lstsq(design @ design.T, design @ errors, 1e-9)[0] @ design
    chance = (len(design) + 2 * np.sqrt(2 * len(design))) / len(origin)
    return float(1 - left @ left / (errors @ errors + 1e-300) - chance)
