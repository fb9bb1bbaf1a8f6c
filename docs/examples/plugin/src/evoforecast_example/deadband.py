"""A fitness."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Fitness, Floats, require_number


@dataclass
class Deadband(Fitness):
    """The mean absolute error beyond a tolerance, which is a share of the actual value."""

    name = "deadband"

    tolerance: float = 0.01

    def check(self) -> None:
        require_number(self, "tolerance", 0, 1)

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        excess = np.abs(predicted - actual) - self.tolerance * np.abs(actual)
        return np.maximum(excess, 0) @ weights
