import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines

START = pd.Timestamp("2023-06-13")


def steps(minutes, days=3, start=START):
    return pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min")


def labels(pattern, minutes):
    """Name a day's intervals by their start `a`, their end `b`, or their number from 0 or 1."""
    length = pd.Timedelta(minutes=minutes)
    return [
        pattern.format(a=a, b=a + length, i=i, n=i + 1) for i, a in enumerate(steps(minutes, 1))
    ]


def across(names, head="Day", cells="{:%d.%m.%Y}", days=3, start=START):
    values = np.arange(days * len(names)).reshape(days, -1)
    dated = zip(pd.date_range(start, periods=days), values, strict=True)
    rows = (";".join([cells.format(day), *map(str, row)]) for day, row in dated)
    return [";".join([head, *names]), *rows]


def down(names, head, cells="{:%Y-%m-%d}", days=3):
    times = ((day, name) for day in pd.date_range(START, periods=days) for name in names)
    return [f"{head};v", *(f"{cells.format(d)};{n};{k}" for k, (d, n) in enumerate(times))]


def assert_counts(y, times):
    assert y.to_dict() == dict(zip(times, range(len(times)), strict=True))


CLOCKS = [
    ("{a:%H:%M}", 60),
    ("{a:%H:%M:%S}", 30),
    ("{a:%H:%M} CET", 60),
    ("{a:%H:%M}-{b:%H:%M}", 15),
    ("{a:%H:%M}-{b:%H:%M}", 60),
    ("{a:%H:%M} to {b:%H:%M}", 30),
    ("{a:%I:%M %p}", 30),
    ("{a:%I %p} - {b:%I %p}", 60),
    ("{a:%I:%M}-{b:%I:%M %p}", 30),
    ("{a:%H}-{b:%H}", 60),
    ("{a:%H%M}", 30),
    ("{a:%H.%M}", 30),
    ("{a:%Hh%M}", 60),
    ("{i}", 60),
    ("{n}", 60),
    ("{n}", 30),
    ("{n}", 15),
    ("H{n:02}", 60),
]


WORDED = [("Hour {n}", 60), ("hh_{i}", 30), ("KWH_{a:%H%M}", 30), ("{a:%H:%M} (kWh)", 60)]


@pytest.mark.parametrize(("pattern", "minutes"), CLOCKS + WORDED)
def test_a_row_a_day_with_its_clocks_across(reading, pattern, minutes):
    assert_counts(reading(lines(*across(labels(pattern, minutes)))).y, steps(minutes))


@pytest.mark.parametrize("time", [[], ["Date"]])
@pytest.mark.parametrize(("pattern", "minutes"), CLOCKS)
def test_a_date_brings_its_clock(reading, pattern, minutes, time):
    content = lines(*down(labels(pattern, minutes), "Date;Trading period"))
    assert_counts(reading(content, time=time).y, steps(minutes))


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("Datum", "{:%Y%m%d}"),
        ("when", "{:%m/%d/%Y} 12:00:00 AM"),
        ("Year;Month;Day", "{0.year};{0.month};{0.day}"),
        ("Date;Weekday", "{0:%F};{0:%a}"),
    ],
)
def test_any_way_to_write_the_day(reading, head, cells):
    clocks = labels("{a:%H:%M}", 60)
    assert_counts(reading(lines(*across(clocks, head, cells))).y, steps(60))
    assert_counts(reading(lines(*across(labels("{n}", 60), head, cells))).y, steps(60))
    assert_counts(reading(lines(*down(clocks, f"{head};Klokke", cells))).y, steps(60))


@pytest.mark.parametrize("options", [{}, {"time": ["Day"]}, {"time": ["across"]}])
@pytest.mark.parametrize("name", ["Meter", "Anschluss"])
def test_meters_and_totals_beside_the_clocks(reading, name, options):
    header, *rows = across(labels("{a:%H:%M}", 30))
    rows = [f"{meter};{row};{k}.5" for meter in (7001, 7002) for k, row in enumerate(rows)]
    y = reading(lines(f"{name};{header};Total", *rows), **options).y
    assert_counts(y["7002"], steps(30))


def test_days_across_and_clocks_down(reading):
    rows = (f"{hour}:00,{hour},{hour + 24},{hour + 48}" for hour in range(24))
    assert_counts(reading(lines("time,2023-06-13,2023-06-14,2023-06-15", *rows)).y, steps(60))


def test_other_numbered_columns_are_clocks_only_on_request(reading):
    content = lines(*across(labels("V{n}", 60)))
    with pytest.raises(FileError, match="--time across"):
        reading(content)
    assert_counts(reading(content, time=["across"]).y, steps(60))
    shops = reading(lines(*across(labels("{n}", 60))), target=["all"]).y
    assert shops["2"].tolist() == [1, 25, 49]


def test_opening_hours_across(reading):
    y = reading(lines(*across([f"Hour {hour}" for hour in range(9, 13)]))).y
    assert_counts(y, steps(60)[steps(60).hour.isin(range(9, 13))])


def test_clocks_of_two_things_are_not_mixed(reading):
    with pytest.raises(FileError, match="could be the target"):
        reading(lines(*across(labels("In {a:%H:%M}", 60) + labels("Out {a:%H:%M}", 60))))


def test_numbered_shops_are_no_hours(reading):
    y = reading(lines(*down(labels("{n}", 60), "date;shop"))).y
    assert y["2"].tolist() == [1, 25, 49]


