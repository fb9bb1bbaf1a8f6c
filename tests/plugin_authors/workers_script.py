"""Run as ``__main__``: parts by name, and parts that exist only here, give the same on workers."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.contract import Fitness
from evoforecast.parts import Expression

NOTEBOOK = """
def cube(x):
    return x * x * x

def spread(values):
    return values[-4:].max() - values[-4:].min()

def cubic(predicted, actual, weights):
    return abs(predicted - actual) ** 3 @ weights
"""


@dataclass
class Power(Fitness):
    name = "power"

    power: float = 1.5

    def loss(self, predicted, actual, weights):
        return np.abs(predicted - actual) ** self.power @ weights


def ramp(x):
    return max(x, 0.0)


def signed(table, task):
    Path(f"ran-in-{os.getpid()}").touch()
    return task.run("recency", table)


def main():
    cell = {}
    exec(NOTEBOOK, cell)
    index = pd.MultiIndex.from_product([["a", "b"], range(50)])
    y = pd.DataFrame({"y": np.random.default_rng(0).normal(size=100).cumsum()}, index)
    choices = [
        ("sparse_linear", "deadband", ("recency", "bagging"), "drawdown"),
        (Expression(operators=("add", "softsign", ramp)), Power(), signed, "calendar"),
        (Expression(operators=("add", cell["cube"])), cell["cubic"], signed, cell["spread"]),
    ]
    for *parts, feature in choices:
        forecasts = []
        for backend in ("loky", None):
            forecaster = EvoForecaster(*parts, features=("lags", feature), baseline=None, lags=2)
            forecaster.set_params(population_size=20, generations=2, random_state=0)
            forecaster.set_config(
                **{"backend:parallel": backend, "backend:parallel:params": {"n_jobs": 2}}
            )
            forecasts.append(forecaster.fit(y, fh=[1, 2]).predict())
            assert not forecaster.failures_, forecaster.failures_
        pd.testing.assert_frame_equal(*forecasts, check_exact=True)


if __name__ == "__main__":
    main()
