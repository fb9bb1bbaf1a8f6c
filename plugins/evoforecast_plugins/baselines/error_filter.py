"""The filter through which effects are judged: running averages, weighed by a robust regression."""

import functools
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import ErrorFilter, Floats, Ints, Mask, Series

from ..compiling import kernel
from ..least_squares import huber_ridge, median
from .seasons import is_seasonal

#: Each level averages about this many values.
SPANS = (1.0, 4.0, 16.0, 64.0, 256.0)
#: How fast the seasonal profile follows the values, and each period's two recent departures do.
PROFILE_RATE, RECENT_RATES = 0.04, (1.0, 0.3)
# The filter looks this far ahead, by the shortest period, given so many values a step.
_STEPS, _LONGEST_STEP, _VALUES_A_STEP = {1: 2, 4: 2, 12: 2, 52: 3, 5: 5, 7: 7}, 8, 24
# The standard errors by which the seasons' means must differ.
_SEASON_SIGMAS = 1.5
# In a prior, the gap between two levels is half trusted at one of these spans, for each step.
_FADINGS = np.array([0.0, 0.4, 4.0, 40.0, 400.0])
# The prior counts as so many rows, for each step.
_PRIOR_ROWS, _ROWS_REGRESSED = 8.0, 3000


@kernel()
def forecast_errors(
    values: Floats, seen: Mask, periods: Ints, step: int, weights: Floats
) -> Floats:
    """Return the errors of forecasting each column `step` rows ahead; zero where it cannot be.

    A forecast is the season's profile plus the column's own `weights` times the levels, and then
    times each period's departures. The columns advance together, so that the loops vectorise.
    """
    (count, width), levels = values.shape, len(SPANS)
    cycle = periods[-1] if len(periods) else 1
    errors, mean, visits = np.zeros((count, width)), np.zeros(width), np.zeros(cycle)
    if count <= cycle:
        return errors
    for t in range(cycle):
        visits[t] = seen[t]
    for t in range(cycle):
        share = visits[t] / visits.sum() if visits.sum() else 1.0 * (t == 0)
        for c in range(width):
            mean[c] += share * values[t, c]
    # The first cycle is the first profile. Beside it are the last cycle, and that less the profile.
    profile, past, bare = np.zeros((3, cycle, width))
    level, sums = np.empty((levels, width)), np.empty((len(periods), width))
    recent, new = np.zeros((len(periods), 2, cycle, width)), np.empty(width)
    for c in range(width):
        for t in range(cycle):
            profile[t, c] = values[t, c] - mean[c] if seen[t] else 0.0
            past[t, c], bare[t, c] = mean[c] + profile[t, c], mean[c]
        for i in range(levels):
            level[i, c] = mean[c]
        for i in range(len(periods)):
            sums[i, c] = mean[c]
    for t in range(cycle - 1, count - step):
        phase, known, later = t % cycle, 1.0 * seen[t], t + step
        if t >= cycle:
            visits[phase] += known
            rate = known * (cycle > 1) * max(PROFILE_RATE, 1 / max(visits[phase], 1.0))
            for c in range(width):
                new[c] = values[t, c] - profile[phase, c] if known else level[1, c]
            for c in range(width):
                mean[c] += (new[c] + profile[phase, c] - past[phase, c]) / cycle
                past[phase, c] = new[c] + profile[phase, c]
                profile[phase, c] += rate * (new[c] - mean[c])
            for i in range(levels):
                rate = max(1 / SPANS[i], 1 / (t + 1))
                for c in range(width):
                    level[i, c] += rate * (new[c] - level[i, c])
            for i in range(len(periods)):
                before, own = (t - periods[i]) % cycle, t % periods[i]
                for c in range(width):
                    sums[i, c] += (new[c] - bare[before, c]) / periods[i]
                    gap, quick, slow = (
                        new[c] - sums[i, c],
                        recent[i, 0, own, c],
                        recent[i, 1, own, c],
                    )
                    recent[i, 0, own, c] = quick + known * RECENT_RATES[0] * (gap - quick)
                    recent[i, 1, own, c] = slow + known * RECENT_RATES[1] * (gap - slow)
            for c in range(width):
                bare[phase, c] = new[c]
        phase = later % cycle
        for c in range(width):
            error = values[later, c] - profile[phase, c]
            for i in range(levels):
                error -= weights[i, c] * level[i, c]
            errors[later, c] = error
        for i in range(len(periods)):
            own, first = later % periods[i], levels + 2 * i
            for c in range(width):
                error = errors[later, c] - weights[first, c] * recent[i, 0, own, c]
                errors[later, c] = error - weights[first + 1, c] * recent[i, 1, own, c]
    return errors


