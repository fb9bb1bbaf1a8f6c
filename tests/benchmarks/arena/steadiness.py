"""How still the model holds: after a week of new data, and under another seed."""

import copy
import time
import warnings

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from tests.benchmarks.arena.cases import Arena, geometric_mean

STEPS_A_WEEK = {"h": 168, "D": 7}
CHANGES, WEEKS_WATCHED = 20, 26


def _timed(function, *args, **params):
    began = time.process_time()
    function(*args, **params)
    return time.process_time() - began


def _measure_case(arena, case, task):
    def forecaster(seed=0):
        return EvoForecaster(holidays=task["country"], random_state=seed)

    fh, new = len(case.actual), STEPS_A_WEEK.get(task["freq"], 1)
    earlier, fresh = forecaster().fit(case.y[:-new], case.X, fh=fh), forecaster()
    updated, before = copy.deepcopy(earlier), set(earlier.effects()["term"])
    row = {
        "update seconds": _timed(updated.update, case.y[-new:], case.X),
        "fit seconds": _timed(fresh.fit, case.y, case.X, fh=fh),
        "terms": len(before),
        "kept": len(before & set(updated.effects()["term"])),
        "kept by a fit": len(before & set(fresh.effects()["term"])),
    }
    point, other = fresh.predict(X=case.X), forecaster(1).fit(case.y, case.X, fh=fh)
    return row | {
        "fresh": arena.rules.score(case, task, point)[0],
        "updated": arena.rules.score(case, task, updated.predict(X=case.X))[0],
        "moved": (other.predict(X=case.X) - point).abs().mean(),
        "missed": np.nanmean(np.abs(case.actual.to_numpy() - point.to_numpy())),
    }


def _weeks_to_notice(seed):
    """Return after how many weekly updates a flag that has begun to add 20% gets a term."""
    rng, days = np.random.default_rng(seed), pd.date_range("2021", periods=730 + 7 * WEEKS_WATCHED)
    X = pd.DataFrame({"temp": rng.normal(size=len(days))}, days)
    X["offer"] = 1.0 * (rng.random(len(days)) < 0.25)
    z = 0.1 * X["temp"] + np.log(1.2) * X["offer"] * (days >= days[730])
    y = 100 * np.exp(z + rng.normal(0, 0.05, len(days)))
    forecaster = EvoForecaster(random_state=seed).fit(y[:730], X, fh=7)
    for week in range(1, WEEKS_WATCHED + 1):
        if "offer" in set(forecaster.update(y[: 730 + 7 * week], X).effects()["component"]):
            return week
    return np.inf


def measure(options):
    arena, rows = Arena(options.arena, every=options.every), []
    with warnings.catch_warnings(action="ignore"):
        for name, task in arena.tasks.items():
            if task["inputs"] or (task["country"] and task["kind"] != "monthly"):
                rows += [{"task": name} | _measure_case(arena, c, task) for c in arena.cases[name]]
    tasks = pd.DataFrame(rows).groupby("task").sum()
    total = tasks.sum()
    kept, anew = total["kept"] / total["terms"], total["kept by a fit"] / total["terms"]
    print(f"{len(rows)} forecasts of {len(tasks)} tasks with inputs or holidays.\n")
    yield (
        "terms kept by a week's update",
        "90%",
        f"{kept:.0%}; by a new fit {anew:.0%}",
        kept >= 0.9,
    )
    error = geometric_mean(tasks["updated"] / tasks["fresh"])
    yield "its error over a new fit's", "1.005", f"{error:.3f}", error <= 1.005
    share = total["update seconds"] / total["fit seconds"]
    yield "its CPU time over a new fit's", "0.5", f"{share:.2f}", share <= 0.5
    moved = tasks["moved"] / tasks["missed"]
    measured = f"{moved.mean():.0%}; worst task {moved.max():.0%}"
    yield "another seed moves a forecast, over its error", "10%", measured, moved.mean() <= 0.1
    weeks = np.array([_weeks_to_notice(seed) for seed in range(CHANGES)])
    measured = f"{np.median(weeks):.0f} in the median; {weeks.max():.0f} at most"
    yield "weeks until a new effect has a term", f"{WEEKS_WATCHED}", measured, weeks.max() < np.inf
