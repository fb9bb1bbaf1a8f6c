"""Series that can be read in several ways, and whose reading must be able to change."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast.parts import Pinball

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")

STEPS = range(1, 8)


def days(values, name="sales"):
    return pd.Series(values, pd.date_range("2023-05-01", periods=len(values)), float, name)


def noisy(level, count, seed=0, spread=0.03):
    return level * np.random.default_rng(seed).normal(1, spread, count)


def fitted(y, X=None, fh=STEPS, **params):
    return EvoForecaster(random_state=0, **params).fit(y, X, fh=fh)


def width(forecaster):
    return np.ptp(forecaster.predict_interval(coverage=0.8).to_numpy(), axis=1)


@pytest.mark.parametrize(
    "before",
    [np.full(90, 12.0), 12 + 0.5 * np.arange(90), np.append(noisy(30, 60), np.zeros(30))],
    ids=["constant", "exact", "ended"],
)
def test_a_reading_is_given_up_without_a_new_fit(before):
    y = days(np.append(before, noisy(80, 30)))
    forecaster = fitted(y[:90]).update(y[90:], update_params=False)
    assert forecaster.predict().between(72, 88).all()
    assert width(forecaster).min() > 2


def test_a_closed_weekday_opens_without_a_new_fit():
    y = days(noisy(60, 210))
    y[:140] *= y.index[:140].weekday != 0
    forecaster = fitted(y[:140])
    assert (forecaster.predict() == 0).sum() == 1
    assert forecaster.update(y[140:], update_params=False).predict().between(50, 70).all()


def test_a_product_that_has_just_begun_is_no_slow_mover():
    y = days(np.append(np.zeros(200), noisy(70, 6)))
    assert fitted(y).predict().between(60, 80).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_slow_mover_with_a_long_history_keeps_its_rate(seed):
    y = days(np.random.default_rng(seed).poisson(0.4, 700))
    assert 0.28 < fitted(y, fh=range(1, 15)).predict().mean() < 0.52


def test_a_slip_of_the_pen_does_not_set_a_slow_movers_rate():
    y = days(np.random.default_rng(1).poisson(0.5, 200))
    y.iloc[-9] = 4000
    assert fitted(y).predict().between(0.25, 0.9).all()


def test_a_flagged_stock_out_is_no_end():
    out = days(np.isin(np.arange(207), [*range(60, 70), *range(180, 200)]), "out")
    y = (days(noisy(90, 207)) * (1 - out))[:200]
    assert fitted(y, out.to_frame()).predict(X=out.to_frame()).between(80, 100).all()


def test_a_series_that_has_come_back_before_is_expected_back():
    once = np.append(noisy(50, 280), np.zeros(20))
    often = once * ~np.isin(np.arange(300), [*range(41, 56), *range(130, 152), *range(186, 199)])
    last = [fitted(days(y), fh=range(1, 61)).predict().iloc[-1] for y in (once, often)]
    assert last[0] == 0
    assert last[1] > 15


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rise_that_is_over_is_no_season_and_no_trend(sign):
    y = sign * days(np.minimum(20 + 3 * np.arange(75), 170) + noisy(1, 75, spread=1))
    forecaster = fitted(y)
    assert (sign * forecaster.predict()).between(162, 179).all()
    assert forecaster.anomalies().empty


def test_a_ceiling_holds_for_the_forecast_and_its_interval():
    y = days(np.minimum(noisy(235, 200, spread=0.1), 240))
    assert fitted(y).predict_interval(coverage=0.95).max(axis=None) <= 240


def test_an_input_that_caps_the_series_caps_its_interval():
    seats = days(np.random.default_rng(2).choice([80, 120, 160], 207), "seats").to_frame()
    y = np.minimum(days(noisy(125, 207, spread=0.15)), seats["seats"]).rename("sold")[:200]
    upper = fitted(y, seats).predict_interval(X=seats, coverage=0.95).iloc[:, 1]
    assert (upper <= seats["seats"][200:]).all()


def test_a_running_total_is_never_expected_below_its_last_value():
    y = days(np.random.default_rng(3).poisson(2, 120).cumsum())
    assert fitted(y).predict_interval(coverage=0.95).min(axis=None) >= y.iloc[-1]


def test_a_total_to_date_starts_again_with_the_month():
    daily = days(noisy(10, 158))
    y = daily.groupby(daily.index.month).cumsum()
    np.testing.assert_allclose(fitted(y[:151]).predict(), y[151:], rtol=0.1)


def test_an_input_that_has_stopped_acting_fades():
    promo = days(np.random.default_rng(4).random(407) < 0.3, "promo")
    y = days(noisy(100, 407)) * (1 + 0.5 * promo * (np.arange(407) < 280))
    X = promo.mask(promo.index > y.index[399], 1.0).to_frame()
    forecaster = fitted(y[:280], X).update(y[280:400], X, update_params=False)
    assert forecaster.predict(X=X).between(93, 108).all()


def test_an_input_that_leads_by_months_is_used_though_its_future_is_unknown():
    months = pd.period_range("2012-01", periods=124, freq="M")
    orders = pd.Series(noisy(500, 124, 5, 0.2), months, name="orders")
    y = (orders.shift(4) * noisy(1, 124, 6, 0.01)).rename("deliveries")[4:]
    forecaster = fitted(y[:-4], orders[4:-4].to_frame(), range(1, 5), past_only="orders")
    np.testing.assert_allclose(forecaster.predict(), y[-4:], rtol=0.06)


@pytest.mark.parametrize("meaning", ["nothing applied", "as before"])
def test_blanks_are_taken_for_what_the_history_shows(meaning):
    rng = np.random.default_rng(7)
    given = days(np.where(rng.random(307) < 0.25, rng.choice([10, 20, 30], 307), np.nan), "cut")
    given.iloc[300:] = 30 if meaning == "as before" else [30, *[np.nan] * 6]
    given.iloc[0] = 30
    cut = given.fillna(0) if meaning == "nothing applied" else given.ffill()
    y = days(noisy(100, 307)) * (1 + cut / 50)
    forecast = fitted(y[:300], given.to_frame()).predict(X=given.to_frame())
    np.testing.assert_allclose(forecast, 100 * (1 + cut[300:] / 50), rtol=0.06)


def test_a_label_that_was_never_seen_acts_as_the_usual_one():
    labels = np.where(np.random.default_rng(8).random(207) < 0.2, "sale", "plain").astype(object)
    labels[200:] = "leaflet"
    y = days(noisy(100, 207) * (1 + 0.6 * (labels == "sale")))
    X = pd.DataFrame({"offer": labels}, y.index)
    assert fitted(y[:200], X[:200]).predict(X=X).between(94, 106).all()


@pytest.mark.parametrize("count", [5, 300])
def test_an_event_without_a_history_gets_the_size_that_it_was_given(count):
    y = days(noisy(100, count))
    fair = {"fair": [y.index[-1] + pd.Timedelta(days=3)]}
    forecast = fitted(y, holidays=fair, priors={"fair": 0.8}).predict()
    assert forecast.iloc[2] / forecast.iloc[[1, 3]].mean() == pytest.approx(1.8, rel=0.05)


def test_pinball_forecasts_its_quantile_and_leaves_the_quantiles_alone():
    y = days(noisy(100, 200, spread=0.1))
    forecaster = fitted(y, fitness=Pinball(0.9))
    assert forecaster.predict().between(109, 118).all()
    assert forecaster.predict_quantiles(alpha=0.5).iloc[:, 0].between(96, 104).all()


def test_the_total_of_noise_is_not_far_less_certain_than_theory_says():
    months = pd.period_range("2016-01", periods=96, freq="M")
    noises = (pd.Series(noisy(200, 96, seed, 0.05), months) for seed in range(15))
    totals = pd.concat(fitted(y, fh=range(1, 13)).predict_total() for y in noises)
    exact = 2 * 1.2816 * 10 * np.sqrt(12 + 144 / 96)
    assert 0.9 < (totals["upper"] - totals["lower"]).median() / exact < 1.35
