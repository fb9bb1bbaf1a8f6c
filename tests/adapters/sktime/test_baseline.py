"""An sktime forecaster as the baseline."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sktime.base import load
from sktime.forecasting.arima import StatsModelsARIMA
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster

from evoforecast import EvoForecaster
from tests.forecasting.test_one_route import lift, promoted

pytestmark = pytest.mark.filterwarnings("ignore")
FH = range(1, 15)
FREQUENCIES = ["15min", "h", "bh", "D", "B", "C", "2B", "W-WED", "SMS", "MS", "ME", "BMS", "BME"]
FREQUENCIES += ["4MS", "WOM-3FRI", "QS-FEB", "BQE", "2QS", "YE"]


class Bare(BaseForecaster):
    """Like a pretrained network: no intervals, no fitted values and no missing values."""

    _tags = {"capability:insample": False, "requires-fh-in-fit": False}  # noqa: RUF012
    fits = 0

    def _fit(self, y, X, fh):
        Bare.fits += 1
        self.level_ = y[-20:].mean()
        return self

    def _predict(self, fh, X):
        return pd.Series(self.level_, fh.to_absolute_index(self.cutoff))


class ByHour(Bare):
    """Forecasts the mean of the hour of the day, and keeps the index that it was given."""

    def _fit(self, y, X, fh):
        ByHour.seen, self.means_ = y.index, y.groupby(y.index.hour).mean()
        return self

    def _predict(self, fh, X):
        times = fh.to_absolute_index(self.cutoff)
        return self.means_.reindex(times.hour).set_axis(times)


class Meddling(Bare):
    """Like many a library, it switches warnings off while it works."""

    def _fit(self, y, X, fh):
        warnings.warn("from the baseline", stacklevel=1)
        with warnings.catch_warnings(action="ignore"):
            return super()._fit(y.rolling(3, 1).apply(np.mean), X, fh)


def plain(baseline):
    return EvoForecaster(baseline=baseline, generations=0, robust=False, random_state=0)


BASELINES = [AutoETS(), StatsModelsARIMA(order=(1, 0, 0)), NaiveForecaster("mean"), Bare()]


@pytest.mark.parametrize("baseline", BASELINES, ids=lambda each: type(each).__name__)
def test_it_forecasts_the_rest_and_the_effects_are_put_back(baseline, tmp_path):
    y, X = promoted()
    y.iloc[[50, 51]] = np.nan
    forecaster = EvoForecaster(baseline=baseline, random_state=0).fit(y, X, fh=FH)
    forecast, bounds = forecaster.predict(X=X), forecaster.predict_interval(X=X, coverage=0.8)
    assert lift(forecaster, X) == pytest.approx(0.5, abs=0.03)
    np.testing.assert_allclose(forecaster.components(X=X).sum(axis=1), forecast)
    np.testing.assert_allclose(np.ptp(bounds, axis=1) / forecast, 2 * 1.28 * 0.02, rtol=0.5)
    assert type(baseline).__name__ in forecaster.explain(full=True)
    assert not baseline.is_fitted
    forecaster.save(tmp_path / "model")
    pd.testing.assert_series_equal(load(tmp_path / "model.zip").predict(X=X), forecast)


def test_its_own_quantiles_are_used():
    y = pd.Series(100 + np.random.default_rng(0).normal(size=120).cumsum())
    ours, own = (
        f.fit(y, fh=FH) for f in (EvoForecaster(baseline=NaiveForecaster()), NaiveForecaster())
    )
    np.testing.assert_allclose(ours.predict(), own.predict())
    levels = [0.01, 0.2, 0.9]
    np.testing.assert_allclose(
        ours.predict_quantiles(alpha=levels), own.predict_quantiles(alpha=levels), 1e-4
    )
    np.testing.assert_allclose(ours.predict_residuals()[1:], y.diff()[1:], atol=1e-9)


def test_a_costly_baseline_is_fitted_at_few_origins():
    y, X = promoted()
    Bare.fits = 0
    forecaster = EvoForecaster(baseline=Bare()).fit(y, X, fh=FH)
    forecaster.predict_interval(X=X), forecaster.explain(), forecaster.components(X=X)
    assert 1 < Bare.fits <= 14


@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_reaches_the_baseline_of_each_series_in_a_panel(update_params):
    index = pd.MultiIndex.from_product(
        [["a", "b"], pd.period_range("2020-01", periods=40, freq="M")]
    )
    y = pd.DataFrame({"y": 100 + np.random.default_rng(0).normal(size=80).cumsum()}, index)
    late = np.tile(np.arange(40) >= 37, 2)
    forecaster = EvoForecaster(baseline=NaiveForecaster(), random_state=0).fit(y[~late], fh=[1])
    forecaster.update(y[late], update_params=update_params)
    np.testing.assert_allclose(forecaster.predict()["y"], y["y"].iloc[[39, 79]], rtol=2e-3)


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_it_works_at_any_frequency(frequency):
    y = pd.Series(
        np.random.default_rng(0).normal(50, 1, 30),
        pd.date_range("2000-01-01 09:30", periods=30, freq=frequency),
    )
    forecaster = EvoForecaster(baseline=NaiveForecaster(sp=3), random_state=0).fit(y, fh=[1, 2])
    np.testing.assert_allclose(
        forecaster.predict([1, 2, 3, 4]), y.iloc[[-3, -2, -1, -3]], rtol=0.03
    )


def test_a_forecaster_that_refuses_business_days_gets_numbers():
    y = pd.Series(np.tile([9.0, 7, 8, 6, 12], 8), pd.bdate_range("2021-03-01", periods=40))
    forecast = plain(ThetaForecaster(sp=5)).fit(y, fh=range(1, 6)).predict()
    np.testing.assert_allclose(forecast, y[:5], rtol=0.01)


def test_fitted_values_and_one_step_are_fits_to_the_earlier_values_alone():
    y = pd.Series(50 + np.random.default_rng(1).normal(size=50).cumsum())
    forecaster = plain(PolynomialTrendForecaster(degree=2)).fit(y[:30], fh=[1])
    expected = [np.polyval(np.polyfit(range(n), y[:n], 2), n) for n in range(10, 50)]
    np.testing.assert_allclose(forecaster.predict(range(-19, 1)), expected[:20])
    np.testing.assert_allclose(forecaster.one_step(y[30:]), expected[20:])


@pytest.mark.parametrize(
    ("index", "first", "frequency"),
    [
        (pd.period_range("2019-05-01", periods=9, freq="W-TUE"), "2019-05-01", "W-TUE"),
        (pd.period_range("2019-05-06", periods=9, freq="2W"), "2019-05-06", "2W-SUN"),
        (pd.date_range("2019-05-06", periods=9, freq="W-MON"), "2019-05-06", "W-SUN"),
        (pd.date_range("2019-05-01", periods=9, freq="QS-FEB"), "2019-05-01", "Q-OCT"),
        (pd.date_range("2019-06-30", periods=9, freq="QE"), "2019-04-01", "Q-DEC"),
        (pd.date_range("2019-06-30", periods=9, freq="YE-JUN"), "2018-07-01", "Y-JUN"),
        (pd.date_range("2019-05-31", periods=9, freq="BME"), "2019-05-01", "M"),
        (pd.date_range("2019-03-05", periods=9, tz="US/Pacific"), "2019-03-05", "D"),
        (pd.period_range("1066", periods=9, freq="Y"), "1066", "Y-DEC"),
    ],
)
def test_it_is_given_the_periods_of_the_series(index, first, frequency):
    plain(ByHour()).fit(
        pd.Series(np.random.default_rng(0).normal(9, 1, 9), index), fh=[1]
    ).predict()
    assert (ByHour.seen[0], ByHour.seen.freqstr) == (pd.Period(first, frequency), frequency)


@pytest.mark.parametrize("start", ["2023-03-02", "2023-10-26"])
@pytest.mark.parametrize("days", [9, 14], ids=["in the forecast", "in the history"])
@pytest.mark.parametrize(("step", "a_day"), [("h", 24), ("30min", 48)])
def test_its_hours_are_local_across_a_change_of_the_clocks(start, days, step, a_day):
    times = pd.date_range(start, periods=(days + 2) * a_day, freq=step, tz="America/Chicago")
    y = pd.Series(200 + 40.0 * times.hour.isin(range(8, 18)), times)
    y += np.random.default_rng(0).normal(size=len(y))
    forecaster = plain(ByHour()).fit(y[: days * a_day], fh=range(1, 2 * a_day + 1))
    assert (forecaster.predict() - y[days * a_day :]).abs().max() < 6


@pytest.mark.parametrize("backend", [None, "threading"])
def test_a_fit_warns_once_a_series_and_leaves_warnings_as_they_were(backend):
    index = pd.MultiIndex.from_product([range(4), range(60)])
    y = pd.DataFrame({"y": np.random.default_rng(0).normal(30, 2, 240)}, index)
    config = {"backend:parallel": backend, "backend:parallel:params": {"n_jobs": 3}}
    with warnings.catch_warnings(record=True, action="always") as caught:
        plain(Meddling()).set_config(**config).fit(y, fh=[1])
        heard = [str(each.message) for each in caught].count("from the baseline")
        warnings.warn("afterwards", stacklevel=1)
    assert str(caught[-1].message) == "afterwards"
    assert backend or heard == 4


def test_its_parameters_can_be_set_and_tuned():
    forecaster = EvoForecaster(baseline=NaiveForecaster()).set_params(baseline__sp=7)
    assert forecaster.clone().get_params()["baseline__sp"] == 7


def test_what_holds_no_code_refuses_it_and_says_why(tmp_path):
    forecaster = EvoForecaster(baseline=NaiveForecaster()).fit(promoted()[0], fh=FH)
    with pytest.raises(ValueError, match=r"NaiveForecaster cannot be stored as JSON.*save\(\)"):
        forecaster.to_json(tmp_path / "model.json")
    with pytest.raises(NotImplementedError, match="NaiveForecaster cannot be exported"):
        forecaster.to_python()
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="is a class"):
        EvoForecaster(baseline=NaiveForecaster).fit(promoted()[0])
