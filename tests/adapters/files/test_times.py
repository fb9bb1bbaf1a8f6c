import pandas as pd
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines, pairs, with_times

DAYS = pd.date_range("2023-12-28", periods=20)
MONTHS = pd.date_range("1998-11-01", periods=20, freq="MS")
QUARTERS = pd.date_range("1998-10-01", periods=9, freq="QS")
WEEKS = pd.date_range("2020-09-07", periods=40, freq="W-MON")
HOURS = pd.date_range("2024-01-13 22:00", periods=30, freq="h")


def written(times, pattern):
    return [time.strftime(pattern.replace("%q", str(time.quarter))) for time in times]


def iso(times):
    return written(times, "%Y-%m-%dT%H:%M:%S" if times is HOURS else "%Y-%m-%d")


PATTERNS = [
    (DAYS, "%d/%m/%Y|%m/%d/%Y|%d.%m.%y|%m/%d/%y|%Y/%m/%d|%Y%m%d|%d-%b-%y|%d%b%Y|%B %d, %Y"),
    (DAYS, "%a, %d %b %Y|%Y年%m月%d日|%G-W%V-%u|%YM%mD%d|%Y-%m-%d 00:00:00"),
    (DAYS, "%d%m%Y|%m%d%Y|%y%m%d|%d%m%y|%Y%j"),
    (QUARTERS, "%Y%q"),
    (HOURS, "%Y%m%dT%H%M%S|%Y%m%d_%H%M|%Y-%m-%d %H"),
    (MONTHS, "%Y-%m|%YM%m|%Y %b|%b-%y|%B %Y|%m/%Y|%m/%y|%Y%m|%Y.%m|%Y:%m|%d/%m/%Y|%m/%d/%Y"),
    (QUARTERS, "%YQ%q|%Y-Q%q|Q%q %Y|%qQ%y|%Y:0%q|%Y.%q|%YK%q|%Y Q%q"),
    (WEEKS, "%G-W%V|%GW%V|KW %V %G|%G-%V|%G%V"),
    (HOURS, "%Y-%m-%dT%H:%M|%d.%m.%Y %H:%M:%S|%m/%d/%Y %I:%M %p|%Y-%m-%d %H:%M:%S.000"),
]


@pytest.mark.parametrize(
    ("times", "pattern"), [(t, p) for t, patterns in PATTERNS for p in patterns.split("|")]
)
def test_ways_to_write_times(reading, times, pattern):
    assert list(pairs(reading(with_times(written(times, pattern))))) == iso(times)


@pytest.mark.parametrize(
    ("times", "header", "pattern"),
    [
        (MONTHS, "Year;Month", "%Y;%m"),
        (MONTHS, "month;YEAR", "%B;%Y"),
        (MONTHS, "Year;Period", "%Y;M%m"),
        (MONTHS, "Year;Month;decimal date", "%Y;%m;%Y.5"),
        (QUARTERS, "year;quarter", "%Y;%q"),
        (WEEKS, "year;week", "%G;%V"),
        (DAYS, "day;month;year", "%d;%m;%Y"),
        (HOURS, "Date;Time", "%d/%m/%Y;%H:%M"),
        (HOURS, "date;hour", "%Y-%m-%d;%H"),
        (HOURS, "date;hour", "%Y%m%d;%H"),
        (HOURS, "year;month;day;hour", "%Y;%m;%d;%H"),
    ],
)
def test_times_in_several_columns(reading, times, header, pattern):
    assert list(pairs(reading(with_times(written(times, pattern), header)))) == iso(times)


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        (["März 2024", "avril 2024", "mayo de 2024"], ["2024-03-01", "2024-04-01", "2024-05-01"]),
        (["Dec-49", "Jan-50"], ["1949-12-01", "1950-01-01"]),
        (["2023-S2", "2024-S1"], ["2023-07-01", "2024-01-01"]),
        (["2008/09", "2009/10", "2010/11"], ["2008", "2009", "2010"]),
        (["1900", "1905", "1910"], ["1900", "1905", "1910"]),
        (["45292", "45293"], ["2024-01-01", "2024-01-02"]),
        (["1704067200", "1704153600"], ["2024-01-01", "2024-01-02"]),
        (["1949", "1949.083", "1949.167"], ["1949-01-01", "1949-02-01", "1949-03-01"]),
        (["2024-03-30 00:00+01:00", "2024-04-01 00:00+02:00"], ["2024-03-30", "2024-04-01"]),
        (
            ["2024-10-27T02:00+02:00", "2024-10-27T02:00+01:00"],
            ["2024-10-27T00:00:00+00:00", "2024-10-27T01:00:00+00:00"],
        ),
    ],
)
def test_worked_examples(reading, cells, times):
    assert list(pairs(reading(with_times(cells)))) == times


def test_numbered_years_with_months(reading):
    cells = [f"{year}-{month:02}" for year in (1, 2, 3) for month in range(1, 13)]
    times = list(pairs(reading(with_times(cells))))
    assert (times[0], times[12], times[-1]) == ("0001-01-01", "0002-01-01", "0003-12-01")


def test_a_year_shown_once_holds_for_its_months(reading):
    content = lines("year,month,v", "2023,11,5", ",12,6", "2024,1,7", ",2,8")
    assert list(pairs(reading(content))) == ["2023-11-01", "2023-12-01", "2024-01-01", "2024-02-01"]


def test_day_or_month_first_is_asked_where_both_are_regular(reading):
    content = with_times(["01/01/2024", "01/02/2024", "01/03/2024"])
    with pytest.raises(FileError, match=r"Line 3: '01/02/2024'.*--date-order dmy.*mdy"):
        reading(content)
    assert list(pairs(reading(content, date_order="dmy")))[-1] == "2024-03-01"
    assert list(pairs(reading(content, date_order="mdy")))[-1] == "2024-01-03"


