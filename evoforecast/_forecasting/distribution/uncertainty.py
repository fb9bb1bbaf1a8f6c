"""The distribution of forecast errors, learnt from rolling-origin errors."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from evoforecast._engine.arrays import distinct, quantiles
from evoforecast.contract import Floats, Ints, Record, ramp

from .. import tuning
from .copula import fit_dependence
from .demand import Demand
from .sinh_arcsinh import NORMAL_GRID, normal_quantile, stretch

TAILS = np.linspace(*tuning.TAIL_RANGE, 26)
Z80, Z95 = normal_quantile([0.9, 0.975])
_RATIOS = stretch(Z95, TAILS) / stretch(Z80, TAILS)


@dataclass(frozen=True, eq=False)
class Uncertainty(Record):
    """An error is ``spread * scale(step) * stretch(z, tail)`` for a standard normal z.

    Attributes
    ----------
    steps, scales : ndarray
        The scale at some steps. It is interpolated between them, and grows as the power
        `growth` of the step after the last.
    tail : float
        Near zero for normal errors, and greater for heavier tails.
    skew : float
        The scale is `skew` times as large above the forecast, and 2 - `skew` times below it.
    passing, memory, drift : float
        How the steps hang together, as `dependence` describes.
    lean : float
        What `skew` gains for each unit of the scale over the forecast. A positive series has more
        room above than below.
    whole : bool
        Whether the values are small counts, so that quantiles are rounded.
    demand : Demand, optional
        The distribution that takes the place of the errors', if the series is intermittent.
    bias : float
        How many scales the median lies above a forecast that aims at another quantile.
    """

    name = "uncertainty"

    steps: Ints
    scales: Floats
    growth: float = tuning.GROWTH
    tail: float = tuning.TAIL
    skew: float = 1.0
    passing: float = tuning.PASSING
    memory: float = tuning.MEMORY
    drift: float = tuning.DRIFT
    lean: float = 0.0
    whole: bool = False
    demand: Demand | None = None
    bias: float = 0.0

    def scale(self, ahead: Ints) -> Floats:
        """Return the scale of errors so many steps ahead."""
        return scale_at(self, ahead)

    def widened(self, factor: float, slope: float) -> "Uncertainty":
        """Return a copy with `factor` times the scales, and a further error of `slope` a step."""
        scales = np.hypot(factor * self.scales, slope * self.steps)
        share = (slope * self.steps[-1] / (scales[-1] or 1.0)) ** 2
        return replace(self, scales=scales, growth=float(share + (1 - share) * self.growth))

    def with_dependence(self, errors: Floats, step: Ints, time: Ints) -> "Uncertainty":
        """Return a copy whose steps hang together as those of these errors from one origin do."""
        if not (len(errors) and self.scales.all()):
            return self
        steps = distinct(step)[0]
        if len(steps) > tuning.STEPS_COMPARED:
            steps = np.intersect1d(steps, compared_steps(int(steps[-1])))
            kept = np.isin(step, steps)
            errors, step, time = errors[kept], step[kept], time[kept]
        origins, row, _ = distinct(time - step)
        scores = np.full((len(origins), len(steps)), np.nan)
        standard = np.arcsinh(self.tail * errors / self.scale(step)) / self.tail
        scores[row, np.searchsorted(steps, step)] = standard
        widening = self.scale(steps) / self.scales[0]
        passing, memory, drift = fit_dependence(scores, steps, widening, int(np.ptp(time)) + 1)
        return replace(self, passing=passing, memory=memory, drift=drift)


def scale_at(uncertainty: Uncertainty, ahead: Ints) -> Floats:
    """Return `Uncertainty.scale`. Exported code carries this function too."""
    beyond = np.maximum(ahead / uncertainty.steps[-1], 1.0) ** uncertainty.growth
    return np.interp(ahead, uncertainty.steps, uncertainty.scales) * beyond


def compared_steps(last: int) -> Ints:
    """Return the steps whose errors show the dependence: the first two, and some up to `last`."""
    spaced = np.linspace(1, last, tuning.STEPS_COMPARED).round().astype(np.int64)
    return np.union1d(spaced, [min(2, last)])


def calibrate(errors: Floats, step: Ints, time: Ints, unit: float, side: int = 0) -> Uncertainty:
    """Fit the distribution to errors that are already divided by their spread.

    Parameters
    ----------
    errors, step, time : ndarray
        Each error, how far ahead it was made, and of which position.
    unit : float
        The one-step scale to assume if there is no error to learn from.
    side : int
        The side of zero that the series keeps to, if it does.
    """
    if not len(errors) or not errors.any():
        # Only a long run without any error is a promise of none.
        doubt = ramp(1 / (len(np.unique(time)) + 2), 0.05, 0.5)
        return Uncertainty(np.array([1]), np.array([doubt * unit]))
    # Times when the series was exact say nothing of the errors since.
    lately = np.abs(errors[time >= 0.8 * time.max() + 0.2 * time.min()]).mean()
    since = time >= time[np.abs(errors) > tuning.EXACT_SHARE * lately].min()
    errors, step, time = errors[since], step[since], time[since]
    times, span = len(distinct(time)[0]), np.ptp(time) + 1
    weights = 0.5 ** ((time.max() - time) / max(tuning.HALF_LIFE * span, tuning.LEAST_HALF_LIFE))
    steps, of_step, counts = distinct(step)
    sizes = np.bincount(of_step, weights * np.abs(errors)) / np.bincount(of_step, weights)
    sizes = np.maximum(sizes, 1e-3 * sizes.max())
    # Errors that overlap tell less than as many separate ones would.
    independent = np.minimum(counts, counts.max() / steps**tuning.OVERLAP_POWER)

    log_steps, log_sizes = np.log(steps), np.log(sizes)
    share = independent / independent.sum()
    offsets = log_steps - share @ log_steps
    evidence = independent @ offsets**2
    surplus = independent @ (offsets * log_sizes) - evidence * tuning.GROWTH
    # The prior has heavy tails: it gives way where the errors are far from it, as those of noise.
    prior = tuning.GROWTH_PRIOR / (1 + surplus**2 / (4 * evidence + 1e-9))
    growth = float(np.clip(tuning.GROWTH + surplus / (evidence + prior), 0.0, tuning.MOST_GROWTH))
    if times < tuning.ERRORS_TO_SHOW_GROWTH:  # So few values are as likely noise as a walk.
        growth *= times / tuning.ERRORS_TO_SHOW_GROWTH / 2
    wanted = _steps_calibrated(tuple(steps.tolist())).copy()
    mean_sizes = np.exp(share @ log_sizes + growth * (np.log(wanted) - share @ log_steps))

    standard = errors / np.interp(step, wanted, mean_sizes)
    tail, skew, width = _shape(standard, weights, times)
    # Errors that do not grow share nothing, however far they overlap.
    overlap = wanted ** (tuning.OVERLAP_POWER * min(growth / tuning.GROWTH, 1.0))
    allowance = 1 + (tuning.ALLOWANCE * overlap + tuning.FIRST_ALLOWANCE) / (times + overlap / 2)
    lean = tuning.LEAN * tuning.SKEW_PRIOR / (times + tuning.SKEW_PRIOR)
    scales = mean_sizes * width * allowance
    return Uncertainty(wanted, scales, min(growth, 1.0), tail, skew, lean=lean * side)


@functools.lru_cache
def _steps_calibrated(steps: tuple[int, ...]) -> Ints:
    spaced = np.geomspace(1, max(tuning.STEPS_CALIBRATED, steps[-1]), 24)
    return np.union1d(steps, spaced.round().astype(np.int64))


def _shape(errors: Floats, weights: Floats, count: int) -> tuple[float, float, float]:
    """Return the tail, the skew and the scale that suit errors of mean absolute size one."""
    order = np.argsort(np.abs(errors))
    reached = np.cumsum(weights[order]) / weights.sum()
    inner, outer = np.interp([0.8, 0.95], reached, np.abs(errors)[order])
    trust = count / (count + tuning.TAIL_PRIOR)
    tail = (
        trust * float(np.interp(outer / max(inner, 1e-9), _RATIOS, TAILS))
        + (1 - trust) * tuning.TAIL
    )
    width = (
        trust * outer / stretch(Z95, tail) + (1 - trust) / np.abs(stretch(NORMAL_GRID, tail)).mean()
    )
    low, high = np.abs(quantiles(errors, [0.05, 0.95]))
    skew = 1 + count / (count + tuning.SKEW_PRIOR) * (high - low) / max(high + low, 1e-9)
    return tail, float(np.clip(skew, *tuning.SKEW_RANGE)), float(width)