@dataclass(frozen=True, eq=False)
class AveragesFilter(ErrorFilter):
    """The errors of `forecast_errors`, with the same weights for every column."""

    step: int
    warm_up: int
    periods: Ints
    weights: Floats

    def errors(self, columns: Floats, observed: Mask) -> Floats:
        weights = self.weights[:, None].repeat(len(columns), axis=1)
        values = np.array(columns.T, order="C")
        return forecast_errors(values, np.array(observed), self.periods, self.step, weights).T


def fit_filter(series: Series) -> AveragesFilter:
    """Return the filter whose errors on a series are least, some steps ahead."""
    z, periods = series.values, _shown_periods(series.values, series.periods)
    usual = _STEPS.get((*series.periods, 1)[0], _LONGEST_STEP)
    step = min(max(len(z) // _VALUES_A_STEP, 1), usual)
    warm_up, gaps = int(periods.max(initial=1)) - 1 + step, len(SPANS) - 1
    start, moves, weights = _directions(len(SPANS) + 2 * len(periods))
    copies = z[:, None].repeat(len(start), axis=1)
    errors = forecast_errors(copies, np.array(series.observed), periods, step, weights)
    errors = errors[warm_up:][series.observed[warm_up:]][-_ROWS_REGRESSED:].T
    shares = _shares(errors[0] - errors[1:], errors[0], step)
    # No gap between levels may grow, or the filter would follow a smooth cycle and hide it.
    shares[:gaps] = shares[:gaps].clip(0, 1)
    return AveragesFilter(step, warm_up, periods, start + shares @ moves)


@functools.cache
def _directions(size: int) -> tuple[Floats, Floats, Floats]:
    """Return the first weights, the moves from them, and as columns those and where each leads."""
    # A forecast is the slowest level, a share of each gap to a faster one, and the departures.
    gaps, units = len(SPANS) - 1, np.eye(size)
    start, moves = units[gaps], np.delete(units, gaps, axis=0)
    moves[:gaps] -= units[1 : gaps + 1]
    return start, moves, np.array(np.vstack([start, start + moves]).T, order="C")


def _shares(columns: Floats, target: Floats, step: int) -> Floats:
    """Regress `target` on the gaps and departures, from the prior that forecasts it best.

    The priors run from a random walk's to that of white noise.
    """
    spans, priors = np.array(SPANS[1:]), np.zeros((len(_FADINGS), len(columns)))
    priors[:, : len(spans)] = spans / (spans + _FADINGS[:, None] * (step + 2))
    losses = np.abs(target - priors @ columns).sum(axis=1)
    prior = priors[(losses / (losses.max() or 1.0)).astype(np.float32).argmin()]
    if not (left := target - prior @ columns).any():
        return prior
    move = huber_ridge(
        columns,
        left,
        lambda sizes: median(sizes) + 1e-3 * sizes.sum() / len(sizes),
        lambda errors, robust: _PRIOR_ROWS * step * (robust * errors) @ errors / len(errors),
        rounds=3,
    )
    return np.asarray(prior + move.coefficients)


def _shown_periods(z: Floats, periods: tuple[int, ...]) -> Ints:
    """Return the periods that the values show. One that holds another needs three cycles."""
    shown: list[int] = []
    for period in periods:
        # A season takes a cycle of the rows, which in a short history must be worth it.
        sigmas = _SEASON_SIGMAS * (1 if len(z) >= 3 * period else 3)
        if len(z) >= (3 if shown else 2) * period and is_seasonal(z, period, sigmas):
            shown.append(period)
    return np.array(shown, np.int64)
