"""Panels whose future is known, each fitted at some origins: the arena's, and simulated ones."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster

#: The size of the noise and of the level's steps, as shares of the level.
KINDS = {"noise": (0.08, 0.0), "walk under noise": (0.06, 0.02), "walk": (0.01, 0.04)}
GROUP = 5


@dataclass
class Case:
    forecaster: EvoForecaster
    X: pd.DataFrame | None
    actual: pd.DataFrame


def fitted(y, X, cutoff, horizon, **parameters):
    """Fit the series that have a value at the cutoff, and at most steps after it."""
    times = y.index.get_level_values(-1)
    ahead = y[times.isin(times[times > cutoff].unique().sort_values()[:horizon])]
    whole = ahead.iloc[:, 0].groupby("id").count() >= 0.8 * horizon
    kept = y[times == cutoff].dropna().index.unique("id").intersection(whole.index[whole])
    y, ahead = (rows[rows.index.isin(kept, "id")] for rows in (y[times <= cutoff], ahead))
    forecaster = EvoForecaster(random_state=0, **parameters)
    return Case(forecaster.fit(y, X, range(1, horizon + 1)), X, ahead)


def simulated(kind, shared, count, seed, length=72, horizon=6):
    """Return healthy monthly series of many sizes. `shared` of each shock's variance is common."""
    rng, steps = np.random.default_rng(seed), length + horizon

    def shocks():
        own, common = rng.normal(size=(count, steps)), rng.normal(size=steps)
        return np.sqrt(1 - shared) * own + np.sqrt(shared) * common

    noise, walk = KINDS[kind]
    season = 0.15 * np.sin(2 * np.pi * (np.arange(steps) / 12 + rng.random((count, 1))))
    sizes = rng.lognormal(5, 0.7, (count, 1))
    values = sizes * np.exp(season + noise * shocks() + walk * shocks().cumsum(axis=1))
    times = pd.date_range("2015-01-01", periods=steps, freq="MS")
    y = pd.DataFrame({"y": values.ravel()}, pd.MultiIndex.from_product([range(count), times]))
    return fitted(_grouped(y), None, times[length - 1], horizon)


def arena_panels(folder):
    """Return the names of the tasks that have at least four series."""
    tasks = json.loads((folder / "tasks.json").read_text())
    ids = {name: pd.read_csv(folder / f"{name}.csv.gz", usecols=["id"])["id"] for name in tasks}
    return [name for name in tasks if ids[name].nunique() >= 4]


def arena(folder, name, origins):
    """Yield a task's panel at origins a horizon apart, which take at most a third of its times."""
    task = json.loads((folder / "tasks.json").read_text())[name]
    table = pd.read_csv(folder / f"{name}.csv.gz", parse_dates=["time"], dtype={"id": str})
    table = _grouped(table.set_index(["id", "time"]))
    times = table.index.unique("time").sort_values()
    horizon = min(task["horizon"], len(times) // (3 * origins))
    for back in range(1, origins + 1):
        end = len(times) - back * horizon
        rows = table[table.index.get_level_values(-1) >= times[max(end - task["history"], 0)]]
        X = rows[task["inputs"]].groupby("id").ffill() if task["inputs"] else None
        yield fitted(rows[["y"]], X, times[end - 1], horizon, holidays=task["country"])


def _grouped(rows):
    ids, times = (rows.index.get_level_values(level) for level in (0, 1))
    levels = [ids.factorize()[0] // GROUP, ids, times]
    return rows.set_axis(pd.MultiIndex.from_arrays(levels, names=["group", "id", "time"]))
