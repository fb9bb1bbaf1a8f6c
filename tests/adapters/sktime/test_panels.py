"""Panels, hierarchies, several columns, and models that series share."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon

from tests.adapters.sktime.samples import (
    BARE,
    REPRESENTATIONS,
    assert_close,
    assert_same,
    each_representation,
    line,
    monthly,
    panel,
    quick,
    remarks,
    shop,
    stacked,
)


def local():
    return quick(pooling="local")


def test_each_series_is_forecast_from_its_own_end_as_if_alone():
    series = {"z": monthly(60), "a": monthly(40, 1, "2016-03"), "m": monthly(50, 2)}
    forecaster = local().fit(stacked(series), fh=[1, 2])
    forecast, bounds = forecaster.predict(), forecaster.predict_interval()
    assert forecast.index.names == ["shop", "time"]
    assert list(forecast.index.unique(0)) == list(series)
    assert forecaster.cutoff[0] == pd.Period("2019-12")
    for name, y in series.items():
        alone = local().fit(y, fh=[1, 2])
        assert_same(bounds.loc[name].rename_axis(None), alone.predict_interval())
        assert forecaster.explain(name) == alone.explain()
    january = ForecastingHorizon(pd.PeriodIndex(["2020-01"], freq="M"), is_relative=False)
    assert_close(forecaster.predict(january).loc["m"], forecaster.predict([11]).loc["m"])


def test_rows_may_be_in_the_order_of_time():
    y = panel()
    by_time = y.sort_index(level=1)
    assert_same(quick().fit(by_time).predict([1]), quick().fit(y).predict([1]))


def test_a_series_with_a_multiindex_and_unused_ids_is_a_panel():
    y = panel("abcd")["sales"].loc[["b", "d"]]
    assert list(quick().fit(y).predict([1]).index.unique(0)) == ["b", "d"]


@pytest.mark.parametrize(
    "ids",
    [
        [10, 2],
        [0.5, 1.5],
        [True, False],
        ["1", 1],
        ["", "[b]\n"],
        [("a", 1), ("b", 2)],
        [dt.date(2020, 1, 1), dt.date(2021, 1, 1)],
        pd.to_datetime(["2020", "2021"]),
        pd.CategoricalIndex(["b", "a"], ["c", "b", "a"]),
    ],
    ids=repr,
)
def test_ids_may_be_of_any_type(ids):
    y = panel("ab")
    level = ids if isinstance(ids, pd.Index) else pd.Index(ids, tupleize_cols=False)
    odd = y.set_axis(y.index.set_levels([level], level=[0]))
    forecaster = local().fit(odd.iloc[:-1]).update(odd.iloc[-1:])
    forecast = forecaster.predict([1])
    assert list(forecast.index.get_level_values(0)) == list(ids)
    assert_close(forecast, local().fit(y).predict([1]), 0)
    assert_close(forecaster.observed(ids[1]), y.loc["b", "sales"], 0)


def test_a_hierarchy_is_asked_by_tuples():
    y = stacked({"north": panel("ab"), "south": panel("ac")}, ["region"])
    forecaster = quick().fit(y, fh=[1])
    assert forecaster.predict().index.names == ["region", "shop", "time"]
    assert forecaster.explain(("south", "c")).startswith("sales = level")
    assert set(forecaster.summary()["series"]) == set(y.index.droplevel(-1))
    assert "1 more series" in forecaster.explain()
    with pytest.raises(ValueError, match=r"Give one of \('north', 'a'\)"):
        forecaster.explain("south")
    with pytest.raises(ValueError, match="same index levels"):
        forecaster.update(panel("a"))


def test_a_short_series_takes_the_calendar_of_the_others():
    index = pd.bdate_range("2024-01-01", periods=30)
    y = stacked({"one": line(index[-1:]), "three": line(index[-3:]), "long": line(index)})
    forecast = quick(None).fit(y).predict([1])
    assert set(forecast.index.get_level_values(1)) == {pd.Timestamp("2024-02-12")}


def test_bad_series_sink_no_other_and_one_warning_counts_them():
    good, infinite = monthly(), monthly()
    infinite.iloc[7] = np.inf
    twice = pd.concat([good[:30], good[29:]])
    y = stacked({"inf": infinite, "good": good, "empty": good * np.nan, "twice": twice})
    with remarks() as said:
        forecaster = local().fit(y, fh=[1])
    assert len(said) == 1
    assert said[0].startswith("3 of 4 series failed.")
    assert set(forecaster.failures_) == {"inf", "empty", "twice"}
    assert "2017-06" in forecaster.failures_["twice"]

    with remarks() as said:
        forecast = forecaster.predict()["sales"].droplevel(1)
    assert len(said) == 1
    assert "'twice', 'empty'" in said[0] or "'empty', 'twice'" in said[0]
    assert forecast["good"] == local().fit(good, fh=[1]).predict().iloc[0]
    assert forecast["inf"] == good.iloc[-1]
    assert np.isnan(forecast["empty"])
    assert forecaster.predict_interval().notna().sum().tolist() == [2, 2]
    for name in ("empty", "twice"):
        with pytest.raises(ValueError, match=f"'{name}' has no model"):
            forecaster.explain(name)

    forecaster.update(stacked(dict.fromkeys(["inf", "empty", "twice"], good)))
    assert forecaster.failures_ == {}
    assert forecaster.predict()["sales"].nunique() == 1


def test_a_panel_in_which_every_series_is_bad_is_refused():
    with pytest.raises(ValueError, match="Series 'a': The series has no value"):
        quick().fit(panel() * np.nan)


def test_a_frozen_update_fits_a_new_series_and_no_other():
    y = panel()
    old, new = y.loc[["a", "b"]].groupby(level=0).head(47), y.groupby(level=0).tail(1)
    expected = local().fit(old, fh=[1]).update(new.loc[["a", "b"]], update_params=False).predict()
    forecaster, rows = local().fit(old, fh=[1]), pd.concat([new.loc[["a", "b"]], y.loc[["c"]]])
    with pytest.raises(ValueError, match="No model was fitted for 'c'"):
        forecaster.one_step(rows)
    forecast = forecaster.update(rows, update_params=False).predict()
    assert_same(forecast.loc[["a", "b"]], expected)
    assert_same(forecast.loc[["c"]], local().fit(y, fh=[1]).predict().loc[["c"]])


@pytest.mark.parametrize("refit", [False, True])
def test_no_failed_new_or_ended_series_blocks_an_update(refit):
    good = monthly(49)
    twice, infinite = pd.concat([good[:30], good[29:]]), good.mask(good > 60, np.inf)
    first = {"good": good[:48], "twice": twice[:40], "mended": twice[:40], "ended": good[:40]}
    forecaster = local().fit(stacked(first), fh=[1])
    rows = {"good": good[48:], "twice": twice, "mended": good}
    rows |= {"new and infinite": infinite, "new and empty": good * np.nan}
    with remarks() as said:
        forecaster.update(stacked(rows), update_params=refit)
    assert said[0].startswith("3 of ")
    assert set(forecaster.failures_) == {"twice", "new and infinite", "new and empty"}
    assert len(forecaster.observed("good")) == 49
    forecast = forecaster.predict()["sales"].droplevel(1)
    assert forecast["mended"] == local().fit(good, fh=[1]).predict().iloc[0]

    forecaster.update(stacked({"good": monthly(50)[49:], "twice": twice}), update_params=refit)
    assert len(forecaster.observed("good")) == 50


def test_a_series_that_has_ended_needs_no_future_inputs():
    y, X = shop(42)
    inputs = stacked({"on": X, "off": X[:30]})
    forecaster = quick().fit(stacked({"on": y[:40], "off": y[:30]}), inputs, fh=[1, 2])
    with remarks() as said:
        forecast = forecaster.predict(X=inputs)["sales"]
    assert said[0].startswith("There is no forecast for 'off'")
    assert forecast.isna().tolist() == [False, False, True, True]
    assert forecaster.components(X=inputs).loc["off"].isna().all(axis=None)
    assert forecaster.overview(X=inputs).loc["off", "attention"] == "no value since 2024-01-30"


def test_a_series_without_future_inputs_is_named():
    y, X = (stacked({name: shop(40)[i] for name in "ab"}) for i in (0, 1))
    forecaster = quick().fit(y.groupby(level=0).head(38), X)
    with pytest.raises(ValueError, match="Series 'b': X has nothing for 2024-02-08"):
        forecaster.predict([1], X.loc[["a"]])


def test_fitted_values_and_residuals_of_a_ragged_panel():
    y = stacked({"a": monthly(50), "b": monthly(40, 1, "2016-03")})
    forecaster = quick().fit(y.groupby(level=0).head(38))
    later = y.drop(y.groupby(level=0).head(38).index)
    forecast = forecaster.one_step(later)
    forecaster.update(later, update_params=False)
    assert_close(forecaster.predict_residuals().loc[later.index], later - forecast, 1e-9)


@pytest.mark.parametrize("panel", [False, True])
def test_residuals_of_several_columns_default_to_the_history(panel):
    y = pd.DataFrame({"b": monthly(40) + 1000, "a": 3 * monthly(40, 1) + 1000})
    y = pd.concat({"north": y, "south": y[5:]}) if panel else y
    forecaster = quick().fit(y)
    residuals = forecaster.predict_residuals()
    assert_same(residuals, forecaster.predict_residuals(y))
    assert (residuals.abs().max() < y.max() - y.min()).all()


def test_each_column_is_a_series_matched_by_name():
    y = pd.DataFrame({"b": monthly(62), "a": 3 * monthly(62, 1)})
    forecaster = local().fit(y[:60], fh=[1, 2]).update(y[60:][["a", "b"]])
    forecast, quantiles = forecaster.predict(), forecaster.predict_quantiles(alpha=[0.2, 0.7])
    assert list(forecast) == ["b", "a"]
    assert_same(forecaster.predict_proba().quantile([0.2, 0.7]), quantiles)
    assert_close(forecaster.breakdown()["a"].sum(axis=1), forecast["a"], 1e-12)
    for name in y:
        alone = local().fit(y[name].rename("y"), fh=[1, 2])
        assert_close(quantiles[name], alone.predict_quantiles(alpha=[0.2, 0.7]), 0)
        assert forecaster.explain(name) == alone.explain()
    with pytest.raises(ValueError, match="fitted with 'b', 'a'"):
        forecaster.update(y["a"])
    with pytest.raises(ValueError, match="fitted with one column"):
        local().fit(y["a"]).update(y)
    with pytest.raises(ValueError, match="y has 2 columns"):
        local().fit(y["a"]).update(y.to_numpy())


def test_a_panel_may_have_several_columns_and_inputs():
    y, X = (stacked({name: shop(42, ord(name))[i] for name in "ab"}) for i in (0, 1))
    y = y.groupby(level=0).head(40).assign(visits=lambda frame: frame["sales"] ** 2)
    forecast = quick().fit(y, X).predict([1, 2], X)
    assert_same(forecast[["visits"]], quick().fit(y[["visits"]], X).predict([1, 2], X))


@each_representation
@pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])
def test_a_global_model_is_one_for_all_series(representation, setting):
    y = panel("abcd", 50)
    forecaster = quick(representation, pooling="global", **setting)
    forecaster.fit(y.groupby(level=0).head(48), fh=[1, 2])

    def pooled():
        summary = forecaster.summary().query("origin == 'pooled'")
        return summary.groupby("series")["model"].sum()

    before = pooled()
    assert (len(before), before.nunique()) == (4, 1)
    forecaster.update(y.loc[["b"]])
    assert pooled().equals(before)
    assert np.isfinite(forecaster.predict_interval().to_numpy()).all()


@pytest.mark.parametrize("representation", [None, *REPRESENTATIONS])
def test_what_is_pretrained_survives_fits_and_clones(representation):
    forecaster = quick(representation, generations=2).pretrain(panel("abcdef"), fh=[1, 2])
    y = monthly(30, 9).rename("visits")
    forecast = forecaster.clone().fit_predict(y, fh=[1, 2])
    for _ in range(2):
        assert_same(forecaster.fit(y, fh=[1, 2]).predict(), forecast)
    origins = set(forecaster.summary()["origin"])
    assert "pretrained" in origins
    assert "pre-evolved" not in origins
