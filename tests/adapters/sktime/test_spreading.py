"""Panels on sktime's backends, and under its reconciliation and benchmarking."""

import os

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_task_stream
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.hierarchical.aggregate import Aggregator

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import (
    assert_close,
    assert_same,
    monthly,
    panel,
    quick,
    remarks,
    stacked,
)


def on(backend, forecaster, **params):
    return forecaster.set_config(**{"backend:parallel": backend, "backend:parallel:params": params})


@pytest.fixture(scope="module")
def workers():
    settings = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "host": "127.0.0.1"}
    # Without a dashboard, dask still serves a few status pages, so these are kept local too.
    web = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(**settings, dashboard_address=None, scheduler_kwargs=web) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(workers):
    with dask.config.set(scheduler=workers):
        yield workers


def life(forecaster):
    """Fit a panel with one bad series, update one series, and return all that can be seen."""
    y = panel("abcd")
    y.loc["c"] = np.nan
    with remarks() as said:
        forecaster.fit(y.groupby(level=0).head(46), fh=[1, 2])
    assert len(said) == 1
    assert said[0].startswith("1 of 4 series failed. 'c': no forecast")
    first = forecaster.predict_interval()
    forecaster.update(y.loc[["d", "a"]])
    return pd.concat([first, forecaster.predict_interval()]), forecaster.explain("d")


def assert_same_life(backend, pooling, **params):
    serial, spread = (
        life(quick(pooling=pooling)),
        life(on(backend, quick(pooling=pooling), **params)),
    )
    assert_same(spread[0], serial[0])
    assert spread[1] == serial[1]


@pytest.mark.parametrize("pooling", ["local", "global"])
@pytest.mark.parametrize("backend", ["loky", "threading", "dask_lazy"])
def test_a_backend_gives_the_serial_results(backend, pooling):
    assert_same_life(backend, pooling, **({} if "dask" in backend else {"n_jobs": 2}))


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_a_cluster_gives_the_serial_results(client, pooling):
    with get_task_stream(client) as stream:
        assert_same_life("dask", pooling)
    assert len(stream.data) >= 4


def test_a_cluster_may_lose_a_worker_in_the_middle_of_a_fit(client, tmp_path):
    def end_one_worker(generation):
        try:
            (tmp_path / "ended").touch(exist_ok=False)
        except FileExistsError:
            return
        os._exit(1)

    y, before = panel("abcdefgh"), set(client.nthreads())
    spread = on("dask", quick(callback=end_one_worker)).fit(y, fh=[1, 2])
    assert len(before - set(client.nthreads())) == 1
    assert spread.failures_ == {}
    assert_same(spread.predict_interval(), quick().fit(y, fh=[1, 2]).predict_interval())


def test_the_forecasts_of_a_large_panel_are_spread_too():
    y = stacked({number: monthly(30, number) for number in range(210)})
    serial = EvoForecaster(random_state=0).fit(y, fh=range(1, 13))
    forecast = serial.predict_interval()
    assert_same(on("loky", serial, n_jobs=2).predict_interval(), forecast)


def test_an_error_that_cannot_travel_sinks_only_its_series():
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")

    def fussy(values):
        if values[-1] > 90:
            raise Awkward("too", "large")
        return values[-1]

    forecaster = on("loky", quick(features=fussy), n_jobs=2).fit(panel("ab"))
    assert forecaster.failures_ == {"b": "too large"}


@pytest.mark.parametrize("method", ["ols", "mint_shrink"])
def test_reconciled_forecasts_add_up(method):
    y = Aggregator().fit_transform(
        stacked({"north": panel("ab"), "south": panel("cde")}, ["region"])
    )
    forecast = ReconcilerForecaster(quick(), method=method).fit(y, fh=[1, 2]).predict()["sales"]
    leaves = forecast.drop("__total", level="shop")
    assert_close(forecast["__total", "__total"], leaves.groupby("time").sum(), 1e-9)
    assert_close(forecast, quick().fit(y).predict([1, 2])["sales"][forecast.index], 0.1)


def test_it_takes_part_in_a_benchmark():
    benchmark = ForecastingBenchmark()
    benchmark.add_estimator(EvoForecaster(random_state=0))
    benchmark.add_estimator(NaiveForecaster())
    cv = ExpandingWindowSplitter(fh=range(1, 7), initial_window=48, step_length=6)
    benchmark.add_task(monthly, cv, [MeanAbsoluteError()])
    errors = benchmark.run().set_index("model_id")["MeanAbsoluteError_mean"]
    assert errors["EvoForecaster"] < 0.6 * errors["NaiveForecaster"]
