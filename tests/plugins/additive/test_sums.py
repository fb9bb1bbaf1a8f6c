"""What the additive representation finds on plain tables, and how it says so."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast.contract import Column, Names, figure
from evoforecast.parts import Additive
from evoforecast_plugins.representations.additive import Curve, Sum, Term
from tests.adapters.sktime.samples import assert_close, run_exported


@pytest.fixture
def X():
    return pd.DataFrame(np.random.default_rng(0).uniform(1, 11, (600, 3)), columns=[*"abc"])


def noisy(truth):
    return truth + np.random.default_rng(1).normal(0, 0.3, len(truth))


def test_evolution_finds_a_knot_and_a_product_that_the_dictionary_lacks(X):
    truth = 3 * (X["a"] - 7.3).clip(0) + (X["b"] - 6) * (X["c"] - 6)
    regressor = EvoRegressor("additive", random_state=0).fit(X, noisy(truth))
    assert np.abs(regressor.predict(X) - truth).mean() < 0.4
    assert_close(run_exported(regressor.to_python(), "predict")(X), regressor.predict(X))


def test_noise_gets_no_term(X):
    assert not EvoRegressor("additive", random_state=0).fit(X, noisy(0 * X["a"])).model_.summands


def test_coefficients_are_robust_unless_the_loss_is_squared(X):
    y = noisy(2 * X["a"]) + 60 * (np.arange(600) % 20 == 0)

    def miss(fitness):
        regressor = EvoRegressor(Additive(max_size=1), fitness, random_state=0).fit(X, y)
        return np.abs(regressor.predict(X) - 2 * X["a"]).mean()

    assert miss("mae") < 0.1
    assert miss("mse") > 2


def saturation(x):
    return x / (x + 3)


def test_a_shape_of_the_users_becomes_a_kind_of_term(X):
    y = noisy(200 + 60 * saturation(X["a"]))
    forecaster = EvoForecaster(Additive(shapes=(saturation,)), random_state=0).fit(y[:-3], X, fh=3)
    assert "saturation(a)" in forecaster.effects()["term"][0]
    exported = run_exported(forecaster.to_python(), "forecast")(y[:-3], X)
    assert_close(exported, forecaster.predict(X=X))


@pytest.mark.parametrize("params", [{"max_size": 0}, {"shapes": ("add",)}, {"shapes": "log"}])
def test_wrong_parameters_are_named(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        Additive(**params).check()


def test_the_hinges_of_one_input_read_as_one_curve():
    def term(form, knot, coefficient):
        return Term(Curve(form, 0, knot, 5.0), coefficient=coefficient)

    model = Sum((term("below", 16, 2.0), term("above", 19, 3.0), term("above", 25, 1.5)))
    assert model.brief(Names((Column("temp", "temp", 0),))) == [
        ("+2", "for each unit of temp below 16"),
        ("+3", "for each unit of temp as it rises from 19 to 25"),
        ("+4.5", "for each unit of temp above 25"),
    ]


@pytest.mark.parametrize(
    ("value", "resolution", "text"),
    [
        (212_437.0, 500, "212,400"),
        (0.0314, 0.001, "0.031"),
        (-0.001, 1, "0"),
        (1e-15, 1, "0"),
        (3.14e-9, 1e-10, "3.1e-09"),
    ],
)
def test_figures_show_the_digits_that_matter(value, resolution, text):
    assert figure(value, resolution) == text
