"""Totals by period, at several levels, and at a service level."""

import numpy as np
import pandas as pd
import pytest

from tests.adapters.sktime.samples import (
    assert_close,
    assert_same,
    month_to_date,
    quick,
    remarks,
    stacked,
    wavy,
)


def fitted(y, horizon):
    return quick(None, generations=0).fit(y, fh=range(1, horizon + 1))


def series(end, freq="D", seed=0, **options):
    index = pd.date_range(end=end, periods=120, freq=freq, **options)
    return pd.Series(wavy(120, seed, 7), index, name="sales")


@pytest.fixture(scope="module")
def daily():
    return fitted(series("2024-05-20"), 50)


def test_a_month_holds_what_has_happened_and_what_is_forecast(daily):
    totals, forecast = daily.predict_total(period="M"), daily.predict()
    so_far = daily.observed()["2024-05"].sum()
    assert totals.index.equals(pd.period_range("2024-05", "2024-07", freq="M"))
    assert_close(totals["actual"], [so_far, 0, 0])
    assert_close(totals["total"] - totals["actual"], forecast.resample("MS").sum())
    assert totals["partial"].tolist() == [False, False, True]
    rest = daily.predict_total(range(1, 12)).iloc[0]
    assert_close(totals.iloc[0, :3] - so_far, rest, 0.005)
    for spelling in ("monthly", "ME", "MS", pd.offsets.MonthEnd()):
        assert_same(daily.predict_total(period=spelling), totals)


def test_a_horizon_that_skips_steps_leaves_its_periods_partial(daily):
    totals = daily.predict_total([3, *range(42, 73)], period="M")
    assert totals["partial"].to_dict() == {pd.Period("2024-05"): True, pd.Period("2024-07"): False}
    assert str(daily.predict_total(period="6M").index[1]) == "2024-07"


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range(end="2024-05-26", periods=120, freq="W-SUN"),
        pd.date_range(end="2024-05-20", periods=120, freq="W-MON", tz="Europe/Rome"),
        pd.period_range(end="2024-05-26", periods=120, freq="W"),
    ],
)
def test_a_week_that_straddles_two_months_is_shared_by_its_days(index):
    y = pd.Series(wavy(120), index).round()
    forecaster = fitted(y, 5)
    totals, weeks = forecaster.predict_total(period="M", alpha=0.9), forecaster.predict().to_numpy()
    so_far = y.iloc[-4] * 5 / 7 + y.iloc[-3:].sum()
    assert_close(totals["total"], [so_far + weeks[0] * 5 / 7, weeks[0] * 2 / 7 + weeks[1:].sum()])
    assert not totals["partial"].any()
    assert not (totals["quantile"] % 1).any()


def test_weeks_start_on_their_sundays_where_the_holidays_show_that():
    y = series("2024-05-26", "W-SUN")
    y.iloc[(fairs := [7, 24, 38, 59, 71, 90, 104])] += 60
    holidays = dict.fromkeys(y.index[fairs] + pd.Timedelta(days=3), "Fair")
    forecaster = quick(None, generations=0, holidays=holidays).fit(y, fh=[1])
    assert_close(forecaster.predict_total(period="M")["actual"], [y.iloc[-1] / 7])


def test_weeks_keep_their_own_days_and_quarters_their_months():
    weekly = fitted(series("2024-05-24", "W-FRI"), 3)
    assert_close(weekly.predict_total(period="W")["total"], weekly.predict())
    for freq, end in [("MS", "2024-03-01"), ("BME", "2024-03-29"), ("QE", "2024-03-31")]:
        forecaster = fitted(y := series(end, freq), 3 if freq == "QE" else 9)
        ((total, *_, partial),) = forecaster.predict_total(period="Y").to_numpy()
        assert total == pytest.approx(y["2024":].sum() + forecaster.predict().sum())
        assert not partial


def test_days_are_those_of_the_local_clock():
    forecaster = fitted(y := series("2024-10-26 09:00", "h", tz="Europe/Rome"), 14 + 25)
    totals = forecaster.predict_total(period="D")
    assert_close(totals["total"], pd.concat([y, forecaster.predict()]).resample("D").sum()[-2:])
    assert not totals["partial"].any()


