"""What holds for any series: units, types, calendars, seeds, bounds and limits."""

import itertools
import os
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sktime.forecasting.base import ForecastingHorizon

from evoforecast.parts import BestOf, Expression, Search
from tests.adapters.sktime.samples import (
    BARE,
    REPRESENTATIONS,
    STRATEGIES,
    assert_close,
    assert_same,
    days,
    each_representation,
    line,
    monthly,
    panel,
    quick,
    remarks,
    shop,
    wavy,
)

FH = [1, 2, 3, 12]
each_forecaster = pytest.mark.parametrize("representation", [None, *REPRESENTATIONS])
each_setting = pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])


@each_forecaster
@each_setting
@pytest.mark.parametrize("seed", range(3))
def test_units_scale_the_forecast_and_nothing_else(representation, setting, seed):
    def quantiles(unit):
        forecaster = quick(representation, **setting).fit(
            monthly(60 + 50 * seed, seed) * unit, fh=FH
        )
        return forecaster.predict_quantiles(alpha=[0.1, 0.5, 0.9]) / unit

    plain = quantiles(1)
    for unit in (1e-12, 1e25):
        assert_close(quantiles(unit), plain, 1e-5)


@each_forecaster
def test_the_units_of_an_input_change_nothing(representation):
    y, X = shop()
    plain = quick(representation).fit(y[:80], X).predict([1, 2], X)
    X = X.assign(price=X["price"] * 1e25, rain=X["rain"] * 1e-12)
    assert_close(quick(representation).fit(y[:80], X).predict([1, 2], X), plain, 1e-5)


@each_forecaster
def test_small_moves_on_a_huge_level_survive(representation):
    time = np.arange(72)
    exact = quick(representation).fit(pd.Series(1e9 + 0.001 * time[:60])).predict(range(1, 13))
    assert_close(exact - 1e9, 0.001 * time[60:], 0.002)
    moves = monthly(72)
    noisy = quick(representation).fit(1e12 + moves[:60]).predict(range(1, 13))
    assert np.abs(noisy - 1e12 - moves[60:]).mean() < 0.5 * moves[60:].std()


@each_representation
@pytest.mark.parametrize("dtype", ["int64", "uint8", "Int16", "float32", "Float32", "Float64"])
def test_every_type_of_number_gives_what_float64_gives(representation, dtype):
    y, X = shop(63)
    y, X = y.round(), X[["price"]].round().assign(flag=X["state"] == "open")
    if dtype[0].isupper():
        y, X = y.mask(y.index == "2024-01-20"), X.astype({"flag": "boolean"})
    typed = X.astype({"price": dtype})
    forecast = quick(representation).fit(y[:60].astype(dtype), typed).predict([1, 3], typed)
    X = X.astype(float)
    assert_same(forecast, quick(representation).fit(y[:60], X).predict([1, 3], X))


def assert_horizons_agree(index, known):
    y = pd.Series(wavy(known), index[:known])
    forecaster, steps = quick(None, generations=0).fit(y), np.array([-3, 0, 1, 2, 9])
    times = index[known - 1 + steps]
    relative = forecaster.predict(steps)
    assert relative.index.equals(times)
    assert forecaster.cutoff[0] == index[known - 1]
    assert_same(forecaster.predict(ForecastingHorizon(times, is_relative=False)), relative)
    following = ForecastingHorizon(index[known:], is_relative=False)
    assert_same(forecaster.predict(following), forecaster.predict(range(1, len(following) + 1)))


ALIASES = "s min h D B W-WED W-SUN SMS SME MS ME BMS BME QS QS-FEB QE-NOV BQE YS YS-JUL YE bh"


@pytest.mark.parametrize("alias", ALIASES.split())
@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Santiago"])
def test_relative_and_absolute_horizons_agree_on_dates(alias, zone):
    for multiple, start in ((1, "2024-03-01"), (2, "2024-08-05"), (3, "2024-10-23")):
        index = pd.date_range(start, periods=40, freq=f"{multiple}{alias}")
        if zone and alias in ("s", "min", "h", "B"):
            index = pd.date_range(start, periods=40, freq=index.freq, tz=zone)
        elif zone:
            index = (index + pd.Timedelta(hours=6 * (alias != "bh"))).tz_localize(zone)
        assert_horizons_agree(index, 30)


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.period_range("2001", periods=40, freq=f)
            for f in ["15min", "D", "W-TUE", "M", "2M", "Q-NOV", "Y"]
        ),
        pd.date_range("2024-01-15", periods=40, freq=pd.DateOffset(months=1)),
        pd.bdate_range("2024-11-14", periods=40, freq="C", holidays=["2024-12-25", "2024-12-26"]),
        pd.date_range("2024-09-26", periods=40, freq="D", tz="Europe/Berlin"),
        pd.date_range("2024-03-29 18:00", periods=40, freq="h", tz="Europe/Berlin"),
        pd.date_range("2024-01-01", periods=40, unit="s"),
        pd.RangeIndex(-50, 230, 7),
    ],
    ids=lambda index: str(getattr(index, "freq", "integers")),
)
def test_relative_and_absolute_horizons_agree_on_other_indexes(index):
    assert_horizons_agree(index, 30)


