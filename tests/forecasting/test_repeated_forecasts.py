"""A forecast that is asked for again is not worked out again, and is never a stale one."""

import gc
import weakref

import numpy as np
import pandas as pd
from sktime.datasets import load_airline

from evoforecast import EvoForecaster
from evoforecast._forecasting.model import SeriesModel
from evoforecast_plugins.baselines.mixture.fitted import Mixture


def fitted():
    return EvoForecaster(random_state=0).fit(load_airline()[:-1], fh=range(1, 13))


def test_points_intervals_and_totals_need_no_further_run_of_the_baseline(monkeypatch):
    forecaster = fitted()
    monkeypatch.setattr(Mixture, "forecast", None)
    point = forecaster.predict()
    monkeypatch.setattr(SeriesModel, "forecast", None)
    assert forecaster.predict_total()["total"].item() == point.to_numpy().sum()
    assert (forecaster.predict_interval().iloc[:, 0] < point).all()


def test_other_steps_new_values_and_a_changed_result_leave_no_trace():
    forecaster = fitted()
    first = forecaster.predict().copy()
    spoilt = forecaster.predict()
    spoilt.iloc[:] = 0.0
    pd.testing.assert_series_equal(forecaster.predict(), first)
    np.testing.assert_allclose(forecaster.predict([2, 5]), first.iloc[[1, 4]])
    # A corrected value leaves the cutoff and the model as they were.
    forecaster.predict(range(1, 13))
    forecaster.update(1.05 * load_airline()[-2:-1], update_params=False)
    assert forecaster.predict(range(1, 13)).iloc[0] > first.iloc[0]


def test_a_kept_forecast_does_not_keep_its_model_alive():
    (forecaster := fitted()).predict()
    model = weakref.ref(forecaster._panel.models[()])
    del forecaster
    gc.collect()
    assert model() is None
