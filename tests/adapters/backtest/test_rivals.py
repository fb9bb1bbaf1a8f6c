import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, backtest
from evoforecast_adapters.backtest.contestants import line_up
from tests.adapters.backtest.stand_ins import panel, walk

QUICK = EvoForecaster(population_size=20, generations=2, random_state=0)


def noise(length, size=0.1):
    return np.random.default_rng(0).normal(0, size, length)


@pytest.mark.parametrize(("freq", "period", "length"), [("Q", 4, 40), ("W", 52, 170)])
def test_the_rivals_are_given_the_season(freq, period, length):
    values = 20 + 5 * np.sin(np.arange(length) * 2 * np.pi / period * (1 + 4 * (period > 4)))
    y = pd.Series(values + noise(length), pd.period_range("2000", periods=length, freq=freq))
    scores = backtest(y, horizon=8, folds=1, models=["arima", "ets", "theta", "naive"]).scores
    assert (scores["mae"] < 0.3).all()
    assert scores["interval_score"].notna().all()


def shop(length=60):
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"price": rng.normal(size=length), "day": rng.choice(["a", "b"], length)})
    y = 10 - 3 * X["price"] + 4 * (X["day"] == "b") + noise(length)
    return y, X.assign(constant=1.0, cents=100 * X["price"])


def test_arima_uses_labels_and_survives_useless_inputs():
    y, X = shop()
    scores = backtest(y, X, horizon=5, folds=1, models=["arima", "ets"]).scores
    assert scores.loc["arima", "mae"] < 0.2 < 1 < scores.loc["ets", "mae"]


def test_arima_does_not_see_the_future_of_past_only_inputs():
    y, X = shop()
    forecaster = QUICK.clone().set_params(past_only=["price", "cents"])
    options = {"horizon": 5, "folds": 1, "forecaster": forecaster, "models": ["baseline", "arima"]}
    before = backtest(y, X, **options).forecasts
    X.loc[55:, ["price", "cents"]] = 99
    pd.testing.assert_frame_equal(backtest(y, X, **options).forecasts, before)


def test_the_default_rows():
    ours, baseline, *rivals = line_up(None, QUICK, 4)
    assert [each.name for each in rivals] == ["arima", "ets", "theta", "naive"]
    assert (ours.name, ours.model.generations, ours.model.sp) == ("evoforecast", 2, 4)
    assert (baseline.name, baseline.model.generations, baseline.model.sp) == ("baseline", 0, 4)
    assert QUICK.sp is None
    without = line_up(None, QUICK.clone().set_params(baseline=None), None)
    assert "baseline" not in [each.name for each in without]


@pytest.mark.parametrize("refit", [True, False])
def test_the_result_has_the_forecasts_and_the_text_of_the_last_model(refit):
    y = load_airline()
    models = ["naive", "evoforecast", "baseline"]
    result = backtest(y, horizon=6, folds=2, forecaster=QUICK, models=models, refit=refit)
    alone = QUICK.clone().fit(y[: -6 if refit else -12], fh=range(1, 7))
    if not refit:
        alone.update(y[-12:-6], update_params=False)
    own = result.forecasts.query("model == 'evoforecast'")["forecast"]
    np.testing.assert_allclose(own[6:], alone.predict())
    assert result.explain() == alone.explain()
    assert result.verdict.startswith("evoforecast beat its best rival, naive")
    assert "evolution" in result.verdict.lower()
    assert result.scores.notna().all(axis=None)


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_a_panel_is_explained_by_series(pooling):
    y = panel({"a": 48, "b": 40})
    forecaster = QUICK.clone().set_params(pooling=pooling)
    result = backtest(y, horizon=3, folds=1, models={"mine": forecaster})
    training = y.groupby("id0").head(-3).to_frame() if pooling == "global" else y["b"][:-3]
    alone = forecaster.fit(training, fh=[1, 2, 3])
    np.testing.assert_allclose(result.forecasts["forecast"][3:], np.ravel(alone.predict())[-3:])
    assert result.explain("b") == alone.explain("b" if pooling == "global" else None)
    with pytest.raises(ValueError, match="try series='a'"):
        result.explain()


def test_another_model_named_baseline_says_nothing_of_evolution():
    models = {"evoforecast": QUICK, "baseline": "naive"}
    assert "evolution" not in backtest(walk(), horizon=2, folds=1, models=models).verdict.lower()


def test_a_forecaster_without_a_row_is_refused():
    with pytest.raises(ValueError, match="no row 'evoforecast'"):
        backtest(walk(), horizon=2, forecaster=QUICK, models=["naive"])