def test_a_horizon_may_be_given_as_durations():
    forecaster = quick().fit(pd.Series(wavy(30), days(30)))
    assert_same(forecaster.predict(pd.to_timedelta([1, 3], "D")), forecaster.predict([1, 3]))


@each_representation
@pytest.mark.parametrize("seed", [None, 3, np.random.RandomState(3), np.random.default_rng(3)])
def test_nothing_that_is_given_or_global_is_changed(representation, seed):
    y, X = shop(70)
    y, fh = y.round().astype("Int64").mask(y.index == "2024-01-20"), ForecastingHorizon([1, 2])
    forecaster = quick(representation, strategy=BestOf(runs=2), random_state=seed)

    def state():
        generator = getattr(seed, "bit_generator", getattr(seed, "_bit_generator", None))
        randomness = (random.getstate(), np.random.get_state(), generator and generator.state)  # noqa: NPY002
        return repr((y.to_dict(), y.dtype, X.to_dict(), X.dtypes, fh.freq, randomness, forecaster))

    before = state()
    forecaster.fit(y[:60], X, fh).update(y[60:65], X).predict_interval(fh, X)
    assert state() == before


def test_later_changes_to_the_data_do_not_reach_the_forecaster():
    y = monthly()
    forecaster = quick().fit(y, fh=[1])
    before = forecaster.predict()
    y.iloc[:] = 0
    assert_same(forecaster.predict(), before)


numbers = st.one_of(st.floats(-1e6, 1e6), st.sampled_from([0.0, 1.0, np.nan, 1e-30, 1e30]))


@each_forecaster
@given(values=st.lists(numbers, min_size=1, max_size=40), sp=st.integers(1, 5))
def test_any_values_give_finite_ordered_bounds(representation, values, sp):
    with remarks():
        forecaster = quick(representation, sp=sp).fit(pd.Series([1.0, *values]))
        quantiles = forecaster.predict_quantiles([0, 1, 2, 8], alpha=[0.05, 0.5, 0.95]).to_numpy()
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()


@each_representation
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_quantiles_intervals_and_the_distribution_agree(representation, strategy):
    forecaster = quick(representation, strategy=strategy, population_size=10, generations=1)
    forecaster.fit(monthly(40), fh=[1, 2])
    fh, alpha = [0, 1, 2, 7], [0.01, 0.1, 0.5, 0.9, 0.99]
    quantiles = forecaster.predict_quantiles(fh, alpha=alpha)
    assert (np.diff(quantiles) > 0).all()
    assert_close(quantiles.iloc[:, 2], forecaster.predict(fh), 1e-12)
    assert_close(forecaster.predict_interval(fh, coverage=0.8), quantiles.iloc[:, [1, 3]], 1e-12)
    assert_close(forecaster.predict_quantiles(fh, alpha=[0.9, 0.1]), quantiles.iloc[:, [3, 1]])
    distribution = forecaster.predict_proba(fh)
    assert_close(distribution.quantile(alpha), quantiles, 1e-12)
    assert_close(distribution.cdf(quantiles.iloc[:, [3]].droplevel(1, axis=1)), [[0.9]] * 4)


def test_the_distribution_is_consistent_in_itself():
    forecaster = quick().fit(monthly(), fh=[1, 6])
    distribution = forecaster.predict_proba()
    levels = (np.arange(20_000) + 0.5) / 20_000
    draws = forecaster.predict_quantiles(alpha=levels.tolist()).to_numpy()
    x = forecaster.predict().to_frame() + 1
    assert_close(distribution.mean().iloc[:, 0], draws.mean(axis=1), 1e-4)
    assert_close(forecaster.predict_var().iloc[:, 0], draws.var(axis=1), 0.05)
    assert_close(distribution.energy(x).iloc[:, 0], np.abs(draws - x.to_numpy()).mean(axis=1), 0.01)
    pairs = np.abs(draws[:, 10::20, None] - draws[:, None, 10::20]).mean(axis=(1, 2))
    assert_close(distribution.energy().iloc[:, 0], pairs, 0.01)
    assert_close(
        distribution.pdf(x), (distribution.cdf(x + 1e-6) - distribution.cdf(x)) / 1e-6, 1e-4
    )
    assert_same(distribution.cdf(x[1:]), distribution.cdf(x)[1:])


