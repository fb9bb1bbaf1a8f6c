"""The filter through which effects are judged: running averages, weighed by a robust regression."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import ErrorFilter, Floats, Mask, Series

from ..least_squares import huber_ridge
from .running_averages import MIDDLE, N_LEVELS, SPANS, forecast_errors, regressors, running_averages
from .seasons import is_seasonal

# The filter looks this far ahead, by the shortest period, given so many values a step.
_FILTER_STEPS = {1: 2, 4: 2, 12: 2, 52: 3, 5: 5, 7: 7}
_LONGEST_FILTER_STEP, _VALUES_A_FILTER_STEP = 8, 24
# The standard errors by which the seasons' means must differ.
_SEASON_SIGMAS = 1.5
_LEAST_BLOCKS, _ROWS_A_STEP, _REWEIGHTINGS = 12, 3000, 3
# A row's weight halves over this share of the history, and falls with the errors near it.
_RECENCY, _LEAST_HALF_LIFE, _LEAST_STRETCH = 0.12, 150, 10
# In the prior, the gap between two levels has halved when fading * (3 * step + 8) is their span.
_FADINGS, _FADING_A_STEP, _FADING_AT_ONCE = (1.0, 0.0, 0.1, 10.0, 100.0), 3.0, 8.0
_FADING_STEPS, _DRIFT_SHARE = (1, 8), 0.4
# The prior counts as so many rows, times the step to this power; as many overlapping rows are one.
_PRIOR_ROWS, _OVERLAP_POWER = 8.0, 0.75
# What each regressor is expected to gain by chance, in twice the log-likelihood.
_CHANCE_A_REGRESSOR = 0.4
_SPANS = np.array(SPANS[1:])


class _Fit:
    """The running averages of some values, and the regressions on them."""

    def __init__(self, z: Floats, seen: Mask, periods: tuple[int, ...]) -> None:
        self._z, self._seen, self._periods = z, seen, np.array(periods, np.int64)
        self._state = running_averages(np.array(z), np.array(seen), self._periods, 0.0)
        self._first, n = max(periods, default=1) - 1, len(z)
        self._weights = np.ones(n)
        time, start, _, actual, _ = self.rows(1, n)
        errors = np.abs(actual - start)
        self.noise = float(errors.mean()) if errors.any() else 1e-9 * (np.abs(z).max() or 1.0)
        # Rows count by how calm their stretch was, and by how recent they are.
        sizes = np.ones(n)
        sizes[time] = np.minimum(errors / self.noise, 6.0)
        local = around(sizes, max(3 * _LEAST_STRETCH, self._first)) + 0.05
        half_life = max(_RECENCY * n, _LEAST_HALF_LIFE)
        self._weights = 0.5 ** (np.arange(n)[::-1] / half_life) / local**2
        self._fading = self._best_fading()

    def rows(self, step: int, most: int) -> tuple[np.ndarray, Floats, Floats, Floats, Floats]:
        """Return the times, starting forecasts, regressors, targets and weights of one step."""
        origin = np.arange(self._first, len(self._z) - step)
        origin = origin[self._seen[origin + step]]
        if len(origin) > most:
            # Thinned unevenly, so that no season is favoured, and least among the latest.
            back = (np.linspace(0, 1, most) ** 1.3 * (len(origin) - 1)).astype(np.int64)
            origin = origin[::-1][np.unique(back)]
        made, time = regressors(self._state, self._periods, origin, step), origin + step
        weights = self._weights[time]
        return (
            time,
            made[0],
            made[1:],
            self._z[time],
            weights / (weights.mean() if len(time) else 1),
        )

    def slopes(self, step: int) -> Floats:
        """Return one step's weights."""
        time, start, columns, actual, weights = self.rows(step, _ROWS_A_STEP)
        prior = self._prior(step, self._fading, len(columns))
        target, overlap = actual - start - prior @ columns, step**_OVERLAP_POWER
        if len(time) < _LEAST_BLOCKS + step or not target.any():
            return prior
        move, errors, _, robust = huber_ridge(
            columns,
            target,
            lambda sizes: float(np.median(sizes) + 1e-3 * sizes.mean() + 1e-12 * self.noise),
            lambda errors, robust: _PRIOR_ROWS * overlap * np.mean(robust * errors**2),
            _REWEIGHTINGS,
            weights,
        )
        # As James and Stein do: the move counts as far as it gains more than chance would.
        rows = robust.sum() ** 2 / (robust @ robust) / overlap
        gain = rows * (1 - robust @ errors**2 / (robust @ target**2))
        return prior + move * max(1 - _CHANCE_A_REGRESSOR * len(move) / max(gain, 1e-9), 0.0)

    def _prior(self, step: int, fading: float, width: int) -> Floats:
        """Return the weights under which each gap between levels fades with the step."""
        prior = np.zeros(width)
        left = _SPANS / (_SPANS + fading * (_FADING_A_STEP * step + _FADING_AT_ONCE))
        prior[: N_LEVELS - 1] = left - (np.arange(N_LEVELS - 1) >= MIDDLE)
        prior[N_LEVELS - 1] = _DRIFT_SHARE * bool(fading)
        return prior

    def _best_fading(self) -> float:
        """Return the prior that forecasts best: from a random walk's to that of white noise."""
        losses = np.zeros(len(_FADINGS))
        for step in _FADING_STEPS:
            _, start, columns, actual, weights = self.rows(step, _ROWS_A_STEP)
            priors = np.array([self._prior(step, each, len(columns)) for each in _FADINGS])
            sums = np.abs(actual - start - priors @ columns) @ np.sqrt(weights) + 1e-300
            losses += sums / sums.min() / np.sqrt(step)
        return _FADINGS[int(losses.astype(np.float32).argmin())]


