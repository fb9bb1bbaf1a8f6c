"""Effects that are spread through time, which only factors that compose can say."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, run_exported


def fitted(truth, horizon, X=None, noise=0.03, **params):
    y = truth * (1 + noise * np.random.default_rng(5).normal(size=len(truth)))
    forecaster = EvoForecaster(random_state=0, **params)
    return forecaster.fit(y[:-horizon], X, fh=range(1, horizon + 1)), y[:-horizon]


def assert_forecast(forecaster, y, truth, X=None, within=0.06):
    forecast = forecaster.predict(X=X)
    np.testing.assert_allclose(forecast, truth[forecast.index], rtol=within)
    exported = run_exported(forecaster.to_python(), "forecast")
    assert_close(exported(y, X, times=truth.index), forecast)
    assert_close(forecaster.components(X=X).sum(axis=1), forecast)


def bursts(index, share=0.15):
    rng = np.random.default_rng(2)
    spend = (rng.random(len(index)) < share) * rng.uniform(20, 60, len(index))
    spend[-9] = 60
    return pd.Series(spend, index, name="spend")


@pytest.mark.parametrize(("freq", "lag", "words"), [("D", 11, "11 days"), ("h", 5, "5 hours")])
def test_an_input_acts_later(freq, lag, words):
    spend = bursts(pd.date_range("2021", periods=500, freq=freq))
    truth = 300 + 2 * spend.shift(lag, fill_value=0)
    forecaster, y = fitted(truth, 12, spend.to_frame())
    assert f"spend {words} before" in forecaster.effects()["term"][0]
    assert_forecast(forecaster, y, truth, spend.to_frame())


def test_an_input_lingers():
    spend = bursts(pd.date_range("2021", periods=600))
    truth = 300 + 12 * spend.ewm(alpha=0.2, adjust=False).mean()
    forecaster, y = fitted(truth, 12, spend.to_frame(), noise=0.02)
    assert "80% is left each day" in forecaster.effects()["term"][0]
    assert_forecast(forecaster, y, truth, spend.to_frame())


def test_buyers_wait_for_a_sale_that_lies_beyond_the_horizon():
    days = pd.date_range("2021", periods=700)
    starts = np.append(np.cumsum(np.random.default_rng(0).integers(20, 45, 19)), 696)
    sale, waiting = (np.isin(np.arange(700), starts[:, None] + k) for k in ([0, 1], [-3, -2, -1]))
    X = pd.DataFrame({"sale": 1.0 * sale}, days)
    truth = pd.Series(90 * (1 + sale) * (1 - 0.3 * waiting), days)[:-5]
    forecaster, y = fitted(truth, 5, X)
    assert truth.iloc[-1] == pytest.approx(63)
    assert_forecast(forecaster, y, truth, X)


def test_the_series_own_past_as_an_input_is_not_read_ahead():
    rng = np.random.default_rng(0)
    y = pd.Series(1.0 * rng.poisson(8, 400) * (rng.random(400) < 0.2), name="y")
    forecaster = EvoForecaster(random_state=0).fit(y, y.shift(2).fillna(0).to_frame("past"), fh=1)
    assert not forecaster.effects()["term"].str.contains("after").any()


def test_a_season_of_months_in_daily_data():
    days = pd.date_range("2020-02-01", "2023-08-31")
    truth = pd.Series(np.where(days.month.isin([6, 7]), 150.0, 60.0), days)
    assert_forecast(*fitted(truth, 130), truth, within=0.1)


def test_a_season_seen_once_is_expected_in_part():
    days = pd.date_range("2022-01-01", "2023-09-10")
    truth = pd.Series(np.where(days.month == 8, 60.0, 100.0), days)
    forecast = fitted(truth, 70)[0].predict()
    assert 65 < forecast["2023-08-03":"2023-08-29"].mean() < 85
    np.testing.assert_allclose(forecast[:"2023-07-28"], 100, rtol=0.05)


def test_a_long_window_follows_its_moving_feast():
    feasts = pd.Timestamp("2019-10-20") + pd.to_timedelta(354 * np.arange(8), "D")
    days = pd.date_range("2019-01-01", "2023-09-20")
    before = np.any([(days < day) & (days >= day - pd.Timedelta(days=24)) for day in feasts], 0)
    truth = pd.Series(np.where(before, 260.0, 200.0), days)
    forecaster, y = fitted(truth, 60, holidays=dict.fromkeys(feasts, "the fair"))
    assert forecaster.effects()["term"][0] == "on the 24 days before the fair"
    assert_forecast(forecaster, y, truth)


def test_a_day_that_repeats_every_three_weeks():
    days = pd.date_range("2022", periods=520)
    truth = pd.Series(np.where(np.arange(520) % 21 == 3, 75.0, 50.0), days)
    forecaster, y = fitted(truth, 25)
    assert "Tuesday every 3 weeks" in forecaster.effects()["term"][0]
    assert_forecast(forecaster, y, truth)


def test_a_wave_with_a_period_of_its_own():
    days = pd.date_range("2021", periods=900)
    truth = pd.Series(100 + 12 * np.sin(2 * np.pi * np.arange(900) / 29.53), days)
    forecaster, y = fitted(truth, 30)
    assert "cycle of 29.5 days" in forecaster.components()
    assert_forecast(forecaster, y, truth, within=0.04)


@pytest.mark.parametrize(("freq", "place", "words"), [("B", 2, "third"), ("D", -4, "fourth-last")])
def test_a_working_day_of_the_month(freq, place, words):
    days = pd.date_range("2021-03", "2023-02-28", freq=freq)
    working = days[days.weekday < 5]
    busy = days.isin(pd.Series(working).groupby(working.to_period("M")).nth(place))
    truth = pd.Series(np.where(busy, 64.0, 40.0), days)
    forecaster, y = fitted(truth, 80)
    assert f"on the {words} working day of the month" in " ".join(forecaster.explain().split())
    assert_forecast(forecaster, y, truth)


@pytest.mark.parametrize("given", [False, True])
def test_a_payday_moves_before_weekends_and_holidays(given):
    days = pd.date_range("2020-01", "2023-01-31")
    christmas = days[days.strftime("%m%d").isin(["1223", "1224", "1225"])]
    working = days[days.weekday < 5].difference(christmas)
    paydays = working[working.searchsorted(days[days.day == 25], "right") - 1]
    truth = pd.Series(np.where(days.isin(paydays), 135.0, 90.0), days)
    name = "day 25 of the month or else the working day before (holidays aside)"
    forecaster, y = fitted(
        truth, 130, holidays=list(christmas), priors={name: 0.5} if given else {}
    )
    assert name in forecaster.components()
    assert_forecast(forecaster, y, truth)


@pytest.mark.parametrize(("freq", "count", "name"), [("D", 330, "open"), ("W", 210, "shut")])
def test_buyers_stock_up_before_a_closure_and_return_after_it(freq, count, name):
    times = pd.date_range("2019-01-06", periods=count, freq=freq)
    starts = np.cumsum(np.random.default_rng(4).integers(12, 25, count))
    starts = np.append(starts[starts < count - 16], count - 6)
    before, shut, after = (np.isin(range(count), starts[:, None] + k) for k in (-1, [0, 1], 2))
    X = pd.DataFrame({name: 1.0 * (shut if name == "shut" else ~shut)}, times)
    truth = pd.Series(70 * ~shut * (1 + 0.5 * before + 0.25 * after), times)
    forecaster, y = fitted(truth, 10, X)
    told = forecaster.effects(net=True).set_index("term")["size"]
    step, closed = ("day", "open is 0") if freq == "D" else ("week", "shut is 1")
    sizes = told[[f"the {step} {side} {closed}" for side in ("before", "after")]]
    np.testing.assert_allclose(sizes, [0.5, 0.25], atol=0.05)
    assert_forecast(forecaster, y, truth, X)


@pytest.mark.parametrize(("freq", "count", "first"), [("D", 400, 20), ("W", 180, 3)])
def test_more_tills_add_sales_and_do_not_compound(freq, count, first):
    times, rng = pd.date_range("2019-01-06", periods=count, freq=freq), np.random.default_rng(7)
    X = pd.DataFrame({"tills": first + np.cumsum(rng.random(count) < 25 / count)}, times)
    X.iloc[-4:] += 15
    X["offer"] = 1.0 * (rng.random(count) < 0.2)
    truth = 30 * X["tills"] * (1 + 0.5 * X["offer"])
    forecaster, y = fitted(truth, 8, X)
    assert_forecast(forecaster, y, truth, X)
    far = X.assign(tills=X["tills"] + 1e7)
    assert_close(fitted(truth, 8, far)[0].predict(X=far), forecaster.predict(X=X), 1e-4)


def test_an_effect_that_does_compound_still_does():
    days = pd.date_range("2022", periods=400)
    X = pd.DataFrame({"heat": np.random.default_rng(3).uniform(5, 30, 400)}, days)
    X.iloc[-3:] = 40
    truth = 50 * np.exp(0.05 * X["heat"])
    assert_forecast(*fitted(truth, 6, X), truth, X)
