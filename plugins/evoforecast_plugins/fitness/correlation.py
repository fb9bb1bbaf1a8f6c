"""The correlation loss, which ignores the level and the scale of a forecast."""

import numpy as np

from evoforecast.contract import Fitness, Floats

# A spread this small beside the mean is rounding, and its correlation would be noise.
_ROUNDING = 1e-13


class Correlation(Fitness):
    """One minus the weighted correlation of forecasts and actual values, from 0 to 2.

    Where either is constant the loss is 1. The loss is blind to slope and intercept, so the
    search fits those by least squares afterwards.
    """

    name = "correlation"
    degree = 0
    needs_rescaling = True

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        forecasts, forecast_spread = _deviations(predicted, weights)
        values, value_spread = _deviations(actual, weights)
        correlation = forecasts @ (weights * values / value_spread) / forecast_spread
        return 1 - np.clip(correlation, -1, 1)


def _deviations(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the values less their mean, and their spread, which is inf for a constant."""
    mean = np.asarray(values @ weights)
    deviations = values - mean[..., None]
    spread = np.sqrt(np.square(deviations) @ weights)
    return deviations, np.where(spread > _ROUNDING * np.abs(mean), spread, np.inf)