@pytest.mark.parametrize("last", ["24:00", "00:00"])
@pytest.mark.parametrize("layout", [across, lambda names: down(names, "date;end")])
def test_clocks_that_end_their_intervals(reading, layout, last):
    content = lines(*layout([*labels("{b:%H:%M}", 30)[:-1], last]))
    assert_counts(reading(content).y, steps(30) + pd.Timedelta(minutes=30))
    sums = reading(content, frequency="daily", repeats="sum").y
    assert sums.tolist() == np.arange(144).reshape(3, 48).sum(axis=1).tolist()


def test_a_column_of_hours_is_a_clock(reading):
    content = lines(*down(labels("{n}", 60), "date;Hour Ending"))
    assert_counts(reading(content).y, steps(60) + pd.Timedelta(hours=1))


def test_an_hour_brings_its_minute(reading):
    content = lines(*down(labels("{a.hour};{a.minute}", 15), "date;hour;minute"))
    assert_counts(reading(content).y, steps(15))


def test_a_clock_keeps_its_offset(reading):
    y = reading(lines(*down(labels("{a:%H:%M}-05:00", 60), "date;clock"))).y
    assert str(y.index[1]) == "2023-06-13 01:00:00-05:00"


@pytest.mark.parametrize("end", [datetime.timedelta(1), datetime.datetime(1900, 1, 1)])
def test_the_end_of_a_day_in_a_workbook(reading, end):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["day", *(datetime.time(hour) for hour in range(1, 24)), end])
    for k, day in enumerate(pd.date_range(START, periods=3)):
        book.active.append([day, *range(24 * k, 24 * k + 24)])
    book.save(content)
    assert_counts(reading(content.getvalue()).y, steps(60) + pd.Timedelta(hours=1))


@pytest.mark.parametrize(
    "header",
    [
        "Von (Tag);Von (Zeit);Bis (Tag);Bis (Zeit)",
        "Start day;End day;End at;Start at",
        "Opened;Closed;Clock 1;Clock 2",
    ],
)
def test_each_of_two_dates_has_its_own_clock(reading, header):
    names, times = header.split(";"), steps(60)
    ends = times + pd.Timedelta(hours=1)
    columns = {}
    for name in names:
        own = ends if name.startswith(("Bis", "End", "Closed", "Clock 2")) else times
        columns[name] = own.strftime("%H:%M" if name.endswith(("Zeit)", "at", "1", "2")) else "%F")
    content = pd.DataFrame(columns).assign(v=range(len(times))).to_csv(index=False)
    first, second = (name for name in names if "-" in columns[name][0])
    assert_counts(reading(content, time=[first]).y, times)
    assert_counts(reading(content, time=[second]).y, ends)


def test_a_named_date_is_the_whole_time_where_its_clock_is_a_detail(reading):
    rows = [f"2023-06-{10 + k // 4},{8 + k % 9}:{10 + 3 * k},2" for k in range(16)]
    summed = reading(lines("date,at,v", *rows), time=["date"], id=["none"], repeats="sum")
    assert summed.y.tolist() == [8] * 4
    rows = [f"2023-06-1{day},{shop},{shop}:00,5" for day in range(4) for shop in (8, 9)]
    panel = reading(lines("date,shop,opens,v", *rows), time=["date"])
    assert panel.columns["time"] == ["date"]


def changing_days(start, count, a_day, layout):
    """Write three days of numbered intervals, of which the second has `count`."""
    days = zip(pd.date_range(start, periods=3).strftime("%F"), (a_day, count, a_day), strict=True)
    if layout == "down":
        return lines("date,period,v", *(f"{d},{k + 1},{k}" for d, n in days for k in range(n)))
    width = a_day + a_day // 24
    rows = (",".join([day, *map(str, range(n)), *[""] * (width - n)]) for day, n in days)
    return lines(",".join(["date", *(f"H{k + 1}" for k in range(width))]), *rows)


@pytest.mark.parametrize("layout", ["across", "down"])
@pytest.mark.parametrize("a_day", [24, 48])
def test_days_on_which_clocks_change(reading, a_day, layout):
    hour = a_day // 24
    spring = reading(changing_days("2023-03-25", a_day - hour, a_day, layout)).y
    assert (spring["2023-03-26 01:00"], spring["2023-03-26 03:00"]) == (hour, 2 * hour)
    assert (len(spring), spring["2023-03-27 00:00"]) == (3 * a_day - hour, 0)
    content = changing_days("2023-10-28", a_day + hour, a_day, layout)
    with pytest.raises(FileError, match=r"2023-10-29 02:00:00 occurs twice.*--repeats"):
        reading(content)
    autumn = reading(content, repeats="sum").y
    assert (autumn["2023-10-29 02:00"], autumn["2023-10-29 03:00"]) == (5 * hour, 4 * hour)
    assert (len(autumn), autumn["2023-10-30 00:00"]) == (3 * a_day, 0)
    with pytest.raises(FileError, match="none of a day's"):
        reading(changing_days("2023-06-13", a_day + hour, a_day, layout))


@pytest.mark.parametrize(("pattern", "twice"), [("{a:%H:%M}", "02:00"), ("Hour {n}", "Hour 3B")])
def test_a_column_for_the_repeated_hour_may_be_blank(reading, pattern, twice):
    header, *rows = across(labels(pattern, 60))
    assert_counts(reading(lines(f"{header};{twice}", *(f"{row};" for row in rows))).y, steps(60))
