import numpy as np
import pandas as pd
import pytest

from evoforecast_adapters.files import combining
from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines, pairs

MONTHLY = {"frequency": "monthly", "repeats": "sum"}
DAILY = {"frequency": "daily", "repeats": "sum"}


def csv(times, **columns):
    return pd.DataFrame({"date": times, **(columns or {"units": 1})}).to_csv(index=False)


def receipts(count, days, seed=0):
    """Times on any second between 9 and 19 o'clock."""
    rng = np.random.default_rng(seed)
    seconds = 86_400 * rng.integers(days, size=count) + rng.integers(9 * 3600, 19 * 3600, count)
    return pd.Timestamp("2023-03-01") + pd.to_timedelta(seconds, unit="s")


def said(result, words):
    return any(words in remark for remark in result.remarks)


@pytest.mark.parametrize(
    ("times", "frequency", "whole", "partial"),
    [
        (pd.date_range("2022-01-20", "2022-04-29"), "monthly", [28, 31], "2022-01, 2022-04"),
        (pd.date_range("2022-01-01", "2022-02-03"), "monthly", [31], "2022-02"),
        (pd.bdate_range("2022-08-01", "2022-10-28"), "monthly", [23, 22], "2022-10"),
        (pd.date_range("2022-08-03", "2022-08-21"), "weekly", [7, 7], "2022-08-01"),
        (pd.date_range("2022-08-01", periods=70, freq="h"), "daily", [24, 24], "2022-08-03"),
        (pd.date_range("2020-01-01", periods=35, freq="MS"), "yearly", [12, 12], "2022"),
        (pd.date_range("2020-02-01", periods=8, freq="MS"), "quarterly", [3, 3], "2020Q1"),
        (pd.period_range("2020-02", periods=8, freq="M"), "quarterly", [3, 3], "2020Q1"),
        (pd.period_range("2020Q1", periods=9, freq="Q"), "yearly", [4, 4], "2022"),
        (pd.date_range("2020-01-01", periods=15, freq="MS"), "half-yearly", [6, 6], "2021-01-01"),
    ],
)
def test_a_partial_period_is_left_out(reading, times, frequency, whole, partial):
    result = reading(csv(times), frequency=frequency, repeats="sum")
    assert result.y.tolist() == whole
    assert result.remarks == [f"Left out {partial}, which the rows cover only in part."]


@pytest.mark.parametrize(
    ("times", "sums"),
    [
        (pd.date_range("2022-01-01", "2022-03-31"), [31, 28, 31]),
        (pd.bdate_range("2022-01-03", "2022-04-29"), [21, 20, 23, 21]),
        (pd.date_range("2022-01-07", "2022-03-25", freq="7D"), [4, 4, 4]),
        (pd.to_datetime(["2022-01-25", "2022-02-03", "2022-03-02"]), [1, 1, 1]),
    ],
)
def test_whole_periods_are_kept_whatever_the_calendar(reading, times, sums):
    result = reading(csv(times), **MONTHLY)
    assert (result.y.tolist(), result.remarks) == (sums, [])


def test_a_mean_needs_no_whole_period(reading):
    content = csv(pd.date_range("2022-01-20", "2022-03-02"))
    assert reading(content, frequency="monthly", repeats="mean").y.tolist() == [1, 1, 1]


def test_each_measured_series_has_its_own_partial_periods(reading):
    old, new = pd.date_range("2022-01-01", "2022-03-31"), pd.date_range("2022-02-10", "2022-03-31")
    who = ["old"] * len(old) + ["new"] * len(new)
    result = reading(csv(old.append(new), who=who, units=1), **MONTHLY)
    assert (result.y["old"].tolist(), result.y["new"].tolist()) == ([31, 28, 31], [31])


def test_a_partial_last_period_keeps_its_inputs(reading):
    days = pd.date_range("2022-01-01", "2022-03-31")
    units = np.where(days < "2022-03-06", 1, np.nan)
    result = reading(csv(days, units=units, price=days.month), inputs=["price"], **MONTHLY)
    assert (result.y.tolist(), result.future["price"].tolist()) == ([31, 28], [3])


def test_holes_in_measurements_are_named_and_never_zero(reading):
    hours = pd.date_range("2022-05-01", periods=24 * 6, freq="h")
    result = reading(csv(hours.delete([*range(30, 36), *range(72, 96)])), **DAILY)
    assert result.y.tolist() == [24, 18, 24, 24, 24]
    assert said(result, "missing within 2022-05-02")
    assert said(result, "--gaps zero")


def test_an_export_made_at_noon_loses_its_last_day(reading):
    times = receipts(900, days=15)
    assert len(reading(csv(times), **DAILY).y) == 15
    assert len(reading(csv(times[times < "2023-03-15 13:00"]), **DAILY).y) == 14


def test_days_are_summed_on_their_own_clock(reading):
    hours = pd.date_range("2023-03-24", "2023-03-28 23:00", freq="h", tz="Europe/Rome")
    assert reading(csv(hours), **DAILY).y.tolist() == [24, 24, 23, 24, 24]


