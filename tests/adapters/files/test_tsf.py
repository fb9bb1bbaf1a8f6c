import numpy as np
import pytest
from pytest import approx

from evoforecast import EvoForecaster
from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines


def tsf(frequency, *rows, attributes=("series_name string", "start_timestamp date")):
    header = ["# Made up", "@relation toy", *(f"@attribute {each}" for each in attributes)]
    return lines(*header, f"@frequency {frequency}", "@missing true", "@data", *rows)


@pytest.mark.parametrize(
    ("frequency", "last"),
    [
        ("yearly", "2021"),
        ("quarterly", "2020Q2"),
        ("monthly", "2019-12"),
        ("weekly", "2019-10-15 00:00:00"),
        ("half_hourly", "2019-10-01 01:00:01"),
        ("10_minutes", "2019-10-01 00:20:01"),
        ("4_seconds", "2019-10-01 00:00:09"),
    ],
)
def test_the_monash_format(reading, frequency, last):
    content = tsf(frequency, "A:2019-10-01 00-00-01:1.250,?,950", "B:2001-01-01 00-00-01:4,5")
    y = reading(content).y
    assert (y["A"].fillna(-1).tolist(), str(y["A"].index[-1])) == ([1.25, -1, 950], last)
    assert y["B"].tolist() == [4, 5]


UNDATED = ("name string", "size numeric")


@pytest.mark.parametrize(
    ("frequency", "seasons"),
    [
        ("yearly", ()),
        ("often", ()),
        ("quarterly", (4,)),
        ("monthly", (12,)),
        ("weekly", (52,)),
        ("daily", (7,)),
        ("hourly", (24, 168)),
        ("half_hourly", (48, 336)),
        ("10_minutes", (144, 1008)),
        ("minutely", (60, 1440)),
        ("4_seconds", (15, 900)),
    ],
)
def test_series_without_a_start_keep_their_seasons(reading, frequency, seasons):
    result = reading(tsf(frequency, "x:7:1,2", "y:7:3,4,5", attributes=UNDATED))
    assert (result.y["y"].tolist(), result.spacing.periods) == ([3, 4, 5], seasons)
    assert bool(result.remarks) == bool(seasons)


def test_undated_series_are_not_gathered(reading):
    with pytest.raises(FileError, match="no calendar"):
        reading(tsf("daily", "x:7:1,2", attributes=UNDATED), frequency="weekly", repeats="sum")


def test_the_season_of_an_undated_series_is_forecast(reading):
    week = [20, 20, 20, 20, 20, 45, 8]
    values = np.tile(week, 8) + np.random.default_rng(3).normal(0, 0.5, 56).round(2)
    y = reading(tsf("daily", "x:7:" + ",".join(map(str, values)), attributes=UNDATED)).y["x"]
    assert EvoForecaster(generations=0).fit(y).predict(range(1, 8)).tolist() == approx(week, abs=2)


@pytest.mark.parametrize(
    ("frequency", "row", "message"),
    [
        ("daily", "B:1,2", "Line 9 has 1 attributes"),
        ("daily", "B:2020-13-01 00-00-00:1,2", "Line 9 starts at"),
        ("daily", "B:2020-01-01 00-00-00:1,two", "Line 9: 'two'"),
        ("often", "", "'often' is unknown"),
    ],
)
def test_a_damaged_monash_file_is_refused(reading, frequency, row, message):
    with pytest.raises(FileError, match=message):
        reading(tsf(frequency, "A:2020-01-01 00-00-00:1,2", row))
