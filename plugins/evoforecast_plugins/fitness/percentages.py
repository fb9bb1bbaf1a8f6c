"""Losses relative to the actual values. They are fractions: 0.05 is 5%."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Fitness, Floats, PowerLoss, require_number

_AS_GOOD_AS_ZERO = 1e-6


def _denominators(actual: Floats, weights: Floats) -> Floats:
    """Return the positive size of each actual value; the mean size stands in for a zero."""
    sizes = np.abs(actual)
    level = float(sizes @ weights) or 1.0
    return np.where(sizes > _AS_GOOD_AS_ZERO * level, sizes, level)


def _mean_and_worst(predicted: Floats, actual: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the greatest of the APEs, each times its weight over the mean weight."""
    terms = np.abs(predicted - actual)
    terms *= weights / _denominators(actual, weights)
    return terms.sum(axis=-1), terms.max(axis=-1) * np.count_nonzero(weights)


@dataclass
class MAPE(Fitness):
    """The mean absolute percentage error (APE). It aims below the median.

    A row's APE is ``|forecast - actual| / |actual|``. Where the actual value is zero, or under a
    millionth of the mean absolute value, that mean is the divisor; where all are zero, 1 is.

    Parameters
    ----------
    cap : float or None, default=10
        The most that one row's APE can be; 10 is 1,000%.
    """

    name = "mape"
    degree = 0

    cap: float | None = 10.0

    def check(self) -> None:
        require_number(self, "cap", 0.001, optional=True)

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        errors = np.abs(predicted - actual)
        denominators = _denominators(actual, weights)
        if self.cap is not None:
            np.minimum(errors, self.cap * denominators, out=errors)
        return errors @ (weights / denominators)

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss | None:
        return PowerLoss(1, weights / _denominators(actual, weights)) if self.cap is None else None


class SMAPE(Fitness):
    """The mean of ``2 |forecast - actual| / (|forecast| + |actual|)``, from 0 to 2.

    A forecast of zero for an actual zero has no error.
    """

    name = "smape"
    degree = 0

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        sizes = np.maximum(np.abs(predicted) + np.abs(actual), np.finfo(np.float64).tiny)
        return 2 * ((np.abs(predicted - actual) / sizes) @ weights)


class WorstAPE(Fitness):
    """The greatest absolute percentage error, with zeros treated as in `MAPE`.

    Each row's error is first multiplied by its weight over the mean weight of the rows that count.
    """

    name = "worst_ape"
    degree = 0

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        return _mean_and_worst(predicted, actual, weights)[1]


class MeanWorstAPE(Fitness):
    """Halfway between the uncapped `MAPE` and `WorstAPE`."""

    name = "mean_worst_ape"
    degree = 0

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        mean, worst = _mean_and_worst(predicted, actual, weights)
        return (mean + worst) / 2


class AlphaBeta(Fitness):
    """A mix of the uncapped `MAPE`, M, and `WorstAPE`, W, that leans to W as the two part.

    It is ``(1 - b) * M + b * W`` with ``b = 1 - M / W``, and 0 for a perfect forecast.
    """

    name = "alpha_beta"
    degree = 0

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        mean, worst = _mean_and_worst(predicted, actual, weights)
        alpha = mean / np.where(worst > 0, worst, 1.0)
        return alpha * mean + (1 - alpha) * worst
