"""Kinds of input that have broken other forecasters, each with its right result."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon

from evoforecast.contract import Strategy
from tests.adapters.sktime.samples import (
    BARE,
    REPRESENTATIONS,
    assert_close,
    assert_same,
    days,
    line,
    monthly,
    panel,
    quick,
    remarks,
    shop,
    stacked,
    wavy,
)


@pytest.fixture(params=[None, *REPRESENTATIONS], ids=lambda name: name or "default")
def make(request):
    """Give the default forecaster, and then one for each representation."""
    return lambda **params: quick(request.param, **params)


def dates(forecast):
    return [str(time).removesuffix(" 00:00:00") for time in forecast.index]


def training_table(forecaster, y):
    tables = []

    class Spy(Strategy):
        name = "spy"

        def fit(self, table, task):
            tables.append(table)
            return task.run(None, table)

    forecaster.set_params(strategy=Spy()).fit(y)
    return tables[0]


@pytest.mark.parametrize("refit", [True, False])
def test_an_index_without_a_frequency_goes_on_after_one_new_row(make, refit):
    y = line(days(21))
    forecast = make().fit(y[:20]).update(y[20:], update_params=refit).predict([1])
    assert dates(forecast) == ["2025-03-22"]
    assert_close(forecast, [21])


def test_two_rows_show_their_step():
    y = line(pd.to_datetime(["2025-01-31", "2025-02-28"]))
    assert dates(quick(None).fit(y).predict([1, 2])) == ["2025-03-31", "2025-04-30"]


def test_a_missing_date_is_a_missing_value(make):
    y = pd.Series(wavy(20), days(20))
    with remarks() as said:
        gapped = make().fit(y.drop(pd.Timestamp("2025-03-10")))
    assert len(said) == 1
    assert "2025-03-10" in said[0]
    assert_same(gapped.predict([1, 2]), make().fit(y.mask(y.index == "2025-03-10")).predict([1, 2]))


@pytest.mark.parametrize(
    "index", [days(20), pd.period_range("2020-01", periods=20, freq="M"), pd.RangeIndex(0, 100, 5)]
)
def test_rows_after_a_gap_keep_their_lags(index):
    table = training_table(quick(lags=2, **BARE), line(index).drop(index[9]))
    assert 9 not in table.actual
    assert_close(table.values, [table.actual - 1, table.actual - 2])


def test_an_update_names_the_dates_that_it_skips():
    y = line(days(24))
    forecaster = quick(None).fit(y[:20])
    with remarks() as said:
        forecaster.update(y[22:], update_params=False)
    assert len(said) == 1
    assert "2025-03-21, 2025-03-22" in said[0]
    assert_close(forecaster.predict([1]), [24])


@pytest.mark.parametrize("keep_frequency", [True, False])
def test_a_week_of_six_days_skips_its_sunday(make, keep_frequency):
    index = pd.bdate_range("2024-01-01", periods=23, freq="C", weekmask="1111110")
    with remarks() as said:
        forecaster = make().fit(line(index if keep_frequency else pd.DatetimeIndex(list(index))))
    assert dates(forecaster.predict([1, 2])) == ["2024-01-27", "2024-01-29"]
    assert not said


def test_the_clock_change_keeps_every_hour(make):
    index = pd.date_range("2024-10-25", periods=53, freq="h", tz="Europe/Berlin")
    forecaster = make().fit(pd.Series(wavy(49, period=24), index[:49]))
    forecast = forecaster.predict([1, 2, 3, 4])
    hours = [time[11:16] + time[19:22] for time in dates(forecast)]
    assert hours == ["01:00+02", "02:00+02", "02:00+01", "03:00+01"]
    assert_same(forecaster.predict(ForecastingHorizon(index[49:], is_relative=False)), forecast)


@pytest.mark.parametrize("index", [pd.RangeIndex(1900, 2000, 5), pd.Index([*range(1900, 2000, 5)])])
def test_an_integer_index_keeps_its_step(make, index):
    forecaster = make().fit(line(index))
    assert forecaster.predict([1, 2]).round(6).to_dict() == {2000: 20, 2005: 21}
    with pytest.raises(ValueError, match="1996 is not one of the series' times"):
        forecaster.predict(ForecastingHorizon([1996], is_relative=False))


@pytest.mark.parametrize("place", [5, 20], ids=["in order", "at the end"])
def test_a_time_that_occurs_twice_is_named(place):
    y = line(days(20).insert(place, pd.Timestamp("2025-03-05")))
    with pytest.raises(ValueError, match="2025-03-05"):
        quick().fit(y)
    with pytest.raises(ValueError, match="2025-03-05"):
        quick().fit(line(days(20)), y.to_frame("x"))


def test_unsorted_and_textual_times_are_named():
    with pytest.raises(ValueError, match="2025-03-19 comes after 2025-03-20"):
        quick().fit(line(days(20))[::-1])
    with pytest.raises(ValueError, match=r"pandas\.to_datetime"):
        quick().fit(line(days(20).astype(str)))
    with pytest.raises(ValueError, match=r"Series 'b': .* comes after"):
        quick().fit(stacked({"a": monthly(), "b": monthly()[::-1]}))


@pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])
@pytest.mark.parametrize("level", [-2.5, 0.0])
def test_a_constant_stays(make, level, setting):
    with remarks():
        forecaster = make(**setting).fit(pd.Series(np.full(30, level)))
        forecast, bounds = forecaster.predict([1, 5]), forecaster.predict_interval([1, 5])
    assert_close(forecast, [level, level], 1e-12)
    assert np.isfinite(bounds.to_numpy()).all()


@pytest.mark.parametrize("setting", [{}, BARE, {"pooling": "global"}], ids=str)
def test_very_short_series_fall_back_with_one_warning(make, setting):
    y = stacked({"long": monthly(40), "three": monthly(3), "one": monthly(1)})
    with remarks() as said:
        forecaster = make(sp=12, **setting).fit(y)
        forecast, bounds = forecaster.predict([1, 2]), forecaster.predict_interval([1, 2])
    assert forecast.groupby(level=0).count().iloc[:, 0].to_dict() == dict.fromkeys(
        y.index.levels[0], 2
    )
    assert np.isfinite(bounds.to_numpy()).all()
    # So small a search may also give a series a formula that runs away.
    said = [each for each in said if not each.startswith("A fallback is used")]
    assert len(said) == 1
    assert "'three': " in said[0]
    assert "'one': 1 value: the last value" in said[0]
    assert "'long'" not in said[0]


@pytest.mark.parametrize("length", range(1, 15))
def test_a_series_of_any_length_is_forecast(make, length):
    y, X = shop(length + 3)
    for inputs in (None, X):
        with remarks():
            forecaster = make().fit(y[:length], inputs, [1, 2, 3])
            assert np.isfinite(forecaster.predict_interval([0, 1, 3], inputs).to_numpy()).all()


@pytest.mark.parametrize("cycle", [[-3, 0, 4, 1], [0, 0, 0, 9]])
def test_a_pattern_with_zeros_and_negatives_goes_on(make, cycle):
    with remarks():
        assert_close(make(sp=4).fit(pd.Series(cycle * 8)).predict(range(1, 9)), cycle * 2)


@pytest.mark.parametrize("missing", [[28], [29], [0, 1], [5, 6, 7, 20]])
def test_nan_is_missing(make, missing):
    y = line(days(30))
    y.iloc[missing] = np.nan
    assert_close(make().fit(y).predict([1, 2]), [30, 31])


@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_infinity_is_refused_by_its_time(value):
    y, X = shop(30)
    at = y.index == "2024-01-29"
    with pytest.raises(ValueError, match="y is infinite at 2024-01-29"):
        quick().fit(y.mask(at, value))
    with pytest.raises(ValueError, match="'rain' is infinite at 2024-01-29"):
        quick().fit(y, X.assign(rain=X["rain"].mask(at, value)))


def test_a_series_without_values_is_refused():
    with pytest.raises(ValueError, match="no value up to 2025-03-20"):
        quick().fit(line(days(20)) * np.nan)
    with pytest.raises(ValueError, match="no rows"):
        quick().fit(line(days(20))[:0])


@pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])
def test_explosive_growth_is_finite_or_an_error(make, setting):
    forecaster = make(**setting).fit(pd.Series(2.0 ** np.arange(30)))
    with remarks():
        try:
            outcome = np.isfinite(forecaster.predict_interval(range(1, 2001)).to_numpy()).all()
        except ValueError as error:
            outcome = "beyond the range of floating-point numbers" in str(error)
    assert outcome


def test_inputs_are_matched_by_name(make):
    X = shop(43)[1][["price", "rain"]]
    y = 2 * X["price"] - 5 * X["rain"]
    forecaster = make().fit(y[:40], X[:40], [1, 2, 3])
    assert_close(forecaster.predict(X=X[40:]), y[40:])
    assert_same(forecaster.predict(X=X[["rain", "price"]].assign(z=1)), forecaster.predict(X=X))
    with pytest.raises(ValueError, match="lacks 'rain'"):
        forecaster.predict(X=X[["price"]])
    with pytest.raises(ValueError, match="lacks 'rain'"):
        forecaster.update(y[40:], X[["price"]])
    with pytest.raises(ValueError, match="needs 'price', 'rain'"):
        forecaster.predict()


def test_inputs_are_matched_by_time(make):
    y, X = shop(70)
    forecaster = make().fit(y[:60], X[:60], [1, 2, 3])
    with pytest.raises(ValueError, match="nothing for 2024-03-02, 2024-03-03,"):
        forecaster.predict(X=X[60:61])
    assert_same(forecaster.predict(X=X[60:63]), forecaster.predict(X=X))
    with pytest.raises(ValueError, match="nothing for 2024-01-01, 2024-01-02, where y has"):
        make().fit(y, X[2:])


def test_inputs_that_the_fit_did_not_have_are_not_ignored_in_silence():
    y, X = shop(70)
    forecaster = quick().fit(y[:60])
    with remarks() as said:
        forecaster.predict([1], X)
    assert said == ["X is ignored, because the forecaster was fitted without inputs."]


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_categories_are_matched_by_label(make, dtype):
    y, X = shop(62)
    X = X[["state"]]
    forecaster = make().fit(y[:60], X[:60].astype(dtype), [1, 2])

    def forecast(*labels):
        return forecaster.predict(X=X[60:].assign(state=labels).astype(dtype))

    assert forecast("shut", "shut").iloc[0] < forecast("open", "open").iloc[0] - 10
    assert forecast("shut", "shut").iloc[0] == forecast("shut", "open").iloc[0]
    with remarks() as said:
        unseen = forecast("strike", "open")
    assert len(said) == 1
    assert "'strike'" in said[0]
    assert_same(unseen, forecast("flood", "open"))


def test_a_new_label_in_an_update_is_unseen_until_a_refit():
    y, X = shop(64)
    X.loc[X.index[60:], "state"] = "strike"
    for refit, count in ((False, 1), (True, 0)):
        forecaster = quick().fit(y[:60], X)
        with remarks() as said:
            forecaster.update(y[60:62], X[:62], update_params=refit)
        assert sum("'strike'" in text for text in said) == count
        assert np.isfinite(forecaster.predict([1, 2], X)).all()


def test_a_frozen_update_keeps_the_model_and_reads_the_new_values(make):
    forecaster = make().fit(line(pd.RangeIndex(30)))
    before = forecaster.explain().splitlines()[0]
    forecaster.update(pd.Series([100.0, 101, 102], range(30, 33)), update_params=False)
    assert forecaster.explain().splitlines()[0] == before
    assert_close(forecaster.predict([1, 2]), [103, 104])


def test_corrections_replace_the_history(make):
    wrong, right = monthly(61), monthly(61)
    wrong.iloc[55:] += 30
    revised = make().fit(wrong[:60]).update(right[55:])
    assert_same(revised.observed(), right)
    # Rules go on from their last population, so for them the history alone is the same.
    if revised.representation != "rules":
        assert_same(revised.predict([1, 2]), make().fit(right).predict([1, 2]))


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("method", ["update", "update_predict_single"])
@pytest.mark.parametrize(
    ("times", "values", "cause"),
    [
        (["2025-03-21", "2025-03-21"], [1, 2], "2025-03-21 appears twice"),
        (["2025-03-21", "2025-03-22"], [1, np.inf], "infinite at 2025-03-22"),
        (["2025-03-21 12:00"], [1], "not one of the series' times"),
        (["2025-02-01"], [1], "before the series' start"),
        (["2205-03-21"], [1], "gap"),
    ],
)
def test_a_refused_update_leaves_everything_as_it_was(method, refit, times, values, cause):
    forecaster = quick().fit(pd.Series(wavy(20), days(20), name="sales"), fh=[1, 2])
    forecast, cutoff = forecaster.predict(), forecaster.cutoff
    rows = pd.DataFrame({"other": values}, pd.to_datetime(times))
    with pytest.raises(ValueError, match=cause):
        getattr(forecaster, method)(rows, update_params=refit)
    assert forecaster.cutoff.equals(cutoff)
    assert_same(forecaster.predict(), forecast)


def test_a_panel_is_matched_by_id(make):
    shops = {name: shop(64, seed) for seed, name in enumerate("abc")}
    y = stacked({name: sales[:60] for name, (sales, _) in shops.items()})
    X, turned = (stacked({name: shops[name][1] for name in order}) for order in ("abc", "cab"))
    forecaster = make().fit(y, turned, [1, 2])
    before = forecaster.predict(X=turned)
    assert_same(before, make().fit(y, X, [1, 2]).predict(X=X))

    forecaster.update(stacked({"b": shops["b"][0][60:62]}), turned)
    after = forecaster.predict(X=X)
    assert_same(after.loc[["a", "c"]], before.loc[["a", "c"]])
    assert dates(after.loc["b"]) == ["2024-03-03", "2024-03-04"]


def test_a_refused_update_of_a_panel_changes_no_series():
    y = panel()
    forecaster = quick().fit(y.groupby(level=0).head(46), fh=[1])
    before, rows = forecaster.predict(), y.groupby(level=0).tail(2).copy()
    rows.iloc[-1] = np.inf
    with pytest.raises(ValueError, match="Series 'c': y is infinite at 2018-12"):
        forecaster.update(rows)
    assert_same(forecaster.predict(), before)


@pytest.mark.parametrize("representation", REPRESENTATIONS)
def test_no_training_row_is_invented(representation):
    y = pd.Series([5.0, 9, 17, 33, 65, 129])
    table = training_table(quick(representation, lags=1, **BARE), y)
    assert table.values.tolist() == [[5, 9, 17, 33, 65]]
    assert table.actual.tolist() == [9, 17, 33, 65, 129]
