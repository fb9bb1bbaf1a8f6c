import numpy as np
import pytest

from evoforecast.parts import Smoothing
from evoforecast_plugins.baselines.ridge import first_validated, validated_ridge
from tests.series import ahead, series_of


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def fit(series, horizon=6, **params):
    return Smoothing(**params).fit(series, horizon, recursive=False)


def test_a_growing_season_is_multiplicative_and_continued(rng):
    t = np.arange(108)
    truth = (100 + t) * (1 + 0.3 * np.sin(np.pi * t / 6))
    series = series_of(truth[:96] + rng.normal(size=96), (12,))
    fitted = fit(series, 12)
    assert "multiplicative season of 12" in fitted.describe()
    np.testing.assert_allclose(ahead(fitted, series, 12).value, truth[96:], rtol=0.03)


def test_a_season_with_zeros_is_additive(rng):
    series = series_of(np.tile([0, 5, 20, 9], 12) * rng.uniform(0.9, 1.1, 48), (4,))
    fitted = fit(series, 4)
    assert "additive season of 4" in fitted.describe()
    np.testing.assert_allclose(ahead(fitted, series, 4).value, [0, 5, 20, 9], atol=1.5)


def test_two_periods_are_both_used(rng):
    t = np.arange(900)
    truth = 50 + 10 * np.sin(np.pi * t / 12) - 15 * (t % 168 >= 120)
    series = series_of(truth[:780] + rng.normal(size=780), (24, 168))
    assert np.abs(ahead(fit(series, 48), series, 48).value - truth[780:828]).mean() < 1.5


def test_intermittent_demand_gets_its_rate(rng):
    series = series_of(rng.poisson(0.4, 80))
    fitted = fit(series)
    assert "intermittent" in fitted.describe()
    assert np.abs(ahead(fitted, series, 6).value - 0.4).max() < 0.3


def test_the_logarithm_is_taken_only_where_validation_favours_it(rng):
    price, noise = rng.uniform(1, 3, 206), rng.normal(size=200)
    curved = series_of(np.exp(8 - 2 * price[:200] + 0.05 * noise), price=price)
    straight = series_of(100 - 30 * price[:200] + noise, price=price)
    assert "logarithms" in fit(curved).describe()
    assert "logarithms" not in fit(straight).describe()
    np.testing.assert_allclose(
        ahead(fit(curved), curved, 6).value, np.exp(8 - 2 * price[200:]), rtol=0.1
    )


def test_the_logarithm_of_a_zero_is_refused():
    with pytest.raises(ValueError, match="needs positive values"):
        fit(series_of([0, 1, 5, 2, 3]), transform="log")


def test_a_falling_trend_stays_above_zero(rng):
    series = series_of(np.linspace(100, 10, 20) + rng.normal(size=20))
    forecast = ahead(fit(series), series, 30).value
    assert (np.diff(forecast) < 0).all()
    assert forecast.min() > 0


@pytest.mark.parametrize(
    ("values", "formula"),
    [
        (np.full(9, -2.5), "y = -2.5"),
        (np.arange(30.0), "y = 1*y[t-1] + 1"),
        (2.0 ** np.arange(30), "y = 2*y[t-1]"),
        ([5, 9, 17, 33, 65, 129], "y = 2*y[t-1] - 1"),
    ],
)
def test_an_exact_series_gets_its_shortest_formula(values, formula):
    fitted = fit(series_of(values))
    assert fitted.exact
    assert fitted.describe() == f"an exact fit, {formula}"


def test_slight_noise_or_one_early_sale_is_not_taken_for_exactness(rng):
    assert not fit(series_of(np.arange(30) + 1e-4 * rng.normal(size=30))).exact
    assert not fit(series_of(np.r_[3.0, np.zeros(30)])).exact


def test_ridge_finds_a_signal_and_leaves_noise_alone(rng):
    design, noise = rng.normal(size=(200, 3)), rng.normal(size=200)
    every = [np.ones(3, bool)]
    slopes, _ = validated_ridge(design, design @ [2, 0, -1] + 0.1 * noise, every, 1)
    np.testing.assert_allclose(slopes, [2, 0, -1], atol=0.05)
    assert np.abs(validated_ridge(design, noise, every, 1)[0]).max() < 0.03


def test_ridge_validates_only_on_rows_that_it_has_not_fitted(rng):
    design = rng.normal(size=(200, 1))
    target = np.r_[np.zeros(first_validated(200)), 5 * design[first_validated(200) :, 0]]
    _, forward = validated_ridge(design, target, [np.ones(1, bool)], 1)
    assert not forward[:24].any()
    assert forward[-24:].all()


def test_a_late_burst_of_intermittent_demand_is_not_followed():
    series = series_of(np.r_[np.tile([0, 0, 0, 1], 9), 0, 0, 3, 6, 9, 9])
    assert ahead(fit(series), series, 6).value.max() < 3
