"""The default on twenty tasks of fev-bench: python -m tests.benchmarks.fev --fev DIR.

With --arena DIR and --data DIR it also prints what must not get worse meanwhile.
"""

import argparse
import time
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import foldnorm

from evoforecast import EvoForecaster
from tests.benchmarks.accuracy import cases as short
from tests.benchmarks.accuracy import runs, scores
from tests.benchmarks.arena.cases import Arena, geometric_mean
from tests.benchmarks.printing import plot_worst, print_table
from tests.benchmarks.rules import rules_in

SHOWN = ("Chronos-2", "Toto-2.0-2.5B", "TiRex", "LightGBM", "Stat. Ensemble")
SCORED = ["window", "target", "count", "MASE", "naive_MASE", "SQL", "naive_SQL", "cover80", "wild"]


def forecast(case, task, levels, **params):
    """Return the fitted forecaster, its points and its quantiles."""
    known = case.X[task["known"]] if task["known"] else None
    forecaster = EvoForecaster(
        holidays=task["country"], past_only=task["past"] or None, random_state=0, **params
    )
    forecaster.fit(case.y, None if case.X is None else case.X[: len(case.y)], fh=len(case.actual))
    quantiles = forecaster.predict_quantiles(X=known, alpha=list(levels))
    return forecaster, forecaster.predict(X=known).to_numpy(), quantiles.to_numpy()


def measure(folder, name, most, **params):
    """Return a row for each forecast of one task."""
    warnings.simplefilter("ignore")
    rules, rows = rules_in(folder), []
    task = rules.tasks(folder)[name]
    for case in rules.cases(name, folder, most):
        began, refused, account = time.process_time(), False, ""
        try:
            forecaster, point, quantiles = forecast(case, task, rules.LEVELS, **params)
        except ValueError:
            (point, quantiles), refused = rules.naive(case, task), True
        seconds = time.process_time() - began
        account = "" if refused else forecaster.explain()
        rows.append(
            rules.score(case, task, point, quantiles)
            | {"task": name, "id": case.id, "refused": refused, "seconds": seconds}
            | {"held": "Held back:" in account, "account": account}
            | {"picture": (case.y, case.actual, point)}
        )
    return rows


def measure_whole(folder, name, most):
    """Return a task's scores if it has several series, which are fitted together."""
    warnings.simplefilter("ignore")
    rules, rows, panels = rules_in(folder), [], defaultdict(dict)
    task = rules.tasks(folder)[name]
    for case in rules.cases(name, folder, most):
        panels[case.window, case.y.name][case.id] = case
    if max(map(len, panels.values())) < 2:
        return None
    for own in panels.values():
        y = pd.concat({key: case.y.to_frame() for key, case in own.items()})
        X = pd.concat({k: c.X for k, c in own.items()}) if task["known"] + task["past"] else None
        forecaster = EvoForecaster(
            holidays=task["country"], past_only=task["past"] or None, random_state=0
        )
        forecaster.fit(y, None if X is None else X.loc[y.index], fh=range(1, task["horizon"] + 1))
        known = X[task["known"]] if task["known"] else None
        point = forecaster.predict(X=known)
        quantiles = forecaster.predict_quantiles(X=known, alpha=list(rules.LEVELS))
        for key, case in own.items():
            made = rules.naive(case, task)
            if key in point.index:
                made = point.loc[key].to_numpy().ravel(), quantiles.loc[key].to_numpy()
            rows.append(rules.score(case, task, *made))
    return rules.combine(rows)


def report_whole(rules, cases, whole):
    """Print the tasks that are panels, forecast series by series and as a whole; and all tasks."""
    alone = pd.DataFrame({n: rules.combine(t[SCORED]) for n, t in cases.groupby("task")}).T
    both = pd.concat([alone, pd.DataFrame(whole).T.combine_first(alone)], axis=1)[["MASE", "SQL"]]
    both = pd.concat([both.loc[list(whole)], rules.overall(both).to_frame("All tasks").T])
    print_table(
        ["Task", "MASE, alone", "as a panel", "Quantile loss, alone", "as a panel"],
        [[name, *(f"{v:.3f}" for v in row)] for name, row in both.iterrows()],
    )
    print(f"Wild as a panel: {sum(each['wild'] for each in whole.values())}.")


def elsewhere(options):
    """Yield the targets on other data, each with its limit and its figure."""
    arena, errors = Arena(options.arena), []
    for name, task in arena.tasks.items():
        points = runs.each(_on_arena, arena.cases[name], options.jobs, task)
        pairs = zip(arena.cases[name], points, strict=True)
        own = np.mean([arena.rules.score(case, task, point)[0] for case, point in pairs])
        errors.append(own / arena.peers["naive"][name]["error"])
    yield "The arena: error over naive", 0.565, geometric_mean(errors)
    for name, most in (("m3", 1.306), ("tourism", 1.874)):
        series = short.competition(name)
        made = runs.each(runs.ahead, series, options.jobs)
        yield f"{name}: MASE", most, scores.mean(scores.mase, series, made, False)
    series = [case for case in short.panel(options.data, "hospital") if not case.tuning]
    made = zip(series, runs.each(runs.ahead, series, options.jobs), strict=True)
    outside = np.mean([(case.test < own[3]) | (case.test > own[4]) for case, own in made])
    yield "Untuned hospital series: distance of the 95% coverage from 95", 2, abs(100 * outside - 5)
    misses = runs.each(_on_a_walk, range(100), options.jobs)
    yield "Walks of 2,000 values: error over the ideal", 1.01, np.mean(misses)


