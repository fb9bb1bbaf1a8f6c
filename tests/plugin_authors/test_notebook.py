"""Parts that are not packaged: plain functions and instances."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_absolute_error
from sktime.base import load

from evoforecast import EvoForecaster
from evoforecast.contract import Blend, Fit, Fitness, Operator
from evoforecast.parts import Expression
from evoforecast.testing import check_part

NOISE = pd.Series(np.random.default_rng(0).normal(10, 1, 120), name="y")


def fitted(y=NOISE, **parameters):
    quick = {"baseline": None, "features": "lags", "lags": 2, "population_size": 40}
    return EvoForecaster(**quick | parameters, generations=4, random_state=0).fit(y, fh=[1])


def exported_forecast(forecaster, y):
    namespace = {}
    exec(forecaster.to_python(), namespace)
    return namespace["forecast"](y.to_numpy(), horizon=1)


def shortage(predicted, actual, weights):
    error = actual - predicted
    return np.maximum(20 * error, -error) @ weights


@dataclass
class Shortage(Fitness):
    name = "shortage"

    cost: float = 20.0

    def loss(self, predicted, actual, weights):
        error = actual - predicted
        return np.maximum(self.cost * error, -error) @ weights


@dataclass
class Leaky(Operator):
    name = "leaky"

    slope: float = 0.1

    def function(self, x):
        return np.maximum(x, self.slope * x)


def tent(x):
    return x if x < 0 else -x


def wave(x):
    return math.sin(x)


def span(values):
    return np.ptp(values[-5:])


def highest(table, task):
    return Fit(Blend((), (), intercept=float(table.target.max())))


def twice(table, task):
    members = tuple(fit.model for fit in task.run_all(None, [table, table]))
    return Fit(Blend(members, (1 / len(members),) * len(members), "Mean of two"))


@pytest.mark.parametrize(
    ("function", "kind"),
    [(shortage, "fitness"), (tent, "operator"), (span, "feature"), (twice, "strategy")],
)
def test_functions_keep_the_contract(function, kind):
    check_part(function, kind)


def test_a_fitness_steers_the_forecast_as_a_function_or_an_instance():
    representation = Expression(linear_scaling=False)
    plain, function, instance = (
        fitted(fitness=fitness, representation=representation).predict().iloc[0]
        for fitness in ("mae", shortage, Shortage())
    )
    assert function == instance > plain + 0.5
    assert "shortage" in fitted(fitness=shortage).explain().lower()


@pytest.mark.parametrize(("operator", "gain"), [(tent, 0.9), (wave, 3), (np.arctan, -2)])
def test_an_operator_is_used_under_its_own_name_and_exported(operator, gain):
    values = [0.1]
    for shock in np.random.default_rng(0).normal(0, 1, 300):
        values.append(gain * operator(values[-1]) + shock)
    y = pd.Series(values, name="y")
    start = f"{operator.__name__}(y[t-1])"
    representation = Expression(operators=("add", operator), start=start)

    forecaster = fitted(y, representation=representation)

    assert f"{operator.__name__}(" in forecaster.explain()
    np.testing.assert_allclose(exported_forecast(forecaster, y), forecaster.predict(), rtol=1e-6)


@pytest.mark.parametrize("slope", [0.1, -0.5])
def test_an_operator_may_have_parameters(slope):
    operator = Leaky(slope)
    y = pd.Series([-8.0, 1, 5, -3, 2, -7, -1, 6, -4, 3] * 3 + [-5], name="y")
    forecaster = fitted(y, representation=Expression(operators=[operator], start="leaky(y[t-1])"))

    check_part(operator)
    assert "leaky(" in forecaster.explain()
    np.testing.assert_allclose(exported_forecast(forecaster, y), forecaster.predict(), rtol=1e-6)


@pytest.mark.parametrize("feature", [span, np.median])
def test_a_feature_is_a_column_under_its_own_name_and_exported(feature):
    values = [1.0, 4.0, 2.0]
    for shock in np.random.default_rng(0).normal(0, 0.01, 60):
        values.append(5 - 0.9 * feature(np.array(values)) + shock)
    y = pd.Series(values, name="y")

    forecaster = fitted(y, features=feature)

    assert f"{feature.__name__}(y)" in forecaster.explain()
    np.testing.assert_allclose(exported_forecast(forecaster, y), forecaster.predict(), rtol=1e-6)


def test_a_strategy_is_run_alone_or_within_another():
    assert fitted(strategy=highest).predict().iloc[0] == NOISE[2:].max()
    assert "Mean of two" in fitted(strategy=("gpboost", twice)).explain()


def test_json_refuses_a_function_and_points_to_save(tmp_path):
    forecaster = fitted(features=("lags", span))
    with pytest.raises(ValueError, match=r"JSON cannot hold span.*save\(\)"):
        forecaster.to_json(tmp_path / "model.json")
    assert not list(tmp_path.iterdir())
    assert load(forecaster.save()).predict().equals(forecaster.predict())


@pytest.mark.parametrize(
    ("parameters", "remedy"),
    [
        ({"fitness": mean_absolute_error}, r"must take \(predicted, actual, weights\)"),
        ({"fitness": lambda p, a, w: abs(p - a).mean()}, "Reduce over axis=-1"),
        ({"fitness": Shortage}, r"give an instance, Shortage\(\)"),
        ({"strategy": lambda table: None}, r"must take \(table, task\)"),
        ({"strategy": lambda table, task: task.run(None, table).model}, "must return a Fit"),
        ({"features": lambda values: np.diff(values)}, "one number"),
        ({"features": lambda values: np.nan}, "one finite value a row"),
        ({"representation": Expression(operators=[lambda a, b, c: a])}, "one or two arguments"),
    ],
)
def test_a_mistake_gets_its_remedy(parameters, remedy):
    with pytest.raises(ValueError, match=remedy):
        fitted(**parameters)


@pytest.mark.usefixtures("example")
def test_parts_by_name_from_main_and_from_exec_reach_worker_processes(python, tmp_path):
    python(Path(__file__).with_name("workers_script.py"))
    assert len(list(tmp_path.glob("ran-in-*"))) > 1