def test_stacked_frequencies(reading):
    content = with_times(["2020", "2021", "2020 Q1", "2020 Q2", "2020 JAN", "2020 FEB", "2020 MAR"])
    with pytest.raises(FileError, match=r"quarterly.*--frequency monthly"):
        reading(content)
    assert pairs(reading(content, frequency="yearly")) == {"2020": 0.5, "2021": 1.5}
    assert pairs(reading(content, frequency="quarterly")) == {"2020-01-01": 2.5, "2020-04-01": 3.5}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2024-02-28", "2024-02-30", "2024-03-01"], "Line 3: '2024-02-30'"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], "Line 4: '01/15/2024'"),
        (["2024-12-01", "13/01/2024", "14/01/2024"], "one way"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], "no time zone"),
        (written(DAYS, "%m/%d"), "no year"),
        (written(DAYS, "%b %d"), "no year"),
        (written(DAYS, "%d-%b"), "no year"),
        (written(QUARTERS, "%Y-%q"), "--frequency quarterly"),
        (["2025-03-04", "2025-03-05", "2025-03-05"], "2025-03-05 occurs twice, on lines 3 and 4"),
        (["2025-03-04", "2025-03-05", "2205-03-06"], "2205-03-06"),
        (["0.5", "1.25", "3.1"], "--time none"),
    ],
)
def test_refusals(reading, cells, message):
    with pytest.raises(FileError, match=message):
        reading(with_times(cells))


def test_gaps_are_counted_and_not_filled(reading):
    result = reading(with_times(["2024-01-01", "2024-02-01", "2024-05-01"]))
    assert (len(result.y), result.spacing.cadence, result.spacing.gaps) == (3, "monthly", 2)


def test_dates_that_wander_are_put_in_their_periods(reading):
    days = [3, 2, 7, 4, 1, 9, 2, 5, 3, 8, 6, 1]
    content = with_times([f"2023-{month:02}-{day:02}" for month, day in enumerate(days, 1)])
    with pytest.raises(FileError, match="--frequency monthly"):
        reading(content)
    assert reading(content, frequency="monthly").spacing.cadence == "monthly"


@pytest.mark.parametrize(
    ("frequency", "sums"),
    [
        ("daily", {"2023-12-31": 0.5, "2024-01-01": 1.5, "2024-01-02": 2.5}),
        ("weekly", {"2023-12-25": 0.5, "2024-01-01": 4}),
        ("quarterly", {"2023-10-01": 0.5, "2024-01-01": 4}),
        ("half-yearly", {"2023-07-01": 0.5, "2024-01-01": 4}),
        ("yearly", {"2023": 0.5, "2024": 4}),
    ],
)
def test_times_are_gathered_into_periods(reading, frequency, sums):
    content = with_times(["2023-12-31 23:00Z", "2024-01-01 09:00Z", "2024-01-02 10:30Z"])
    assert pairs(reading(content, frequency=frequency, repeats="sum")) == sums


@pytest.mark.parametrize("pattern", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"])
def test_compact_stamps_are_found_under_any_name_and_in_any_order(reading, pattern):
    cells = written(HOURS, pattern)
    assert list(pairs(reading(with_times(cells[::2] + cells[1::2], "slot")))) == iso(HOURS)


def test_six_digit_days_are_no_weeks(reading):
    days = pd.date_range("2019-12-20", periods=60)
    assert list(pairs(reading(with_times(written(days, "%y%m%d"))))) == iso(days)


def test_one_mistyped_stamp_does_not_make_counts_of_the_rest(reading):
    with pytest.raises(FileError, match="Line 32: '2024011544'"):
        reading(with_times([*written(HOURS, "%Y%m%d%H"), "2024011544"]))


@pytest.mark.parametrize(
    "cells",
    [
        [str(time - pd.Timedelta(row // 9, "ms")) for row, time in enumerate(HOURS)],
        [str(time - pd.Timedelta(row // 20, "s")) for row, time in enumerate(HOURS)],
        [f"{45304 + (22 + row) / 24:.4f}" for row in range(len(HOURS))],
    ],
)
def test_drift_is_rounded_away(reading, cells):
    result = reading(with_times(cells))
    assert (list(pairs(result)), result.spacing.cadence) == (iso(HOURS), "hourly")
    assert "drift" in result.remarks[-1]


@pytest.mark.parametrize(("start", "step"), [("23:59:59", "D"), ("10:00", "10ms"), ("10:00", "s")])
def test_times_that_are_meant_are_not_rounded(reading, start, step):
    times = pd.date_range(f"2024-05-01 {start}", periods=5, freq=step)
    assert reading(with_times(times)).y.index.tolist() == times.tolist()


@pytest.mark.parametrize("stray", [2205, 2091, 1019, 219])
def test_a_mistyped_year_is_no_gap(reading, stray):
    with pytest.raises(FileError, match=f"Line 6: '{stray}'.* 2014 to 2018"):
        reading(with_times([2014, 2015, 2016, 2017, stray, 2018], "year"))


@pytest.mark.parametrize("years", [[1960, 2000, 2001, 2002], [1700, 1850, 1900, 1950]])
def test_an_early_year_is_kept(reading, years):
    assert reading(with_times(years, "year")).y.index.tolist() == years


def test_a_total_above_compact_stamps_is_skipped(reading):
    rows = (f"{cell},{row}" for row, cell in enumerate(written(HOURS, "%Y%m%d%H")))
    result = reading(lines("slot,visits", ",435,Grand total", *rows))
    assert (list(pairs(result)), result.y.name) == (iso(HOURS), "visits")