def _on_arena(case, task):
    forecaster = EvoForecaster(holidays=task["country"], random_state=0)
    return forecaster.fit(case.y, case.X, fh=len(case.actual)).predict(X=case.X)


def _on_a_walk(seed):
    """Return the expected MAE of seven steps over that of the last value."""
    y = pd.Series(1000 + np.random.default_rng(seed).normal(size=2000).cumsum())
    off = EvoForecaster(random_state=0).fit_predict(y, fh=range(1, 8)).to_numpy() - y.iloc[-1]
    scale = np.sqrt(np.arange(1, 8))
    return (
        foldnorm.mean(np.abs(off) / scale, scale=scale).sum() / foldnorm.mean(0, scale=scale).sum()
    )


def report(rules, folder, cases, more=()):
    """Print each task's scores, our place among the published models, and the targets."""
    by_task = cases.groupby("task", sort=False)
    ours = pd.DataFrame({n: rules.combine(t[SCORED]) for n, t in by_task}).T
    published = {key: rules.published(key, folder).loc[ours.index] for key in ("MASE", "SQL")}
    table = ours.assign(
        chronos=published["MASE"]["Chronos-2"],
        held=by_task["held"].mean(),
        seconds=by_task["seconds"].sum(),
    )
    print_table(
        [
            "Task",
            "MASE",
            "Quantile loss",
            "80% cover",
            "Wild",
            "Chronos-2's MASE",
            "Held back",
            "s",
        ],
        [[name, *(f"{v:.3g}" for v in row)] for name, row in table.iterrows()],
    )
    boards = {
        key: rules.overall(theirs.assign(evoforecast=ours[key]))
        for key, theirs in published.items()
    }
    names = [name for name in (*SHOWN, "evoforecast") if name in boards["MASE"]]
    print_table(
        ["Over the naive forecast's", "MASE", "Quantile loss"],
        [[n, *(f"{b[n]:.3f} (place {b.rank()[n]:.0f})" for b in boards.values())] for n in names],
    )
    behind = table["MASE"] / table["chronos"]
    measured = [
        ("MASE over naive", 0.610, boards["MASE"]["evoforecast"]),
        ("Quantile loss over naive", 0.525, boards["SQL"]["evoforecast"]),
        ("Wild or refused forecasts", 0, (cases["wild"] | cases["refused"]).sum()),
        (f"Worst task over Chronos-2's MASE ({behind.idxmax()})", 1.15, behind.max()),
        ("Share of forecasts that are held back", 0.02, cases["held"].mean()),
        *more,
    ]
    print_table(
        ["Work", "At most", "Measured", "Met"],
        [[what, most, f"{v:.4g}", "yes" if v <= most else "**no**"] for what, most, v in measured],
    )
    print(f"{len(cases):,} forecasts in {cases['seconds'].sum():,.0f} s of CPU time.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fev", type=Path, required=True, help="the folder of the tasks")
    parser.add_argument("--arena", type=Path, help="the folder of the arena's tasks")
    parser.add_argument("--data", type=Path, help="the folder of the panels")
    parser.add_argument("--most", type=int, default=520, help="forecasts a task; 0 for all")
    parser.add_argument("--only", nargs="+", help="the names of some tasks")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--plots", type=Path, help="a folder for the worst forecasts and all rows")
    parser.add_argument("--generations", type=int, help="0 gives the greedy pass alone")
    parser.add_argument("--whole", action="store_true", help="also fit each panel as a whole")
    options = parser.parse_args()
    rules = rules_in(options.fev)
    names = options.only or rules.tasks(options.fev)
    jobs = (
        delayed(measure)(options.fev, name, options.most or None, generations=options.generations)
        for name in names
    )
    cases = pd.DataFrame([row for rows in Parallel(options.jobs)(jobs) for row in rows])
    report(rules, options.fev, cases, elsewhere(options) if options.arena and options.data else ())
    if options.whole:
        jobs = (delayed(measure_whole)(options.fev, name, options.most or None) for name in names)
        whole = zip(names, Parallel(options.jobs)(jobs), strict=True)
        report_whole(rules, cases, {name: scores for name, scores in whole if scores})
    if options.plots:
        # How much one forecast adds to its task's score, beyond what the naive forecast would.
        usual = cases.groupby(["task", "target"])["naive_MASE"].transform("mean")
        badness = np.nan_to_num((cases["MASE"] - cases["naive_MASE"]) / usual)
        titles = cases[["task", "id", "target", "window"]].astype(str).agg(" ".join, axis=1)
        plot_worst(options.plots / "fev.png", badness, titles, cases["picture"])
        cases.assign(badness=badness).to_pickle(options.plots / "fev.pickle")


if __name__ == "__main__":
    main()
