import pickle
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.performance_metrics import forecasting as metrics
from sktime.split import ExpandingWindowSplitter

from evoforecast import ForecastWarning, backtest
from tests.adapters.backtest.stand_ins import Last, seen, walk

LAST = {"last": Last()}


def test_scores_on_a_worked_example():
    # The history moves by 1, 3 and 2; its last value 10 then misses 10.5 by 0.5 and 14 by 4.
    result = backtest(pd.Series([4, 5, 8, 10, 10.5, 14]), horizon=2, folds=1, models=LAST)
    rmse = np.sqrt((0.25 + 16) / 2)
    expected = {
        "mase": 2.25 / 2,
        "rmsse": rmse / np.sqrt(14 / 3),
        "smape": (100 / 20.5 + 800 / 24) / 2,
        "mae": 2.25,
        "rmse": rmse,
        "bias": -2.25,
        "coverage": 0.5,
        "interval_score": (2 + 2 + 3 * 2 / 0.2) / 2,
    }
    assert result.scores.loc["last"].drop("seconds").to_dict() == pytest.approx(expected)
    assert result.scores.loc["last", "seconds"] > 0
    assert result.by_step.loc["last", "mae"].to_dict() == {1: 0.5, 2: 4}


def test_scores_agree_with_sktimes_splitter_and_metrics():
    y = walk()
    scoring = [
        metrics.MeanAbsoluteScaledError(sp=12),
        metrics.MeanAbsolutePercentageError(symmetric=True),
        metrics.MeanAbsoluteError(),
    ]
    splitter = ExpandingWindowSplitter([1, 2, 3, 4], initial_window=38, step_length=3)
    theirs = evaluate(NaiveForecaster(sp=12), splitter, y, scoring=scoring).filter(like="test_")
    ours = backtest(y, horizon=4, folds=3, step=3, models=["naive"], coverage=None).scores
    np.testing.assert_allclose(ours.iloc[0][["mase", "smape", "mae"]], theirs.mean() * [1, 100, 1])


@pytest.mark.parametrize(
    ("options", "windows"),
    [
        ({"folds": 2}, [(0, 11), (0, 15)]),
        ({"folds": 3, "step": 1}, [(0, 13), (0, 14), (0, 15)]),
        ({"folds": 2, "window": 5}, [(7, 11), (11, 15)]),
        ({"step": 2}, [(0, 9), (0, 11), (0, 13), (0, 15)]),
    ],
)
def test_the_last_fold_ends_with_the_series(options, windows):
    result = backtest(pd.Series(np.arange(20.0)), horizon=4, models=LAST, **options)
    assert [(y.iloc[0], y.iloc[-1]) for y, _ in seen("fit")] == windows
    assert result.forecasts["time"].iloc[-1] == 19


def test_without_refits_a_model_is_updated_and_one_that_cannot_be_is_refitted():
    class Stale(Last):
        _tags = {"capability:update": False}  # noqa: RUF012

    result = backtest(walk(), horizon=2, folds=3, refit=False, models=LAST | {"stale": Stale()})
    verbs = [verb for verb, _, _ in Last.calls if verb != "predict"]
    assert verbs == ["fit", "update", "update", "fit", "fit", "fit"]
    assert result.comparisons.loc["stale", "outcome"] == "same"
    assert result.notes == ("stale cannot be updated, and got a new fit at every origin.",)


def test_holes_are_filled_from_the_past_and_not_scored():
    y = walk()
    y.iloc[[0, 3, 43, 47]] = np.nan
    with pytest.warns(ForecastWarning, match="3 missing values, the first at 2021-04"):
        result = backtest(y.drop(y.index[44]), horizon=3, folds=1, models=LAST)
    ((training, _),) = seen("fit")
    assert training.index.equals(y.index[1:44])
    assert (training.iloc[2], training.iloc[-1]) == (y.iloc[2], y.iloc[31])
    assert result.scores.loc["last", "bias"] == pytest.approx(y.iloc[31] - y.iloc[45:47].mean())


@pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")
def test_changing_the_future_changes_no_forecast():
    y = walk()
    y.iloc[[40, 41]] = np.nan
    changed = y.mask(np.arange(48) > 41, 1e6)
    options = {"horizon": 6, "folds": 1, "models": ["theta", "naive"]}
    columns = ["forecast", "lower", "upper"]
    before, after = (backtest(each, **options).forecasts[columns] for each in (y, changed))
    assert_frame_equal(before, after)


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("2024-01-01", periods=40, freq=freq)
            for freq in ("MS", "2MS", "BME", "QS-FEB", "YS", "2W-MON", "B", "3B", "SMS", "bh", "5h")
        ),
        pd.date_range("2024-01-01", periods=40, freq=pd.offsets.CDay(weekmask="Mon Tue Sat")),
        pd.date_range("2024-10-25 14:00", periods=40, freq="h", tz="Europe/Berlin"),
        pd.date_range("2024-01-01 09:00", periods=40, freq="D"),
        pd.date_range("2024-09-20", periods=40, freq="D", tz="Europe/Berlin"),
        pd.period_range("2000-01", periods=40, freq="2M"),
        pd.period_range("2000-01", periods=80, freq="M")[::2],
        pd.timedelta_range(0, periods=40, freq="h"),
        pd.Index(np.arange(1900, 2100, 5)),
    ],
    ids=lambda index: str(getattr(index, "freq", None) or index.dtype),
)
def test_any_calendar_serves_any_model(index):
    y = pd.Series(np.arange(40.0), index)
    models = {"drift": NaiveForecaster("drift"), "seasonal": NaiveForecaster(sp=4)}
    result = backtest(y, horizon=4, folds=2, models=models, coverage=None)
    assert result.failures.empty
    assert result.scores["mae"].tolist() == pytest.approx([0, 4])
    assert result.forecasts["time"].tolist()[:8] == index[-8:].tolist()


def test_inputs_are_matched_by_time_and_predict_gets_the_future_rows_alone():
    y = walk()
    X = walk(60, 1).to_frame("price")
    backtest(y[::-1], X.sample(frac=1, random_state=0), horizon=3, folds=1, models=LAST)
    assert_frame_equal(seen("fit")[0][1], X[12:-3])
    assert_frame_equal(seen("predict")[0][1], X[-3:])


@pytest.mark.parametrize("refit", [True, False])
def test_models_are_compared_on_the_folds_that_all_completed(refit):
    y = pd.Series(np.arange(20.0) ** 2)
    models = LAST | {"flaky": Last(fails_at=(16,))}
    with pytest.warns(ForecastWarning, match="flaky failed on 1 fold") as caught:
        result = backtest(y, horizon=2, folds=3, models=models, refit=refit)
    assert len(caught) == 1
    assert result.failures.to_numpy().tolist() == [["flaky", 15, "RuntimeError: <b>no luck</b>"]]
    assert result.scores["mae"].tolist() == [np.mean([27, 56, 35, 72])] * 2
    assert (~result.forecasts["compared"]).sum() == 2
    assert "all models are scored on the other 2" in result.notes[0]


def test_a_model_that_always_fails_does_not_sink_the_others():
    with pytest.warns(ForecastWarning, match="broken failed on 2 folds"):
        result = backtest(walk(), horizon=2, folds=2, models={"broken": Last(np.nan)} | LAST)
    assert result.scores["mase"].isna().tolist() == [True, False]
    assert result.verdict.startswith("broken failed too often to be compared")
    with pytest.raises(ValueError, match=r"Every model failed.*missing or infinite"):
        backtest(walk(), horizon=2, folds=2, models={"broken": Last(np.inf)})


