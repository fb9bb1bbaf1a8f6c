"""The review, the changes, the overview, and totals of groups."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from tests.adapters.sktime.samples import (
    assert_close,
    assert_same,
    monthly,
    panel,
    quick,
    remarks,
    shop,
    stacked,
    wavy,
)
from tests.forecasting.test_absurd_forecasts import RunawayBaseline

STEPS = [1, 2, 3, 4]


def plain(**params):
    return quick(None, generations=0, **params)


@pytest.fixture(scope="module")
def week():
    """Two shops with inputs: the forecaster before and after two new days, those days, and X."""
    y, X = (stacked({name: shop(70, ord(name))[i] for name in "ab"}) for i in (0, 1))
    before = plain().fit(y.groupby(level=0).head(60), X, STEPS)
    new = y.groupby(level=0).nth([60, 61])
    return before, copy.deepcopy(before).update(new, X, update_params=False), new, X


def test_a_review_is_the_standing_forecast_beside_the_values(week):
    before, _, new, X = week
    new = new + np.array([[0], [500], [np.nan], [0]])
    review = before.review(new, X, coverage=0.9)
    assert list(review) == ["forecast", "lower", "upper", "actual", "error", "outside"]
    assert review.index.equals(new.index)
    forecaster, valued = copy.deepcopy(before), [0, 1, 3]
    said = [forecaster.predict([1, 2], X), forecaster.predict_interval(X=X, coverage=0.9)]
    assert_close(review.iloc[valued, :3], np.hstack(said)[valued], 0)
    assert review["error"].equals(review["actual"] - review["forecast"])
    assert review["outside"].tolist()[1:3] == [True, False]


def test_a_review_takes_a_whole_export_in_any_order_with_a_new_series():
    y = panel()
    forecaster = plain().fit(y.loc[["a", "b"]].groupby(level=0).head(46))
    review = forecaster.review(y.sort_index(level=1))
    assert review.groupby(level=0)["forecast"].count().to_dict() == {"a": 2, "b": 2, "c": 0}
    expected = forecaster.predict([1, 2])
    assert_close(review["forecast"].loc[expected.index], expected["sales"], 0)
    with pytest.raises(ValueError, match="no row after the cutoff"):
        forecaster.review(y.loc[["a"]].head(46))
    with pytest.raises(ValueError, match="Series 'a': The row for 2015-01 is infinite"):
        forecaster.review(y * np.inf)
    with pytest.raises(ValueError, match="coverage must be one share"):
        forecaster.review(y, coverage=80)


def test_the_round_changes_no_state(week):
    before, after, new, X = week
    states = pickle.dumps((before, after))
    before.review(new, X), after.changes(before, [1], X), after.overview([2], X)
    after.predict_total([3], X, by="all")
    assert pickle.dumps((before, after)) == states


def test_changes_add_up_at_the_times_that_both_cover(week):
    before, after, _, X = copy.deepcopy(week)
    future = X.groupby(level=0).tail(8)
    changes = after.changes(before, X=future)
    difference = (after.predict(X=X) - before.predict(X=X)).dropna()["sales"]
    assert changes.index.equals(difference.index)
    assert len(changes) == 4
    assert_close(changes.sum(axis=1), difference, 1e-9)
    assert_close(before.changes(after, X=X), -changes, 1e-9)

    longer = after.changes(before, STEPS, future)
    expected = after.components(STEPS, X).sub(before.components([3, 4, 5, 6], X), fill_value=0)
    assert_close(longer, expected[longer.columns], 1e-9)


def test_changes_match_labels_and_lagged_inputs_between_separate_fits():
    y, X = shop(70)
    X.loc[X.index[50:60:3], "state"] = "busy"
    early, late = (plain(past_only="rain").fit(y[:n], X) for n in (45, 62))
    changes = late.changes(early, STEPS, X[62:])
    assert changes["state"].abs().max() < 8
    assert_close(changes.sum(axis=1), late.predict(STEPS, X) - early.predict(range(18, 22), X))
    with pytest.raises(ValueError, match="reads the future of 'price'"):
        plain().fit(y[:62]).changes(early, STEPS)


def test_forecasts_that_cannot_be_compared_are_refused():
    early, late = (plain().fit(monthly(n), fh=[1]) for n in (40, 41))
    with pytest.raises(ValueError, match="no time in common"):
        late.changes(early)
    with pytest.raises(ValueError, match="no series in common"):
        late.changes(plain().fit(panel()), [1])
    with pytest.raises(ValueError, match="Fit both on the same calendar"):
        late.changes(plain().fit(monthly(40)[::2]), [1])
    with pytest.raises(TypeError, match="must be a fitted EvoForecaster; got Series"):
        late.changes(early.predict())


def test_each_column_of_y_takes_part_in_the_round():
    y = pd.DataFrame({"b": monthly(50), "a": 3 * monthly(50, 1)})
    before = plain().fit(y[:48], fh=STEPS)
    assert_close(before.review(y).xs("forecast", axis=1, level=1), before.predict()[:2], 0)
    after = copy.deepcopy(before).update(y[48:])
    assert_close(
        after.changes(before)["a"].sum(axis=1), (after.predict() - before.predict()).dropna()["a"]
    )
    assert list(after.overview().index) == ["a", "b"]
    assert_close(after.predict_total(by="all")["total"], [after.predict().to_numpy().sum()])


def test_the_overview_gives_each_reason_and_ranks_by_what_is_at_stake():
    series = {f"well {n}": monthly(60, n) for n in range(6)}
    drop, months = np.where(np.arange(60) < 57, 1, 0.6), np.arange(60)
    series |= {"small drop": monthly(60, 7) * drop, "large drop": 50 * monthly(60, 7) * drop}
    series |= {"drift": monthly(60, 8) + 3.0 * (months - 54).clip(0), "silent": monthly(57, 9)}
    series |= {"new": monthly(60)[-2:], "twice": monthly(60).iloc[[0, 1, 1]]}
    y = stacked(series)
    late = y.index.get_level_values(1) > pd.Period("2019-05")
    forecaster = plain().fit(y[~late], fh=STEPS).update(y[late], update_params=False)
    overview = forecaster.overview()
    assert list(overview) == ["total", "change", "drivers", "attention"]
    assert overview.index.name == "shop"
    assert overview.index[0] == "large drop"
    assert set(overview.index[:6]) == set(series) - {f"well {n}" for n in range(6)}
    reasons = overview["attention"]
    assert (reasons[6:] == "").all()
    assert "2019-10" in reasons["small drop"] or "below the forecast" in reasons["small drop"]
    assert "above the forecast" in reasons["drift"]
    assert reasons["silent"] == "no value since 2019-09"
    assert reasons["new"].endswith("so it follows its relatives")
    assert reasons["twice"].startswith("the fit failed: ")
    well, total = overview.loc["well 0"], forecaster.predict().loc["well 0", "sales"].sum()
    assert well["total"] == pytest.approx(total)
    assert well["change"] == pytest.approx(total - series["well 0"][-4:].sum())
    assert well["drivers"].startswith("year +")
    with pytest.raises(ValueError, match="is of the future"):
        forecaster.overview([0, 1])


def test_the_overview_sees_a_fall_that_the_updated_intervals_have_grown_to_cover():
    noise = np.random.default_rng(3).normal(0, 0.08, (12, 72))
    noise[:6, -3:] += np.log(0.7)
    index = monthly(72).index
    y = stacked({n: pd.Series(200 * np.exp(row), index) for n, row in enumerate(noise)})
    forecaster = plain().fit(y.groupby(level=0).head(69), fh=STEPS)
    forecaster.update(y.groupby(level=0).tail(3), update_params=False)
    reasons = forecaster.overview()["attention"]
    assert sorted(reasons.index[reasons != ""]) == list(range(6))


def test_the_overview_tells_of_a_stray_input_and_of_a_large_change():
    sale = (np.random.default_rng(0).random(124) < 0.15) * 1.0
    sale[100:] = [0] * 20 + [1] * 4
    X = pd.DataFrame({"sale": sale, "price": np.random.default_rng(1).uniform(1, 2, 124)})
    y = pd.Series(wavy(124, period=1) + 60 * sale - 10 * X["price"], name="sales")[:120]
    forecaster = plain().fit(y, X, STEPS)
    (row,) = forecaster.overview(X=X).itertuples()
    assert (row.Index, row.attention[:16], row.drivers[:6]) == (
        "sales",
        "a large change: ",
        "sale +",
    )
    assert forecaster.overview(X=X.assign(sale=0))["attention"].item() == ""
    strayed = forecaster.overview(X=X.assign(sale=0, price=90))["attention"].item()
    assert "an input far outside its past range: 'price'" in strayed


def test_rare_demand_that_has_paused_is_no_large_change():
    y = pd.Series(0.0, monthly().index)
    y.iloc[[3, 14, 20, 31, 38]] = [10, 5, 10, 20, 5]
    assert plain().fit(y, fh=STEPS).overview()["attention"].item() == ""


def test_the_overview_tells_of_a_forecast_that_is_held_back():
    y = pd.Series([*monthly().to_numpy(), 500.0])
    forecaster = plain(baseline=RunawayBaseline(400.0), robust=False)
    assert "held back" in forecaster.fit(y, fh=[1]).overview()["attention"].item()


@pytest.mark.parametrize("exact", [np.zeros(40), np.full(40, 0.1), 0.3 * np.arange(40)])
def test_an_exact_series_needs_no_look_and_its_total_has_no_doubt(exact):
    forecaster = plain().fit(stacked(dict.fromkeys("ab", pd.Series(exact))), fh=STEPS)
    assert (forecaster.overview()["attention"] == "").all()
    total, lower, upper = forecaster.predict_total(by="all").iloc[0]
    assert (lower, upper) == pytest.approx((total, total))


def regions(shared):
    rng = np.random.default_rng(0)
    noise = np.sqrt(1 - shared) * rng.normal(size=(16, 90)) + np.sqrt(shared) * rng.normal(size=90)
    index = pd.MultiIndex.from_product([["n", "s"], range(8), range(90)])
    y = pd.DataFrame({"v": 100 + noise.cumsum(axis=1).ravel()}, index)
    return plain().fit(y.rename_axis(["region", "shop", "t"]), fh=STEPS)


@pytest.mark.parametrize("shared", [0.0, 0.5, 1.0])
def test_a_group_has_the_interval_that_its_correlation_implies(shared):
    forecaster = regions(shared)
    each, whole = forecaster.predict_total(), forecaster.predict_total(by="all")
    assert list(whole.index) == ["all"]
    assert whole["total"].item() == pytest.approx(each["total"].sum())
    ratio = (whole["upper"] - whole["lower"]).item() / (each["upper"] - each["lower"]).sum()
    assert ratio == pytest.approx(np.sqrt(shared + (1 - shared) / 16), abs=0.13)
    assert_same(whole, forecaster.predict_total(by="all"))


def test_groups_are_named_by_levels_and_leave_out_what_has_ended():
    y = stacked({"n": panel("ab"), "s": panel("ac").iloc[:-6]}, ["region"])
    forecaster = plain().fit(y, fh=STEPS)
    each = forecaster.predict_total()
    with remarks() as said:
        groups = forecaster.predict_total(by="region")
    assert said[0].startswith("The totals leave out \"('s', 'c')\"")
    assert groups.index.name == "region"
    assert_close(groups["total"], each["total"][:3].groupby("region").sum(), 1e-12)
    assert_close(groups.loc["s"], each.loc[("s", "a")], 0)
    assert_same(forecaster.predict_total(by=["region", "shop"])[:3], each[:3])
    for by in ("time", [], ["region", "size"]):
        with pytest.raises(ValueError, match="'all', or one or more of the id levels 'region'"):
            forecaster.predict_total(by=by)
