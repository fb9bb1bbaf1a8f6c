from dataclasses import replace

import numpy as np
import pytest

from evoforecast.parts import Smoothing
from tests.series import ahead, series_of

WEEK = np.array([1.0, 0.9, 0.9, 1.0, 1.2, 1.5, 0.6])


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


def test_compound_growth_is_followed_on_logarithms(rng):
    truth = 10 * 1.04 ** np.arange(130)
    series = series_of(truth[:120] * np.exp(rng.normal(0, 0.01, 120)))
    assert "logarithms" in fit(series).describe()
    assert "logarithms" not in fit(series, transform="none").describe()
    np.testing.assert_allclose(ahead(fit(series), series, 10).value, truth[120:], rtol=0.06)


def test_a_smooth_series_follows_its_latest_slope(rng):
    slopes = np.r_[np.full(40, 1.0), np.linspace(1, 0.2, 10), np.full(15, 0.2)]
    truth = 30 + slopes.cumsum()
    series = series_of(truth[:60] + rng.normal(0, 0.01, 60))
    np.testing.assert_allclose(ahead(fit(series), series, 5).value, truth[60:], atol=0.3)


def test_one_shock_does_not_make_a_walk_zigzag(rng):
    y = 100 + rng.normal(0, 0.2, 300).cumsum()
    y[290:292] -= 30, 12
    series = series_of(y)
    assert np.abs(ahead(fit(series), series, 12).value - y[-1]).max() < 2


def test_a_period_other_than_the_declared_one_is_followed_and_told(rng):
    truth = 50 + np.resize(rng.normal(0, 5, 17), 434)
    series = series_of(truth[:400] + rng.normal(size=400), (7,))
    assert np.abs(ahead(fit(series), series, 34).value - truth[400:]).mean() < 1
    assert "17 steps" in fit(series).describe()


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
    fitted = Smoothing().fit_exactly(series_of(values))
    assert fitted.exact
    assert fitted.describe() == f"an exact fit, {formula}"


def test_slight_noise_or_one_early_sale_is_not_taken_for_exactness(rng):
    assert not Smoothing().fit_exactly(series_of(np.arange(30) + 1e-4 * rng.normal(size=30)))
    assert not Smoothing().fit_exactly(series_of(np.r_[3.0, np.zeros(30)]))


def test_a_late_burst_of_intermittent_demand_is_not_followed():
    series = series_of(np.r_[np.tile([0, 0, 0, 1], 9), 0, 0, 3, 6, 9, 9])
    assert ahead(fit(series), series, 6).value.max() < 3


def test_a_trend_with_a_season_is_continued(rng):
    truth = (100 + 0.5 * np.arange(308)) * np.tile(WEEK, 44)
    series = series_of(truth[:280] * (1 + rng.normal(0, 0.02, 280)), (7,))
    np.testing.assert_allclose(ahead(fit(series), series, 28).value, truth[280:], rtol=0.04)


def test_the_horizon_changes_no_forecast(rng):
    series = series_of(50 + rng.normal(size=300).cumsum(), (7,))
    near, far = (ahead(fit(series, horizon), series, 7).value for horizon in (7, 365))
    np.testing.assert_array_equal(near, far)


def test_the_memory_of_a_long_series_gives_the_same_forecast_as_all(rng):
    series = series_of(np.tile(WEEK, 800) * (50 + rng.normal(size=5600)), (7,))
    fitted = fit(series)
    cut = 5600 - fitted.memory
    latest = replace(series, values=series.values[cut:], observed=series.observed[cut:], first=cut)
    np.testing.assert_allclose(
        ahead(fitted, latest, 9).value, ahead(fitted, series, 9).value, 1e-12
    )
