"""A total covers the same times in each series, and each series once."""

import copy

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.hierarchical.aggregate import Aggregator

from tests.adapters.sktime.samples import assert_close, monthly, quick, remarks, stacked

STEPS = [1, 2, 3]


def fitted(y, X=None, fh=STEPS):
    return quick(None, generations=0).fit(y, X, fh)


def whole(forecaster, **request):
    with remarks() as said:
        totals = forecaster.predict_total(by="all", **request)
    return totals["total"].item(), " ".join(said)


@pytest.mark.parametrize("fh", [[1], STEPS, [2, 5]])
def test_a_series_that_is_behind_is_forecast_for_the_times_of_the_others(fh):
    forecaster = fitted(stacked({"late": monthly(50, 1)[:-2], "prompt": monthly(50)}), fh=fh)
    total, said = whole(forecaster)
    forecast = forecaster.predict(range(1, 8))["sales"]
    times = forecast["prompt"].index[np.array(fh) - 1]
    assert total == pytest.approx(forecast.unstack(0).loc[times].sum().sum())
    assert not said


def test_a_shop_that_closes_at_weekends_adds_only_its_days_of_the_week():
    days = pd.date_range("2025-01-06", periods=68)  # To a Friday.
    y = stacked(
        {"office": pd.Series(10.0, days[days.day_of_week < 5]), "hotel": pd.Series(1.0, days)}
    )
    assert whole(fitted(y, fh=range(1, 8)))[0] == pytest.approx(5 * 10 + 7)


def test_series_that_have_ended_or_lack_their_inputs_are_left_out_by_name():
    months = monthly(54).index
    series = {"on": monthly(50), "over": monthly(40), "blank": monthly(40).reindex(months[:50])}
    y = stacked(series | {"late": monthly(49)})
    X = stacked({name: pd.Series(np.arange(54) % 2.0, months) for name in y.index.unique(0)})
    X = X.set_axis(["offer"], axis=1).drop(("late", months[52]))
    forecaster = fitted(y, X)
    total, said = whole(forecaster, X=X)
    assert total == pytest.approx(forecaster.predict(X=X).loc["on", "sales"].sum())
    assert "The totals leave out 'over', 'blank', 'late', which ended" in said


def test_the_sums_of_a_hierarchy_count_once_at_every_level():
    shops = {"east": stacked({"a": monthly(40), "b": monthly(40, 1)})}
    shops["west"] = stacked({"c": monthly(40, 2)})
    y = stacked(shops, ["region"]).rename_axis(["region", "shop", "month"])
    plain, summed = fitted(y), Aggregator(flatten_single_levels=False).fit_transform(y)
    for by in ("all", "region", "shop"):
        with remarks() as said:
            assert_close(fitted(summed).predict_total(by=by), plain.predict_total(by=by), 1e-9)
        assert not said
    regions = fitted(summed.xs("__total", level="shop", drop_level=False))
    assert whole(regions)[0] == pytest.approx(
        regions.predict_total()["total"].drop("__total").sum()
    )


@pytest.mark.parametrize(
    ("name", "share", "counted", "words"),
    [
        ("Grand Total", 1.0, False, "leave out 'Grand Total'"),
        ("All shops", 1.0, False, "leave out 'All shops'"),
        ("TOTAL", 1.5, True, "count 'TOTAL' like any other"),
        ("Total Care toothpaste", 0.1, True, ""),
        ("depot", 1.0, True, ""),
    ],
)
def test_a_series_is_a_sum_if_its_name_and_its_values_say_so(name, share, counted, words):
    parts = {"a": monthly(40), "b": monthly(40, 1)}
    forecaster = fitted(stacked(parts | {name: share * sum(parts.values())}))
    (total, said), each = whole(forecaster), forecaster.predict_total()["total"]
    assert total == pytest.approx(each.sum() - each[name] * (not counted))
    assert words in said if words else not said


def test_the_changes_hold_a_new_series_in_a_column_of_its_own():
    before = fitted(stacked({"a": monthly(40)}))
    new = stacked({"a": monthly(41)[-1:], "b": monthly(41, 1)})
    after = copy.deepcopy(before).update(new, update_params=False)
    changes, forecast = after.changes(before), after.predict()["sales"]
    assert changes.loc["b"].index.equals(changes.loc["a"].index)
    assert_close(changes.loc["b", "new series"], forecast["b"][:2], 1e-9)
    assert not changes.loc["a", "new series"].any()
    assert not changes.loc["b"].drop(columns="new series").any(axis=None)
