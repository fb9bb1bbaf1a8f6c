import numpy as np
import pandas as pd
import pytest

from evoforecast._forecasting.explain import attention
from evoforecast_adapters.report import totals
from evoforecast_adapters.sktime.panel import Panel
from evoforecast_adapters.sktime.schema import Schema


def earlier_totals(y):
    panel, _ = Panel(Schema.of(y, None, None, None)).with_rows(y, None)
    return attention.earlier_totals(panel.histories[()], np.arange(1, 4))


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
    np.testing.assert_array_equal(earlier_totals(observed), expected)
    assert totals.step_name(observed.index) == name


def test_a_missing_value_counts_as_the_mean_unless_most_are_missing():
    assert earlier_totals(pd.Series([2, np.nan, 4]))[0] == 9
    assert np.isnan(earlier_totals(pd.Series([2, np.nan, np.nan]))[0])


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
