"""A planner's own numbers: what follows them, how long they last, and what is refused."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import (
    assert_close,
    assert_same,
    month_to_date,
    monthly,
    panel,
    quick,
    run_exported,
    shop,
)

Y = monthly(66)
MARCH = pd.Period("2020-03", "M")


def fitted(y, horizon=6, X=None, **params):
    return quick(None, generations=0, **params).fit(y, X, fh=range(1, horizon + 1))


@pytest.fixture(scope="module")
def plain():
    return fitted(Y[:60])


@pytest.fixture
def planned(plain):
    return copy.deepcopy(plain).override(pd.Series({MARCH: 200.0}), "a known order")


def test_the_forecast_and_all_that_is_made_of_it_follow(plain, planned):
    added = np.array([0, 0, 200 - plain.predict()[MARCH], 0, 0, 0])
    assert planned.predict()[MARCH] == 200
    assert_close(planned.predict(), plain.predict() + added)
    assert_close(planned.predict_interval(), plain.predict_interval().add(added, axis=0))
    assert_close(planned.predict_total(alpha=0.9), plain.predict_total(alpha=0.9) + added.sum())
    paths = [each.sample_paths(5, random_state=0) for each in (plain, planned)]
    assert_close(paths[1], paths[0].add(added, axis=0))
    assert_close(planned.components()["override"], added)
    assert_same(planned.components().drop(columns="override"), plain.components())
    assert_close(planned.breakdown().sum(axis=1), planned.predict())
    assert_close(planned.changes(plain)["override"], added)
    assert_close(planned.overview()["total"], [planned.predict().sum()])
    assert "2020-03: 200 (a known order)" in planned.explain()
    exported = run_exported(planned.to_python(), "forecast")
    assert_close(exported(Y[:60].to_numpy(), times=Y.index), planned.predict())


def test_less_than_the_forecast_narrows_the_interval_and_a_closure_is_certain(plain):
    values = plain.predict()[:2] * [0.5, 0]
    bounds = copy.deepcopy(plain).override(values).predict_interval(coverage=0.99)
    assert_close(bounds[:2], plain.predict_interval(coverage=0.99)[:2].mul([0.5, 0], axis=0))


def test_an_order_of_a_rare_part_is_inside_its_interval():
    rng = np.random.default_rng(3)
    y = pd.Series(rng.poisson(20, 60) * (rng.random(60) < 0.1), Y.index[:60])
    forecaster = fitted(y)
    before = forecaster.predict_interval(coverage=0.95)
    assert_same(forecaster.override(forecaster.predict()).predict_interval(coverage=0.95), before)
    forecaster.override(pd.Series({MARCH: 70, MARCH + 1: 0}))
    low, high = forecaster.predict_interval(coverage=0.5).loc[MARCH]
    assert 0 < low <= 70 <= high
    assert forecaster.predict_total([4], alpha=0.99).iloc[0].tolist() == [0, 0, 0, 0]


def test_it_lasts_until_its_time_has_passed_and_never_enters_the_fit(plain, planned):
    twin = copy.deepcopy(plain)
    for each in (planned, twin):
        each.update(Y[60:62])
    assert planned.predict()[MARCH] == 200
    assert_same(planned.predict()[1:], twin.predict()[1:])
    for each in (planned, twin):
        each.update(Y[62:63], update_params=False)
    assert_same(planned.observed(), twin.observed())
    assert_same(planned.components([-1, 0, 1]), twin.components([-1, 0, 1]))
    assert planned.explain() == twin.explain()


def test_nan_takes_it_back_and_a_new_fit_drops_it(plain, planned):
    assert_same(copy.deepcopy(planned).fit(Y[:60], fh=range(1, 7)).predict(), plain.predict())
    assert planned.override(pd.Series({MARCH: np.nan, MARCH - 9: np.nan})) is planned
    assert_same(planned.components(), plain.components())


def test_it_is_stored(planned, tmp_path):
    planned.to_json(tmp_path / "m.json")
    for loaded in EvoForecaster.from_json(tmp_path / "m.json"), pickle.loads(pickle.dumps(planned)):
        assert_same(loaded.predict_interval(), planned.predict_interval())
        assert loaded.explain() == planned.explain()


def test_the_review_says_what_each_override_added(plain, planned):
    planned.override(Y[60:61])
    review, errors = planned.review(Y[60:]), plain.review(Y[60:])["error"].abs()
    expected = [errors.iloc[0], np.nan, errors[MARCH] - abs(200 - Y[MARCH]), *[np.nan] * 3]
    np.testing.assert_allclose(review["value_added"], expected)
    assert review["forecast"][MARCH] == 200
    assert "value_added" not in plain.review(Y[60:])


@pytest.mark.parametrize(
    ("time", "value", "words"),
    [
        ("2019-12", 5, "2019-12 is in the past"),
        ("2020-02", "closed", "'closed', which is not a number"),
        ("2020-02", "12", "not a number"),
        ("2020-02", True, "not a number"),
        ("2020-02", np.inf, "infinite"),
        ("2020-02", -20, "never been negative"),
        ("2020-01", 7, "two overrides for 2020-01"),
        ("soon", 7, "must be dates"),
    ],
)
def test_a_fault_refuses_all(planned, time, value, words):
    before = planned.predict()
    with pytest.raises(ValueError, match=words):
        planned.override(pd.Series([1.0, value], ["2020-01", time], dtype=object))
    assert_same(planned.predict(), before)


def test_the_users_bounds_hold():
    forecaster = fitted(Y[:60], bounds=(0, 90))
    with pytest.raises(ValueError, match="outside the bounds of 0 and 90"):
        forecaster.override(pd.Series({MARCH: 91}))
    assert forecaster.override(pd.Series({MARCH: 90})).predict_interval().max(axis=None) == 90


def test_a_panel_is_matched_by_id_and_by_column():
    y = panel("ab", 60).assign(returns=lambda frame: frame["sales"] / 10)
    forecaster = fitted(y)
    expected = forecaster.predict()
    forecaster.override(pd.Series({("b", MARCH): 3.0}, name="returns"))
    expected.loc[("b", MARCH), "returns"] = 3.0
    assert_same(forecaster.predict(), expected)
    assert_close(forecaster.components()["returns"].sum(axis=1), expected["returns"])
    assert ["Overrides" in forecaster.explain(("b", name)) for name in y] == [False, True]
    review = forecaster.review(expected)
    assert review["returns"]["value_added"].count() == 1
    for values, words in [
        (pd.Series({("a", MARCH): 1, ("z", MARCH): 1}, name="sales"), "no series .*'z'"),
        (pd.Series({("a", MARCH): 1}), "some of y's: 'sales', 'returns'"),
        (pd.Series({MARCH: 1}, name="sales"), "the ids, then the time"),
    ]:
        with pytest.raises(ValueError, match=words):
            forecaster.override(values)
    assert_same(forecaster.predict(), expected)


def test_a_time_without_a_zone_is_local_and_an_input_may_be_called_override():
    y, X = (each.tz_localize("Asia/Tokyo") for each in shop(93))
    X = X.rename(columns={"price": "override"})
    forecaster = fitted(y[:90], 3, X).override(pd.Series({"2024-04-01": 9.0}))
    assert forecaster.predict(X=X).iloc[1] == 9
    parts = forecaster.components(X=X)
    assert (parts["override_"] != 0).tolist() == [False, True, False]
    assert_close(parts.sum(axis=1), forecaster.predict(X=X))
    with pytest.raises(ValueError, match="not one of the series' times"):
        forecaster.override(pd.Series({"2024-04-01 12:00": 9.0}))


def test_a_total_to_date_goes_on_from_it_until_it_starts_again():
    y = month_to_date()
    forecaster = fitted(y[:"2024-06-25"], 8)
    before = forecaster.predict()
    forecaster.override(before[1:2] + 500)
    assert_close(forecaster.predict() - before, [0, 500, 500, 500, 500, 0, 0, 0])
    assert_close(forecaster.predict([4]), before[3:4] + 500)
    assert_close(forecaster.components().sum(axis=1), forecaster.predict())
    exported = run_exported(forecaster.to_python(), "forecast")
    assert_close(
        exported(y[:"2024-06-25"].to_numpy(), times=y.index), forecaster.predict(before.index)
    )
