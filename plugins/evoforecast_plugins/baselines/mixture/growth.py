"""Steady growth. The track record looks too few steps ahead to show that it will go on."""

import numpy as np

from evoforecast.contract import Floats, Series, ramp

from ..seasons import without_season
from ..tuning import COMPOUNDING, MOST_VALUES_FOR_GROWTH, STEADY_T, STRETCHES, WANDERING
from .levels import DRIFT, N_LEVELS, REGRESSED
from .record import KNOTS, TrackRecord


def with_steady_growth(
    weights: Floats, series: Series, record: TrackRecord
) -> tuple[Floats, float]:
    """Return the weights with steady growth carried on, and for how many steps it may be.

    The weights have a row for each knot, and get more rows if there is such growth.
    """
    y = series.values[-MOST_VALUES_FOR_GROWTH:]
    # Within one cycle, a rise may be the season's.
    if len(y) <= max((*series.periods, 0)[0], STRETCHES) or record.squared:
        return weights, 0.0
    logs, size = bool(y.min() > 0), len(y) // STRETCHES
    periods = np.array([m for m in series.periods if 3 * m <= len(y)], np.int64)
    seen = np.array(series.observed[-len(y) :])
    z = without_season(np.log(y) if logs else np.array(y), seen, len(y), periods, 1.0, 1.0, 0)[0]
    amounts = np.exp(z - z.max()) if logs else z / (np.abs(z).max() or 1.0)
    means = np.array([amounts, z if logs else amounts])[:, len(y) % size :]
    means = means.reshape(2, -1, size).sum(axis=2) / size
    changes = means[:, 1:] - means[:, :-1]
    rise = changes.sum(axis=1) / changes.shape[1]
    ratios = np.abs(rise) / (np.hypot.reduce(changes.T - rise) / changes.shape[1] ** 0.5 + 1e-12)
    if not (steady := ramp(max(ratios) * (changes.shape[1] - 1) ** 0.5, *STEADY_T)):
        return weights, 0.0
    on_logs = np.array([view.knee > 0 for view in record.views])
    gaps = _off_the_line(amounts, 1 / amounts if logs else np.ones(len(y)))
    bent = _off_the_line(z, np.ones(len(y))) if logs and on_logs.any() else gaps
    compounds = len(y) * np.log((gaps.var() + 1e-300) / (bent.var() + 1e-300)) > COMPOUNDING
    gaps = bent if compounds else gaps
    # A series that wanders about its line is as likely to leave it.
    wandering = 2 * gaps.var() / (np.diff(gaps).var() + 1e-300)
    if not (steady := steady * np.interp(wandering, WANDERING, (1, 0))):
        return weights, 0.0
    members = np.zeros((len(on_logs), N_LEVELS), bool)
    members[on_logs == compounds, DRIFT + 2] = members[on_logs == compounds, REGRESSED + 1] = True
    members[:, DRIFT : DRIFT + 2] = not compounds or changes[1].mean() < 0
    weights = weights[np.minimum(np.arange(len(KNOTS)), len(weights) - 1)]
    trends = weights * members.ravel()
    trends /= trends.sum(axis=1, keepdims=True)
    # Near steps, where the noise hides the growth, stay as they are.
    growth = (KNOTS * (z[-size:].mean() - z[:size].mean()) / (len(z) - size)) ** 2
    share = (steady * growth / (growth + np.diff(z).var() + 1e-300))[:, None]
    return (1 - share) * weights + share * trends, float(steady) * len(y)


def _off_the_line(values: Floats, scales: Floats) -> Floats:
    """Return the gaps to the line of least squares, each times its scale."""
    time, shares = np.arange(len(values)), (scales / scales.max()) ** 2
    time, gaps = (each - shares @ each / shares.sum() for each in (time, values))
    return (gaps - time * ((shares * time) @ gaps / ((shares * time) @ time + 1e-300))) * scales
