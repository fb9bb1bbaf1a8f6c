"""Losses in the series' own units."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Fitness, Floats, PowerLoss, require_number


class MAE(Fitness):
    """The mean absolute error. It aims at the median."""

    name = "mae"

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        return np.abs(predicted - actual) @ weights

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss:
        return PowerLoss(1, weights)


class MSE(Fitness):
    """The mean squared error. It aims at the mean."""

    name = "mse"
    degree = 2

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        return np.square(predicted - actual) @ weights

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss:
        return PowerLoss(2, weights)


class RMSE(Fitness):
    """The root of the mean squared error."""

    name = "rmse"

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        return np.sqrt(np.square(predicted - actual) @ weights)

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss:
        return PowerLoss(2, weights, root=True)


@dataclass
class Huber(Fitness):
    """Squared error up to a limit L, and ``2 * L * |error| - L**2`` beyond, so outliers pull less.

    Parameters
    ----------
    threshold : float, default=0.075
        L as a share of the median absolute actual value. Where that median is zero, the mean
        absolute value stands in for it; where all values are zero, 1 does.
    """

    name = "huber"
    degree = 2

    threshold: float = 0.075

    def check(self) -> None:
        require_number(self, "threshold", 1e-6)

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        sizes = np.abs(actual[weights > 0])
        level = float(np.median(sizes) or sizes.mean() or 1.0)
        errors = np.abs(predicted - actual)
        within = np.minimum(errors, self.threshold * level)
        return (within * (2 * errors - within)) @ weights


@dataclass
class Pinball(Fitness):
    """The quantile loss, for when too little and too much cost differently.

    Parameters
    ----------
    quantile : float, default=0.5
        What the forecast aims at. A unit too low costs `quantile`, a unit too high the rest of 1.
    """

    name = "pinball"

    quantile: float = 0.5

    def check(self) -> None:
        require_number(self, "quantile", 0.001, 0.999)

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        shortfall = actual - predicted
        return np.maximum(self.quantile * shortfall, (self.quantile - 1) * shortfall) @ weights

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss | None:
        return PowerLoss(1, weights / 2) if self.quantile == 0.5 else None