def test_latest_blanks_are_forecast_and_a_gap_makes_its_period_partial():
    y = series("2024-05-20")
    late, gap = (fitted(y.mask(y.index.isin(y.index[rows])), 11) for rows in ([-2, -1], [-5]))
    total, *_, actual, partial = late.predict_total(period="M").iloc[0]
    assert total - actual == pytest.approx(late.predict(range(-1, 12)).sum())
    assert not partial
    assert gap.predict_total(period="M")["partial"].item()


def test_a_total_to_date_counts_once():
    y = month_to_date()[:"2024-06-25"]
    forecaster = fitted(y, 36)
    with remarks() as said:
        months, weeks = (forecaster.predict_total(period=each) for each in "MW")
    assert_close(months["total"], forecaster.predict()[["2024-06-30", "2024-07-31"]])
    assert_close(months["actual"], [y.iloc[-1], 0])
    assert (weeks["total"] - weeks["actual"]).sum() == pytest.approx(
        months["total"].sum() - y.iloc[-1]
    )
    assert "total to date" in said[0]


def test_levels_add_up_with_series_that_are_behind_or_have_ended():
    ends = {("n", 1): "2024-05-28", ("n", 2): "2024-05-25", ("s", 1): "2024-05-28"}
    ends["s", 3] = "2024-05-04"
    own = {key: series(end, seed=n) for n, (key, end) in enumerate(ends.items())}
    forecaster = fitted(y := stacked(own, ["region", "item", "time"]), 10)
    by = [["region", "item"], ["region"], "all"]
    totals = forecaster.predict_total(by=by, period="M", alpha=0.95)
    assert totals.index.names == ["region", "item", "period"]
    items, regions, whole = totals[:8], totals[8:12], totals[12:]
    assert whole.index[0][:2] == ("all", "all")
    for column in ("total", "actual"):
        assert_close(items[column].groupby(["region", "period"]).sum(), regions[column])
        assert_close(regions[column].groupby("period").sum(), whole[column])
    may = y[y.index.get_level_values("time") >= "2024-05"]
    assert whole["actual"].iloc[0] == pytest.approx(may["sales"].sum())
    behind = forecaster.predict(range(1, 14)).loc["n", 2]["sales"].resample("MS").sum()
    assert_close((items["total"] - items["actual"])[2:4], behind)
    assert whole["partial"].tolist() == [False, True]
    # Stock that is held for all covers more than the items' own, added up.
    assert whole["total"].iloc[1] < whole["quantile"].iloc[1] < items["quantile"][1::2].sum()
    flat = forecaster.predict_total(by=[["item"], []])
    assert flat.index.tolist() == [1, 2, 3, "all"]
    assert_close(flat[-1:], forecaster.predict_total(by="all"))


def test_columns_stay_apart_at_every_level():
    y = stacked({name: series("2024-05-20", seed=n) for n, name in enumerate("ab")})
    totals = fitted(y.assign(twice=2 * y["sales"]), 11).predict_total(by=[["shop"], []], period="M")
    assert_close(totals.xs("twice", level=1)["total"], 2 * totals.xs("sales", level=1)["total"])


def test_the_amount_covers_the_paths_at_the_service_level(daily):
    amount = daily.predict_total(alpha=0.95)["quantile"].item()
    sums = daily.sample_paths(5000, random_state=1).sum()
    assert (sums <= amount).mean() == pytest.approx(0.95, abs=0.015)
    assert amount == daily.predict_total(coverage=0.9)["upper"].item()


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"alpha": 95}, "alpha must be one share"),
        ({"alpha": [0.9, 0.95]}, "alpha must be one share"),
        ({"period": "fortnight"}, "such as 'W', 'M'"),
        ({"period": ""}, "such as 'W', 'M'"),
        ({"period": "h"}, "shorter than the series' steps"),
        ({"period": "M", "fh": [0, 1]}, "after the cutoff"),
        ({"by": [["shop"], []]}, "by must be 'all'"),
    ],
)
def test_what_cannot_be_given_is_refused(daily, request_, words):
    with pytest.raises(ValueError, match=words):
        daily.predict_total(**request_)


def test_a_period_needs_dates():
    with pytest.raises(ValueError, match="needs dates"):
        fitted(pd.Series(np.arange(20.0)), 2).predict_total(period="M")
