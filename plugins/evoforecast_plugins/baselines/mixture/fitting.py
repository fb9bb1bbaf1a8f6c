"""Fitting the mixture to a series: its members' weights, and what its errors follow."""

import math
from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Ints, Series, local_clock, local_positions, ramp, side_of

from ...compiling import kernel
from ..tuning import (
    CHANGES_OVER_A_CYCLE,
    CLEAR_TREND_T,
    EVIDENCE_AGAINST_A_RATE,
    LEAST_TREND_STEPS,
    LEAST_VALUES_FOR_A_TREND,
    LEAST_WEIGHT,
    LEAST_WEIGHT_OF_A_VIEW,
    MOST_SEASONS_OF_SPREAD,
    POWER_PRIOR,
    RECENT_CHANGES,
    SPREAD_PRIOR,
    SPREADS,
)
from .fitted import Mixture, Spread, on_clock, spreads_of
from .growth import with_steady_growth
from .levels import CYCLES, N_LEVELS, REGRESSED
from .rate import fit_rate, rate_forecast
from .record import LEAST_WINDOW, TrackRecord, track_record
from .weighing import weights_for

_POWERS, _FLOORS = np.array(SPREADS).T


def fit_mixture(
    series: Series, logs: tuple[bool, ...], regressions: bool
) -> tuple[Mixture, Ints, Ints, Floats, Floats]:
    """Return the mixture; and the origins, steps, values and spreads of its track record.

    It is on logarithms or not as `logs` allows, and with or without `regressions`. Exported code
    carries this function too.
    """
    side, clock = -1 if side_of(series.values[-LEAST_WINDOW:]) < 0 else 1, local_clock(series)
    series, index = replace(series, values=side * series.values), np.arange(len(series.values))
    if clock[0]:
        local = local_positions(series.clock, series.first, len(index), clock)
        values, observed = on_clock(series.values, series.observed, local)
        series = replace(series, values=values, observed=observed, first=int(local[0]))
        index = np.searchsorted(local, np.arange(local[0], local[-1] + 1))
    record, n = track_record(series, logs), len(series.values)
    allowed = np.ones((len(record.views), N_LEVELS))
    allowed[:, REGRESSED : REGRESSED + 2] = regressions
    # The track record cannot show that a change from cycle to cycle rests on a few values.
    for own, view in zip(allowed, record.views, strict=True):
        if 1 < view.cycle < n:
            own[CYCLES + 3] = min((n - view.cycle) / CHANGES_OVER_A_CYCLE, 1.0) ** 2
    weights, steady_steps = with_steady_growth(weights_for(record, allowed.ravel()), series, record)
    forecasts = weights[: len(record.knots)] @ record.forecasts.reshape(allowed.size, -1)
    forecasts = forecasts.reshape(-1, *record.actual.shape).diagonal(0, 0, 2).copy()
    origin, step = (
        record.origins[:, None] + 0 * record.knots,
        record.knots + 0 * record.origins[:, None],
    )
    rate = None
    if record.intermittency:
        rate = fit_rate(series)
        rates = rate_forecast(series.values, series.observed, series.first, origin, step, rate)[0]
        rate = replace(rate, share=_share_of_the_rate(record, forecasts, rates))
        forecasts += rate.share * (rates - forecasts)
    weights = weights.reshape(len(weights), -1, N_LEVELS)
    weights[weights < LEAST_WEIGHT] = 0.0
    used = weights.sum(axis=2).max(axis=0) > LEAST_WEIGHT_OF_A_VIEW
    views = tuple(view for view, kept in zip(record.views, used.tolist(), strict=True) if kept)
    longest = max(max(view.periods, default=1) for view in views)
    mixture = Mixture(
        views,
        np.ascontiguousarray(weights[:, used], np.float32),
        series.first + n - 1,
        min(max(3 * longest // 2, min(9, n // 3)), 2 * n // 3, max(n - 4, 0)),
        record.positive,
        bool(rate and rate.share > 0.5),
        _spread(series, record, forecasts),
        max(_trend_steps(series, record), steady_steps),
        clock,
        side,
        rate,
    )
    rows = (record.weights > 0) & (origin >= mixture.start)
    origin, step, value = origin[rows], step[rows], forecasts[rows]
    spread = value
    if len(origin):
        spread = spreads_of(series.values, series.first, origin, step, value, mixture.spread)[1]
    return mixture, index[origin], index[origin + step] - index[origin], side * value, spread


def _share_of_the_rate(record: TrackRecord, forecasts: Floats, rates: Floats) -> float:
    """Return the series' intermittency, less where the other members have clearly done better."""
    losses = [(record.weights * (each - record.actual) ** 2).sum() for each in (forecasts, rates)]
    evidence = record.blocks[0] / 2 * np.log((losses[1] + 1e-300) / (losses[0] + 1e-300))
    return float(record.intermittency * ramp(evidence, 2 * EVIDENCE_AGAINST_A_RATE, 0.0))


def _trend_steps(series: Series, record: TrackRecord) -> float:
    """Return how far trends are carried: the surer and the longer the history, the further."""
    n = len(series.values)
    # Before a whole cycle has been seen, a rise may be the season's.
    if n <= max((*series.periods, 0)[0], LEAST_VALUES_FOR_A_TREND):
        return n / 2
    trend_t = 3 * math.atanh(0.999999 * record.traits["trend"])
    sureness = max((trend_t / CLEAR_TREND_T) ** 2, 1.0)
    return max(n / 2, min(n, LEAST_TREND_STEPS)) * sureness


def _spread(series: Series, record: TrackRecord, forecasts: Floats) -> Spread:
    """Return what the errors of the mixture's `forecasts` in the track record followed."""
    period = max(view.periods[0] if view.periods else 1 for view in record.views)
    window = max(view.window for view in record.views)
    y = series.values[-window:]
    lags = [lag for lag in (1, period) if 2 * lag <= len(y)]
    changes = {lag: np.abs(y[lag:] - y[:-lag]).sum() / (len(y) - lag) for lag in lags}
    lag, size = (
        min(changes, key=changes.__getitem__, default=1),
        float(np.abs(y).sum()) / len(y) or 1.0,
    )
    spread = Spread(
        lag,
        max(RECENT_CHANGES, period),
        window,
        1e-3 * (float(changes.get(lag, 0.0)) or size),
        SPREADS[0][1] * size,
        0.5 * record.positive,
        np.ones(1),
    )
    weights, misses = record.weights, np.abs(forecasts - record.actual)
    if not np.vdot(weights, misses):
        return spread
    misses = (misses + spread.least_change) / size
    powers, floors = _POWERS * record.positive, _FLOORS * size
    misfits, relative = spread_misfits(misses, np.abs(forecasts), weights, powers, floors)
    best = int((misfits - misfits[0] + POWER_PRIOR * (powers - 0.5) ** 2).round(6).argmin())
    groups = np.arange(period) * min(period, MOST_SEASONS_OF_SPREAD) // period
    time = series.first + record.origins[:, None] + record.knots
    seasons = spread_by_season(relative[best], weights, time, groups)
    return replace(
        spread, power=float(powers[best]), least_size=float(floors[best]), seasons=seasons
    )


@kernel()
def spread_misfits(
    misses: Floats, sizes: Floats, weights: Floats, powers: Floats, floors: Floats
) -> tuple[Floats, Floats]:
    """Return how badly `misses` follow each ``(sizes + floor) ** power``; and what that leaves."""
    (origins, knots), rows, used = misses.shape, 0, 0
    misfits, relative = np.zeros(len(powers)), np.zeros((len(powers), origins, knots))
    logs = np.empty(origins)
    for k in range(knots):
        mass, centre = 0.0, 0.0
        for t in range(origins):
            mass, rows = mass + weights[t, k], rows + int(k == 0 and weights[t, k] > 0)
        used += int(mass > 0)
        for i in range(len(powers) if mass else 0):
            if i == 0 or floors[i] != floors[i - 1]:
                centre = 0.0
                for t in range(origins):
                    logs[t] = np.log(sizes[t, k] + floors[i])
                    centre += weights[t, k] / mass * logs[t]
            squares = 0.0
            for t in range(origins):
                relative[i, t, k] = miss = misses[t, k] * np.exp(powers[i] * (centre - logs[t]))
                squares += weights[t, k] / mass * miss * miss
            misfits[i] += np.log(squares) / 2
            for t in range(origins):
                relative[i, t, k] = min(relative[i, t, k] / np.sqrt(squares), 4.0) if squares else 0
    for i in range(len(powers)):
        # Rows of one origin, or of neighbouring ones, are far from independent.
        misfits[i] *= rows / 2 / used
    return misfits, relative


@kernel()
def spread_by_season(left: Floats, weights: Floats, time: Ints, groups: Ints) -> Floats:
    """Return for each season the mean size that is `left` in its group, over that of all."""
    # A value that was forecast from several origins is one piece of evidence.
    first, (origins, knots) = time[0, 0], time.shape
    sums, repeats = np.zeros(time[-1, -1] + 1 - first), np.zeros(time[-1, -1] + 1 - first)
    for t in range(origins):
        for k in range(knots):
            if weights[t, k] > 0:
                sums[time[t, k] - first] += left[t, k]
                repeats[time[t, k] - first] += 1
    totals, counts, total, count = np.zeros(len(groups)), np.zeros(len(groups)), 0.0, 0
    for t in range(len(sums)):
        if repeats[t]:
            group, mean = groups[(first + t) % len(groups)], sums[t] / repeats[t]
            totals[group], counts[group] = totals[group] + mean, counts[group] + 1
            total, count = total + mean, count + 1
    seasons = np.empty(len(groups))
    for season in range(len(groups)):
        own = totals[groups[season]] * count / total
        seasons[season] = (own + SPREAD_PRIOR) / (counts[groups[season]] + SPREAD_PRIOR)
    return seasons
