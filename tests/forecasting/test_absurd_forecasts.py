"""No forecast is absurd: the causes are mended, and the history's limits stand behind that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, ForecastWarning
from evoforecast.contract import Baseline, FittedBaseline, Start
from tests.adapters.sktime.samples import assert_close, run_exported
from tests.benchmarks import awkward

DAYS = pd.date_range("2022-01-03", periods=628)


def noisy(mean, index=None, noise=0.03):
    return pd.Series(mean * np.random.default_rng(0).normal(1, noise, len(mean)), index)


@pytest.mark.parametrize("seed", [*range(40), 100720])
def test_a_mix_of_awkward_traits_gets_no_absurd_forecast(seed):
    outcome = awkward.outcome(seed)
    assert outcome["wildness"] <= 1, outcome["title"]


def test_inputs_that_repeat_the_calendar_change_nothing():
    y = noisy(100 + 30.0 * (DAYS.weekday == 5), DAYS)[:600]
    X = pd.DataFrame({"day": DAYS.day_name(), "month": DAYS.month, "year": DAYS.year}, DAYS)
    without, given = (EvoForecaster(random_state=0).fit(y, x, fh=range(1, 29)) for x in (None, X))
    np.testing.assert_allclose(given.predict(X=X), without.predict())
    assert "Not used: day, month, year." in given.explain()


def test_nights_are_no_anomalies():
    hours = pd.date_range("2024-01-01", periods=24 * 30 + 3, freq="h")
    y = noisy(50.0 * (hours.hour > 9), hours, 0.1)
    forecaster = EvoForecaster(random_state=0).fit(y, fh=range(1, 25))
    assert forecaster.anomalies().empty
    np.testing.assert_allclose(
        forecaster.predict(), 50.0 * (forecaster.predict().index.hour > 9), atol=6
    )


def test_a_series_that_jumps_all_the_time_has_not_shifted_each_time():
    levels = np.repeat(np.exp(np.random.default_rng(1).normal(3, 1, 60)), 30)
    forecaster = EvoForecaster(random_state=0).fit(noisy(levels, noise=0.01), fh=range(1, 6))
    assert (forecaster.anomalies()["kind"] == "shift").sum() <= 3
    assert forecaster.predict().between(levels.min(), levels.max()).all()


def test_a_code_for_missing_is_set_aside_and_named():
    y = pd.Series(np.random.default_rng(0).poisson(0.6, 200), dtype=float)
    blank = y.mask(y.index.isin([20, 21, 90, 150]))
    coded, plain = (
        EvoForecaster(random_state=0).fit(each, fh=[1, 2]) for each in (blank.fillna(-9999), blank)
    )
    np.testing.assert_allclose(coded.predict(), plain.predict())
    assert coded.predict_quantiles(alpha=[0.01]).min().item() == 0
    assert "Taken for missing: the value -9999." in coded.explain()
    assert_close(run_exported(coded.to_python(), "forecast")(blank.fillna(-9999)), coded.predict())


def test_a_shop_that_has_just_opened_stays_open():
    y = pd.Series([0.0] * 29 + [20_000], pd.period_range("2020-01", periods=30, freq="M"))
    with pytest.warns(ForecastWarning, match="short"):
        assert (EvoForecaster().fit(y, fh=[1, 12]).predict() == 20_000).all()


@dataclass(frozen=True)
class Runaway(FittedBaseline):
    """Repeats the last value, but a thousandfold if that is over `limit`."""

    name = "runaway"
    limit: float

    def forecast(self, series, origin, step):
        last, ones = series.values[origin], np.ones(len(step))
        return Start(last * np.where(last > self.limit, 1e3, 1), 0 * ones, ones, ones, ones)

    def describe(self):
        return "a runaway"


@dataclass
class RunawayBaseline(Baseline):
    limit: float = 120.0

    def fit(self, series, horizon, recursive):
        return Runaway(self.limit)


@pytest.mark.parametrize("frozen", [False, True])
def test_an_absurd_forecast_is_held_back_says_so_and_warns_once(frozen):
    y = pd.Series([*noisy(np.full(80, 100.0)), 121])
    forecaster = EvoForecaster(baseline=RunawayBaseline(), robust=False, random_state=0)
    if frozen:
        forecaster.fit(y[:80], fh=[1, 2]).update(y[80:], update_params=False)
    with pytest.warns(ForecastWarning, match="held back") as caught:
        forecast = (forecaster if frozen else forecaster.fit(y, fh=[1, 2])).predict()
    assert len(caught) == 1
    assert forecast.between(121, 121 + 1.5 * np.ptp(y)).all()
    assert "Held back" in forecaster.explain()
    np.testing.assert_allclose(forecaster.components().sum(axis=1), forecast)


def test_real_growth_passes():
    forecaster = EvoForecaster(random_state=0).fit(
        noisy(1.15 ** np.arange(40), noise=0.01), fh=[12]
    )
    assert forecaster.predict().item() == pytest.approx(1.15**51, rel=0.3)
    assert "Held back" not in forecaster.explain()


def test_real_effects_that_have_never_met_pass():
    which = np.random.default_rng(0).choice(3, 601, p=[0.8, 0.1, 0.1])
    X = pd.DataFrame({"advert": 1.0 * (which == 1), "discount": 1.0 * (which == 2)})
    X.iloc[600] = 1.0
    y = noisy(100 * 4 ** X.sum(axis=1).to_numpy())[:600]
    forecast = EvoForecaster(random_state=0).fit(y, X, fh=[1]).predict(X=X)
    assert forecast.item() == pytest.approx(1600, rel=0.1)


@pytest.mark.filterwarnings("ignore")
def test_two_values_over_a_cycle_before_set_no_growth_from_cycle_to_cycle():
    y = noisy(np.r_[np.full(23, 50.0), 100, 150, 200], noise=0.2)
    assert (
        EvoForecaster(sp=24, random_state=0).fit(y, fh=range(1, 49)).predict().max() < 2 * y.max()
    )


@pytest.mark.filterwarnings("ignore")
def test_a_code_for_missing_is_not_repeated_as_the_last_value():
    y = pd.Series([0.0] * 29 + [20_000, -9999])
    assert (EvoForecaster().fit(y, fh=[1, 2]).predict() == 20_000).all()
