"""Weighing the running averages for each step, by a robust regression that leans on a prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import ErrorFilter, Floats, Mask, Series, log_shift, soft_exp, soft_log

from .. import tuning
from ..seasons import is_seasonal
from .fitted import Averages
from .kernels import MIDDLE, N_LEVELS, SPANS, forecast_errors, regressors, running_averages

_SPANS = np.array(SPANS[1:])


class _Fit:
    """The running averages of some values, and the regressions on them."""

    def __init__(self, z: Floats, seen: Mask, periods: tuple[int, ...], clip: float) -> None:
        self._z, self._seen, self._periods = z, seen, np.array(periods, np.int64)
        self._state = running_averages(np.array(z), np.array(seen), self._periods, clip)
        self._first, n = max(periods, default=1) - 1, len(z)
        self._weights = np.ones(n)
        time, start, _, actual, _ = self.rows(1, n)
        errors = np.abs(actual - start)
        self.noise = float(errors.mean()) if errors.any() else 1e-9 * (np.abs(z).max() or 1.0)
        # Rows count by how calm their stretch was, and by how recent they are.
        sizes = np.ones(n)
        sizes[time] = np.minimum(errors / self.noise, 6.0)
        local = around(sizes, max(3 * tuning.LEAST_STRETCH, self._first)) + 0.05
        half_life = max(tuning.RECENCY * n, tuning.LEAST_HALF_LIFE)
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

    def slopes(self, step: int) -> tuple[Floats, np.ndarray, Floats]:
        """Return one step's weights, and the times and errors of the rows behind them."""
        time, start, columns, actual, weights = self.rows(step, tuning.ROWS_A_STEP)
        slopes = prior = self._prior(step, self._fading, len(columns))
        target = actual - start - prior @ columns
        errors = target
        if len(time) >= tuning.LEAST_BLOCKS + step and target.any():
            for _ in range(tuning.REWEIGHTINGS):
                sizes = np.abs(errors) * np.sqrt(weights)
                bend = np.median(sizes) + 1e-3 * sizes.mean() + 1e-12 * self.noise
                robust = weights * bend / np.maximum(sizes, bend)
                ridge = tuning.PRIOR_ROWS * step**tuning.PRIOR_GROWTH * np.mean(robust * errors**2)
                weighted = columns * robust
                gram = weighted @ columns.T
                gram += np.diag(ridge + 1e-9 * np.diag(gram) + 1e-300)
                move = np.linalg.solve(gram, weighted @ target)
                errors = target - move @ columns
            # As James and Stein do: the move counts as far as it gains more than chance would.
            rows = robust.sum() ** 2 / (robust @ robust) / step**tuning.OVERLAP_POWER
            gain = rows * (1 - robust @ errors**2 / (robust @ target**2))
            move *= max(1 - tuning.CHANCE_A_REGRESSOR * len(move) / max(gain, 1e-9), 0.0)
            slopes, errors = prior + move, target - move @ columns
        return slopes, time, errors

    def _prior(self, step: int, fading: float, width: int) -> Floats:
        """Return the weights under which each gap between levels fades with the step."""
        prior = np.zeros(width)
        left = _SPANS / (_SPANS + fading * (tuning.FADING_A_STEP * step + tuning.FADING_AT_ONCE))
        prior[: N_LEVELS - 1] = left - (np.arange(N_LEVELS - 1) >= MIDDLE)
        prior[N_LEVELS - 1] = tuning.DRIFT_SHARE * bool(fading)
        return prior

    def _best_fading(self) -> float:
        """Return the prior that forecasts best: from a random walk's to that of white noise."""
        losses = np.zeros(len(tuning.FADINGS))
        for step in tuning.FADING_STEPS:
            _, start, columns, actual, weights = self.rows(step, tuning.ROWS_A_STEP)
            priors = np.array([self._prior(step, each, len(columns)) for each in tuning.FADINGS])
            sums = np.abs(actual - start - priors @ columns) @ np.sqrt(weights) + 1e-300
            losses += sums / sums.min() / np.sqrt(step)
        return tuning.FADINGS[int(losses.astype(np.float32).argmin())]


def around(values: Floats, reach: int) -> Floats:
    """Return the mean of the values within `reach` of each."""
    totals, place = np.r_[0.0, np.cumsum(values)], np.arange(len(values))
    low, high = np.maximum(place - reach, 0), np.minimum(place + reach + 1, len(values))
    return (totals[high] - totals[low]) / (high - low)


def shown_periods(z: Floats, periods: tuple[int, ...]) -> tuple[int, ...]:
    """Return the periods that the values show. One that holds another needs three cycles."""
    shown: list[int] = []
    for period in periods:
        if len(z) >= (3 if shown else 2) * period and is_seasonal(z, period, tuning.SEASON_SIGMAS):
            shown.append(period)
    return tuple(shown)


def fit_averages(series: Series, logs: tuple[bool, ...]) -> Averages:
    """Fit the blend; on logarithms or not, whichever of `logs` forecasts better, or the first."""
    longest = max((m for m in series.periods if 2 * m <= len(series.values)), default=1)
    window = max(tuning.LEAST_AVERAGED, tuning.CYCLES_AVERAGED * longest)
    y, seen = series.values[-2 * window :], series.observed[-2 * window :]
    first, trials = series.first + len(series.values) - len(y), list[Any]()
    for log in logs:
        shift, knee = log_shift(y[seen]) if log else (0.0, 0.0)
        z = soft_log(y + shift, knee)
        periods = trials[0][3] if trials else shown_periods(z, series.periods)
        fit = _Fit(z, seen, periods, tuning.CLIP)
        _, time, errors = fit.slopes(tuning.FADING_STEPS[-1])
        missed = np.abs(soft_exp(z[time] - errors, knee) - shift - y[time])
        loss = missed @ (time + 1.0)
        trials.append((float(loss), shift, knee, periods, fit, first + time, errors))
    _, shift, knee, periods, fit, time, errors = min(trials, key=lambda trial: trial[0])
    slopes = np.array([fit.slopes(step)[0] for step in tuning.KNOTS])
    spreads = _spreads(time % (periods[0] if periods else 1), errors, (*periods, 1)[0])
    return Averages(window, periods, knee, shift, slopes, fit.noise, spreads)


def _spreads(season: np.ndarray, errors: Floats, period: int) -> Floats:
    """Return each season's mean absolute error over that of all, shrunk towards one."""
    sizes = np.abs(errors) / np.abs(errors).mean() if errors.any() else np.ones(len(errors))
    totals, counts = (
        np.bincount(season, sizes.clip(0, 5), period),
        np.bincount(season, None, period),
    )
    return (totals + tuning.SPREAD_PRIOR) / (counts + tuning.SPREAD_PRIOR)


@dataclass(frozen=True, eq=False)
class AveragesFilter(ErrorFilter):
    """The errors of the blend at one step, with no clipping, so that they are linear."""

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
    usual = tuning.FILTER_STEPS.get((*series.periods, 1)[0], tuning.LONGEST_FILTER_STEP)
    step = int(np.clip(len(z) // tuning.VALUES_A_FILTER_STEP, 1, usual))
    slopes = _Fit(z, series.observed, periods, 0.0).slopes(step)[0]
    # No gap between levels may grow, or the filter would follow a smooth cycle and hide it.
    middle = 1.0 * (np.arange(N_LEVELS - 1) >= MIDDLE)
    slopes[: N_LEVELS - 1] = slopes[: N_LEVELS - 1].clip(-middle, 1 - middle)
    return AveragesFilter(step, max(periods, default=1) - 1 + step, periods, slopes)
