"""Each built-in part on the arena, beside the default in the same run."""

import time
import warnings

import pandas as pd
from joblib import Parallel, delayed

from evoforecast import EvoForecaster
from tests.benchmarks.arena.cases import Arena, geometric_mean
from tests.benchmarks.printing import print_table

CHOICES = {
    "representation": ("expression", "regression_tree", "rules", "naive_bayes"),
    "fitness": ("mae", "mse", "mape"),
    "strategy": ("gpboost", "bagging", "extraction"),
}
PARTS = {"the default": {}} | {
    f'`{kind}="{name}"`': {kind: name} for kind, names in CHOICES.items() for name in names
}


def _task(folder, name, every):
    warnings.simplefilter("ignore")
    arena, rows = Arena(folder, [name], every), []
    task = arena.tasks[name]
    for case in arena.cases[name]:
        for label, params in PARTS.items():
            began = time.process_time()
            forecaster = EvoForecaster(holidays=task["country"], random_state=0, **params)
            point = forecaster.fit(case.y, case.X, fh=len(case.actual)).predict(X=case.X)
            seconds = time.process_time() - began
            rows.append((label, name, arena.rules.score(case, task, point)[0], seconds))
    return rows


def measure(options):
    names = Arena(options.arena).tasks
    jobs = (delayed(_task)(options.arena, name, options.every) for name in names)
    rows = [row for own in Parallel(options.jobs)(jobs) for row in own]
    cases = pd.DataFrame(rows, columns=["part", "task", "error", "seconds"])
    errors = cases.pivot_table("error", "task", "part", sort=False)
    ratios = errors.div(errors.pop("the default"), axis=0)
    seconds = cases.groupby("part")["seconds"].sum()
    times = seconds / seconds["the default"]
    print(f"{len(cases) // len(PARTS)} forecasts for each part.\n")
    print_table(
        [
            "Part",
            "Error over the default's",
            "Worst task",
            "Tasks won",
            "CPU time over the default's",
        ],
        [
            [
                part,
                f"{geometric_mean(own):.3f}",
                f"{own.max():.2f}",
                (own < 1).sum(),
                f"{times[part]:.1f}",
            ]
            for part, own in ratios.items()
        ],
    )
    for part, own in ratios.items():
        found = geometric_mean(own)
        yield f"{part}: error over the default's", "1.05", f"{found:.3f}", found <= 1.05
