"""A change that tells nothing new must not move a forecast."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")

HORIZON = 10
#: By frequency: the period and the length.
SHAPES = {"D": (7, 240), "W": (52, 170), "MS": (12, 84)}


def fitted(y, X, **params):
    forecaster = EvoForecaster(**{"random_state": 0} | params)
    return forecaster.fit(y, X, fh=range(1, HORIZON + 1))


class Shop:
    """Sales with a wandering level, a season, a promotion and an idle input."""

    def __init__(self, frequency, seed):
        rng, (period, length) = np.random.default_rng(seed), SHAPES[frequency]
        index = pd.date_range("2015-03-01", periods=(count := length + HORIZON), freq=frequency)
        self.X = pd.DataFrame({"promo": rng.random(count) < 0.2, "idle": rng.random(count)}, index)
        logs = rng.normal(0, 0.01, count).cumsum() + rng.normal(0, 0.05, count)
        logs += 0.2 * np.sin(2 * np.pi * np.arange(count) / period) + 0.3 * self.X["promo"]
        self.y, self.actual = (sales := 400 * np.exp(logs))[:length], sales[length:]
        forecaster = fitted(self.y, self.X)
        self.forecast = forecaster.predict(X=self.X)
        bounds = forecaster.predict_interval(X=self.X, coverage=0.8).to_numpy()
        self.half_width = np.ptp(bounds, axis=1).mean() / 2

    def move(self, y=None, sign=1, **params):
        """Return how far a forecast moves, in half-widths of its interval."""
        other = fitted(sign * (self.y if y is None else y), self.X, **params).predict(X=self.X)
        return (sign * other - self.forecast).abs().mean() / self.half_width

    def error(self, forecast):
        return (forecast - self.actual).abs().mean() / self.actual.mean()


@pytest.fixture(scope="module")
def shops():
    return [Shop(frequency, seed) for frequency in SHAPES for seed in range(3)]


def with_returns(y):
    return y.mask(y.index == y.index[len(y) // 4], -5.0)


LAWS = {
    "another seed": lambda shop: shop.move(random_state=7),
    "no check on later values": lambda shop: shop.move(validation_fraction=0),
    "two old values fewer": lambda shop: shop.move(shop.y[2:]),
    "an old day of returns": lambda shop: shop.move(with_returns(shop.y)),
}


@pytest.mark.parametrize("law", LAWS)
def test_a_harmless_change_hardly_moves_the_forecast(shops, law):
    assert max(map(LAWS[law], shops)) < 0.15


def test_the_sign_and_the_unit_change_nothing(shops):
    assert max(shop.move(sign=-1) for shop in shops) < 0.02
    for shop in shops:
        forecast = fitted(shop.y / 1000, shop.X).predict(X=shop.X) * 1000
        assert (forecast - shop.forecast).abs().mean() < 0.02 * shop.half_width


def test_a_noisy_copy_whose_future_is_unknown_does_no_harm(shops):
    rng, errors = np.random.default_rng(0), []
    for shop in shops:
        X = shop.X.assign(visits=shop.y / 4 * rng.normal(1, 0.03, len(shop.y)))
        errors.append(shop.error(fitted(shop.y, X, past_only="visits").predict(X=shop.X)))
    assert sum(errors) < 1.05 * sum(shop.error(shop.forecast) for shop in shops)


def test_a_frozen_update_is_about_as_good_as_a_fit(shops):
    errors = []
    for shop in shops:
        forecaster = fitted(shop.y[: -2 * HORIZON], shop.X)
        forecaster.update(shop.y[-2 * HORIZON :], shop.X, update_params=False)
        errors.append(shop.error(forecaster.predict(X=shop.X)))
    assert sum(errors) < 1.05 * sum(shop.error(shop.forecast) for shop in shops)


def test_near_steps_do_not_depend_on_the_horizon(shops):
    for shop in shops:
        far = EvoForecaster(random_state=0).fit(shop.y, shop.X, fh=range(1, 200))
        near = far.predict(range(1, HORIZON + 1), shop.X)
        assert (near - shop.forecast).abs().mean() < 0.02 * shop.half_width