def test_a_failed_interval_costs_only_the_interval_scores():
    models = {"shy": Last(intervals=False), "trend": TrendForecaster()}
    result = backtest(walk(), horizon=2, folds=2, models=models)
    assert result.failures.empty
    assert result.scores["mase"].notna().all()
    assert result.scores[["coverage", "interval_score"]].isna().all(axis=None)
    assert "no intervals today" in result.notes[0]


def test_a_constant_series_is_judged_by_its_absolute_error():
    with warnings.catch_warnings(action="error"):
        result = backtest(pd.Series(np.zeros(20)), horizon=2, models=LAST | {"off": Last(1.0)})
    assert result.scores["mase"].isna().all()
    assert result.scores["smape"].tolist() == [0, 200]
    assert "MAE 0 against 1" in result.verdict


def test_progress_is_reported(capsys):
    reports = []
    backtest(walk(), horizon=2, folds=2, models=LAST, progress=lambda *now: reports.append(now))
    assert reports == [(0, 2), (1, 2), (2, 2)]
    assert capsys.readouterr() == ("", "")
    backtest(walk(), horizon=2, folds=2, models=LAST, progress=True)
    out, err = capsys.readouterr()
    assert (out, "100%" in err) == ("", True)


def test_a_result_prints_and_pickles():
    result = backtest(walk(), horizon=2, folds=2, models=LAST)
    assert result.verdict in repr(pickle.loads(pickle.dumps(result)))
    with pytest.raises(ValueError, match="no model"):
        result.explain()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon must be a whole number from 1"),
        ({"horizon": [1, 2]}, "horizon must be"),
        ({"horizon": 46}, "48 steps of history cannot hold 1 fold"),
        ({"folds": 30}, "Use folds=22 or a shorter horizon"),
        ({"window": 2}, "window must be a whole number of at least 3"),
        ({"step": 1.5}, "step must be"),
        ({"sp": 0}, "sp must be"),
        ({"coverage": 80}, "coverage must lie between 0 and 1"),
        ({"refit": "no"}, "refit must be"),
        ({"backend": "spark"}, "backend must be one of"),
        ({"holidays": "Frnace"}, "'FR' .France"),
        ({"holidays": "FR", "y": pd.Series(range(20))}, "need a series with dates"),
        ({"models": ["arma"]}, "one of .*'arima'"),
        ({"models": {"a": Last}}, "must be an instance"),
        ({"models": [Last()]}, "must map names"),
        ({"models": {}}, "must map names"),
        ({"forecaster": Last()}, "must be an EvoForecaster"),
        ({"y": walk().replace(walk().iloc[3], np.inf)}, "at 2021-04 is infinite"),
        ({"y": pd.concat([walk(), walk()[:1]])}, "2021-01 occurs more than once"),
        ({"y": pd.Series(list("abcdefgh"))}, "must hold real numbers"),
        ({"y": walk() * np.nan}, "no values"),
        ({"y": "sales.csv"}, "must be a pandas Series"),
        ({"X": walk()[:-2].to_frame()}, "no row for 2 of the times in y, the first being 2024-11"),
        ({"X": pd.concat([walk(), walk()[:1]])}, "more than one row for 2021-01"),
        ({"X": pd.DataFrame({"a": range(48)})}, "index of integers"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        backtest(**{"y": walk(), "horizon": 2, "models": LAST} | options)


@pytest.mark.parametrize(
    ("library", "options", "extra"),
    [
        ("statsforecast", {}, "backtest"),
        ("lightgbm", {"models": ["lightgbm"]}, "lightgbm"),
        ("prophet", {"models": ["prophet"]}, "prophet"),
        ("dask", {"models": LAST, "backend": "dask"}, "dask"),
    ],
)
def test_a_missing_extra_says_what_to_install(monkeypatch, library, options, extra):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ModuleNotFoundError, match=rf"pip install 'evoforecast\[{extra}\]'$"):
        backtest(walk(), horizon=2, **options)
    assert backtest(walk(), horizon=2, folds=1, models=["naive"]).failures.empty
