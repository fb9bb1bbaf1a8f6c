"""How the members have forecast a series' own past, and the traits of that series."""

import math
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import (
    Floats,
    Ints,
    Mask,
    Series,
    intermittency,
    log_shift,
    side_of,
    soft_log,
)

from ...compiling import kernel
from ..seasons import is_seasonal, undeclared_period, without_season
from ..tuning import INTERMITTENT_SEASON_SIGMAS
from .members import View, members

#: The views: how many of the series' periods each takes out, the place of the one that it repeats,
#: the decay and the caution of its indices, and the share of a cycle over which they are smoothed.
SEASONS = (
    (0, 0, 1.0, 0.0, 0.0),
    (1, 0, 0.96, 0.7, 0.0),
    (1, 0, 0.78, 0.5, 0.0),
    (1, 0, 0.5, 0.0, 0.0),
    (1, 0, 0.85, 0.0, 0.04),
    (2, 0, 0.95, 0.4, 0.0),
    (2, -1, 0.7, 0.0, 0.0),
)
#: The steps that have weights of their own; between them the weights are interpolated.
KNOTS = np.array([1, 2, 4, 8, 16, 32, 64, 128, 256, 512])
LEAST_WINDOW, _CYCLES_IN_WINDOW, _LONGEST_WINDOW = 400, (4, 20, 16), 4000
_LEAST_SMOOTHED_PERIOD = 24
_MOST_ORIGINS, _LEAST_SPAN, _HORIZONS_IN_SPAN = 96, 200, 8
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The members' forecasts from some late origins, of the steps `KNOTS`.

    Attributes
    ----------
    kinds : ndarray
        Each view's place in `SEASONS`, or for one of logarithms that plus their number.
    forecasts : ndarray of shape (n_members, n_origins, n_knots)
        The last origin is the series' end.
    actual, weights : ndarray of shape (n_origins, n_knots)
        The weights favour recent rows, and are zero where there is no actual value.
    blocks : ndarray
        About how many independent forecasts each knot's rows amount to.
    squared : bool
        Whether squared errors count, since the median of intermittent demand is zero.
    """

    views: tuple[View, ...]
    kinds: Ints
    origins: Ints
    knots: Ints
    blocks: Floats
    forecasts: Floats
    actual: Floats
    weights: Floats
    positive: bool
    squared: bool
    intermittency: float
    traits: dict[str, float]


def track_record(series: Series, logs: tuple[bool, ...]) -> TrackRecord:
    """Replay the members, on logarithms or not as `logs` allows."""
    y, n = series.values, len(series.values)
    periods = tuple(m for m in series.periods if m + 2 <= n)
    latest = y[-max(LEAST_WINDOW, 8 * max(periods, default=1)) :]
    # A series whose last value has crossed zero may go on.
    positive = bool(side_of(latest) > 0 and latest[-1] >= 0)
    seen = np.array(series.observed[-len(latest) :])
    sparse = positive * intermittency(latest[seen])
    if squared := sparse > 0.5:
        sigmas = INTERMITTENT_SEASON_SIGMAS
        periods = tuple(m for m in periods if is_seasonal(np.array(latest), m, sigmas))
    shift, knee = log_shift(latest) if positive else (0.0, 0.0)
    z = np.array(soft_log(latest + shift, knee))
    adjusted = _adjusted(z, seen, periods)
    if (
        len(periods) < 2
        and not squared
        and (found := undeclared_period(adjusted[1:] - adjusted[:-1], periods))
    ):
        periods = tuple(sorted(periods + found))
        adjusted = _adjusted(z, seen, periods)
    usable = (
        logs
        if len(logs) == 1
        else logs[: 1 + (positive and latest.max() > latest.min() and not squared)]
    )
    views, kinds = _views(latest, periods, n, usable)
    # Not the user's horizon, which must change no forecast: a cycle, or more in a long history.
    reach = max(8, min(max(1.2 * (*periods, 1)[0], min(n / 10, 32)), n / 4))
    knots = KNOTS[: KNOTS.searchsorted(reach) + 1]
    span = min(max(_LEAST_SPAN, _HORIZONS_IN_SPAN * int(knots[-1])), 2 * n // 3)
    back = np.arange(min(span, _MOST_ORIGINS) + 1)
    if span > _MOST_ORIGINS:
        # Denser towards the end, and in tune with no season.
        extra = (span - back[-1]) * ((back + back * _GOLDEN % 1) / (back[-1] + 1)) ** 1.5
        back += extra.astype(np.int64)
    origins = n - 1 - back[::-1]
    origins = origins[series.observed[origins] | (origins == n - 1)]
    time = origins[:, None] + knots
    origin = origins.repeat(len(knots))
    step = time.ravel() - origin
    forecasts = members(y, series.observed, origin, step, views, positive)
    forecasts = forecasts.reshape(-1, len(origins), len(knots))
    past, time = time < n, np.minimum(time, n - 1)
    known = series.observed[time] & past
    weights = known * 0.5 ** ((n - 1 - time) / max(0.7 * span, 1))
    traits = _traits(
        np.maximum(latest, 0.0 if positive else -np.inf), z, adjusted, (*periods, 1)[0], squared
    )
    blocks = np.minimum(known.sum(axis=0), (origins[-1] - origins[0] + 1) / knots)
    arrays = (kinds, origins, knots, blocks, forecasts, y[time], weights)
    return TrackRecord(views, *arrays, positive, squared, sparse, traits)


def _views(
    latest: Floats, periods: tuple[int, ...], count: int, logs: tuple[bool, ...]
) -> tuple[tuple[View, ...], Ints]:
    views, kinds, shortest = [], [], (*periods, 1)[0]
    for log in logs:
        shift, knee = _log_scale(latest, shortest) if log else (0.0, 0.0)
        for kind, (depth, repeated, decay, caution, share) in enumerate(SEASONS):
            if depth > len(periods) or (share and shortest < _LEAST_SMOOTHED_PERIOD):
                continue
            own = periods if depth == 2 else periods[:depth]
            longest, cycle = max(own, default=shortest), own[repeated] if own else 1
            window = min(max(_CYCLES_IN_WINDOW[depth] * longest, LEAST_WINDOW), _LONGEST_WINDOW)
            # A short series gets room to grow, for updates without a new fit.
            window = min(max(window, 4 * longest), 2 * count + 30)
            smoothing = math.ceil(share * shortest)
            views.append(View(knee, shift, own, cycle, decay, caution, smoothing, window))
            kinds.append(kind + log * len(SEASONS))
    return tuple(views), np.array(kinds)


def _log_scale(y: Floats, cycle: int) -> tuple[float, float]:
    """Return the shift and the knee. Small values that growth has left behind need no shift."""
    if (y := np.maximum(y, 0.0)).min() <= 1e-12 * y.max():
        return log_shift(y)
    shift, knee = log_shift(y[-max(len(y) // 3, 3 * cycle) :])
    return shift, min(knee, float(y.min()) + shift)


def _adjusted(z: Floats, seen: Mask, periods: tuple[int, ...]) -> Floats:
    return without_season(z, seen, len(z), np.array(periods, np.int64), 0.85, 1.0, 0)[0]


def _traits(y: Floats, z: Floats, a: Floats, cycle: int, squared: bool) -> dict[str, float]:
    """Return numbers without a unit, each of about size one, that tell kinds of series apart.

    `z` holds the logarithms of the values, if they have any, and `a` those without their season.
    """
    n = len(y)
    numbers = [float(each) for each in measure_traits(y, z, a, cycle)]
    noise, trend, rises, roughness, momentum, strays, skew = numbers
    sizes = np.sort(np.abs(a[1:] - a[:-1])) if n > 1 else np.zeros(1)
    middle = (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2 / noise
    return {
        "length": math.log(n / 100) / 1.5,
        "cycle": math.log(cycle) / 2.5,
        "yearly": cycle in (4, 12),
        "cycles": math.log(min(n / cycle, 20) / 6) * (cycle > 1),
        "seasonality": min(max(math.log(roughness + 0.1), -1), 2),
        "trend": trend,
        "trend strength": trend**2,
        "rises": rises,
        "steadiness": abs(rises),
        "momentum": 2.5 * momentum,
        "wandering": min(math.log(strays + 0.5), 4) / 1.5,
        "noise": min(max(math.log(noise / 0.1 + 0.03), -3), 3) / 2 * bool(y.min() >= 0),
        "skew": math.tanh(skew / 2),
        "evenness": math.log(middle + 0.1) + 0.3,
        "zeros": 1 - np.count_nonzero(y) / n,
        "squared": squared,
    }


@kernel()
def measure_traits(y: Floats, z: Floats, a: Floats, cycle: int) -> tuple[float, ...]:
    """Return the mean size of the changes in `a`, and then what `_traits` needs in that unit."""
    n, count = len(y), max(len(y) - 1, 1)
    noise, roughness, mean, level = 0.0, 0.0, 0.0, 0.0
    for t in range(n):
        mean, level = mean + y[t], level + a[t]
        if t:
            noise, roughness = noise + abs(a[t] - a[t - 1]), roughness + abs(z[t] - z[t - 1])
    noise, drift, mean, level = noise / count + 1e-300, (a[-1] - a[0]) / count, mean / n, level / n
    squares, products, last, rises, strays, variance, skew = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(n):
        gap = min(max((a[t] - a[t - 1] - drift) / noise, -4.0), 4.0) if t else 0.0
        squares, products, last = squares + gap * gap, products + gap * last, gap
        if t >= cycle:
            change = (a[t] - a[t - cycle]) / noise
            rises += change / (abs(change) + 0.1)
        strays += (a[t] - level) * (a[t] - level)
        variance += (y[t] - mean) * (y[t] - mean)
    deviation = np.sqrt(variance / n) if variance else 1.0
    for t in range(n):
        score = (y[t] - mean) / deviation
        skew += score * score * score / n
    return (
        noise,
        np.tanh(drift / noise * np.sqrt(n / (squares / count + 0.01)) / 3),
        rises / (max(n - cycle, 0) + 2),
        roughness / n / noise,
        products / (squares + 2),
        np.sqrt(strays / n) / noise,
        skew,
    )
