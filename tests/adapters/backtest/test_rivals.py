import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, backtest
from evoforecast_adapters.backtest.contestants import line_up
from evoforecast_adapters.backtest.rivals.seasons import find_seasons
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


def test_a_rival_forecasts_below_zero_only_if_the_history_has_been_there():
    y = pd.Series(np.maximum(0, 21.0 - np.arange(26)) + np.abs(noise(26)))
    options = {"horizon": 6, "folds": 1, "models": ["ets"]}
    assert backtest(y, **options).forecasts[["forecast", "lower"]].min().tolist() == [0, 0]
    assert backtest(y - 5, **options).forecasts["forecast"].min() < -7


def weekly(values):
    return pd.Series(values, pd.date_range("2019-01-06", periods=len(values), freq="W"))


def test_a_long_season_is_not_forced_on_a_walk():
    y = weekly(50 + noise(140, 1).cumsum())
    found, plain = (backtest(y, horizon=6, folds=2, sp=sp, models=["ets"]) for sp in (None, 1))
    pd.testing.assert_frame_equal(found.forecasts, plain.forecasts)
    assert found.setups.loc["ets", "setup"].endswith("A test did not find a season of 52 steps.")


def test_arima_tells_a_seasonal_input_from_the_season():
    angle = 2 * np.pi * np.arange(190) * 7 / 365.25
    rain = weekly(6 * np.cos(angle) + np.random.default_rng(5).normal(0, 2, 190))
    y = 80 - 2 * rain + 5 * np.sin(2 * angle) + noise(190, 0.3)
    result = backtest(y, rain.to_frame("rain"), horizon=6, folds=1, models=["arima"])
    assert result.scores.loc["arima", "mae"] < 0.5
    assert "which Fourier terms fitted" in result.setups.loc["arima", "setup"]


def test_daily_data_has_a_year_unless_the_periods_are_given():
    days = np.arange(800)
    values = 50 + 20 * np.sin(2 * np.pi * days / 365.25) + 3 * (days % 7 == 0) + noise(800, 0.5)
    y = pd.Series(values, pd.date_range("2020-01-01", periods=800))
    found, given = (backtest(y, horizon=60, folds=1, sp=sp, models=["theta"]) for sp in (None, 7))
    assert found.scores.loc["theta", "mae"] < 1 < 3 < given.scores.loc["theta", "mae"]


def test_the_fourier_terms_of_two_seasons_are_recovered():
    rows = np.arange(600.0)
    day, week = 3 * np.cos(2 * np.pi * rows / 24), np.sin(4 * np.pi * rows / 168)
    seasons = find_seasons(day + week + 0.02 * rows + noise(600), None, {24: 24, 168: 168})
    np.testing.assert_allclose(seasons[24].at(rows), day, atol=0.05)
    np.testing.assert_allclose(seasons[168].at(rows), week, atol=0.05)
    drifting = np.random.default_rng(0).normal(0, 0.2, (4, 30)).cumsum(axis=0) + np.sin(
        rows[:30] ** 2
    )
    assert list(find_seasons(drifting.ravel(), None, {30: 30.4})) == [30]
    assert not find_seasons(np.full(600, 3.0), None, {24: 24})


@pytest.mark.parametrize("rival", ["lightgbm", "prophet"])
def test_an_optional_rival_follows_trend_season_and_inputs(rival, capfd):
    pytest.importorskip(rival)
    X = pd.DataFrame({"deal": np.random.default_rng(2).choice(["no", "yes"], 150, p=[0.7, 0.3])})
    y = 200 + np.arange(150) / 2 + np.resize([0, 9, -4, 3], 150) + 20 * (X["deal"] == "yes")
    y += noise(150, 0.5)
    options = {"horizon": 6, "folds": 1, "sp": 4, "models": [rival]}
    result = backtest(y, X, **options)
    assert result.scores.loc[rival, "mae"] < 2
    assert result.scores.loc[rival, "interval_score"] < 12
    assert result.setups.loc[rival, "inputs"] == "deal (actual future values)"
    columns = ["forecast", "lower", "upper"]
    changed = backtest(y.mask(y.index >= 144, 0.0), X, **options)
    pd.testing.assert_frame_equal(changed.forecasts[columns], result.forecasts[columns])
    assert capfd.readouterr() == ("", "")


def test_lightgbm_pools_series_of_any_size():
    pytest.importorskip("lightgbm")
    y = panel({("x", 1): 80, ("x", 2): 70, ("y", 1): 29})
    shape = np.where(y.index.get_level_values(-1).month == 12, 1.5, 1)
    y[:] = shape * np.repeat([10, 500, 80], [80, 70, 29]) * (1 + noise(179, 0.01))
    result = backtest(y, horizon=2, folds=1, models=["lightgbm"])
    assert result.forecasts["forecast"].iloc[-2:].tolist() == pytest.approx([80, 120], rel=0.1)
    assert "one model for the series" in result.setups.loc["lightgbm", "setup"]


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
    result = backtest(y, X, **options)
    assert result.setups["inputs"].tolist() == [
        "day, constant (actual future values); price, cents (past values only)",
        "day, constant (actual future values)",
    ]
    before = result.forecasts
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
