import tracemalloc

import numpy as np
import pandas as pd
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import CLEAN, lines, pairs

DAILY_SUM = {"frequency": "daily", "repeats": "sum"}
ORDERS = lines(
    "Order,Paid,Placed,Items",
    "#7,2025-05-02,2025-05-01,2",
    "#7,,2025-05-01,1",
    "#8,2025-05-03,2025-05-02,4",
    "# the till was down",
    "#9,2025-05-04,2025-05-03,3",
    "#9,,2025-05-03,5",
    "#10,2025-05-05,2025-05-04,1",
    "Total,,,16",
)


def test_order_lines_are_no_comments(reading):
    result = reading(ORDERS, time=["Placed"], **DAILY_SUM)
    assert result.y.tolist() == [3, 4, 8, 1]
    assert result.skips() == ["line 5 (a comment)", "line 9 (a total or other summary)"]


def test_rows_without_the_chosen_time_are_accounted_for(reading):
    result = reading(ORDERS, time=["Paid"])
    assert result.y.tolist() == [2, 4, 3, 1]
    assert "lines 3, 7 (no time in 'Paid')" in result.skips()
    assert (result.lines, result.read) == (9, 4)


@pytest.mark.parametrize("row", ["#8,,4", "#N/A,#N/A,4"])
def test_a_marked_row_without_any_time_is_refused(reading, row):
    with pytest.raises(FileError, match="Line 3 has"):
        reading(lines("order,date,n", "#7,2025-05-01,2", row, "#9,2025-05-03,1", "#1,2025-05-04,1"))


def test_a_hashtag_is_a_category(reading):
    content = lines("t,v,tag", "1,5,#sale", "2,6,#new", "3,,#sale")
    assert reading(content).X["tag"].tolist() == ["#sale", "#new", "#sale"]


def payments(column, labels, *, clock):
    rng = np.random.default_rng(5)
    times = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.sort(rng.random(150)) * 30, "D")
    stamps = times.strftime("%F %T" if clock else "%F")
    return lines(f"Created,Amount,{column}", *(f"{t},2.5,{rng.choice(labels)}" for t in stamps))


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize(
    ("column", "blank"), [("Customer ID", [""]), ("Customer", []), ("Invoice ID", [""] * 5)]
)
def test_a_daily_sum_takes_in_every_buyer(reading, column, blank, clock):
    content = payments(column, [*(f"c{k}" for k in range(40)), *blank], clock=clock)
    total = reading(content, **DAILY_SUM)
    assert (total.y.index.nlevels, total.y.sum()) == (1, pytest.approx(375, abs=15))
    assert "--id" in total.remarks[0]
    apart = reading(content, id=[column], **DAILY_SUM).y
    assert apart.sum() == total.y.sum()
    assert ("(blank)" in apart) == bool(blank)


def test_customers_with_meters_stay_apart(reading):
    days = pd.date_range("2025-01-06", periods=28).strftime("%F")
    rows = [f"{who},{day},1" for who, own in (("a", days[:14]), ("b", days[7:])) for day in own]
    y = reading(lines("customer,date,kwh", *rows), frequency="weekly", repeats="sum").y
    assert (y["a"].tolist(), y["b"].tolist()) == ([7, 7], [7, 7, 7])


@pytest.mark.parametrize(
    ("step", "start", "end"),
    [
        ("h", "%d.%m.%Y %H:%M - ", "%d.%m.%Y %H:%M"),
        ("15min", "%d/%m/%Y %H:%M:%S (CET) - ", "%d/%m/%Y %H:%M:%S (CET)"),
        ("h", "%Y-%m-%dT%H:%M/", "%Y-%m-%dT%H:%M"),
        ("h", "%Y-%m-%d %H:%M-", "%H:%M"),
        ("h", "%Y-%m-%d %H:%M \N{EN DASH} ", "%H:%M"),
        ("h", "%Y-%m-%d;%H:%M - ", "%H:%M"),
        ("h", "%Y-%m-%d;%H - ", "%H"),
        ("7D", "%Y-%m-%d/", "%Y-%m-%d"),
        ("7D", "%b %d, %Y to ", "%b %d, %Y"),
        ("7D", "%d %b - ", "%d %b %Y"),
    ],
)
def test_a_span_is_read_as_its_start(reading, step, start, end):
    times = pd.date_range("2024-12-16" + " 08:00" * (step != "7D"), periods=7, freq=step)
    rows = (f"{times[k]:{start}}{times[k + 1]:{end}};{k}" for k in range(6))
    y = reading(lines("date;hour;v" if ";" in start else "when;v", *rows)).y
    assert y.to_dict() == dict(zip(times, range(6), strict=False))


