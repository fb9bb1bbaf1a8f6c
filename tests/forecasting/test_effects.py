"""Inputs, holidays and dates that are planted in a series are found, sized and put on the day."""

import re

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from hypothesis import given, settings
from hypothesis import strategies as st

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, remarks, run_exported
from tests.forecasting.everyday import HORIZON, assert_near, sample, samples

some = settings(max_examples=12)


def planted(seed=0, length=1130):
    """Return daily sales with a hinge, a promotion and Easter Monday, and two idle inputs."""
    rng, index = np.random.default_rng(seed), pd.date_range("2019-03-20", periods=length)
    season = np.sin(2 * np.pi * index.dayofyear.to_numpy() / 365)
    X = pd.DataFrame(
        {
            "temp": 17 + 8 * season + rng.normal(0, 4, length),
            "promo": rng.random(length) < 0.08,
            "idle": rng.normal(size=length).cumsum(),
            "slow": rng.normal(size=length).cumsum(),
        },
        index,
    )
    monday = np.array([(day.date() - easter(day.year)).days == 1 for day in index])
    effects = 0.02 * (X["temp"] - 21).clip(0) + np.log(1.3) * X["promo"] + np.log(0.5) * monday
    level = 0.2 * (index.dayofweek == 5) + rng.normal(0, 0.004, length).cumsum()
    return (500 * np.exp(level + effects + rng.normal(0, 0.03, length))).rename("sales"), X


@pytest.fixture(scope="module")
def shop():
    y, X = planted()
    return EvoForecaster(random_state=0).fit(y[:-14], X, fh=14), y, X


def test_planted_effects_are_sized_and_idle_inputs_left_out(shop):
    forecaster, _, X = shop
    effects = forecaster.effects(net=True).drop_duplicates("component").set_index("component")
    terms = forecaster.effects()
    assert set(terms["component"][terms["size"].abs() > 0.01]) == {"temp", "promo", "Easter"}
    assert effects.loc["promo", "low"] < 0.3 < effects.loc["promo", "high"]
    assert effects.loc["Easter", "size"] == pytest.approx(-0.5, rel=0.15)
    assert effects.loc["Easter", "occurrences"] == 3
    hot, mild = (forecaster.predict(X=X.assign(temp=temp)).sum() for temp in (31, 15))
    assert np.log(hot / mild) == pytest.approx(0.2, rel=0.15)
    assert "Not used: idle, slow." in forecaster.explain()
    moves = forecaster.importance()["effect"]
    assert moves[["promo", "temp", "Easter"]].min() > moves["idle"] == 0


def test_the_account_is_short_and_in_full_gives_every_term(shop):
    text = shop[0].explain()
    assert len(text) < 800
    assert text.startswith("sales = level × week × the effects below")
    assert re.search(r"\+(29|30|31)% +when promo is 1", text)
    assert not re.search("Baseline|Evolution|search|MAE", text)
    assert re.search(r"The effects multiply.*temp above", shop[0].explain(full=True), re.DOTALL)
    assert shop[0].explain(full=True).startswith(text + "\n\nBaseline: ")


def test_components_sum_to_the_forecast_in_and_out_of_sample(shop):
    forecaster, _, X = shop
    fh = [-400, -3, 0, *range(1, 15)]
    parts = forecaster.components(fh, X)
    assert parts.columns[:6].tolist() == ["level", "week", *X]
    np.testing.assert_allclose(
        parts.sum(axis=1), forecaster.clone().fit(shop[1][:-14], X, fh=14).predict(fh, X)
    )
    assert parts["Easter"][parts["Easter"] != 0].index.tolist() == [pd.Timestamp("2022-04-18")]
    assert ((parts["promo"] > 0) == X["promo"][parts.index]).all()


def test_effects_survive_storage_and_export(shop, tmp_path):
    forecaster, y, X = shop
    forecaster.to_json(tmp_path / "shop.json")
    loaded = EvoForecaster.from_json(tmp_path / "shop.json")
    assert loaded.predict(X=X).equals(forecaster.predict(X=X))
    assert loaded.explain(full=True) == forecaster.explain(full=True)
    exported = run_exported(forecaster.to_python(), "forecast")(y[:-14], X, times=X.index)
    assert_close(exported, forecaster.predict(X=X))
    assert {"baseline", "promo"} < {str(s) for s in forecaster.to_sympy().free_symbols}


def test_the_front_holds_shorter_sums_that_can_be_chosen():
    y, X = planted()
    forecaster = EvoForecaster(random_state=0).fit(y[:-14], X, fh=14)
    assert forecaster.front()["size"].is_monotonic_increasing
    assert len(forecaster.progress())
    assert len(forecaster.choose(0).effects()) == 1 == forecaster.summary()["size"][0]
    capped = EvoForecaster(random_state=0).set_params(representation__max_size=2)
    assert len(capped.fit(y[:-14], X, fh=14).effects()) == 2


