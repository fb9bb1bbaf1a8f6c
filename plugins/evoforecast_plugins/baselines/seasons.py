"""Whether a series shows a season."""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ..compiling import kernel

#: Intermittent demand is smoothed at this rate from one sale to the next. An item that has sold
#: k times may not sell again, so its rate is multiplied by k / (k + `SALES_DOUBTED`).
RATE_A_SALE, SALES_DOUBTED = 0.3, 2.0
_SHORTEST_PERIOD, _LEAST_CORRELATION, _PERIOD_SIGMAS = 3, 0.08, 3.2
_CYCLES_IN_STEP, _LASTING_SHARE, _DRIFT, _SHARE_IN_STEP = 6, 0.3, 0.04, 0.75


@kernel()
def moving_trend(values: Floats, period: int) -> Floats:
    """Return the centred moving average over one period, carried on straight at both ends."""
    n, half = len(values), period // 2
    trend = np.empty(n)
    total = 0.0
    for t in range(2 * half + 1):
        total += values[t]
    for t in range(half, n - half):
        ends = 0.5 * (values[t - half] + values[t + half]) if period % 2 == 0 else 0.0
        trend[t] = (total - ends) / period
        if t + half + 1 < n:
            total += values[t + half + 1] - values[t - half]
    first, last = half, n - half - 1
    span = min(period, last - first)
    early = (trend[first + span] - trend[first]) / max(span, 1)
    late = (trend[last] - trend[last - span]) / max(span, 1)
    for k in range(1, half + 1):
        trend[first - k] = trend[first] - k * early
        trend[last + k] = trend[last] + k * late
    return trend


@kernel()
def seasonal_indices(
    values: Floats, seen: Mask, period: int, relative: bool, decay: float, caution: float
) -> Floats:
    """Return each season's deviation from the trend, shrunk towards none.

    Each cycle counts `decay` times as much as the next, and outliers are reined in.
    """
    n = len(values)
    indices = np.zeros(period)
    if n < period + period // 2 + 1:
        return indices
    deviation = moving_trend(values, period)
    weight = np.empty(n)
    fade, ratio = 1.0, decay ** (1 / period)
    for t in range(n - 1, -1, -1):
        trend = deviation[t]
        deviation[t] = (
            values[t] / max(trend, 0.1 * values[t]) - 1 if relative else values[t] - trend
        )
        weight[t] = fade * seen[t]
        fade *= ratio
    limit, variance, cycles = np.inf, 0.0, 1.0
    for _ in range(2):
        shift, mass = np.zeros(period), np.zeros(period)
        for start in range(0, n, period):
            for season in range(min(period, n - start)):
                t = start + season
                shift[season] += weight[t] * min(max(deviation[t] - indices[season], -limit), limit)
                mass[season] += weight[t]
        for season in range(period):
            indices[season] += shift[season] / max(mass[season], 1e-300)
        squares, total, total_squared = 0.0, 0.0, 0.0
        for start in range(0, n, period):
            for season in range(min(period, n - start)):
                t = start + season
                miss = min(abs(deviation[t] - indices[season]), limit)
                squares += weight[t] * miss * miss
                total += weight[t]
                total_squared += weight[t] * weight[t]
        cycles = total * total / max(total_squared, 1e-300) / period
        variance = squares / max(total, 1e-300) * cycles / max(cycles - 1, 0.2)
        limit = 2 * np.sqrt(variance)
    centre, signal = 0.0, 1e-300
    for season in range(period):
        centre += indices[season] / period
    for season in range(period):
        signal += (indices[season] - centre) * (indices[season] - centre) / (period - 1)
    keep = max(0.0, 1 - caution * variance / max(cycles, 1e-9) / signal)
    for season in range(period):
        index = keep * (indices[season] - centre)
        indices[season] = max(index, -0.99) if relative else index
    return indices


