"""Small series, quick forecasters and comparisons that the adapter's tests share."""

import contextlib
import warnings

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, ForecastWarning

REPRESENTATIONS = ("expression", "regression_tree", "rules", "naive_bayes")
STRATEGIES = ("best_of", "bagging", "gpboost", "bcc", "extraction", "sliding_window", "top_runs")
#: The papers' setting, in which every forecast is the evolved model's alone.
BARE = {"baseline": None, "features": "lags"}

each_representation = pytest.mark.parametrize("representation", REPRESENTATIONS)


def quick(representation="expression", **params):
    """Return a forecaster that evolves, but briefly. None gives the default forecaster."""
    if representation is None:
        return EvoForecaster(**{"random_state": 0} | params)
    effort = {"population_size": 20, "generations": 2, "strategy": "best_of", "random_state": 0}
    return EvoForecaster(representation, **effort | params)


@contextlib.contextmanager
def remarks():
    """Collect the text of our warnings; any warning of numpy's is an error."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("error", RuntimeWarning)
        yield texts
    texts += [str(each.message) for each in caught if each.category is ForecastWarning]


def wavy(length, seed=0, period=12):
    time, rng = np.arange(length), np.random.default_rng(seed)
    return 50 + 0.2 * time + 8 * np.sin(2 * np.pi * time / period) + rng.normal(0, 1.5, length)


def monthly(length=60, seed=0, start="2015-01"):
    index = pd.period_range(start, periods=length, freq="M")
    return pd.Series(wavy(length, seed), index, name="sales")


def days(count, start="2025-03-01"):
    """Return dates as if parsed from text, so without a frequency."""
    return pd.to_datetime(pd.date_range(start, periods=count).strftime("%Y-%m-%d"))


def line(index):
    return pd.Series(np.arange(len(index), dtype=float), index)


def shop(length=90, seed=0):
    """Return daily sales, and a price, a state and the rain that move them."""
    rng, index = np.random.default_rng(seed), pd.date_range("2024-01-01", periods=length)
    price, rain = rng.uniform(5, 15, length), rng.exponential(2, length)
    state = rng.choice(["open", "shut"], length, p=[0.7, 0.3])
    sales = wavy(length, seed, 7) - 2 * price + 20 * (state == "open") - np.roll(rain, 1)
    X = pd.DataFrame({"price": price, "state": state, "rain": rain}, index)
    return pd.Series(sales, index, name="sales"), X


def month_to_date():
    """Return sales that add up through each month."""
    index = pd.date_range("2024-01-01", "2024-07-31")
    daily = pd.Series(np.random.default_rng(0).normal(100, 10, len(index)), index, name="sales")
    return daily.groupby(index.month).cumsum()


def stacked(frames, names=("shop", "time")):
    """Return a panel of the series or frames of a dict."""
    return pd.DataFrame(pd.concat(frames, names=list(names)))


def panel(ids="abc", length=48):
    return stacked({name: monthly(length, seed) * (seed + 1) for seed, name in enumerate(ids)})


def assert_same(first, second):
    """Assert that two results are equal to the last bit, labels included."""
    assert type(first) is type(second)
    pd.testing.assert_frame_equal(
        pd.DataFrame(first), pd.DataFrame(second), check_exact=True, check_freq=False
    )


def assert_close(actual, expected, tolerance=1e-6):
    """Assert that values agree, to a share of the largest."""
    expected = np.asarray(expected, float)
    atol = tolerance * np.abs(expected).max()
    np.testing.assert_allclose(np.asarray(actual, float), expected, 0, atol, equal_nan=False)


def run_exported(code, name):
    """Return a function of exported code, which may import numpy and math and nothing else."""
    imports = {line for line in code.splitlines() if line.lstrip().startswith(("import ", "from "))}
    assert imports <= {"import numpy as np", "import math"}
    namespace = {}
    exec(code, namespace)
    return namespace[name]
