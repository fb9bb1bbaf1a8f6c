"""The default on the arena: its errors, intervals, accounts and time, beside the peers'."""

import re
import time
import warnings

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning
from tests.benchmarks.arena import boosting
from tests.benchmarks.arena.cases import Arena, geometric_mean, is_wild
from tests.benchmarks.printing import plot_worst, print_table

TARGETS = {"hourly": 0.47, "daily, inputs": 0.59, "daily": 0.70, "weekly": 0.55, "monthly": 0.78}
PEERS = {
    "chronos2": "Chronos-2",
    "lightgbm": "LightGBM",
    "mstl": "MSTL",
    "prophet": "Prophet",
    "ets": "AutoETS",
}
ACCOUNT_MEDIANS = {"characters": 700, "numbers": 25}
ACCOUNT_LIMITS = {"lines": 25, "characters": 2500, "numbers": 100}


def _timed(function, *args, **params):
    began = time.process_time()
    return function(*args, **params), time.process_time() - began


def _forecast(case, task, **params):
    forecaster = EvoForecaster(holidays=task["country"], random_state=0, **params)
    return forecaster, forecaster.fit(case.y, case.X, fh=len(case.actual)).predict(X=case.X)


def _measure_case(arena, case, task):
    (forecaster, point), seconds = _timed(_forecast, case, task)
    rival, rival_seconds = _timed(boosting.forecast, case, task)
    quantiles = forecaster.predict_quantiles(X=case.X, alpha=list(arena.rules.LEVELS))
    error, loss, covered = arena.rules.score(case, task, point, quantiles)
    greedy, account = _forecast(case, task, generations=0)[1], forecaster.explain(X=case.X)
    *_, low, high = forecaster.predict_total(X=case.X).to_numpy().ravel()
    return {
        "default": error,
        "greedy": arena.rules.score(case, task, greedy)[0],
        "our LightGBM": arena.rules.score(case, task, rival)[0],
        "loss": loss,
        "covered": covered,
        "total covered": float(low <= case.actual.sum() <= high)
        if case.actual.notna().all()
        else np.nan,
        "wild": is_wild(case.y, case.actual, point),
        "seconds": seconds,
        "rival seconds": rival_seconds,
        "lines": len(account.splitlines()),
        "characters": len(account),
        "numbers": len(re.findall(r"\d[\d,.]*", account)),
        "picture": (case.y, case.actual, point),
    }


def measure(options):
    arena, rows = Arena(options.arena, every=options.every), []
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        for name, task in arena.tasks.items():
            _forecast(arena.cases[name][0], task)  # Kernels are compiled or loaded, untimed.
            rows += [{"task": name} | _measure_case(arena, c, task) for c in arena.cases[name]]
    cases = pd.DataFrame(rows)
    means = cases.drop(columns="picture").groupby("task", sort=False).mean()
    peers = {peer: pd.DataFrame(scores).T.loc[means.index] for peer, scores in arena.peers.items()}
    errors = {label: peers[peer]["error"] for peer, label in PEERS.items()}
    errors |= {line: means[line] for line in ("our LightGBM", "greedy", "default")}
    errors = pd.DataFrame(errors).div(peers["naive"]["error"], axis=0)
    kinds = pd.DataFrame({k: errors.loc[n].apply(geometric_mean) for k, n in arena.kinds().items()})
    _show("error over naive", errors)
    _show("error over naive", kinds)
    if options.plots:
        badness = cases["default"] / means["default"][cases["task"]].to_numpy()
        plot_worst(options.plots / "arena.png", badness, cases["task"], cases["picture"])

    for kind, target in (TARGETS | {"all": 0.57}).items():
        found = kinds.loc["default", kind]
        yield f"arena, {kind}: error over naive", f"{target}", f"{found:.3f}", found <= target
    driven = [name for name, task in arena.tasks.items() if task["inputs"] or task["country"]]
    gain = 1 - geometric_mean((errors["default"] / errors["greedy"])[driven])
    yield (
        "evolution over the greedy pass, with inputs or holidays",
        "4%",
        f"{gain:.1%}",
        gain >= 0.04,
    )
    worst = errors["default"].max()
    yield "worst task", "0.95", f"{worst:.3f} ({errors['default'].idxmax()})", worst <= 0.95
    yield "wild forecasts", "0", f"{cases['wild'].sum()}", not cases["wild"].any()
    yield from _uncertainty(arena, means, peers["chronos2"])
    for what, under in ACCOUNT_MEDIANS.items():
        median = cases[what].median()
        yield f"explain(): median {what}", f"under {under}", f"{median:,.0f}", median < under
    for what, most in ACCOUNT_LIMITS.items():
        yield (
            f"explain(): most {what}",
            f"{most:,}",
            f"{cases[what].max():,}",
            cases[what].max() <= most,
        )
    ours, theirs = cases["seconds"].sum(), cases["rival seconds"].sum()
    measured = f"{ours / theirs:.2f} ({ours:.0f} s against {theirs:.0f} s)"
    yield "CPU time over LightGBM's", "0.4", measured, ours <= 0.4 * theirs


def _uncertainty(arena, means, chronos):
    loss = geometric_mean(means["loss"] / chronos["quantile_loss"])
    yield "quantile loss over Chronos-2's", "1.05", f"{loss:.3f}", loss <= 1.05
    for kind in TARGETS:
        covered = 100 * means["covered"][arena.kinds()[kind]].mean()
        yield f"{kind}: 80% coverage", "76 to 84", f"{covered:.1f}", 76 <= covered <= 84
    covered = 100 * means["total covered"].mean()
    yield "totals: 80% coverage", "75 to 85", f"{covered:.1f}", 75 <= covered <= 85


def _show(corner, table):
    print_table(
        [corner, *table], [[name, *(f"{v:.3f}" for v in row)] for name, row in table.iterrows()]
    )
