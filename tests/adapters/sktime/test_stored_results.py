"""A stored model holds its results as numbers, so it answers whatever the method has become."""

import sys

import numpy as np
import pandas as pd
import pytest
from sktime.base import load

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_same, quick, shop, stacked

STEPS = range(1, 11)
#: What forecasts the rest of a series, and what finds its anomalies, strengths and errors.
METHOD = (
    "evoforecast_plugins.baselines",
    "evoforecast._forecasting.calibration",
    "evoforecast._forecasting.relatives",
    "evoforecast._forecasting.replay.jumps",
    "evoforecast._forecasting.replay.season_changes",
    "evoforecast._forecasting.replay.strengths",
)


class GoneError(Exception):
    """Today's method was called."""


def take_the_method_away(monkeypatch):
    """Make every function and kernel of `METHOD` raise, wherever it has been imported."""

    def gone(*args, **kwargs):
        raise GoneError

    for module in [each for name, each in sys.modules.items() if name.startswith("evoforecast")]:
        for name, value in list(vars(module).items()):
            function = getattr(value, "py_func", value)
            if hasattr(function, "__code__") and function.__module__.startswith(METHOD):
                monkeypatch.setattr(module, name, gone)


def with_effects(representation=None):
    y, X = shop(210)
    y.iloc[120] += 90
    forecaster = quick(representation, past_only="rain").fit(y[:200], X, fh=STEPS)
    assert {"price", "state"} <= set(forecaster.effects()["component"])
    return forecaster, X


def with_a_correction():
    forecaster, X = with_effects("regression_tree")
    assert forecaster.components(X=X)["regression_tree"].any()
    return forecaster, X


def with_a_young_series():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=150)
    week = np.where(days.weekday > 4, 1.6, 1)
    sales = {n: pd.Series(rng.normal(80 * n * week, 3 * n), days, name="y") for n in range(1, 8)}
    sales[1].iloc[90] *= 4
    sales[7] = sales[7][-3:]
    forecaster = quick(None).fit(stacked(sales), fh=STEPS)
    # Three days show no weekend, so that has come from the relatives.
    young = forecaster.predict().loc[7, "y"]
    assert young[young.index.weekday > 4].min() > 1.3 * young[young.index.weekday < 5].max()
    return forecaster, None


def answers(forecaster, X):
    return [
        forecaster.predict(X=X),
        forecaster.predict_interval(X=X, coverage=[0.5, 0.95]),
        forecaster.predict_total(X=X),
        forecaster.anomalies(),
        forecaster.effects(),
    ]


@pytest.mark.parametrize("case", [with_effects, with_a_correction, with_a_young_series])
def test_a_stored_model_answers_without_the_method_that_made_it(case, tmp_path, monkeypatch):
    forecaster, X = case()
    expected = answers(forecaster, X)
    assert "outlier" in set(forecaster.anomalies()["kind"])
    forecaster.to_json(tmp_path / "model.json")
    forecaster.save(tmp_path / "saved")

    take_the_method_away(monkeypatch)
    for loaded in (EvoForecaster.from_json(tmp_path / "model.json"), load(tmp_path / "saved.zip")):
        for answer, stored in zip(answers(loaded, X), expected, strict=True):
            assert_same(answer, stored)
        # Fitted values are not stored, which shows that the method is gone indeed.
        with pytest.raises(GoneError):
            loaded.predict([-1], X)