@kernel()
def without_season(
    values: Floats,
    seen: Mask,
    known: int,
    periods: Ints,
    decay: float,
    caution: float,
    smoothing: int,
) -> tuple[Floats, Floats]:
    """Return the values less the season that the first `known` show; and its indices, by period.

    Each index is averaged with `smoothing` neighbours on either side.
    """
    adjusted, indices = values.copy(), np.zeros((len(periods), periods[-1] if len(periods) else 1))
    for i in range(len(periods)):
        period = periods[i]
        found = seasonal_indices(adjusted[:known], seen, period, False, decay, caution)
        for near in range(-smoothing, smoothing + 1):
            share = (smoothing + 1 - abs(near)) / (smoothing + 1) ** 2
            for season in range(period):
                indices[i, season] += share * found[(season + near) % period]
        for start in range(0, len(values), period):
            for season in range(min(period, len(values) - start)):
                adjusted[start + season] -= indices[i, season]
    for t in range(1, len(values)):
        if not seen[t]:
            adjusted[t] = adjusted[t - 1]
    return adjusted, indices


@kernel()
def demand_rate(values: Floats) -> float:
    """Return the mean of intermittent demand, over about as long as it takes to see a few sales."""
    sales = 0
    for value in values:
        sales += value != 0
    keep, total, mass = 1 - RATE_A_SALE * sales / len(values), 0.0, 0.0
    for value in values:
        total, mass = keep * total + value, keep * mass + 1
    return total / mass * sales / (sales + SALES_DOUBTED)


def is_seasonal(values: Floats, period: int, sigmas: float) -> bool:
    """Test whether the seasons' means differ, around the moving trend."""
    n = len(values)
    if n < 2 * period:
        return False
    deviation, season = values - moving_trend(values, period), np.arange(n) % period
    deviation = (deviation - deviation.sum() / n) / (values.max() - values.min() or 1.0)
    counts = np.bincount(season)
    means = np.bincount(season, deviation) / counts
    between = counts @ means**2 / (period - 1)
    left = deviation - means[season]
    within = left @ left / (n - period)
    return bool(between > 1e-20 + within * (1 + sigmas * np.sqrt(2 / (period - 1))))


def undeclared_period(changes: Floats, periods: tuple[int, ...]) -> tuple[int, ...]:
    """Return a period at which the changes of a series without its season clearly repeat."""
    if (n := len(changes)) < 3 * _SHORTEST_PERIOD or not (size := np.abs(changes).sum() / n):
        return ()
    gaps = np.minimum(np.maximum((changes - changes.sum() / n) / size, -3), 3)
    products = np.correlate(np.concatenate([gaps, np.zeros(n // 3)]), gaps)
    correlations = products / (products[0] or 1.0)
    least = _LEAST_CORRELATION + _PERIOD_SIGMAS / n**0.5
    if correlations[_SHORTEST_PERIOD:].max() < least:
        return ()
    # Changes that are smooth resemble their neighbours, which is no cycle.
    usable = np.logical_or.accumulate(correlations < 0)
    usable[:_SHORTEST_PERIOD] = False
    # What is left of a declared season repeats at its multiples too, which makes them no periods.
    left = max((correlations[m] for m in periods if m < len(usable)), default=0.0)
    correlations *= usable & (correlations > left + _LEAST_CORRELATION)
    if correlations.max() < least:
        return ()
    period = int(np.argmax(correlations > 0.8 * correlations.max()))
    # A smooth season's correlation rises for some steps before its peak.
    period += int(correlations[period : period + period // 8 + 1].argmax())
    # An oscillation fades, or drifts out of step, as a season does not.
    lags = np.arange(period, n // 3 + 1, period)[:_CYCLES_IN_STEP]
    beside = products.take(
        np.rint(np.outer([1 - _DRIFT, 1 + _DRIFT], lags)).astype(int), mode="clip"
    )
    needed = np.maximum(_LASTING_SHARE * products[period], _SHARE_IN_STEP * beside.max(axis=0))
    return (period,) if (products[lags] > needed).all() else ()
