"""The rate of intermittent demand. Exported code carries these functions too."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, Series

from ..tuning import DOUBTED_SALES

#: How much of the rate is forgotten from one sale to the next, and the prior weight of each speed.
_FORGOTTEN, _PRIOR = np.array([0.0, 0.03, 0.1, 0.3, 0.7]), np.array([1.0, 1.0, 2.0, 3.0, 0.2])
_LONGEST_WINDOW = 1000


@dataclass(frozen=True, eq=False)
class Rate(Record):
    """A weighted mean of the last `window` values, times a season.

    Attributes
    ----------
    share : float
        Its share of the mixture's forecast.
    keeps, weights : ndarray
        For each of a few speeds: what is kept each step, and the weight of the latest value.
    factors : ndarray
        By position in the season.
    """

    name = "rate"

    share: float
    window: int
    keeps: Floats
    weights: Floats
    factors: Floats
    doubt: float

    def __post_init__(self) -> None:
        if not (0 < self.window <= _LONGEST_WINDOW and len(self.factors)):
            raise ValueError("A rate needs a window and a season.")


def rates_at(y: Floats, exposure: Floats, origin: Ints, by_age: Floats) -> Floats:
    """Return the demand for each unit of exposure up to each origin, weighted `by_age`."""
    first, last = int(origin.min()), int(origin.max())
    lacking = np.zeros(max(len(by_age) - 1 - first, 0))
    own = slice(max(first + 1 - len(by_age), 0), last + 1)
    demand, mass = (np.convolve(np.append(lacking, x[own]), by_age, "valid") for x in (y, exposure))
    return (demand / np.maximum(mass, 1e-300))[origin - first]


def rate_forecast(
    y: Floats, observed: Mask, first: int, origin: Ints, step: Ints, rate: Rate
) -> tuple[Floats, Floats]:
    """Return the forecasts, and the same without their season."""
    exposure = observed * rate.factors[(first + np.arange(len(y))) % len(rate.factors)]
    by_age = rate.weights @ rate.keeps[:, None] ** np.arange(rate.window)
    level = rate.doubt * rates_at(y * observed, exposure, origin, by_age)
    return level * rate.factors[(first + origin + step) % len(rate.factors)], level


def fit_rate(series: Series) -> Rate:
    """Return the rate whose speeds are weighed by the likelihood of their one-step forecasts."""
    window, period = min(2 * len(series.values) + 30, _LONGEST_WINDOW), (*series.periods, 1)[0]
    seen = series.observed[-window:]
    y = np.maximum(series.values[-window:], 0.0) * seen
    phase = (series.first + len(series.values) - len(y) + np.arange(len(y))) % period
    sales, mean = np.count_nonzero(y), y.sum() / seen.sum() or 1.0
    counts = np.bincount(phase, seen, period)
    means = (np.bincount(phase, y / mean, period) + 1e-9) / (counts + 1e-9)
    # As James and Stein do: the season counts as far as it exceeds what chance would give.
    noise = np.sum((seen * (y / mean - means[phase])) ** 2) / max(seen.sum() - period, 1)
    between = counts @ (means - 1) ** 2 / max(period - 1, 1)
    kept = max(1 - 2.5 * noise / (between + 1e-300), 0.0) * (counts.min() >= 3)
    factors = 1 + 0.98 * kept * (means - 1)
    keeps, origin = 1 - _FORGOTTEN * sales / seen.sum(), np.arange(max(len(y) - 1, 1))
    fading = keeps[:, None] ** np.arange(len(y))
    # Before any sale a rate is zero, so a little of the mean is added to each.
    made = np.array([rates_at(y / mean, seen * factors[phase], origin, each) for each in fading])
    made = (made[:, : len(y) - 1] + 0.1) * factors[phase[1:]]
    # Quasi-Poisson: sales come in batches, which count as one each.
    likelihood = (y[1:] / mean * np.log(made) - made * seen[1:]).sum(axis=1)
    likelihood /= max(np.sum((y / mean) ** 2) / seen.sum() - 1, 0.1)
    weights = _PRIOR * np.exp(likelihood - likelihood.max())
    # An item that has hardly sold may not sell again.
    doubt = sales / (sales + DOUBTED_SALES)
    return Rate(1.0, window, keeps, weights / weights.sum() / fading.sum(axis=1), factors, doubt)
