"""Inputs, events and corrections as people give them."""

import copy

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, ForecastWarning

DAYS = pd.date_range("2023-03-01", periods=330)


def sales(mean, seed=0, index=DAYS):
    return pd.Series(mean + np.random.default_rng(seed).normal(0, 3, len(index)), index, name="y")


def fitted(y, X=None, steps=10, **params):
    return EvoForecaster(random_state=0, **params).fit(y, X, fh=range(1, steps + 1))


@pytest.mark.parametrize("refit", [False, True])
def test_a_correction_changes_its_value_and_leaves_the_cutoff(refit):
    y = sales(200)
    forecaster, corrected = fitted(y), y.copy()
    corrected.iloc[40] += 7
    forecaster.update(corrected[38:42], update_params=refit)
    assert forecaster.cutoff[0] == DAYS[-1]
    pd.testing.assert_series_equal(forecaster.observed(), corrected)


def test_a_corrected_input_leaves_the_cutoff_too():
    y, X = sales(200), pd.DataFrame({"price": np.arange(330) % 5}, DAYS)
    assert fitted(y, X).update(y[50:51], X + 1, update_params=False).cutoff[0] == DAYS[-1]


def test_rows_that_tell_nothing_new_go_back_in_time_and_say_so():
    y = sales(200)
    forecaster = fitted(y)
    with pytest.warns(ForecastWarning, match="moves back to 2023-06-08"):
        earlier = copy.deepcopy(forecaster).update(y[:100], update_params=False)
    assert earlier.cutoff[0] == DAYS[99]
    assert len(earlier.update(y[-1:], update_params=False).observed().dropna()) == len(y)


@pytest.mark.parametrize("offset", [-4e6, 3e9])
def test_an_offset_of_an_input_changes_nothing(offset):
    X = pd.DataFrame({"x": np.random.default_rng(5).normal(0, 2, 330)}, DAYS)
    y = sales(300 - 12 * X["x"].to_numpy())[:320]
    near, far = (fitted(y, X + each).predict(X=X + each) for each in (0, offset))
    np.testing.assert_allclose(far, near, rtol=0.005)


def test_the_case_of_a_label_does_not_matter():
    rng = np.random.default_rng(1)
    clean = pd.DataFrame({"shelf": rng.choice(["End cap", "Aisle"], 330, p=[0.2, 0.8])}, DAYS)
    y, typed = sales(100 + 70 * (clean["shelf"] == "End cap").to_numpy())[:320], clean.copy()
    typed.iloc[::4, 0] = typed.iloc[::4, 0].str.upper() + " "
    forecaster = fitted(y, typed)
    np.testing.assert_array_equal(forecaster.predict(X=typed), fitted(y, clean).predict(X=clean))
    assert "when shelf is End cap" in forecaster.explain()


@pytest.mark.parametrize("as_text", [False, True])
def test_an_event_given_by_its_hours_acts_in_those_alone(as_text, tmp_path):
    hours = pd.date_range("2024-02-01", periods=24 * 62, freq="h")
    starts = [24 * day + (9, 15, 19)[day % 3] for day in (3, 10, 14, 22, 29, 36, 44, 52, 60)]
    on = np.isin(np.arange(len(hours)), np.add.outer(starts, [0, 1]))
    times = hours[on].astype(str).tolist() if as_text else list(hours[on])
    y = sales(80 + 60.0 * on, index=hours)
    fitted(y[:-48], steps=48, holidays={"Concert": times}).to_json(tmp_path / "model.json")
    forecaster = EvoForecaster.from_json(tmp_path / "model.json").update(y[-49:-48] + 1)
    np.testing.assert_allclose(forecaster.predict(), 80 + 60 * on[-48:], atol=6)
    assert "during Concert" in forecaster.explain()


@pytest.mark.parametrize("sold", [[0.3, 2.0], [5.0, 1.0, 40.0], [7.0, 30.0, 2.0, 11.0]])
def test_a_few_sales_after_many_zeros_are_no_exact_formula(sold):
    months = pd.period_range("2018-01", periods=60, freq="M")
    X = pd.DataFrame({"cut": np.r_[np.zeros(54 - len(sold)), np.arange(len(sold) + 6) % 4]}, months)
    forecaster = fitted(pd.Series(np.r_[np.zeros(54 - len(sold)), sold], months[:54]), X, 6)
    assert "exact" not in forecaster.explain()
    assert forecaster.predict(X=X).max() < 3 * max(sold)
