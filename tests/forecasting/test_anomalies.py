"""Outliers, episodes, shifts, launches and ends, at every frequency, size and position."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, run_exported
from tests.forecasting.everyday import HORIZON, SHAPES, assert_near, sample, samples

some = settings(max_examples=20)
places = st.floats(0, 1)


def kinds(forecaster):
    return forecaster.anomalies()["kind"].tolist()


@some
@given(samples(), places, st.sampled_from([0, 0.1, 3, 10, 1000]))
def test_an_outlier_bends_nothing_and_is_listed(case, place, factor):
    at = int(place * (len(case.y) - 1))
    case.y.iloc[at] *= factor
    forecaster = case.fit()
    assert_near(forecaster.predict(), case.future)
    if factor or at:  # A first value of zero may as well come before a launch.
        (row,) = forecaster.anomalies().itertuples()
        assert (row.time, row.kind, row.actual) == (case.y.index[at], "outlier", case.y.iloc[at])
        assert_near(row.expected, case.truth.iloc[at], 0.15)
        assert re.search("Set aside as unusual|It went to", forecaster.explain())


@some
@given(samples(), st.sampled_from([0.3, 4]))
def test_the_interval_after_a_last_jump_covers_a_spike_and_a_shift(case, factor):
    case.y.iloc[-1] *= factor
    low, high = case.fit().predict_interval(coverage=0.9).to_numpy().T
    for outcome in (case.future, factor * case.future):
        assert np.mean((low <= outcome) & (outcome <= high)) > 0.6


@some
@given(samples(), st.floats(0.2, 0.85), st.sampled_from([0.4, 2, 5]))
def test_a_shift_gives_the_new_level_and_no_trend(case, place, factor):
    at = int(place * len(case.y))
    case.y.iloc[at:] *= factor
    forecaster = case.fit()
    assert_near(forecaster.predict(), factor * case.future, 0.1)
    assert kinds(forecaster) == ["shift"]
    residuals = forecaster.predict_residuals().iloc[int(0.4 * len(case.y)) :].abs()
    assert residuals.median() < 0.1 * 300 * max(factor, 1)


@some
@given(samples(), st.floats(0.3, 0.85), st.integers(2, 4), st.sampled_from([0, 0.2]), st.booleans())
def test_an_episode_stays_out_of_season_and_level(case, place, length, factor, flagged):
    at = int(place * len(case.y))
    case.y.iloc[at : at + length] *= factor
    flag = pd.DataFrame(
        {"strike": case.truth.index.isin(case.y.index[at : at + length])}, case.truth.index
    )
    X = flag if flagged else None
    forecaster = case.fit(X=X)
    assert_near(forecaster.predict(X=X), case.future)
    assert flagged or kinds(forecaster) == ["episode"]


@some
@given(samples(), st.integers(4, 200))
def test_a_series_starts_at_its_launch(case, zeros):
    index = pd.date_range(end=case.y.index[-1], periods=len(case.y) + zeros, freq=case.y.index.freq)
    forecaster = case.fit(case.y.reindex(index, fill_value=0.0))
    assert_near(forecaster.predict(), case.future)
    assert forecaster.anomalies()[["time", "kind"]].values.tolist() == [[case.y.index[0], "launch"]]


@some
@given(samples(), st.floats(0.3, 0.7))
def test_an_ended_series_stays_at_zero_until_it_sells_again(case, place):
    case.y.iloc[int(place * len(case.y)) :] = 0.0
    forecaster = case.fit()
    assert not forecaster.predict().any()
    assert kinds(forecaster) == ["end"]
    forecaster.update(case.future.iloc[:-1], update_params=False)
    assert_near(forecaster.predict([1]), case.future.iloc[-1:], 0.3)


@some
@given(samples(("D", "MS", "QS")), st.sampled_from([-1, 1]), st.floats(0.3, 0.6))
def test_a_plateau_resumes_no_old_trend(case, sign, place):
    knee = place * len(case.y)
    level = 1 + 0.6 * sign * np.minimum(np.arange(len(case.truth)) / knee, 1)
    assert_near(case.fit(case.y * level[: len(case.y)]).predict(), case.future * level[-1], 0.1)


@pytest.mark.parametrize("years", [2, 3, 6])
@pytest.mark.parametrize("generations", [None, 0])
def test_a_peak_that_comes_every_year_is_no_outlier(years, generations):
    index = pd.period_range("2015-05", periods=12 * years + HORIZON, freq="M")
    truth = pd.Series(np.where(index.month == 11, 400.0, 100.0), index)
    y = truth[:-HORIZON] * np.random.default_rng(years).normal(1, 0.03, 12 * years)
    forecaster = EvoForecaster(generations=generations, random_state=0).fit(y, fh=HORIZON)
    assert not kinds(forecaster)
    assert_near(forecaster.predict(), truth[-HORIZON:], 0.15)


def test_clean_series_seldom_have_an_anomaly():
    cases = [sample(f, SHAPES[f][1] + seed, seed, 0) for f in SHAPES for seed in range(20)]
    assert sum(bool(kinds(case.fit())) for case in cases) <= 1


@pytest.mark.parametrize("frequency", ["D", "MS"])
@pytest.mark.parametrize(
    "spoilt", [slice(-6, -5), slice(-1, None), slice(-12, -9), slice(-13, None)]
)
def test_a_frozen_update_is_as_robust_as_a_fit_and_reads_no_later_value(frequency, spoilt):
    case = sample(frequency, 120, 5)
    case.y.iloc[spoilt] *= 4
    early, late = case.y.iloc[:-18], case.y.iloc[-18:]
    forecaster, stepwise = case.fit(early), []
    at_once = forecaster.one_step(late)
    for place in range(len(late)):
        stepwise.append(forecaster.predict([1]).item())
        forecaster.update(late.iloc[[place]], update_params=False)
    np.testing.assert_allclose(at_once, stepwise, rtol=1e-9)
    forecast = forecaster.predict(range(1, HORIZON + 1))
    assert_near(forecast, case.future * (4 if spoilt.start == -13 else 1), 0.12)
    assert len(kinds(forecaster)) == 1
    exported = run_exported(forecaster.to_python(), "forecast")
    assert_close(exported(case.y, times=case.truth.index), forecast)


def test_it_can_be_switched_off():
    case = sample("MS", 60, 0)
    case.y.iloc[-1] *= 10
    forecaster = case.fit(robust=False)
    assert not kinds(forecaster)
    assert forecaster.predict().mean() > 1.2 * case.future.mean()


def test_rare_sales_get_their_rate_and_a_flat_baseline():
    index = pd.date_range("2023-01-01", periods=400)
    for seed in range(5):
        y = pd.Series(np.random.default_rng(seed).poisson(0.25, 400), index)
        assert np.ptp(EvoForecaster(generations=0).fit_predict(y, fh=range(1, 8))) == 0
        assert EvoForecaster(random_state=0).fit_predict(y, fh=range(1, 8)).between(0.1, 0.5).all()


def test_a_stock_out_is_held_against_the_level_of_its_own_time():
    y = pd.Series(np.random.default_rng(0).normal(100, 3, 300), pd.date_range("2024", periods=300))
    y.iloc[100:110] = 0
    y.iloc[200:] += 60
    found = EvoForecaster(generations=0).fit(y).anomalies().set_index("kind")
    assert found["expected"][["episode", "shift"]].to_list() == pytest.approx([100, 100], abs=6)


def test_an_old_shift_does_not_widen_the_steps_beyond_the_fitted_horizon():
    y = pd.Series(
        np.random.default_rng(0).normal(100, 2, 120), pd.period_range("2010", None, 120, "M")
    )
    widths = []
    for size in (0, 60):
        shifted = y + size * (np.arange(120) >= 80) - size
        forecaster = EvoForecaster(random_state=0).fit(shifted, fh=[1])
        widths.append(np.ptp(forecaster.predict_interval(fh=[4]).to_numpy()))
    assert kinds(forecaster) == ["shift"]
    assert widths[1] < 2 * widths[0]


def test_the_time_before_a_launch_is_no_closure():
    rng, days = np.random.default_rng(0), pd.date_range("2020-01-01", periods=1528)
    X = pd.DataFrame({"day": np.where(rng.random(1528) < 0.1, "holiday", "no")}, days)
    X.iloc[1494:1500] = "no"
    X.iloc[1497] = "holiday"
    y = pd.Series(rng.normal(3000, 300, 1500).round() * (np.arange(1500) >= 1494), days[:1500])
    forecast = EvoForecaster(generations=0).fit(y, X, range(1, 29)).predict(X=X)
    assert forecast.between(2000, 4000).all()


def test_the_end_of_a_dip_is_no_episode():
    days = pd.date_range("2020-01-01", periods=730)
    y = pd.Series(20 * np.exp(np.random.default_rng(0).normal(0, 0.15, 730)), days)
    y.iloc[430:435] = [6, 2, 0.5, 0.4, 0.4]
    y.iloc[700] = 0.01
    forecaster = EvoForecaster(generations=0).fit(y, fh=range(1, 8))
    found = forecaster.anomalies()
    assert (found["until"] - found["time"]).max() < pd.Timedelta(days=10)
    assert forecaster.predict().between(15, 25).all()


def test_a_sudden_rise_in_a_series_that_swings_as_far_is_no_shift():
    # Each brood rises in some steps and dies off slowly. One of them hatches all at once.
    brood = np.r_[np.linspace(0, 3.5, 7)[1:], np.linspace(3.5, 0, 15)[1:]]
    logs = np.tile(brood, 6) + np.random.default_rng(0).normal(0, 0.1, 120)
    logs[60:66] = 3.5
    forecaster = EvoForecaster(random_state=0).fit(pd.Series(100 * np.exp(logs)), fh=[1])
    assert "shift" not in kinds(forecaster)
