import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster

from evoforecast import ForecastWarning, backtest
from tests.adapters.backtest.stand_ins import Last, panel, seen, walk

OPTIONS = {"horizon": 3, "folds": 2, "models": {"last": Last(), "high": Last(9.0)}}


class Pooled(Last):
    """The mean of all series' last values."""

    _tags = {"y_inner_mtype": ["pd-multiindex", "pd_multiindex_hier"]}  # noqa: RUF012

    def __init__(self, pooling="global"):
        self.pooling = pooling
        super().__init__()

    def _read(self, verb, y, X):
        self.calls.append((verb, y, X))
        self.lasts_ = y.groupby(level=list(range(y.index.nlevels - 1))).last()
        return self

    def _predict(self, fh, X):
        rows = pd.DataFrame([self.lasts_.mean()] * len(fh), fh.to_absolute_index(self.cutoff))
        return pd.concat(dict.fromkeys(self.lasts_.index[::-1], rows))


def test_each_series_is_scored_as_it_is_alone_and_counts_the_same():
    y = panel({("north", 1): 48, ("north", 2): 20, ("south", 1): 30})
    result = backtest(y.sample(frac=1, random_state=0).to_frame(), **OPTIONS)
    alone = backtest(y["north", 2], **OPTIONS).scores.drop(columns="seconds")
    own = result.by_series.loc["high"].loc[[("north", 2)]].iloc[0]
    assert_series_equal(own, alone.loc["high"], check_names=False)
    assert result.scores.loc["high", "rmse"] == result.by_series.loc["high", "rmse"].mean()
    assert "3 series are too few to tell" in result.verdict


def test_a_panel_is_tested_across_its_series():
    models = OPTIONS["models"] | {"higher": Last(20.0)}
    wide = pd.DataFrame({f"s{seed}": walk(seed=seed) for seed in range(8)})
    result = backtest(wide, horizon=3, folds=1, models=models)
    assert result.comparisons["p_value"].tolist() == [2 / 256] * 2
    assert result.comparisons["p_holm"].tolist() == [4 / 256] * 2
    assert result.ranks.to_dict() == {"last": 1, "high": 2, "higher": 3}
    assert result.friedman_p == pytest.approx(np.exp(-8))
    assert "Over 8 series, last is significantly better than high and higher." in result.verdict


def test_one_common_shock_is_not_taken_for_a_win_on_every_series():
    shock = np.where(np.arange(48) >= 45, 9.0, 0)
    wide = pd.DataFrame({seed: walk() + shock + 0.3 * walk(seed=seed) for seed in range(1, 13)})
    result = backtest(wide, horizon=3, folds=1, models={"high": Last(9.0), "last": Last()})
    assert result.comparisons.loc["last", ["wins", "outcome"]].tolist() == [12, "unclear"]
    assert result.notes[0].startswith("The series move together")


def test_bad_and_short_series_do_not_sink_the_others():
    y = panel({"good": 48, "infinite": 48, "short": 7, "tiny": 4})
    y.loc["infinite", y["infinite"].index[5]] = np.inf
    with pytest.warns(ForecastWarning, match="2 series could not be used"):
        result = backtest(y, **OPTIONS)
    assert result.failures["series"].tolist() == ["infinite", "tiny"]
    assert result.forecasts.groupby("series")["origin"].nunique().to_dict() == {
        "good": 2,
        "short": 1,
    }
    assert "1 series had room for fewer than 2 folds." in result.notes


def test_inputs_are_matched_by_id_or_shared():
    y = panel({"a": 30, "b": 20})
    backtest(y, (2 * y).to_frame("twice")[::-1], **OPTIONS)
    assert all(X["twice"].tolist() == (2 * own).tolist() for own, X in seen("fit"))
    Last.calls.clear()
    backtest(y, walk().to_frame("shared"), **OPTIONS)
    assert {X["shared"].iloc[-1] for _, X in seen("fit")} == set(walk().iloc[[-7, -4]])


@pytest.mark.parametrize("refit", [True, False])
def test_a_pooled_model_gets_the_series_that_end_together(refit):
    y = panel({"a": 30, "b": 20, "early": 30, "new": 7})
    y = y.drop([("early", month) for month in y["early"].index[-5:]])
    result = backtest(y, horizon=3, folds=3, refit=refit, coverage=None, models={"all": Pooled()})
    for training, _ in seen("fit") + seen("update"):
        assert training.reset_index().groupby("id0")["month"].max().nunique() == 1
    last = result.forecasts.groupby("series")["forecast"].last()
    together = np.mean([y[key].iloc[-4] for key in ("a", "b", "new")])
    assert last.tolist() == pytest.approx([together, together, y["early"].iloc[-4], together])
    assert "pooled only those that end together" in result.notes[-1]


def test_sktimes_global_reduction_is_pooled():
    models = {
        pooling: make_reduction(LinearRegression(), window_length=2, pooling=pooling)
        for pooling in ("global", "local")
    }
    result = backtest(panel({"a": 30, "b": 20}), horizon=2, folds=1, models=models)
    assert result.failures.empty
    assert result.comparisons.loc["local", "outcome"] != "same"


@pytest.mark.parametrize(
    ("backend", "params"),
    [("threading", {"n_jobs": 2}), ("loky", {"n_jobs": 2}), ("dask", {"scheduler": "threads"})],
)
def test_a_backend_gives_the_serial_result(backend, params):
    y = panel({"a": 30, "b": 20, "c": 25})
    options = {"horizon": 2, "folds": 2, "models": {"drift": NaiveForecaster("drift")}}
    options["coverage"], reports = None, []
    spread = backtest(
        y, backend=backend, backend_params=params, progress=lambda *n: reports.append(n), **options
    )
    assert_frame_equal(spread.forecasts, backtest(y, **options).forecasts)
    assert reports[-1] == (6, 6)
