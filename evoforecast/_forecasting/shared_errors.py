"""How far the errors of many series move together: one correlation, and no matrix."""

import numpy as np

from evoforecast.contract import Floats

from .model import SeriesModel
from .series.history import History

_ORIGINS, _STEPS, _ORIGINS_A_HORIZON = 96, 12, 4


def past_errors(model: SeriesModel, history: History, present: int, horizon: int) -> Floats:
    """Return errors on the history: a row for one step, and one for the sum over the horizon.

    Columns count back from the position `present`, so that they are the same times in every
    series. A row's mean square is one, and an unknown error is zero.
    """
    layout, stride = model.layout, max(1, horizon // _ORIGINS_A_HORIZON)
    reach = min(horizon, layout.reach)
    series = layout.series(history, layout.memory(history.periods) + reach + stride * _ORIGINS)
    steps = np.unique(np.linspace(1, reach, _STEPS).round().astype(np.int64))
    back = np.arange(_ORIGINS)
    origin = (
        present - series.first - np.append(1 + back, (reach + stride * back).repeat(len(steps)))
    )
    step = np.append(np.ones(_ORIGINS, np.int64), np.tile(steps, _ORIGINS))
    cell = np.append(back, (_ORIGINS + back).repeat(len(steps)))
    rows = np.flatnonzero((origin >= layout.first_origin) & (origin + step < len(series.values)))[
        ::-1
    ]
    rows = rows[series.observed[origin[rows]] & series.observed[(origin + step)[rows]]]
    if not len(rows):
        return np.zeros((2, _ORIGINS))
    with np.errstate(all="ignore"):
        path = model.direct(series, origin[rows], step[rows])
        errors = (series.values[(origin + step)[rows]] - path.rest) / path.spread
        sums = np.bincount(cell[rows], errors, 2 * _ORIGINS).reshape(2, -1)
        sums = sums / np.sqrt((sums**2).mean(axis=1, keepdims=True))
    return np.where(np.isfinite(sums), sums, 0.0)


def common_share(errors: Floats, widths: Floats) -> float:
    """Return the correlation that, between every two series, gives their sum's past errors.

    Errors are not centred, since a bias that the series share adds up like a common shock.

    Parameters
    ----------
    errors : ndarray of shape (n_series, 2, n_origins)
        Each series' `past_errors`.
    widths : ndarray
        The size of each series' errors to come.
    """
    weights = widths / (widths.max() or 1.0)
    sizes = weights[:, None] * errors.any(axis=2)
    apart = (sizes**2).sum(axis=0)
    pairs = sizes.sum(axis=0) ** 2 - apart
    if not (known := pairs > 1e-12).any():
        return 1.0  # Nothing shows that any errors cancel.
    together = (np.tensordot(weights, errors, 1) ** 2).mean(axis=1)
    # Whole horizons are what counts, but a history holds so few that they often show too little.
    return float(np.clip(((together - apart)[known] / pairs[known]).max(), 0.0, 1.0))
