"""What the additive representation finds on plain tables, and how it says so."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast.contract import Family, Gene, figure
from evoforecast.parts import Additive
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


@pytest.mark.parametrize(
    "params", [{"max_size": 0}, {"shapes": ("add",)}, {"shapes": "log"}, {"factors": "lag"}]
)
def test_wrong_parameters_are_named(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        Additive(**params).check()


def test_terms_are_made_only_of_the_factors_that_are_named(X):
    y = noisy(3 * (X["a"] - 7.3).clip(0))
    for factors, words in ((("value", "slope"), "over its usual"), (("value", "hinge"), "above")):
        regressor = EvoRegressor(Additive(1, factors=factors), random_state=0).fit(X, y)
        assert words in regressor.explain()


def test_a_longer_description_needs_more_evidence():
    length = Gene("length", 1, 64, usual=1, bits=2)
    inner = Family(print, (Gene("place", 0, 7),), bits=1)
    family = Family(print, (length,), bits=0.5, inner=inner)
    assert [family.cost((5, value)) for value in (1, 2, 17)] == [4.5, 6.5, 10.5]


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
