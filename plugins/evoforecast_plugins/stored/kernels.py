"""Seasonal indices and simple forecasts, made afresh at every origin from its past alone.

These functions are also copied into exported code, so they are plain Python as well.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ..baselines.seasons import demand_rate, seasonal_indices
from ..compiling import kernel

PATHS = (
    "theta",
    "damped",
    "drift",
    "smooth",
    "naive",
    "slow",
    "mean",
    "recent",
    "line",
    "last_cycle",
    "cycle_drift",
    "peak",
)
TRAITS = (
    "noise",
    "last_error",
    "recent_error",
    "trend_t",
    "trend_gain",
    "rises",
    "roughness",
    "season_miss",
    "stall",
    "demand",
)
N_PATHS = len(PATHS)
N_TRAITS = len(TRAITS)
N_LAGS = 9
SLOW_ALPHA = 0.1
#: A trend has begun to stall at the first of these t-ratios, and has stalled at the second.
STALLING, STALLED = 4.0, 8.0


@kernel()
def adjust(
    values: Floats, seen: Mask, periods: Ints, relative: bool, decay: float, caution: float
) -> tuple[Floats, Floats]:
    """Return the values without their seasons, and the indices, one row a period."""
    adjusted = values.copy()
    longest = periods[-1] if len(periods) else 1
    indices = np.zeros((len(periods), longest))
    for i in range(len(periods)):
        found = seasonal_indices(adjusted, seen, periods[i], relative, decay, caution)
        for season in range(periods[i]):
            indices[i, season] = found[season]
        for t in range(len(values)):
            index = found[t % periods[i]]
            adjusted[t] = adjusted[t] / (1 + index) if relative else adjusted[t] - index
    for t in range(1, len(values) if len(periods) else 0):
        if not seen[t]:
            adjusted[t] = adjusted[t - 1]
    return adjusted, indices


@kernel()
def smooth(
    values: Floats, alpha: float, beta: float, phi: float, slope: float
) -> tuple[float, float, float, float, float]:
    """Run damped Holt smoothing from the first `slope`; with no slope and no beta it is simple.

    Returns the level, the slope, and the one-step errors: the sum of their squares, the last
    one, and a mean of the recent ones.
    """
    n = len(values)
    warm = min(n, int(2 / alpha - 0.5))
    level = -0.5 * (warm - 1) * slope
    for t in range(warm):
        level += values[t] / warm
    squares, error, recent = (values[0] - level) ** 2, 0.0, 0.0
    for t in range(1, n):
        error = values[t] - level - phi * slope
        level += phi * slope + alpha * error
        slope = phi * slope + alpha * beta * error
        squares += error * error
        recent += 0.3 * (error - recent)
    return level, slope, squares, error, recent


@kernel()
def straight_line(values: Floats) -> tuple[float, float]:
    """Return the mean and the least-squares slope."""
    n = len(values)
    total, moment = 0.0, 0.0
    for t in range(n):
        total += values[t] - values[0]
        moment += (t - 0.5 * (n - 1)) * (values[t] - values[0])
    return values[0] + total / n, 12 * moment / max(n * (n * n - 1.0), 1.0)


@kernel()
def season_miss(adjusted: Floats, latest: int, cycle: int) -> float:
    """Return how far one season lay above its neighbours in up to three cycles, on average."""
    total, last = 0.0, len(adjusted) - 1
    for back in range(3 if cycle > 1 else 0):
        t = latest - back * cycle
        if t >= 0:
            around = adjusted[max(t - 2, 0)] + adjusted[max(t - 1, 0)]
            around += adjusted[min(t + 1, last)] + adjusted[min(t + 2, last)]
            total += adjusted[t] - around / 4
    return total / 3


@kernel()
def stall(values: Floats, drift: float) -> float:
    """Return how surely, from 0 to 1, the latest values have levelled off after their `drift`."""
    n, surest, span = len(values), 0.0, 8
    while 3 * span <= 2 * n and span <= 120:
        middle, slope = straight_line(values[n - span :])
        squares, products, last = 1e-300, 0.0, 0.0
        for t in range(span):
            error = values[n - span + t] - middle - slope * (t - 0.5 * (span - 1))
            squares, products, last = squares + error * error, products + error * last, error
        # A short stretch understates how much its errors persist.
        persistence = min(max(products / squares + 4 / span, 0.0), 0.95)
        variance = 12 * squares / (span - 2) / span**3 * (1 + persistence) / (1 - persistence)
        if abs(slope) < 0.3 * abs(drift):
            surest = max(surest, (abs(drift) - abs(slope)) / np.sqrt(variance))
        span += span // 2
    return min(max((surest - STALLING) / (STALLED - STALLING), 0.0), 1.0)


@kernel()
def simple_forecasts(
    values: Floats,
    seen: Mask,
    origin: Ints,
    step: Ints,
    order: Ints,
    memory: int,
    periods: Ints,
    multiplicative: bool,
    rates: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return, by row: `PATHS`, `TRAITS` and lags, all without season, and the season to put back.

    The season comes as a factor and a shift. `order` sorts the rows by origin, and `rates` holds
    alpha for simple smoothing, alpha, beta and phi for damped, and the season's decay and caution.
    """
    rows = len(origin)
    paths, traits, lags = (
        np.empty((N_PATHS, rows)),
        np.empty((N_TRAITS, rows)),
        np.empty((N_LAGS, rows)),
    )
    factor, shift = np.ones(rows), np.zeros(rows)
    alpha, phi = rates[0], rates[3]
    cycle = periods[-1] if len(periods) else 1
    done = 0
    while done < rows:
        last = origin[order[done]]
        first = max(0, last + 1 - memory)
        raw, n = values[first : last + 1], last + 1 - first
        relative = multiplicative
        for t in range(n):
            relative = relative and raw[t] > 0
        a, indices = adjust(raw, seen[first : last + 1], periods, relative, rates[4], rates[5])

        mean, slope = straight_line(a)
        level, _, level_squares, _, _ = smooth(a, alpha, 0.0, 0.0, 0.0)
        slow = smooth(a, SLOW_ALPHA, 0.0, 0.0, 0.0)[0]
        early_slope = straight_line(a[: max(10, n // 3)])[1]
        holt, growth, holt_squares, error, recent_error = smooth(
            a, rates[1], rates[2], phi, early_slope
        )
        recent = straight_line(a[max(0, n - max(cycle, 3)) :])[0]
        span = min(n, max(2 * cycle, 6))
        middle, recent_slope = straight_line(a[n - span :])
        drift = (a[n - 1] - a[0]) / max(n - 1, 1)
        noise, jitter, rises, peak = 0.0, 0.0, 0.0, a[n - 1]
        for t in range(1, n):
            noise += abs(a[t] - a[t - 1]) / (n - 1)
            jitter += (a[t] - a[t - 1] - drift) ** 2 / (n - 1)
            peak = max(peak, a[t - 1]) if t > n - span else peak
        for t in range(cycle, n):
            change = a[t] - a[t - cycle]
            rises += change / (abs(change) + 0.1 * noise + 1e-300) / (n - cycle + 2)
        stalled, demand = stall(a, drift), demand_rate(a)
        tiny = 1e-300 + 1e-12 * noise * noise

        while done < rows and origin[order[done]] == last:
            row = order[done]
            k = step[row]
            for i in range(len(periods)):
                index = indices[i, (n - 1 + k) % periods[i]]
                if relative:
                    factor[row] *= 1 + index
                else:
                    shift[row] += index
            back = cycle * ((k + cycle - 1) // cycle)
            same_season = a[max(0, n - 1 + k - back)]
            paths[0, row] = level + 0.5 * slope * (k - 1 + (1 - (1 - alpha) ** n) / alpha)
            paths[1, row] = holt + growth * phi * (1 - phi**k) / (1 - phi)
            paths[2, row] = level + k * drift
            paths[3, row] = level
            paths[4, row] = a[n - 1]
            paths[5, row] = slow
            paths[6, row] = mean
            paths[7, row] = recent
            paths[8, row] = middle + recent_slope * (k + 0.5 * (span - 1))
            paths[9, row] = same_season
            paths[10, row] = same_season + back * drift
            paths[11, row] = peak
            traits[0, row] = noise
            traits[1, row] = error
            traits[2, row] = recent_error
            traits[3, row] = drift * np.sqrt((n - 1) / (jitter + tiny))
            traits[4, row] = 0.5 * np.log((level_squares + tiny) / (holt_squares + tiny))
            traits[5, row] = rises
            traits[6, row] = np.sqrt(holt_squares / n / (jitter + tiny))
            traits[7, row] = season_miss(a, n - 1 + k - back, cycle)
            traits[8, row], traits[9, row] = stalled, demand
            for lag in range(N_LAGS):
                lags[lag, row] = a[max(0, n - 1 - lag)]
            done += 1
    return paths, traits, lags, factor, shift
