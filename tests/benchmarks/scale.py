"""How time and memory grow with series, rows and history, and what more cores give.

Run ``python -m tests.benchmarks.scale`` on an idle machine with two cores or more. Each figure
comes from a process of its own, after a warm-up, so that peak memory is that job's alone.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, EvoRegressor, ForecastWarning
from evoforecast.parts import BestOf
from evoforecast_adapters.sktime import spreading

HORIZON = range(1, 19)
INPUTS = 10


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def monthly_panel(count):
    """Return seasonal random walks of 48 to 126 months, the lengths of M3's monthly series."""
    rng = np.random.default_rng(0)
    lengths = rng.integers(48, 127, count)
    ids = np.repeat(np.arange(count), lengths)
    months = np.concatenate([np.arange(-length, 0) for length in lengths])
    walks = np.concatenate([rng.normal(0.003, 0.03, length).cumsum() for length in lengths])
    season = 0.1 * np.sin(2 * np.pi * (months / 12 + rng.random(count)[ids]))
    times = pd.PeriodIndex.from_ordinals(660 + months, freq="M")
    index = pd.MultiIndex.from_arrays([ids, times], names=["id", "month"])
    return pd.DataFrame({"y": 100 * np.exp(walks + season + rng.normal(0, 0.03, len(ids)))}, index)


def inputs_and_target(rows):
    rng = np.random.default_rng(0)
    X = rng.uniform(1, 2, (rows, INPUTS))
    return X, X[:, 0] * X[:, 1] + np.sin(3 * X[:, 2]) + rng.normal(0, 0.1, rows)


def forecast_panel(y, workers):
    forecaster = EvoForecaster(random_state=0)
    if workers > 1:
        config = {"backend:parallel": "loky", "backend:parallel:params": {"n_jobs": workers}}
        forecaster.set_config(**config)
    return forecaster.fit(y, fh=HORIZON).predict()


def seconds_on_models(work):
    """Return the time of `work`, its result, and the time spent on single series' models."""
    attempt, spent = spreading._attempt, []

    def watched(*arguments):
        seconds, result = timed(lambda: attempt(*arguments))
        spent.append(seconds)
        return result

    spreading._attempt = watched
    try:
        return *timed(work), sum(spent)
    finally:
        spreading._attempt = attempt


def panels(count):
    y, few = monthly_panel(count), monthly_panel(200)
    forecast_panel(few, 1)
    one, serial, useful = seconds_on_models(lambda: forecast_panel(y, 1))
    memory = peak_megabytes()
    starting, _ = timed(lambda: forecast_panel(few, 2))
    two, spread = timed(lambda: forecast_panel(y, 2))
    return {
        "series": count,
        "series/s": count / one,
        "peak MB": memory,
        "overhead": 1 - useful / one,
        "series/s, 2 workers": count / two,
        "speed-up": one / two,
        "workers' start s": starting,
        "same result": spread.equals(serial),
    }


def fit_and_predict(estimator, rows):
    X, y = inputs_and_target(rows)
    if estimator == "regressor":
        return timed(lambda: EvoRegressor(random_state=0).fit(X, y).predict(X))[0]
    X = pd.DataFrame(X, pd.date_range("2000", periods=rows, freq="min"), copy=False)
    history = pd.Series(y, X.index)[: -len(HORIZON)]
    return timed(lambda: EvoForecaster(random_state=0).fit(history, X, HORIZON).predict(X=X))[0]


def long_tables(estimator, rows):
    fit_and_predict(estimator, 500)
    seconds = fit_and_predict(estimator, rows)
    return {"estimator": estimator, "rows": rows, "seconds": seconds, "peak MB": peak_megabytes()}


def threads(rows):
    X, y = inputs_and_target(rows)

    def fit(n_jobs, generations):
        effort = {"population_size": 1000, "generations": generations, "strategy": BestOf(runs=8)}
        return EvoRegressor(n_jobs=n_jobs, random_state=0, **effort).fit(X, y).explain()

    fit(1, 1)
    (one, first), (two, second) = timed(lambda: fit(1, 60)), timed(lambda: fit(2, 60))
    return {"1 thread s": one, "2 threads s": two, "speed-up": one / two, "same": first == second}


def one_new_point(length, repeats=100):
    index = pd.date_range("1990", periods=length + repeats, freq="h")
    noise = np.random.default_rng(0).normal(size=len(index))
    y = pd.Series(50 + 10 * np.sin(2 * np.pi * index.hour / 24) + noise, index)
    # One model for every length, so that only the history differs.
    forecaster = EvoForecaster(random_state=0).fit(y[:900], fh=[1])
    forecaster.update(y[900:length], update_params=False)
    seconds = [
        timed(lambda row=y[i : i + 1]: forecaster.update(row, update_params=False).predict())[0]
        for i in range(length, len(y))
    ]
    return {"history": length, "median ms": 1000 * np.median(seconds)}


def measure(job, arguments):
    warnings.simplefilter("ignore", ForecastWarning)
    try:
        return job(*arguments)
    finally:
        # Idle workers would keep this process from ending.
        for child in multiprocessing.active_children():
            child.terminate()


def report(title, job, cases):
    rows = []
    for arguments in cases:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(measure, job, arguments).result())
    table = pd.DataFrame(rows).to_string(index=False, float_format="{:,.2f}".format)
    print(f"\n{title}\n{table}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    quick = parser.parse_args().quick
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    counts = [300] if quick else [1_000, 10_000]
    rows = [5_000] if quick else [100_000, 1_000_000]
    lengths = [10_000] if quick else [1_000, 10_000, 100_000, 1_000_000]
    report("Monthly series: fit, and forecast 18 steps", panels, [(n,) for n in counts])
    cases = [(estimator, n) for estimator in ("regressor", "forecaster") for n in rows]
    report(f"Rows of {INPUTS} inputs: fit and predict", long_tables, cases)
    report("Eight runs on threads", threads, [(300 if quick else 20_000,)])
    report("A frozen update by one point, and a forecast", one_new_point, [(n,) for n in lengths])


if __name__ == "__main__":
    main()