def test_an_offset_or_a_band_is_no_span(reading):
    rows = (f"2024-01-05 0{k}:00-05:00,1000 - {k + 2}000,{k}" for k in range(4))
    assert str(reading(lines("when,band,v", *rows)).y.index[1]) == "2024-01-05 01:00:00-05:00"


def test_a_span_gives_way_to_a_time_that_tells_as_much(reading):
    rows = (f"{year},{year - 1} - {year},1" for year in range(2001, 2005))
    assert reading(lines("year,season,v", *rows)).y.index[0] == 2001


def test_spans_across(reading):
    spans = [f"2024-01-{day:02} - 2024-01-{day + 6:02}" for day in (1, 8, 15)]
    y = reading(lines(",".join(["shop", *spans]), "a,1,2,3", "b,4,5,6")).y
    assert y["b", pd.Timestamp("2024-01-08")] == 5


@pytest.mark.parametrize("ids", [("tea", "jam"), ("71", "93")])
@pytest.mark.parametrize("name", ["d_{}", "Week {}", "W{:02}", "sales_day_{}"])
def test_numbered_steps_across(reading, name, ids):
    header = ",".join(["what", *map(name.format, range(8, 13))])
    y = reading(lines(header, f"{ids[0]},,2,3,4,5", f"{ids[1]},6,7,8,9,")).y
    assert y[ids[0]].to_dict() == {9: 2, 10: 3, 11: 4, 12: 5}
    assert y[ids[1]].to_dict() == {8: 6, 9: 7, 10: 8, 11: 9}


@pytest.mark.parametrize("header", ["item,1,2,3,4,5", "item,d1,d2,d3,d4,d5"])
def test_a_header_that_counts_is_told_from_a_series_that_does(reading, header):
    y = reading(lines(header, "a,1,2,3,4,5", "b,9,7,5,3,1")).y
    assert y.tolist() == [1, 2, 3, 4, 5, 9, 7, 5, 3, 1]


def test_weeks_across_a_row_for_each_year(reading):
    y = reading(lines("year,W51,W52,W53", "2020,1,2,3", "2021,4,5,")).y
    assert (y["2020-12-28"], y["2021-12-20"], len(y)) == (3, 4, 5)


def test_other_numbered_columns_are_times_only_on_request(reading):
    content = lines("V1,V2,V3,V4", "H1,5,6,7", "H2,8,9,")
    with pytest.raises(FileError, match="--time across"):
        reading(content)
    assert reading(content, time=["across"]).y.tolist() == [5, 6, 7, 8, 9]
    dated = lines("date,d1,d2,d3", "2024-01-01,1,2,3", "2024-01-02,4,5,6")
    assert reading(dated, target=["all"]).y["d2"].tolist() == [2, 5]


STATION = [
    "Eastwick",
    "1990 to 1991, at 12 m above the sea",
    "Missing days (over 3 in a month) are shown as ---",
    "  year  mm   high   rain",
    "             degC     mm",
    "  1990  11   11.5   80.0",
    "  1990  12    8.0*   ---",
    "  1991   1          61.5   ",
    "  1991   2    6.5   70.5#  Provisional",
    "  1991   3    9.0   55.0#  New gauge from 9 March",
    "Site closed",
]


def test_a_table_of_spaces_under_notes(reading):
    result = reading(lines(*STATION), target=["high"], inputs=["rain"])
    assert result.y.fillna(-1).tolist() == [11.5, 8, -1, 6.5, 9]
    assert result.X["rain"].fillna(-1).tolist() == [80, -1, 61.5, 70.5, 55]
    assert "2 rows, such as 'Provisional' on line 9" in result.remarks[0]


@pytest.mark.parametrize("remarked", [1, 5])
def test_remarks_may_follow_few_rows_or_most(reading, remarked):
    rows = (f"{1990 + k} {k}.5" + " * not yet checked" * (k < remarked) for k in range(6))
    y = reading(lines("3 gauges were read in every year", "Year Flow", *rows)).y
    assert (y.name, y.to_dict()) == ("Flow", {1990 + k: k + 0.5 for k in range(6)})


@pytest.mark.parametrize("town", ["New York", "Rio de Janeiro"])
def test_a_name_with_a_space_is_no_remark(reading, town):
    rows = ["2024-01-01 Leeds 5", f"2024-01-02 {town} 6", "2024-01-03 Leeds 7"]
    with pytest.raises(FileError, match=r"Line 3 has \d cells"):
        reading(lines("date town v", *rows, "2024-01-04 Leeds 8"))


def test_a_small_file_takes_little_memory_and_gives_the_usual_unit(reading):
    reading(CLEAN)
    tracemalloc.start()
    result = reading(CLEAN)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000
    assert result.y.index.unit == pd.date_range(next(iter(pairs(result))), periods=1).unit