def around(values: Floats, reach: int) -> Floats:
    """Return the mean of the values within `reach` of each."""
    totals, place = np.r_[0.0, np.cumsum(values)], np.arange(len(values))
    low, high = np.maximum(place - reach, 0), np.minimum(place + reach + 1, len(values))
    return (totals[high] - totals[low]) / (high - low)


def shown_periods(z: Floats, periods: tuple[int, ...]) -> tuple[int, ...]:
    """Return the periods that the values show. One that holds another needs three cycles."""
    shown: list[int] = []
    for period in periods:
        # A season takes a cycle of the rows, which in a short history must be worth it.
        sigmas = _SEASON_SIGMAS * (1 if len(z) >= 3 * period else 3)
        if len(z) >= (3 if shown else 2) * period and is_seasonal(z, period, sigmas):
            shown.append(period)
    return tuple(shown)


@dataclass(frozen=True, eq=False)
class AveragesFilter(ErrorFilter):
    """The errors of the averages at one step, with no clipping, so that they are linear."""

    step: int
    warm_up: int
    periods: tuple[int, ...]
    slopes: Floats

    def errors(self, columns: Floats, observed: Mask) -> Floats:
        periods = np.array(self.periods, np.int64)
        return forecast_errors(
            np.array(columns), np.array(observed), periods, self.step, self.slopes
        )


def fit_filter(series: Series) -> AveragesFilter:
    """Return the filter whose errors on a series are least, some steps ahead."""
    z = series.values
    periods = shown_periods(z, series.periods)
    usual = _FILTER_STEPS.get((*series.periods, 1)[0], _LONGEST_FILTER_STEP)
    step = int(np.clip(len(z) // _VALUES_A_FILTER_STEP, 1, usual))
    slopes = _Fit(z, series.observed, periods).slopes(step)
    # No gap between levels may grow, or the filter would follow a smooth cycle and hide it.
    middle = 1.0 * (np.arange(N_LEVELS - 1) >= MIDDLE)
    slopes[: N_LEVELS - 1] = slopes[: N_LEVELS - 1].clip(-middle, 1 - middle)
    return AveragesFilter(step, max(periods, default=1) - 1 + step, periods, slopes)