def test_nothing_after_the_cutoff_or_the_step_is_read(shop):
    forecaster, y, X = shop
    other = X.astype(float)
    other.iloc[-7:] = 0.0
    changed = EvoForecaster(random_state=0).fit(y[:-14], other, fh=14)
    assert changed.predict(X=other)[:7].equals(forecaster.predict(X=X)[:7])


@some
@given(samples(), st.sampled_from([24, 40, 100]))
def test_a_strong_price_counts_on_a_short_history_at_every_step(case, length):
    rng = np.random.default_rng(len(case.y))
    X = pd.DataFrame({"price": rng.uniform(4, 6, length + HORIZON)})
    X.index = pd.date_range("2020-01-01", periods=len(X), freq=case.y.index.freq)
    truth = 900 - 80 * X["price"]
    y = truth[:length] + rng.normal(0, 5, length)
    assert_near(case.fit(y, X).predict(X=X), truth[length:], 0.05)


@some
@given(samples(), st.booleans())
def test_a_flag_or_label_that_always_meant_zero_gives_zero(case, labelled):
    shut = np.random.default_rng(len(case.y)).random(len(case.truth)) < 0.1
    shut[[5, 17, 22, -3]], shut[-2] = True, False
    X = pd.DataFrame(
        {"state": np.where(shut, "shut", "open") if labelled else ~shut}, case.truth.index
    )
    forecaster = case.fit(case.y * ~shut[:-HORIZON], X)
    assert_near(forecaster.predict(X=X), case.future * ~shut[-HORIZON:])
    assert not forecaster.predict_interval(X=X, coverage=0.95).iloc[-3].any()
    np.testing.assert_allclose(
        forecaster.components(X=X).sum(axis=1), forecaster.predict(X=X), atol=1e-9
    )


def test_a_weekday_that_is_always_zero_is_closed():
    case = sample("D", 200, 1)
    opens = case.truth.index.dayofweek < 5
    forecaster = case.fit(case.y * opens[:200])
    assert_near(forecaster.predict(), case.future * opens[200:])
    assert re.search("0 +on Sat and Sun", forecaster.explain())


def peaks(index, is_peak):
    truth = pd.Series(80 + 70.0 * np.asarray(is_peak), index)
    return truth, truth[:-HORIZON] + np.random.default_rng(3).normal(0, 2.5, len(index) - HORIZON)


DAYS = pd.date_range("2017-06-01", "2020-03-03")
WEEKS = pd.date_range("2009-01-03", "2017-01-21", freq="W-SAT")
MONTHS = pd.period_range("2006-01", "2016-06", freq="M")
WORKDAYS = pd.bdate_range("2018-01-01", "2019-09-04")


@pytest.mark.parametrize("generations", [None, 0])
@pytest.mark.parametrize(
    ("index", "is_peak"),
    [
        (DAYS, DAYS.is_month_end),
        (DAYS, DAYS.day == 1),
        (WORKDAYS, WORKDAYS.isin(pd.date_range("2018", "2020", freq="BME"))),
        (WEEKS, (WEEKS.month == 12) & (WEEKS.day >= 18) & (WEEKS.day <= 24)),
        (MONTHS, [month.month == easter(month.year).month for month in MONTHS]),
    ],
)
def test_peaks_tied_to_the_calendar_land_on_their_date(index, is_peak, generations):
    truth, y = peaks(index, is_peak)
    forecaster = EvoForecaster(generations=generations, random_state=0).fit(y, fh=HORIZON)
    assert_near(forecaster.predict(), truth[-HORIZON:], 0.2)
    assert forecaster.anomalies().empty


@pytest.mark.parametrize("representation", ["auto", "regression_tree"])
def test_the_users_own_dates_count_after_being_seen_twice(representation, tmp_path):
    index = pd.date_range("2023-01-01", periods=208)
    fairs = index[[40, 95, 150, 204]]
    truth, y = peaks(index, index.isin(fairs))
    forecaster = EvoForecaster(representation, holidays={"it's a fair": fairs}, random_state=0)
    forecast = forecaster.fit(y, fh=HORIZON).predict()
    assert_near(forecast, truth[-HORIZON:], 0.15)
    assert forecaster.importance().index[0] == "it's a fair"
    assert_close(run_exported(forecaster.to_python(), "forecast")(y, times=index), forecast)
    forecaster.to_json(tmp_path / "fair.json")
    refitted = EvoForecaster.from_json(tmp_path / "fair.json").update(y[-2:]).predict()
    assert refitted.equals(forecaster.update(y[-2:]).predict())
    assert_near(refitted, forecast, 0.01)


def test_a_country_teaches_a_holiday_that_the_history_has_not_shown():
    index = pd.date_range("2022-01-10", "2022-11-27")
    days = [
        "01-17",
        "02-21",
        "05-30",
        "06-19",
        "06-20",
        "07-04",
        "09-05",
        "10-10",
        "11-11",
        "11-24",
    ]
    truth, y = peaks(index, index.strftime("%m-%d").isin(days))
    forecast = EvoForecaster(holidays="US", random_state=0).fit(y, fh=HORIZON).predict()
    assert_near(forecast, truth[-HORIZON:], 0.1)