def test_the_last_of_a_period_is_the_latest(reading):
    days = pd.date_range("2022-01-01", "2022-02-28")[::-1]
    result = reading(csv(days, close=days.day), frequency="monthly", repeats="last")
    assert result.y.tolist() == [31, 28]


@pytest.mark.parametrize(("count", "days"), [(25, 300), (150, 90), (400, 120)])
@pytest.mark.parametrize("with_clock", [False, True])
def test_days_without_transactions_are_zero(reading, count, days, with_clock):
    times = receipts(count, days)
    expected = pd.Series(1.0, times).resample("D").sum()
    content = csv(times if with_clock else times.normalize())
    options = DAILY if with_clock else {"repeats": "sum"}
    result = reading(content, **options)
    assert result.y.to_dict() == expected.to_dict()
    assert said(result, f"zero on {(expected == 0).sum()} step")
    assert reading(content, gaps="missing", **options).y.min() > 0


def test_zeros_run_from_a_products_first_sale_to_the_end_of_the_file(reading):
    rows = ["01,a,1", "01,a,2", "03,b,4", "03,b,1", "02,a,1", "05,b,2", "06,b,"]
    content = lines("date,sku,units", *(f"2024-01-{row}" for row in rows))
    y = reading(content, repeats="sum").y
    assert (y["a"].tolist(), y["b"].tolist()) == ([3, 1, 0, 0, 0], [5, 0, 2])


def test_absent_days_are_zero_on_request(reading):
    content = csv(pd.date_range("2024-01-01", periods=12).delete([2, 3, 8]))
    assert said(reading(content), "--gaps zero")
    result = reading(content, gaps="zero")
    assert (result.y.tolist(), result.remarks) == ([1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 1, 1], [])


@pytest.mark.parametrize("options", [DAILY, {"repeats": "sum"}])
def test_zeros_do_not_hide_a_mistyped_year(reading, options):
    with pytest.raises(FileError, match="2042-01-03"):
        reading(csv(["2024-01-01", "2024-01-01", "2024-01-02", "2042-01-03"]), **options)


def test_zeros_keep_to_the_limit_on_rows(reading, monkeypatch):
    monkeypatch.setattr(combining, "MAX_ROWS", 5)
    with pytest.raises(FileError, match="9 rows"):
        reading(csv(["2024-01-01", "2024-01-02", "2024-01-09"]), gaps="zero")


@pytest.mark.parametrize("unit", ["s", "min"])
@pytest.mark.parametrize("options", [{}, {"repeats": "sum"}])
@pytest.mark.parametrize("count", [40, 600])
def test_receipts_are_no_series_by_the_minute(reading, unit, options, count):
    with pytest.raises(FileError, match="--frequency daily --repeats sum"):
        reading(csv(receipts(count, days=20).floor(unit)), **options)


def test_fixed_times_of_day_are_no_receipts(reading):
    days = pd.date_range("2024-01-01", periods=20)
    times = [f"{day:%Y-%m-%d} {clock}" for day in days for clock in ("07:10", "12:30", "21:45")]
    assert len(reading(csv(times)).y) == 60


def test_amounts_are_never_taken_for_ids(reading):
    days = pd.date_range("2024-02-01", periods=9).repeat(3)
    content = csv(days, boxes=[2, 3, 7] * 9)
    assert reading(content, repeats="sum").y.tolist() == [12] * 9
    with pytest.raises(FileError, match="--repeats sum"):
        reading(content)
    content = csv(days, boxes=[2, 3, 7] * 9, price=[5, 6, 8] * 9)
    assert reading(content, target=["boxes"], repeats="sum").y.tolist() == [12] * 9


def test_orders_are_no_series(reading):
    days = pd.date_range("2024-02-01", periods=9).repeat(4)
    content = csv(days, order_id=[row // 2 for row in range(36)], units=1)
    assert pairs(reading(content, repeats="sum")) == {f"2024-02-0{d}": 4 for d in range(1, 10)}


def test_a_blank_amount_in_a_sum_is_pointed_out(reading):
    content = csv(pd.date_range("2024-02-01", periods=3).repeat(2), units=[1, None, 2, 3, 4, 5])
    result = reading(content, repeats="sum")
    assert result.y.tolist() == [1, 5, 9]
    assert said(result, "1 row without a value")


@pytest.mark.parametrize(("repeats", "prices"), [("sum", [3, 10]), ("last", [6, 13])])
def test_an_input_of_numbers_is_averaged_beside_a_sum(reading, repeats, prices):
    days = pd.date_range("2022-08-01", periods=14)
    content = csv(days, units=1, price=range(14), sky=["dry"] * 13 + ["wet"])
    result = reading(content, inputs=["price", "sky"], frequency="weekly", repeats=repeats)
    assert result.X.to_dict("list") == {"price": prices, "sky": ["dry", "wet"]}
