"""What the short account says of the level, the horizon, the error and the readings."""

import re

import holidays
import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")
DAYS = pd.date_range("2020-02-03", periods=1110)


def noise(size, count=DAYS.size, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def fit(y, X=None, horizon=14, index=DAYS, **params):
    y = pd.Series(np.asarray(y), index[: len(y)], name="sales")
    params = {"generations": 0, "random_state": 0} | params
    return EvoForecaster(**params).fit(y, X, fh=range(1, horizon + 1))


def number(account, before):
    return float(re.search(rf"{before}\s*(-?[\d,]*\.?\d+)", account)[1].replace(",", ""))


def test_the_level_is_an_average_step_and_the_week_lies_around_it():
    forecaster = fit(np.resize([900, 900, 900, 900, 900, 90, 30], 210) * np.exp(noise(0.03, 210)))
    account, week = forecaster.explain(), forecaster.predict()[:7]
    assert number(account, "  level") == pytest.approx(week.mean(), rel=0.01)
    assert number(account, "Sun") == pytest.approx(100 * (week.iloc[6] / week.mean() - 1), abs=1)


def test_the_hour_at_which_the_history_ends_makes_no_trend():
    hours = pd.date_range("2023-03-06", periods=24 * 35 + 4, freq="h")
    shape = 20 + 600 * np.sin(np.pi * (hours.hour - 4) / 24).to_numpy() ** 4
    drift = np.convolve(noise(0.04, len(hours)), 0.9 ** np.arange(30))[: len(hours)]
    forecaster = fit(shape * np.exp(drift), horizon=48, index=hours)
    account = forecaster.explain()
    assert number(account, "  level") == pytest.approx(forecaster.predict().mean(), rel=0.05)
    assert not re.search("rising|falling", account)


def test_noise_is_told_without_a_week_and_with_its_own_error():
    y = 400 + noise(20, 300)
    forecaster = fit(y)
    account = forecaster.explain()
    assert account.startswith("sales = level\n")
    assert number(account, "off by") == pytest.approx(20 * np.sqrt(2 / np.pi), rel=0.15)
    assert number(account, "averages") == pytest.approx(forecaster.predict().mean(), abs=0.5)
    assert number(account, "against") == pytest.approx(y[-14:].mean(), abs=0.5)


def test_the_error_of_a_walk_is_told_to_grow():
    account = fit(1000 + noise(10, 400).cumsum()).explain()
    assert number(account, "at first to") > 2 * number(account, "on average, from")


def test_rare_demand_says_how_often_there_is_none():
    account = fit(3.0 * (np.random.default_rng(1).random(500) < 0.2)).explain()
    assert "expect zero in about 8 days in 10" in account


def test_an_input_is_quoted_where_its_values_lie_and_in_few_digits():
    rng = np.random.default_rng(2)
    rain = rng.exponential(7, 414) * (rng.random(414) < 0.4)
    X = pd.DataFrame({"rain": rain, "display": (rng.random(414) < 0.3) * 2 / 3}, DAYS[:414])
    y = 300 * np.exp(-0.02 * rain + 0.4 * X["display"] + noise(0.02, 414))
    account = fit(y[:400], X).explain()
    quoted = re.findall(r"(?:at|is) ([\d.]+)", re.search("  rain .*", account)[0])
    assert 0 < max(map(float, quoted)) <= np.quantile(rain[:400], 0.96)
    assert "when display is 0.667" in account
    assert not re.search(r"\d:00", account)


def test_blanks_are_told_by_what_they_were_taken_for():
    rng = np.random.default_rng(3)
    offer = np.where(rng.random(314) < 0.3, rng.choice(["radio", "leaflet"], 314), None)
    price = 20 + 3 * np.sin(np.arange(314) / 3) + noise(0.3, 314, 4)
    X = pd.DataFrame({"offer": offer, "price": price}, DAYS[:314])
    y = 90 * np.exp(0.3 * pd.notna(offer) - 0.05 * (price - 20) + noise(0.02, 314))
    X.loc[DAYS[5:300:20], "price"] = np.nan
    account = fit(y[:300], X).explain()
    assert "against no offer" in account
    assert "An empty cell of offer is read as no offer." in account
    assert "An empty cell of price is read as its last value" in account
    assert "blank" not in account


def test_a_flag_beside_the_calendar_is_told_once_and_among_the_holidays():
    calendar = holidays.IT(years=range(2020, 2024), language="en_US")
    X = pd.DataFrame({"festa": [1.0 * (day in calendar) for day in DAYS]}, DAYS)
    christmas = (DAYS.month == 12) & (DAYS.day == 25)
    y = 700 * np.exp(-0.3 * X["festa"] - 0.9 * christmas + noise(0.02))
    forecaster = fit(y[:1000], X, holidays="IT")
    assert set(forecaster.effects()["component"]) >= {"festa", "Christmas Day"}
    account = forecaster.explain()
    assert re.search(r"holidays +-(69|70|71)% on Christmas Day", account)
    assert re.search(r"-2[567]% on other days when festa is 1", account)
    assert account.count("festa") == 1


def test_a_holiday_that_moves_to_a_weekday_is_not_a_new_one():
    days = pd.date_range("2019-06-03", "2021-12-20")
    account = fit(50 + noise(2, len(days)), index=days, holidays="US").explain()
    assert "Never seen" not in account
    assert "Christmas Day" in fit(50 + noise(2, 90), index=days[-90:], holidays="US").explain()


def test_a_count_of_weekdays_is_told_in_its_own_words():
    months = pd.date_range("2005-01-01", periods=181, freq="MS")
    starts = months.to_numpy().astype("M8[D]")
    saturdays = np.busday_count(starts[:-1], starts[1:], weekmask="Sat")
    account = fit(80 * np.exp(0.06 * saturdays + noise(0.005, 180)), index=months).explain()
    assert re.search(r"calendar +\+[56](\.\d)?% for each extra Saturday in the month", account)


def test_a_jump_at_the_end_is_told_with_its_other_reading():
    forecaster = fit(np.r_[60 + noise(2, 150), 95, 96])
    account = forecaster.explain()
    assert "the intervals also allow for it" in account
    assert number(account, "  level") == pytest.approx(forecaster.predict().mean(), rel=0.02)


def test_one_value_is_told_as_such():
    assert fit([17.5]).explain().splitlines() == [
        "sales has only one value, 17.5, and the forecast repeats it.",
        "The history is too short to say how far off that may be.",
    ]


def test_the_head_names_what_follows_and_a_broad_peak_is_told_by_its_month():
    weeks = pd.date_range("2019-01-07", periods=220, freq="W-MON")
    y = 300 * np.exp(0.3 * np.cos(2 * np.pi * (weeks.dayofyear - 197) / 365) + noise(0.03, 220))
    for horizon in (4, 60):
        account = fit(y, horizon=horizon, index=weeks).explain()
        assert account.startswith("sales = level × year\n")
        assert "highest (around July)" in account and "lowest (around January)" in account


def test_a_steady_level_is_the_whole_horizons_and_not_its_first_weeks():
    rng = np.random.default_rng(5)
    y = np.resize([1, 1, 1, 1, 1, 1.6, 1.1], 300) * 500 * np.exp(rng.normal(0, 0.4, 300))
    y[-2:] *= 2.5
    forecaster = fit(y, horizon=28)
    account = forecaster.explain()
    assert "steady" in account
    assert number(account, "  level") == pytest.approx(forecaster.predict().mean(), rel=0.003)


def test_the_level_is_not_called_an_average_where_effects_lift_the_average():
    X = pd.DataFrame({"promo": 1.0 * (noise(1, 314, 1) > 0.3)}, DAYS[:314])
    account = fit((100 * (1 + 2 * X["promo"]) + noise(3, 314))[:300], X).explain()
    assert re.search(r"level +(99|100|101)\S* on an ordinary day", account)


def test_an_error_that_varies_by_the_weekday_is_not_told_to_grow():
    y = 400 + noise(1, 700) * np.resize([5, 5, 5, 5, 5, 5, 40], 700)
    assert "at first" not in fit(y, horizon=28).explain()


def test_a_series_that_has_ended_is_told_without_an_error():
    account = fit(np.r_[60 + noise(5, 100), np.zeros(200)]).explain()
    assert "zero until it resumes" in account and "off by" not in account


def test_the_components_have_the_accounts_level_and_a_week_that_adds_nothing():
    forecaster = fit(np.resize([900, 900, 900, 900, 900, 90, 30], 210) * np.exp(noise(0.03, 210)))
    parts = forecaster.components()[:7].mean()
    assert parts["week"] == pytest.approx(0, abs=1e-6)
    assert parts["level"] == pytest.approx(number(forecaster.explain(), "  level"), rel=0.01)


def test_a_weekday_that_is_left_blank_is_a_guess_and_spoils_no_comparison():
    y = 100 + noise(5, 280)
    assert "against" in fit(y).explain()
    y[DAYS[:280].dayofweek == 6] = np.nan
    y[6], y[DAYS[:280].dayofweek == 4] = 10, 150
    account = fit(y).explain()
    assert "against" not in account
    assert "(Sun seldom had a value" in account


def test_the_time_of_year_and_a_run_of_dates_ahead_add_up_to_the_forecast():
    year = 0.3 * np.sin(2 * np.pi * DAYS.dayofyear.to_numpy() / 365.25)
    run = 0.4 * ((DAYS.month == 2) & (DAYS.day >= 20) & (DAYS.day <= 22))
    forecaster = fit(500 * np.exp(year + run + noise(0.02)))
    account = forecaster.explain()
    assert re.search(r"\+(48|49|50)% from 20 Feb to 22 Feb \(as every year\)", account)
    season = float(re.search(r"(\d+)% on average from the time of year", account)[1]) / 100
    expected = number(account, "  level") * (1 + season) * (1 + 0.49 * 3 / 14)
    assert forecaster.predict().mean() == pytest.approx(expected, rel=0.02)


def test_a_pattern_of_the_year_says_so_if_a_year_lacked_it():
    year = 0.3 * np.sin(2 * np.pi * DAYS.dayofyear.to_numpy() / 365.25)
    assert "clear in" not in fit(500 * np.exp(year + noise(0.02))).explain()
    account = fit(500 * np.exp(year * (DAYS.year > 2020) + noise(0.02))).explain()
    assert "(clear in only 2 of the last 3 years)" in account