def test_wrong_holidays_are_refused_with_a_remedy():
    y = sample("D", 60, 0).y
    with pytest.raises(ValueError, match="DE-BY"):
        EvoForecaster(holidays="DE-BX").fit(y)
    with pytest.raises(ValueError, match="holidays need a series with dates"):
        EvoForecaster(holidays="US").fit(y.reset_index(drop=True))


def test_a_yearly_cycle_is_carried_a_year_ahead_and_the_horizon_changes_no_near_step():
    index = pd.date_range("2018-03-01", periods=1500)
    truth = pd.Series(200 + 60 * np.cos(2 * np.pi * np.arange(1500) / 365.25), index)
    y = truth[:-365] + np.random.default_rng(0).normal(0, 6, 1135)
    week, year = (EvoForecaster(random_state=0).fit_predict(y, fh=h) for h in (7, 365))
    assert_near(year, truth[-365:], 0.06)
    assert_near(year[:7], week, 0.005)


@pytest.mark.parametrize("pretrained", [False, True])
def test_a_new_shop_knows_christmas_from_the_others(pretrained):
    index, rng = pd.date_range("2020-09-01", "2022-12-27"), np.random.default_rng(0)
    eve = (index.month == 12) & (index.day == 24)
    sizes = {"a": (50, 1.8), "b": (900, 2.0), "c": (200, 2.3), "new": (70, 2.0)}
    shops = {
        name: pd.DataFrame({"y": level * lift**eve * rng.normal(1, 0.03, len(index))}, index)[:-7]
        for name, (level, lift) in sizes.items()
    }
    shops["new"] = shops["new"][-40:]
    if pretrained:
        new = shops.pop("new")["y"]
        forecaster = EvoForecaster(random_state=0).pretrain(pd.concat(shops), fh=7)
        forecast = forecaster.fit(new, fh=7).predict()
    else:
        forecaster = EvoForecaster(pooling="global", random_state=0).fit(pd.concat(shops), fh=7)
        forecast = forecaster.predict().loc["new", "y"]
        lifts = forecaster.effects().query("component == '24 December'").set_index("series")["size"]
        assert lifts["a"] < lifts["new"] < lifts["c"]
        assert_close(forecaster.components().sum(axis=1), forecaster.predict()["y"])
    assert_near(forecast, 70 * 2.0 ** eve[-7:], 0.1)


def test_a_panel_shares_a_price_effect_between_series_of_any_size():
    rng, index = np.random.default_rng(0), pd.MultiIndex.from_product([range(6), range(44)])
    X = pd.DataFrame({"price": rng.uniform(1, 3, len(index))}, index)
    truth = np.exp(np.repeat(np.linspace(5, 14, 6), 44) - X["price"]).rename("units")
    y, known = truth * rng.lognormal(0, 0.03, len(index)), index.get_level_values(1) < 40
    forecaster = EvoForecaster(pooling="global", random_state=0).fit(y[known], X, fh=4)
    assert_near(forecaster.predict(X=X)["units"], truth[~known])
    assert set(forecaster.summary()["origin"]) >= {"pooled"}


@pytest.mark.parametrize("generations", [None, 0])
@pytest.mark.parametrize("kind", ["nearly constant", "far outside", "one or blank", "copy"])
def test_a_suspect_input_has_a_bounded_effect_and_a_warning(kind, generations):
    case, rng = sample("D", 150, 2), np.random.default_rng(0)
    past = np.arange(158) < 150
    x = {
        "nearly constant": np.where(past, rng.normal(4.5, 1e-7, 158), 6.0),
        "far outside": rng.uniform(1, 2, 158) * np.where(past, 1, 1000),
        "one or blank": np.where(past & (rng.random(158) < 0.9), np.nan, 1.0),
        "copy": np.r_[case.y, np.zeros(8)],
    }[kind]
    y, X = (
        case.y + 20 * x[:150] if kind == "far outside" else case.y,
        pd.DataFrame({"odd": x}, case.truth.index),
    )
    with remarks() as said:
        forecast = EvoForecaster(generations=generations).fit(y, X, fh=HORIZON).predict(X=X)
    assert len(said) == 1
    assert "'odd'" in said[0]
    assert_near(forecast, case.future, 0.3)


def test_walks_and_noise_seldom_claim_a_gain():
    rng, claims = np.random.default_rng(0), 0
    index = pd.date_range("2020-01-01", periods=300)
    for number in range(30):
        steps = rng.normal(size=300)
        y = pd.Series(100 + (steps.cumsum() if number % 2 else steps), index)
        X = pd.DataFrame(rng.normal(size=(300, 2)).cumsum(axis=0), index)
        claims += " cut the " in EvoForecaster(random_state=0).fit(y, X, fh=5).explain(full=True)
    assert claims <= 1