@each_forecaster
@each_setting
def test_nothing_is_negative_unless_that_is_allowed(representation, setting):
    y = pd.Series(np.maximum(60 - 2 * np.arange(30) + wavy(30) - 56, 0))
    lowest = {
        allowed: quick(representation, allow_negative=allowed, **setting)
        .fit(y)
        .predict_quantiles(range(-3, 20), alpha=[0.001, 0.5])
        .min(axis=None)
        for allowed in (False, True)
    }
    assert lowest[True] < 0 <= lowest[False]


@pytest.mark.parametrize("refit", [True, False])
def test_a_negative_value_in_an_update_lifts_the_floor(refit):
    y = line(pd.RangeIndex(33))[::-1].set_axis(range(33)) - 3
    assert_close(quick(None).fit(y[:30]).update(y[30:], update_params=refit).predict([1]), [-4])


@each_representation
@pytest.mark.parametrize("strategy", ["bagging", ("top_runs", "gpboost")])
def test_threads_change_nothing(representation, strategy):
    one, two = (
        quick(representation, strategy=strategy, generations=1, n_jobs=n).fit(monthly(), fh=[1, 2])
        for n in (1, 2)
    )
    assert one.explain() == two.explain()
    assert_same(one.predict_interval(), two.predict_interval())


def test_the_hash_seed_changes_nothing():
    code = """if True:
        from tests.adapters.sktime.samples import REPRESENTATIONS, quick, shop, stacked
        y, X = (stacked({name: shop(40, ord(name))[i] for name in "abc"}) for i in (0, 1))
        for name in REPRESENTATIONS:
            for pooling in ("local", "global"):
                f = quick(name, pooling=pooling, past_only=list(X)).fit(y, X, [1])
                print(f.explain(), f.predict_interval().to_numpy().tolist())
    """
    root = Path(__file__).parents[3]
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=root, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert b"Series 'a'" in first


@pytest.fixture
def ctrl_c():
    """Give a function that presses Ctrl-C, which a test run in the background would ignore."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@each_representation
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_long_fit_and_keeps_the_last_one(representation, n_jobs, ctrl_c):
    before, seen = None, itertools.count()

    def press(generation):
        if before is None:
            return True
        count = next(seen)
        if count == 5:
            ctrl_c()
        return count > 2000

    forecaster = quick(representation, strategy="bagging", generations=10**9, n_jobs=n_jobs)
    before = forecaster.set_params(callback=press).fit(monthly()[:59], fh=[1]).predict()
    with pytest.raises(KeyboardInterrupt):
        forecaster.update(monthly()[59:])
    assert next(seen) < 2000
    assert_same(forecaster.predict(), before)


@each_representation
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_max_time_ends_an_endless_fit_with_a_model(representation, strategy):
    forecaster = quick(representation, strategy=strategy, generations=10**9, max_time=0.02, **BARE)
    assert np.isfinite(forecaster.fit(monthly()).predict([1, 2])).all()
    assert len(forecaster.summary())


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_max_time_ends_the_fit_of_a_panel(pooling):
    forecaster = quick(generations=10**9, max_time=0.05, pooling=pooling).fit(panel())
    assert np.isfinite(forecaster.predict([1]).to_numpy()).all()


@pytest.mark.parametrize(
    "fh",
    [
        10**9,
        np.int64(10**9),
        range(1, 10**12),
        [10**6],
        ForecastingHorizon(pd.PeriodIndex(["9999-01"], freq="M") + 50_000, is_relative=False),
    ],
    ids=["count", "numpy count", "range", "step", "date"],
)
def test_a_horizon_past_the_limit_is_refused(fh):
    with pytest.raises(ValueError, match="100,000"):
        quick().fit(monthly(), fh=fh)
    with pytest.raises(ValueError, match="100,000"):
        quick().fit(monthly()).predict(fh)


def test_other_limits_are_refused_at_once():
    y = line(days(1100, "2022-01-01"))
    with pytest.raises(ValueError, match=r"2205-01-01.*mistyped"):
        quick().fit(line(days(20).append(pd.to_datetime(["2205-01-01"]))))
    with pytest.raises(ValueError, match="the limit is 2,000"):
        quick().fit(y[:5], pd.DataFrame(np.zeros((5, 2001)), y.index[:5]))
    with pytest.raises(ValueError, match="over 1,000 different labels"):
        quick().fit(y, y.astype(str).to_frame("note"))
    with pytest.raises(ValueError, match="the limit is 10,000,000"):
        quick().fit(pd.Series(np.zeros(10_000_001, np.int8)))
    with pytest.raises(ValueError, match="max_size must be a whole number from 1 to 1,000"):
        quick(Expression(max_size=1001)).fit(y)
    with pytest.raises(ValueError, match="1,000,000"):
        quick(population_size=None, search=Search(population_size=10**9)).fit(y)
    with pytest.raises(ValueError, match="100,000"):
        quick(lags=10**9).fit(y)
