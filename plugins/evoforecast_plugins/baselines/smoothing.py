"""Choosing the smoothing baseline's form and parameters for a series."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import (
    Baseline,
    ErrorFilter,
    FittedBaseline,
    Floats,
    Mask,
    Series,
    is_intermittent,
    log_shift,
    require_choice,
    soft_exp,
    soft_log,
)

from . import tuning
from .averages.fitting import fit_averages, fit_filter
from .drivers import driver_values, drivers_of, inputs_of
from .fitted import FittedSmoothing
from .forecasts import regressors, smoothed
from .kernels import adjust, misfits
from .recurrence import find_recurrence
from .ridge import first_validated, validated_ridge
from .seasons import is_seasonal

_SIMPLE = np.array([(alpha, 0.0, 0.0) for alpha in tuning.ALPHAS])
_DAMPED = np.array([*itertools.product(tuning.ALPHAS, tuning.BETAS, tuning.PHIS)])


@dataclass
class Smoothing(Baseline):
    """Seasonal adjustment and exponential smoothing, with a linear model where that helps.

    A long hourly, daily or weekly series gets a blend of running averages. One that a short
    linear formula continues exactly gets that formula instead.

    Parameters
    ----------
    transform : {"auto", "none", "log"}, default="auto"
        By default the logarithm is taken where validation favours it.
    linear : bool, default=True
        Whether any regression may adjust the forecast. If not, it is plain smoothing of the
        series as it is, with no effects taken out and no anomalies set aside.
    """

    name = "smoothing"

    transform: str = "auto"
    linear: bool = True

    def check(self) -> None:
        require_choice(self, "transform", self.transform, ("auto", "none", "log"))
        require_choice(self, "linear", self.linear, (True, False))

    def accepts_adjusted(self, series: Series) -> bool:
        return self.linear

    def fit_exactly(self, series: Series) -> FittedBaseline | None:
        return find_recurrence(series) if self.linear else None

    def fit_error_filter(self, series: Series) -> ErrorFilter:
        return fit_filter(series)

    def fit(self, series: Series, horizon: int, recursive: bool | None) -> FittedBaseline:
        positive = series.values.min() > 0
        if self.transform == "log" and not positive:
            raise ValueError("Smoothing: transform='log' needs positive values; use 'auto'.")
        if not np.ptp(series.values) and (exact := find_recurrence(series)):
            return exact
        if self.linear and _suits_averages(series):
            logs = {"auto": (True, False), "none": (False,), "log": (True,)}[self.transform]
            return fit_averages(series, logs if series.values.min() >= 0 else (False,))
        steps = 1 if recursive else horizon
        usual = _form(series, log=self.transform == "log")
        judged = min(steps, tuning.LAST_STEP_JUDGED)
        length = min(len(series.values) - usual.start, tuning.MOST_ORIGINS)
        # Where the pre-evolved adjustments would help, far steps get no benefit of the doubt.
        overlap = (
            1 if usual.drivers else judged if usual.formulas else min(steps, tuning.LONGEST_BLOCK)
        )
        if length < tuning.LEAST_BLOCKS * overlap:
            return usual

        # Around a season, or between rare sales, regressions on recent values learn only noise.
        linear = self.linear and bool(usual.drivers or not (usual.periods or usual.intermittent))

        def challenge(champion: _Trial, form: FittedSmoothing) -> _Trial:
            trial = _try(series, form, steps, linear, usual.start)
            margin = tuning.MARGIN * np.sqrt(judged / length)
            return trial if trial.error < champion.error * (1 - margin) else champion

        best = _try(series, usual, steps, linear, usual.start)
        if (
            series.values.min() >= 0
            and self.transform == "auto"
            and not is_intermittent(series.values)
        ):
            best = challenge(best, _form(series, log=True))
        log = bool(best.form.knee)
        if usual.periods and length > tuning.LONG_CYCLES * usual.periods[0]:
            best = challenge(best, _form(series, log=log, decay=tuning.SLOW_DECAY))
        if usual.periods:
            best = challenge(best, _form(series, log=log, decay=tuning.FAST_DECAY))
        if best.form.multiplicative:
            best = challenge(best, replace(best.form, multiplicative=False))
        if usual.periods and usual.drivers:
            best = challenge(best, _form(replace(series, periods=()), log=log))
        # Where recent values tell far more than smoothing does, the dynamics are best learnt
        # one step ahead and fed back.
        if recursive is None and best.first_step_gain > tuning.RECURSIVE_GAIN and not usual.periods:
            return replace(
                best.form, steps=best.form.steps[:1], slopes=best.form.slopes[:1], last_step=1
            )
        return best.form


def _suits_averages(series: Series) -> bool:
    """Return whether a series is long, is finer than monthly, and has no inputs to weigh."""
    values = series.values[series.observed]
    fine = bool(series.periods) and series.periods not in tuning.COARSE_PERIODS
    long = len(values) >= tuning.LEAST_VALUES_AVERAGED
    return fine and long and not (series.inputs or is_intermittent(values[-tuning.MOST_ORIGINS :]))


def _form(series: Series, log: bool, decay: float = tuning.DECAY) -> FittedSmoothing:
    """Set the smoothing parameters for one form of the model."""
    y, n = series.values, len(series.values)
    cycle = max((m for m in series.periods if 2 * m <= n), default=0)
    window = max(tuning.LEAST_WINDOW, tuning.CYCLES_IN_WINDOW * cycle)
    recent = y[-max(window, tuning.MOST_ORIGINS) :]
    lift, knee = log_shift(y) if log else (0.0, 0.0)
    z, observed = np.array(soft_log(recent + lift, knee)), np.array(series.observed[-len(recent) :])
    intermittent = is_intermittent(recent) and bool(np.quantile(recent, 0.2) >= 0)
    sigmas = tuning.INTERMITTENT_SEASON_SIGMAS if intermittent else tuning.SEASON_SIGMAS
    periods = tuple(m for m in series.periods if is_seasonal(z, m, sigmas))
    multiplicative = bool(periods and not log and y.min() > 0)
    # Piece by piece, since the indices drift over a long history.
    pieces = np.array_split(np.arange(len(z)), max(1, len(z) // window))
    settings = (
        np.array(periods, np.int64),
        multiplicative,
        max(decay, tuning.SLOW_DECAY),
        tuning.CAUTION,
    )
    adjusted = np.concatenate([adjust(z[p], observed[p], *settings)[0] for p in pieces])
    unit = float(np.abs(np.diff(z)).mean()) or float(np.abs(z).max()) or 1.0
    adjusted = (adjusted - adjusted[0]) / unit
    alpha = _SIMPLE[misfits(adjusted, _SIMPLE).astype(np.float32).argmin(), 0]
    damped = _DAMPED[misfits(adjusted, _DAMPED).astype(np.float32).argmin()]
    drivers, x = drivers_of(series), inputs_of(series)
    longest = max(periods, default=1)
    return FittedSmoothing(
        window=window,
        periods=periods,
        rates=(float(alpha), *damped.tolist(), decay, tuning.CAUTION),
        multiplicative=multiplicative,
        positive=bool(y.min() >= 0),
        intermittent=intermittent and not periods,
        knee=knee,
        least_noise=1e-3 * unit,
        least_size=0.1 * float(np.abs(recent).mean()) or 1.0,
        spread_power=1.0 if log else 0.5 * bool(y.min() >= 0),
        start=min(max(2 * longest - 1, min(9, n // 3)), max(n - 4, 0)),
        drivers=drivers,
        sizes=tuple(float(np.abs(driver_values(x, driver)[:n]).mean()) for driver in drivers),
        formulas=_formulas(series) if not (log or intermittent) else "",
        plateaus=True,
        by_sales=True,
        lift=lift,
    )


def _formulas(series: Series) -> str:
    names: dict[tuple[int, ...], str] = {(): "plain", (4,): "seasonal", (12,): "seasonal"}
    return names.get(series.periods, "") if len(series.values) in tuning.FORMULAS_LENGTHS else ""


@dataclass
class _Trial:
    form: FittedSmoothing
    error: float
    first_step_gain: float


def _try(series: Series, form: FittedSmoothing, horizon: int, linear: bool, start: int) -> _Trial:
    """Fit the linear model on top of `form`, and measure the error of both on later rows."""
    y, n = series.values, len(series.values)
    spaced = np.geomspace(1, horizon, tuning.SPACED_STEPS).round().astype(np.int64)
    steps = np.union1d(np.arange(1, min(horizon, tuning.FIRST_STEPS) + 1), spaced)
    origins = np.arange(start, n - 1)[series.observed[start : n - 1]]
    origins = origins[-min(tuning.MOST_ORIGINS, tuning.MOST_ROWS // len(steps)) :]
    step, origin = (grid.ravel() for grid in np.meshgrid(steps, origins, indexing="ij"))
    known = origin + step < n
    known[known] = series.observed[(origin + step)[known]]
    step, origin = step[known], origin[known]

    parts = smoothed(y, series.observed, inputs_of(series), origin, step, vars(form))
    actual, design, subsets = y[origin + step], regressors(parts).T, _subsets(parts)
    residual = (soft_log(actual + form.lift, form.knee) - parts["shift"]) / parts["factor"] - parts[
        "base"
    ]
    slopes, forward = np.zeros((len(steps), design.shape[1])), np.full(len(step), np.nan)
    for i, k in enumerate(steps.tolist()):
        rows = np.flatnonzero(step == k)
        later = rows[first_validated(len(rows)) :]
        forward[later] = 0.0
        if linear and len(rows) >= tuning.LEAST_BLOCKS + 2 * k:
            slopes[i], forward[later] = validated_ridge(design[rows], residual[rows], subsets, k)

    def error(adjustment: Floats, rows: Mask) -> float:
        fitted = (parts["base"] + adjustment) * parts["factor"] + parts["shift"]
        with np.errstate(over="ignore"):
            return (
                float(np.abs(soft_exp(fitted[rows], form.knee) - form.lift - actual[rows]).sum())
                + 1e-300
            )

    checked, none = np.isfinite(forward) & (step <= tuning.LAST_STEP_JUDGED), np.zeros(len(step))
    with_linear, without = error(forward, checked), error(none, checked)
    # The pre-evolved adjustments correct smoothing alone, so the regression must beat them too.
    margin = tuning.FORMULAS_WORTH * bool(form.formulas and not form.drivers)
    if with_linear >= without * (1 - margin):
        return _Trial(replace(form, steps=steps[:0], slopes=slopes[:0], last_step=None), without, 0)
    first = checked & (step == 1)
    form = replace(form, steps=steps, slopes=slopes, last_step=horizon, formulas="")
    return _Trial(form, with_linear, 1 - error(forward, first) / error(none, first))


def _subsets(parts: dict[str, Any]) -> list[Any]:
    """Return nested sets of the regressors, from the few that usually matter to all."""
    gaps = list(parts["gaps"])
    few = {"mean_gap", "lag1_gap", "lag2_gap"}
    levels = few | {"slow_gap", "smooth_gap", "recent_gap", "last_cycle_gap"}
    lags = few | {name for name in gaps if name.startswith("lag")}
    first = [i == 0 for columns in parts["drivers"] for i in range(len(columns))]
    every = [True] * len(first)
    choices = [(few, first), (levels, every), (lags, first), (levels | lags, every)]
    return [
        np.array([True, *(name in names for name in gaps), *drivers]) for names, drivers in choices
    ]
