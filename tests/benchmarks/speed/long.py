"""How time and memory grow with the rows of one table or series, and what threads give."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast.parts import BestOf
from tests.benchmarks.speed.measuring import apart, peak_megabytes, waited

HORIZON = range(1, 19)
INPUTS = 10


def inputs_and_target(rows):
    rng = np.random.default_rng(0)
    X = rng.uniform(1, 2, (rows, INPUTS))
    return X, X[:, 0] * X[:, 1] + np.sin(3 * X[:, 2]) + rng.normal(0, 0.1, rows)


def fit_and_predict(estimator, rows):
    X, y = inputs_and_target(rows)
    if estimator == "regressor":
        return waited(lambda: EvoRegressor(random_state=0).fit(X, y).predict(X))[0]
    X = pd.DataFrame(X, pd.date_range("2000", periods=rows, freq="min"), copy=False)
    history = pd.Series(y, X.index)[: -len(HORIZON)]
    return waited(lambda: EvoForecaster(random_state=0).fit(history, X, HORIZON).predict(X=X))[0]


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
    (one, first), (two, second) = waited(lambda: fit(1, 60)), waited(lambda: fit(2, 60))
    return {"1 thread s": one, "2 threads s": two, "speed-up": one / two, "same": first == second}


def one_new_point(length, repeats=20):
    index = pd.date_range("1990", periods=length + repeats, freq="h")
    noise = np.random.default_rng(0).normal(size=len(index))
    y = pd.Series(50 + 10 * np.sin(2 * np.pi * index.hour / 24) + noise, index)
    # One model for every length, so that only the history differs.
    forecaster = EvoForecaster(random_state=0).fit(y[:900], fh=[1])
    forecaster.update(y[900:length], update_params=False)
    seconds = [
        waited(lambda row=y[i : i + 1]: forecaster.update(row, update_params=False).predict())[0]
        for i in range(length, len(y))
    ]
    return {"history": length, "median ms": 1000 * np.median(seconds)}


def report(title, job, cases):
    table = pd.DataFrame([apart(job, *arguments) for arguments in cases])
    print(f"\n{title}\n{table.to_string(index=False, float_format='{:,.2f}'.format)}", flush=True)


def long_data(rows):
    """Wall time and memory of long tables and histories, and of runs on threads."""
    cases = [
        (estimator, n) for estimator in ("regressor", "forecaster") for n in (rows // 10, rows)
    ]
    report(f"Rows of {INPUTS} inputs: fit and predict", long_tables, cases)
    report("Eight runs on threads", threads, [(min(rows, 20_000),)])
    report("A frozen update by one point, and a forecast", one_new_point, [(1000,), (rows,)])
