from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from evoforecast_adapters.report import totals


@pytest.mark.parametrize(
    ("index", "name", "a_year"),
    [
        (pd.date_range("2022-01-01", periods=403), "day", 364),
        (pd.date_range("2022-01-03", periods=403, freq="B"), "step", 260),
        (pd.date_range("2022-01-02", periods=63, freq="W"), "week", 52),
        (pd.date_range("2022-01-31", periods=33, freq="ME"), "month", 12),
        (pd.period_range("2022", periods=13, freq="Q"), "quarter", 4),
        (pd.date_range("2022-01-01", periods=303), "day", None),
        (pd.RangeIndex(403), "step", None),
    ],
)
def test_earlier_totals_are_the_latest_and_those_a_year_before(index, name, a_year):
    count = len(index) - 3
    observed = pd.Series(np.arange(count, dtype=float), index[:-3])
    expected = [3 * (count - 2), 3 * (count - a_year + 1) if a_year else np.nan]
    np.testing.assert_array_equal(totals.earlier_totals(observed, index[-3:]), expected)
    assert totals.step_name(observed.index) == name


def test_a_missing_value_counts_as_the_mean_unless_most_are_missing():
    ahead = pd.RangeIndex(3, 6)
    assert totals.earlier_totals(pd.Series([2, np.nan, 4]), ahead)[0] == 9
    assert np.isnan(totals.earlier_totals(pd.Series([2, np.nan, np.nan]), ahead)[0])


@pytest.mark.parametrize(
    ("total", "earlier", "words"),
    [
        (110, 100, "10.0% above"),
        (5, -5, "10.0 above"),
        (-8, -5, "3.00 below"),
        (0, 0, "level with"),
    ],
)
def test_a_change_is_a_percentage_only_of_a_positive_total(total, earlier, words):
    assert totals.comparison(total, earlier) == words


def test_a_change_that_the_season_explains_picks_no_series():
    rows = {"seasonal": (500, 100, 500), "up": (150, 100, 110), "down": (40, 90, np.nan)}
    rows |= {"failed": (np.nan, 5, 5)} | {f"quiet {n}": (10, 10, 10) for n in range(5)}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["total", "latest", "last_year"])
    recent = {"quiet 3": SimpleNamespace(kind="shift", time=7, actual=10, expected=2)}
    assert totals.looks(frame, recent) == {
        "quiet 3": "a recent shift, at 7",
        "up": "the greatest rise over its earlier totals",
        "down": "the greatest fall below its earlier totals",
        "seasonal": "the largest total",
    }
