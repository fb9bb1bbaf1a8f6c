"""An sktime forecaster as the baseline."""

import numpy as np
import pandas as pd
import pytest
from sktime.base import load
from sktime.forecasting.arima import StatsModelsARIMA
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.naive import NaiveForecaster

from evoforecast import EvoForecaster
from tests.forecasting.test_one_route import lift, promoted

pytestmark = pytest.mark.filterwarnings("ignore")
FH = range(1, 15)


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
    assert type(baseline).__name__ in forecaster.explain()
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


@pytest.mark.parametrize("frequency", ["15min", "h", "B", "W-WED", "MS", "ME", "QS-FEB", "YE"])
def test_it_works_at_any_frequency(frequency):
    y = pd.Series(
        np.random.default_rng(0).normal(50, 1, 30),
        pd.date_range("2000", periods=30, freq=frequency),
    )
    forecaster = EvoForecaster(baseline=NaiveForecaster(sp=3), random_state=0).fit(y, fh=[1, 2])
    np.testing.assert_allclose(
        forecaster.predict([1, 2, 3, 4]), y.iloc[[-3, -2, -1, -3]], rtol=0.03
    )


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
