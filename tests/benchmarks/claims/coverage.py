"""How often the intervals of steps and of totals hold.

Run ``python -m tests.benchmarks.claims.coverage``. The simulated series need nothing more; M3 and
Tourism need the extra ``benchmark``, and the arena its folder.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from evoforecast import EvoForecaster
from tests.benchmarks.accuracy.cases import COMPETITIONS, competition
from tests.benchmarks.arena.cases import Arena
from tests.benchmarks.printing import print_table

HORIZON, LENGTHS, SERIES, FUTURES = 12, (24, 200), 40, 200
LENGTH_GROUPS = {"up to 20": 20, "21 to 50": 50, "51 to 100": 100, "over 100": np.inf}
HEADINGS = {
    "80": "80%",
    "95": "95%",
    "first": "95%, first step",
    "last": "95%, last step",
    "total": "80%, total",
}

#: Each turns standard normal shocks, of shape (2, n_futures, n_times), into series.
PROCESSES = {
    "White noise": lambda e: 100 + e[0],
    "Autoregression, 0.7": lambda e: 100 + signal.lfilter([1], [1, -0.7], e[0]),
    "Random walk": lambda e: 100 + e[0].cumsum(-1),
    "Walk under noise": lambda e: 100 + 0.3 * e[0].cumsum(-1) + e[1],
    "Drifting trend": lambda e: 500 + (0.5 + 0.05 * e[0].cumsum(-1) + e[1]).cumsum(-1),
    "Trend that breaks": lambda e: 900 + (1 + _breaks(e[0]).cumsum(-1) + e[1]).cumsum(-1),
    "Intermittent demand": lambda e: (e[0] > 0.6) * np.ceil(np.exp(1 + 0.7 * e[1])),
}


def _breaks(shocks):
    """Return changes of slope: one in about 40 steps, of the size of the noise."""
    return np.sign(shocks) * (np.abs(shocks) > 2.24)


def held(y, futures, X=None, **settings):
    """Return the shares of some futures, one a row, that the intervals hold. NaN is skipped."""
    forecaster = EvoForecaster(random_state=0, **settings)
    forecaster.fit(y, X, fh=range(1, futures.shape[1] + 1))
    steps = np.flatnonzero(np.isfinite(futures[0])) + 1
    futures = futures[:, steps - 1]
    bounds = forecaster.predict_interval(steps, X, coverage=[0.8, 0.95]).to_numpy().T
    inner, outer = ((low <= futures) & (futures <= high) for low, high in (bounds[:2], bounds[2:]))
    total = forecaster.predict_total(steps, X).iloc[0]
    totals = (total["lower"] <= futures.sum(axis=1)) & (futures.sum(axis=1) <= total["upper"])
    shares = (inner, outer, outer[:, 0], outer[:, -1], totals)
    return dict(zip(HEADINGS, map(np.mean, shares), strict=True))


def simulated(every):
    rng = np.random.default_rng(0)
    for name, process in PROCESSES.items():
        for length in LENGTHS:
            for _ in range(0, SERIES, every):
                shocks = rng.normal(size=(2, FUTURES, length + HORIZON))
                shocks[..., :length] = shocks[:, :1, :length]  # The futures share their past.
                series = process(shocks)
                shares = held(pd.Series(series[0, :length]), series[:, length:])
                yield shares | {"group": f"{name}, {length} values"}


def competitions(every):
    for name in COMPETITIONS:
        cases = competition(name)
        for tuning in (True, False):
            for case in [case for case in cases if case.tuning == tuning][::every]:
                length = next(k for k, most in LENGTH_GROUPS.items() if len(case.history) <= most)
                labels = {"group": f"{name.title()} {case.group}", "length": f"{length} values"}
                shares = held(case.history, case.test.to_numpy()[None], sp=case.periods)
                yield shares | labels | {"tuning": tuning}


def arena_tasks(folder, every):
    arena = Arena(folder, every=every)
    for name, task in arena.tasks.items():
        for case in arena.cases[name]:
            shares = held(case.y, case.actual.to_numpy()[None], case.X, holidays=task["country"])
            yield shares | {"group": task["kind"], "task": name}


def show(title, counted, rows, *groupings):
    table = [
        [label, len(own), *(f"{100 * share:.1f}" for share in own[list(HEADINGS)].mean())]
        for by in groupings
        for label, own in rows.assign(all="All").groupby(by, sort=False)
    ]
    print_table([title, counted, *HEADINGS.values()], table)


def main(competition=True, arena=None, every=1):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        show("Simulated", "Series", pd.DataFrame(simulated(every)), "group", "all")
        if competition:
            rows = pd.DataFrame(competitions(every))
            for title, tuning in (("Not tuned on", False), ("Tuned on", True)):
                show(title, "Series", rows[rows["tuning"] == tuning], "group", "length", "all")
        if arena:
            rows = pd.DataFrame(arena_tasks(arena, every))
            tasks = rows.groupby(["group", "task"], sort=False).mean().reset_index()
            show("Arena, tuned on", "Tasks", tasks, "group", "all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-competition", dest="competition", action="store_false")
    parser.add_argument("--arena", type=Path, help="the arena's folder")
    parser.add_argument("--every", type=int, default=1, help="take every so-manyth series")
    main(**vars(parser.parse_args()))
