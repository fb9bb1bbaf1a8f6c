"""Losses in the series' own units."""

import numpy as np

from evoforecast.contract import Fitness, Floats, PowerLoss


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
