"""Fitting the mixture to a series: its members' weights, and what its errors follow."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Series, local_clock, local_positions

from .. import tuning
from .fitted import Mixture, Spread, on_clock
from .growth import with_steady_growth
from .levels import DEMAND, N_LEVELS, REGRESSED
from .record import TrackRecord, track_record
from .weighing import weights_for


def fit_mixture(series: Series, logs: tuple[bool, ...], regressions: bool) -> Mixture:
    """Return the mixture; on logarithms or not as `logs` allows, with or without regressions."""
    if (clock := local_clock(series))[0]:
        local = local_positions(series.clock, series.first, len(series.values), clock)
        values, observed = on_clock(series.values, series.observed, local)
        series = replace(series, values=values, observed=observed, first=int(local[0]))
    record, n = track_record(series, logs), len(series.values)
    allowed = np.ones((len(record.views), N_LEVELS), bool)
    allowed[:, REGRESSED : REGRESSED + 2] = regressions
    # Between rare sales, medians are zero and trends are noise.
    if sparse := record.squared and len(record.views) == 1:
        allowed &= np.arange(N_LEVELS) == DEMAND
    weights = weights_for(record, allowed.ravel())
    forecasts = np.einsum("km,mok->ok", weights, record.forecasts)
    weights, steady_steps = with_steady_growth(weights, series, record)
    weights = weights.reshape(len(weights), -1, N_LEVELS)
    weights[weights < tuning.LEAST_WEIGHT] = 0.0
    used = weights.sum(axis=2).max(axis=0) > tuning.LEAST_WEIGHT_OF_A_VIEW
    views = tuple(view for view, kept in zip(record.views, used.tolist(), strict=True) if kept)
    longest = max(max(view.periods, default=1) for view in views)
    return Mixture(
        views,
        np.ascontiguousarray(weights[:, used], np.float32),
        anchor=series.first + n - 1,
        start=min(max(3 * longest // 2, min(9, n // 3)), 2 * n // 3, max(n - 4, 0)),
        positive=record.positive,
        intermittent=sparse,
        spread=_spread(series, record, forecasts),
        trend_steps=max(_trend_steps(series, record), steady_steps),
        clock=clock,
    )


def _trend_steps(series: Series, record: TrackRecord) -> float:
    """Return how far trends are carried: the surer and the longer the history, the further."""
    n = len(series.values)
    # Before a whole cycle has been seen, a rise may be the season's.
    if n <= max((*series.periods, 0)[0], tuning.LEAST_VALUES_FOR_A_TREND):
        return n / 2
    sureness = max((record.trend_t / tuning.CLEAR_TREND_T) ** 2, 1.0)
    return max(n / 2, min(n, tuning.LEAST_TREND_STEPS)) * sureness


def _spread(series: Series, record: TrackRecord, forecasts: Floats) -> Spread:
    """Return what the errors of the mixture's `forecasts` in the track record followed."""
    period = max(view.periods[0] if view.periods else 1 for view in record.views)
    window = max(view.window for view in record.views)
    y = series.values[-window:]
    changes = {lag: np.abs(y[lag:] - y[:-lag]).mean() for lag in (1, period) if 2 * lag <= len(y)}
    lag, size = min(changes, key=changes.__getitem__, default=1), float(np.abs(y).mean()) or 1.0
    spread = Spread(
        lag,
        max(tuning.RECENT_CHANGES, period),
        window,
        1e-3 * (float(changes.get(lag, 0.0)) or size),
        tuning.SPREADS[0][1] * size,
        0.5 * record.positive,
        np.ones(1),
    )
    weights, misses = record.weights, np.abs(forecasts - record.actual)
    if not (weights * misses).any():
        return spread
    misses = (misses + spread.least_change) / size
    shares = weights / (weights.sum(axis=0) + 1e-300)
    tried = [(p * record.positive, least * size) for p, least in tuning.SPREADS]
    powers, floors = np.array(tried).T[..., None, None]
    sizes = powers * np.log(np.abs(forecasts) + floors)
    relative = misses / np.exp(sizes - (shares * sizes).sum(axis=1, keepdims=True))
    scales = np.sqrt((shares * relative**2).sum(axis=1))
    # Rows of one origin, or of neighbouring ones, are far from independent.
    misfits = (
        np.count_nonzero(weights[:, 0]) / 2 * np.log(scales[:, weights.any(axis=0)]).mean(axis=1)
    )
    doubt = tuning.POWER_PRIOR * (powers.ravel() - 0.5) ** 2
    best = int(np.argmin((misfits - misfits[0] + doubt).round(6)))
    left = (relative[best] / np.where(scales[best] > 0, scales[best], np.inf)).clip(0, 4)[
        weights > 0
    ]
    groups = np.arange(period) * min(period, tuning.MOST_SEASONS_OF_SPREAD) // period
    # A value that was forecast from several origins is one piece of evidence.
    times, of_time = np.unique(
        (record.origins[:, None] + record.knots)[weights > 0], return_inverse=True
    )
    left, group = (
        np.bincount(of_time, left) / np.bincount(of_time),
        groups[(series.first + times) % period],
    )
    totals, counts = (
        np.bincount(group, each, groups[-1] + 1) for each in (left / left.mean(), None)
    )
    seasons = (totals + tuning.SPREAD_PRIOR) / (counts + tuning.SPREAD_PRIOR)
    return replace(spread, power=tried[best][0], least_size=tried[best][1], seasons=seasons[groups])
