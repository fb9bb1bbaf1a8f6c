import pandas as pd
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines

DAYS = pd.date_range("2015-01-01", "2019-12-20")
COUNTS = {
    "from 1 January": (DAYS.day_of_year - 1) // 7 + 1,
    "from 0, on Mondays": DAYS.strftime("%W").astype(int),
    "from 0, on Sundays": DAYS.strftime("%U").astype(int),
    "a spreadsheet's": DAYS.strftime("%W").astype(int) + (DAYS.year != 2018),
}


def weekly(count, how="sum"):
    return pd.Series(10, DAYS).groupby([DAYS.year, COUNTS[count]]).agg(how)


def written(weeks, header="year,week", pattern="{},{}"):
    return lines(f"{header},v", *(f"{pattern.format(*key)},{v}" for key, v in weeks.items()))


@pytest.mark.parametrize("count", COUNTS)
def test_a_stub_is_never_a_week_of_its_own(reading, count):
    result = reading(written(weekly(count)))
    assert set(result.y.iloc[1:-1]) == {70}
    assert result.y.sum() >= 0.99 * 10 * len(DAYS)
    assert (result.spacing.cadence, result.spacing.gaps <= 1) == ("weekly", True)
    assert "not counted as ISO" in result.remarks[0]
    assert set(reading(written(weekly(count, "mean"))).y) == {10}


@pytest.mark.parametrize("options", [{}, {"frequency": "weekly"}, {"repeats": "sum"}])
@pytest.mark.parametrize("count", ["from 1 January", "from 0, on Sundays"])
@pytest.mark.parametrize(
    ("header", "pattern"),
    [("Fiscal year,Week no", "{},{}"), ("week", "{}-W{:02}"), ("week", "{}{:02}")],
)
def test_ways_to_write_such_weeks(reading, count, header, pattern, options):
    weeks = weekly(count)
    assert reading(written(weeks, header, pattern), **options).y.equals(reading(written(weeks)).y)


@pytest.mark.parametrize("name", ["W{}", "{}"])
def test_such_weeks_across_and_in_a_panel(reading, name):
    weeks = weekly("from 1 January")
    expected = reading(written(weeks)).y.to_dict()
    wide = weeks.unstack().rename(columns=name.format).rename_axis("Year")
    assert reading(wide.to_csv()).y.to_dict() == expected
    panel = pd.concat({"a": weeks, "b": 2 * weeks})
    assert reading(written(panel, "who,year,week", "{},{},{}")).y["a"].to_dict() == expected


def retail(lengths):
    keys = [(year, week) for year, count in lengths.items() for week in range(1, count + 1)]
    return pd.Series(range(len(keys)), keys)


@pytest.mark.parametrize(
    "lengths",
    [{2016: 52, 2017: 53, 2018: 9}, {2017: 53, 2018: 52, 2019: 52, 2020: 52, 2021: 52, 2022: 3}],
)
def test_a_retail_year_of_53_weeks_keeps_them_all(reading, lengths):
    weeks = retail(lengths)
    result = reading(written(weeks))
    assert result.y.tolist() == weeks.tolist()
    assert (result.spacing.cadence, result.spacing.gaps) == ("weekly", 0)
    with pytest.raises(FileError, match="2017 has no ISO week 53"):
        reading(written(weeks), continues={})


@pytest.mark.parametrize("last", [{2017: 53}, {2017: 53, 2018: 4}])
def test_the_next_file_follows_a_retail_year(reading, last):
    history = reading(written(retail({2016: 52} | last))).y
    following = reading(lines("year,week,v", f"2018,{last.get(2018, 0) + 1},5")).y
    assert following.index[0] - history.index[-1] == pd.Timedelta(weeks=1)


def test_iso_weeks_need_no_remark(reading):
    result = reading(written(retail({2020: 53, 2021: 52})))
    assert result.y.index.tolist() == pd.date_range("2019-12-30", periods=105, freq="7D").tolist()
    assert result.remarks == []


def test_an_impossible_week_is_named(reading):
    with pytest.raises(FileError, match=r"Line 3: '2021 W61'.* is no week"):
        reading(lines("year,week,v", "2021,15,1", "2021,61,2", "2021,17,3"))
