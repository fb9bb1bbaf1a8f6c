"""Real panels that are forecast whole: python -m tests.benchmarks.panels --panels DIR."""

import argparse
import json
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from evoforecast import EvoForecaster
from tests.benchmarks.arena.cases import geometric_mean
from tests.benchmarks.printing import plot_worst, print_table
from tests.benchmarks.rules import rules_in

VARIANTS = {"default": {}, "local": {"pooling": "local"}, "greedy": {"generations": 0}}
SCORES = ["established", "young", "total"]


def held(actual, low, high):
    return ((low <= actual) & (actual <= high)).sum(axis=None).sum() / actual.count().sum()


def measure(folder, name, variant):
    """Return a row for each origin of one task."""
    warnings.simplefilter("ignore")
    rules, rows = rules_in(folder, "panels"), []
    task = rules.tasks(folder)[name]
    for case in rules.cases(name, folder):
        actual, young, began = case.actual, case.young, time.process_time()
        forecaster = EvoForecaster(holidays=task["country"], random_state=0, **VARIANTS[variant])
        forecaster.fit(case.y, case.X, fh=range(1, len(actual) + 1))
        point = forecaster.predict(X=case.X).iloc[:, 0].unstack(0)
        bounds = forecaster.predict_interval(X=case.X, coverage=0.8)
        seconds = time.process_time() - began
        low, high = (bounds.iloc[:, i].unstack(0).loc[actual.index, young] for i in (0, 1))
        # Each step's total, of the series that turn out to have a value there.
        paths = forecaster.sample_paths(1000, X=case.X, random_state=0)
        seen = actual.T.stack().dropna().rename_axis(paths.index.names)
        sums = paths.loc[seen.index].groupby(level=-1).sum().quantile([0.1, 0.9], axis=1)
        span = case.whole.max() - case.whole.min()
        beyond = [
            np.maximum(each.max() - case.whole.max(), case.whole.min() - each.min()) / span
            for each in (point[actual.columns], actual)
        ]
        scale = case.whole.diff(task["scale_period"]).abs().mean()
        errors = (point[actual.columns] - actual).abs().mean() / scale
        rows.append(
            rules.score(case, task, point)
            | {"task": name, "variant": variant, "seconds": seconds}
            | {"young held": held(actual[young], low, high)}
            | {"total held": seen.groupby(level=-1).sum().between(*sums.to_numpy()).mean()}
            | {"wild": int(((beyond[0] > 2) & (beyond[1] < 1)).sum())}
            | {
                "worst": [
                    (error, f"{name} {key}", (case.y.loc[key, "y"], actual[key], point[key]))
                    for key, error in errors.nlargest(2).items()
                ]
            }
        )
    return rows


def over_naive(rules, folder, rows):
    return rules.over_naive(rows.groupby("task")[SCORES].mean().T.to_dict(), folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=Path, required=True, help="the folder of the tasks")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--plots", type=Path, help="a folder for a picture of the worst forecasts")
    options = parser.parse_args()
    rules, folder = rules_in(options.panels, "panels"), options.panels
    jobs = (delayed(measure)(folder, name, v) for name in rules.tasks(folder) for v in VARIANTS)
    found = pd.DataFrame([row for rows in Parallel(options.jobs)(jobs) for row in rows])
    by_variant = dict(list(found.groupby("variant", sort=False)))
    scores = {name: over_naive(rules, folder, rows) for name, rows in by_variant.items()}
    both = pd.concat([scores["default"], scores["local"]], axis=1)
    print_table(
        ["Error over naive", *SCORES, *(f"{each}, local" for each in SCORES)],
        [[name, *(f"{v:.3f}" for v in row)] for name, row in both.iterrows()],
    )
    table = []
    for name, rows in by_variant.items():
        errors = (f"{geometric_mean(scores[name][each]):.3f}" for each in SCORES)
        shares = (f"{rows[each].mean():.0%}" for each in ("young held", "total held"))
        ratio = rows["seconds"].sum() / by_variant["local"]["seconds"].sum()
        table.append([name, *errors, *shares, rows["wild"].sum(), f"{ratio:.2f}"])
    for name, peer in json.loads((folder / "peers.json").read_text()).items():
        errors = rules.over_naive(peer, folder)
        table.append([name, *(f"{geometric_mean(errors[each]):.3f}" for each in SCORES), *[""] * 4])
    print_table(["", *SCORES, "80%, young", "80%, total", "Wild", "CPU time over local"], table)
    if options.plots:
        worst = (each for own in by_variant["default"]["worst"] for each in own)
        plot_worst(options.plots / "panels.png", *zip(*worst, strict=True))


if __name__ == "__main__":
    main()
