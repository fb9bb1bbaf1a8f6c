"""Chronos-2 as the baseline, and alone: python -m tests.benchmarks.chronos --arena DIR --fev DIR.

It needs the packages torch and chronos-forecasting, and downloads the model. Alone, Chronos-2 gets
the same history through the same sktime forecaster, and the numeric inputs that are known ahead.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.chronos2 import Chronos2Forecaster

from evoforecast import EvoForecaster
from evoforecast_adapters.sktime import baseline
from tests.benchmarks.arena.cases import Arena, geometric_mean
from tests.benchmarks.printing import print_table
from tests.benchmarks.rules import rules_in


def chronos():
    return Chronos2Forecaster(
        "amazon/chronos-2", config={"device_map": "cpu", "context_length": 2048}
    )


def alone(y, horizon, X=None):
    """Return Chronos-2's forecast. sktime's forecaster takes no missing value and no text."""
    y = y.interpolate().dropna().reset_index(drop=True)
    steps = range(1, horizon + 1)
    if X is None or not (X := X.select_dtypes(["number", "bool"])).columns.size:
        return chronos().fit(y, fh=steps).predict().to_numpy()
    X = X.astype(float).ffill().bfill()[-(len(y) + horizon) :].reset_index(drop=True)
    return chronos().fit(y, X[: len(y)], steps).predict(X=X[len(y) :]).to_numpy()


def forecasts(case, known, **params):
    """Yield each line's name, its forecast and its CPU time. `known` are the inputs ahead."""
    horizon, past = len(case.actual), None if case.X is None else case.X[: len(case.y)]

    def ours(**more):
        forecaster = EvoForecaster(random_state=0, **params, **more).fit(case.y, past, fh=horizon)
        return forecaster.predict(X=known).to_numpy()

    lines = {
        "Chronos-2 alone": lambda: alone(case.y, horizon, known),
        "the default": ours,
        "with Chronos-2 as the baseline": lambda: ours(baseline=chronos()),
    }
    for line, forecast in lines.items():
        began = time.process_time()
        yield line, forecast(), time.process_time() - began


def spaced(cases, count):
    return [cases[i] for i in np.unique(np.linspace(0, len(cases) - 1, count).astype(int))]


def on_arena(folder, count):
    arena = Arena(folder)
    for name, task in arena.tasks.items():
        for case in spaced(arena.cases[name], count):
            known = None if case.X is None else case.X[: len(case.y) + len(case.actual)]
            for line, point, seconds in forecasts(case, known, holidays=task["country"]):
                yield name, line, arena.rules.score(case, task, point)[0], seconds


def on_fev(folder, count):
    rules = rules_in(folder)
    for name, task in rules.tasks(folder).items():
        params = {"holidays": task["country"], "past_only": task["past"] or None}
        for case in spaced(list(rules.cases(name, folder)), count):
            known = case.X[task["known"]] if task["known"] else None
            for line, point, seconds in forecasts(case, known, **params):
                row = rules.score(case, task, point, np.tile(point[:, None], 9))
                if row["count"]:
                    yield name, line, row["MASE"] / row["count"], seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arena", type=Path, help="the folder of the arena's tasks")
    parser.add_argument("--fev", type=Path, help="the folder of the tasks of fev-bench")
    parser.add_argument("--cases", type=int, default=10, help="forecasts a task, evenly spaced")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    # Only points are scored, and they do not depend on the replays that intervals need.
    baseline._ORIGINS = 1
    for folder, measure in ((options.arena, on_arena), (options.fev, on_fev)):
        if folder:
            columns = ["task", "line", "error", "seconds"]
            cases = pd.DataFrame(measure(folder, options.cases), columns=columns)
            errors = cases.pivot_table("error", "task", "line", sort=False)
            ratios = errors.div(errors["Chronos-2 alone"], axis=0)
            ratios.loc["all"] = ratios.apply(geometric_mean)
            ratios.loc["CPU seconds"] = cases.groupby("line")["seconds"].sum()
            print_table(
                [f"{len(cases) // 3} forecasts: error over Chronos-2's", *ratios],
                [[name, *(f"{v:.3f}" for v in row)] for name, row in ratios.iterrows()],
            )


if __name__ == "__main__":
    main()
