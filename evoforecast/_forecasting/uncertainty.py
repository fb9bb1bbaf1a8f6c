"""The distribution of forecast errors, learnt from rolling-origin errors."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from evoforecast.contract import Floats, Ints, Record

from . import tuning

_TAILS = np.linspace(*tuning.TAIL_RANGE, 26)
_normal_quantile = np.vectorize(NormalDist().inv_cdf)
_GRID = _normal_quantile((np.arange(200) + 0.5) / 200)
_Z80, _Z95 = _normal_quantile([0.9, 0.975])


def stretch(z: Floats, tail: float | Floats) -> Floats:
    """Turn normal quantiles into those of a distribution with heavier tails."""
    return np.sinh(tail * z) / tail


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
    """

    name = "uncertainty"

    steps: Ints
    scales: Floats
    growth: float = tuning.GROWTH
    tail: float = tuning.TAIL
    skew: float = 1.0

    def scale(self, ahead: Ints) -> Floats:
        """Return the scale of errors so many steps ahead."""
        beyond = np.maximum(ahead / self.steps[-1], 1.0) ** self.growth
        return np.interp(ahead, self.steps, self.scales) * beyond

    def sides(self, scale: Floats, pending: Floats) -> tuple[Floats, Floats]:
        """Return the scales below and above, widened to reach what a `pending` jump would bring."""
        reach = pending / stretch(np.array(tuning.PENDING_Z), self.tail)
        return scale * (2 - self.skew) + (-reach).clip(0), scale * self.skew + reach.clip(0)


def calibrate(errors: Floats, step: Ints, time: Ints, horizon: int, unit: float) -> Uncertainty:
    """Fit the distribution to errors that are already divided by their spread.

    Parameters
    ----------
    errors, step, time : ndarray
        Each error, how far ahead it was made, and of which position.
    horizon : int
        The last step that is of interest.
    unit : float
        The one-step scale to assume if there is no error to learn from.
    """
    if not len(errors) or not errors.any():
        return Uncertainty(np.array([1]), np.array([0.0 if len(errors) else unit]))
    times, span = len(np.unique(time)), np.ptp(time) + 1
    weights = 0.5 ** ((time.max() - time) / max(tuning.HALF_LIFE * span, tuning.LEAST_HALF_LIFE))
    steps, of_step, counts = np.unique(step, return_inverse=True, return_counts=True)
    sizes = np.bincount(of_step, weights * np.abs(errors)) / np.bincount(of_step, weights)
    sizes = np.maximum(sizes, 1e-3 * sizes.max())
    # Errors that overlap tell less than as many separate ones would.
    independent = np.minimum(counts, counts.max() / steps**tuning.OVERLAP_POWER)

    log_steps, log_sizes = np.log(steps), np.log(sizes)
    share = independent / independent.sum()
    offsets = log_steps - share @ log_steps
    evidence = independent @ offsets**2
    growth = (independent @ (offsets * log_sizes) + tuning.GROWTH_PRIOR * tuning.GROWTH) / (
        evidence + tuning.GROWTH_PRIOR
    )
    growth = float(np.clip(growth, 0.0, tuning.MOST_GROWTH))
    wanted = np.union1d(
        steps, np.geomspace(1, max(horizon, steps[-1]), 24).round().astype(np.int64)
    )
    law = share @ log_sizes + growth * (np.log(wanted) - share @ log_steps)
    # With enough errors, each step's own size takes over from the power law.
    trust = independent / (independent + tuning.PROFILE_PRIOR)
    departure = trust * (log_sizes - np.interp(steps, wanted, law))
    mean_sizes = np.exp(law + np.interp(wanted, steps, departure))

    standard = errors / np.interp(step, wanted, mean_sizes)
    tail, skew, width = _shape(standard, weights, times)
    overlap = wanted**tuning.OVERLAP_POWER
    allowance = 1 + tuning.ALLOWANCE * overlap / (times + overlap / 2)
    return Uncertainty(wanted, mean_sizes * width * allowance, min(growth, 1.0), tail, skew)


def _shape(errors: Floats, weights: Floats, count: int) -> tuple[float, float, float]:
    """Return the tail, the skew and the scale that suit errors of mean absolute size one."""
    order = np.argsort(np.abs(errors))
    reached = np.cumsum(weights[order]) / weights.sum()
    inner, outer = np.interp([0.8, 0.95], reached, np.abs(errors)[order])
    trust = count / (count + tuning.TAIL_PRIOR)
    ratios = stretch(_Z95, _TAILS) / stretch(_Z80, _TAILS)
    tail = (
        trust * float(np.interp(outer / max(inner, 1e-9), ratios, _TAILS))
        + (1 - trust) * tuning.TAIL
    )
    width = trust * outer / stretch(_Z95, tail) + (1 - trust) / np.abs(stretch(_GRID, tail)).mean()
    low, high = np.abs(np.quantile(errors, [0.05, 0.95]))
    skew = 1 + count / (count + tuning.SKEW_PRIOR) * (high - low) / max(high + low, 1e-9)
    return tail, float(np.clip(skew, *tuning.SKEW_RANGE)), float(width)
