"""The distribution of forecast errors, learnt from rolling-origin errors."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from evoforecast._engine.arrays import distinct, ranked_at
from evoforecast.contract import Floats, Ints, Record, kernel, ramp

from .. import tuning
from ..tuning import (
    EXACT_SHARE,
    GROWTH,
    GROWTH_PRIOR,
    HALF_LIFE,
    LEAST_HALF_LIFE,
    MOST_GROWTH,
    OVERLAP_POWER,
)
from .closures import Lapse
from .copula import fit_dependence
from .demand import Demand
from .sinh_arcsinh import NORMAL_GRID, normal_quantile, stretch

TAILS = np.linspace(*tuning.TAIL_RANGE, 26)
Z80, Z95 = normal_quantile([0.9, 0.975])
_UPPER_HALF = NORMAL_GRID[NORMAL_GRID > 0]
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
    uptake : float
        The least share of the variance that lasts, as `uptake_of` describes.
    lapses : tuple
        A `Lapse` for each closure that has ended before.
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
    uptake: float = 0.0
    lapses: tuple[Lapse, ...] = ()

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
        steps, column, _ = distinct(step)
        if len(steps) > tuning.STEPS_COMPARED:
            steps = np.intersect1d(steps, compared_steps(int(steps[-1])))
            kept = np.isin(step, steps)
            errors, step, time = errors[kept], step[kept], time[kept]
            column = steps.searchsorted(step)
        origins, row, _ = distinct(time - step)
        scores, scales = np.full((len(origins), len(steps)), np.nan), self.scale(steps)
        scores[row, column] = np.arcsinh(self.tail * errors / scales[column]) / self.tail
        span = int(time.max() - time.min()) + 1
        passing, memory, drift = fit_dependence(scores, steps, scales / self.scales[0], span)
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
    if not np.count_nonzero(errors):
        # Only a long run without any error is a promise of none.
        doubt = ramp(1 / (len({*time.tolist()}) + 2), 0.05, 0.5)
        return Uncertainty(np.array([1]), np.array([doubt * unit]))
    weights, times, counts, log_step, log_size, growth = sizes_by_step(errors, step, time)
    if not (since := weights > 0).all():
        errors, step, weights = errors[since], step[since], weights[since]
    if times < tuning.ERRORS_TO_SHOW_GROWTH:  # So few values are as likely noise as a walk.
        growth *= times / tuning.ERRORS_TO_SHOW_GROWTH / 2
    wanted = _steps_calibrated(tuple(counts.nonzero()[0].tolist())).copy()
    mean_sizes = np.exp(log_size + growth * (np.log(wanted) - log_step))

    standard = errors / np.interp(step, wanted, mean_sizes)
    tail, skew, width = _shape(standard, weights, times)
    # Errors that do not grow share nothing, however far they overlap.
    overlap = wanted ** (tuning.OVERLAP_POWER * min(growth / tuning.GROWTH, 1.0))
    allowance = 1 + (tuning.ALLOWANCE * overlap + tuning.FIRST_ALLOWANCE) / (times + overlap / 2)
    lean = tuning.LEAN * tuning.SKEW_PRIOR / (times + tuning.SKEW_PRIOR)
    scales = mean_sizes * width * allowance
    return Uncertainty(wanted, scales, float(min(growth, 1.0)), tail, skew, lean=lean * side)


@kernel()
def sizes_by_step(
    errors: Floats, step: Ints, time: Ints
) -> tuple[Floats, int, Ints, float, float, float]:
    """Fit a line to the logarithms of the steps and of their errors' mean sizes.

    The result holds the errors' weights, the number of their times, their count at each step, the
    line's centre and its slope.
    """
    first, last, longest = time[0], time[0], 0
    for i in range(len(time)):
        first, last, longest = min(first, time[i]), max(last, time[i]), max(longest, step[i])
    # Times when the series was exact say nothing of the errors since.
    lately, count, since = 0.0, 0, last
    for i in range(len(time)):
        if time[i] >= min(0.8 * last + 0.2 * first, last):
            lately, count = lately + abs(errors[i]), count + 1
    for i in range(len(time)):
        if abs(errors[i]) > EXACT_SHARE * (lately / count):
            since = min(since, time[i])
    life, by_age = max(HALF_LIFE * (last - since + 1), LEAST_HALF_LIFE), np.zeros(last - since + 1)
    weights, times, counts = np.zeros(len(time)), 0, np.zeros(longest + 1, np.int64)
    sizes, masses = np.zeros(longest + 1), np.zeros(longest + 1)
    for i in range(len(time)):
        if time[i] >= since:
            age, k = last - time[i], step[i]
            if not by_age[age]:
                by_age[age], times = np.exp(np.log(0.5) * age / life), times + 1
            weights[i], counts[k], masses[k] = by_age[age], counts[k] + 1, masses[k] + by_age[age]
            sizes[k] += by_age[age] * abs(errors[i])
    largest, most = 0.0, 0
    for k in range(longest + 1):
        sizes[k] /= masses[k] if counts[k] else 1.0
        largest, most = max(largest, sizes[k]), max(most, counts[k])
    total, log_step, log_size, evidence, products = 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(longest + 1):
        if counts[k]:
            # Errors that overlap tell less than as many separate ones would.
            independent = min(counts[k], most / float(k) ** OVERLAP_POWER)
            x, y = np.log(float(k)) - log_step, np.log(max(sizes[k], 1e-3 * largest)) - log_size
            total += independent
            share = independent / total
            log_step, log_size = log_step + share * x, log_size + share * y
            evidence += independent * (1 - share) * x * x
            products += independent * (1 - share) * x * y
    surplus = products - evidence * GROWTH
    # The prior has heavy tails: it gives way where the errors are far from it, as those of noise.
    prior = GROWTH_PRIOR / (1 + surplus * surplus / (4 * evidence + 1e-9))
    growth = min(max(GROWTH + surplus / (evidence + prior), 0.0), MOST_GROWTH)
    return weights, times, counts, log_step, log_size, growth


@functools.lru_cache
def _steps_calibrated(steps: tuple[int, ...]) -> Ints:
    spaced = np.geomspace(1, max(tuning.STEPS_CALIBRATED, steps[-1]), 24)
    return np.union1d(steps, spaced.round().astype(np.int64))


def _shape(errors: Floats, weights: Floats, count: int) -> tuple[float, float, float]:
    """Return the tail, the skew and the scale that suit errors of mean absolute size one."""
    order = (sizes := np.abs(errors)).argsort()
    reached = weights[order].cumsum()
    inner, outer = np.interp([0.8, 0.95], reached / reached[-1], sizes[order]).tolist()
    trust = count / (count + tuning.TAIL_PRIOR)
    tail = (
        trust * float(np.interp(outer / max(inner, 1e-9), _RATIOS, TAILS))
        + (1 - trust) * tuning.TAIL
    )
    usual, ranked = stretch(_UPPER_HALF, tail).sum() / len(_UPPER_HALF), np.sort(errors)
    width = trust * outer / stretch(Z95, tail) + (1 - trust) / usual
    low, high = abs(ranked_at(ranked, 0.05)), abs(ranked_at(ranked, 0.95))
    skew = 1 + count / (count + tuning.SKEW_PRIOR) * (high - low) / max(high + low, 1e-9)
    return tail, float(min(max(skew, tuning.SKEW_RANGE[0]), tuning.SKEW_RANGE[1])), float(width)
