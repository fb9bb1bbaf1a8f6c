"""Learn how the baseline weighs its members, and write the file that ships with the package.

    python -m tests.benchmarks.accuracy.learn_gate --fev DIR --data DIR

Lessons come from histories alone: those of the tuning halves of M3, Tourism and the panels, those
before the first window of each task of fev-bench, and simulated ones.
"""

import argparse
import itertools
import json
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from evoforecast import EvoForecaster
from evoforecast.contract import Series
from evoforecast_plugins.baselines import mixture
from evoforecast_plugins.baselines.mixture.levels import N_LEVELS
from evoforecast_plugins.baselines.mixture.members import members
from evoforecast_plugins.baselines.mixture.record import SEASONS, track_record
from evoforecast_plugins.baselines.mixture.weighing import evidence, learnt_weights
from tests.benchmarks.accuracy import cases, simulated
from tests.benchmarks.rules import rules_in

GATE = Path(mixture.__file__).parent / "gate.json"
STEPS_A_KNOT, SIMULATED, SERIES_A_TASK = 4, 1500, 60
#: How much each source counts. The others count once.
IMPORTANCE = {
    "m3": 8,
    "tourism": 8,
    "simulated": 5,
    "noise and walks": 8,
    "m4_weekly": 2,
    "nn5_daily": 2,
}


def histories(options):
    """Yield each history's source, the arguments of its fit, its horizon and its number of cuts."""
    for name in (*cases.COMPETITIONS, *cases.PANELS):
        whole = cases.panel(options.data, name) if name in cases.PANELS else cases.competition(name)
        own = [case for case in whole if case.tuning]
        cuts = int(np.clip(600 // len(own), 5, 60))
        yield from ((name, c.history, None, {"sp": c.periods}, len(c.test), cuts) for c in own)
    rng = np.random.default_rng(0)
    for values, periods, horizon in (simulated.series(rng) for _ in range(SIMULATED)):
        yield "simulated", pd.Series(values), None, periods, horizon, 2
    for values, periods in (simulated.nothing_to_find(rng) for _ in range(SIMULATED)):
        yield "noise and walks", pd.Series(values), None, periods, 16, 2
    rules = rules_in(options.fev)
    for name, task in rules.tasks(options.fev).items():
        every = rules.cases(name, options.fev, None)
        own = list(itertools.takewhile(lambda case: case.window == 0, every))
        own = [case for case in own[:: -(-len(own) // SERIES_A_TASK)] if case.y.notna().any()]
        params = {"holidays": task["country"], "past_only": task["past"] or None}
        for case in own:
            X = None if case.X is None else case.X[: len(case.y)]
            yield name, case.y, X, params, task["horizon"], int(np.clip(360 // len(own), 6, 150))


def lessons_of(jobs):
    """Return the source and the lessons of each history's rest."""
    warnings.simplefilter("ignore")
    made = []
    for name, y, X, params, horizon, cuts in jobs:
        if isinstance(params, tuple):
            rest = Series("y", y.to_numpy(), np.ones(len(y), bool), params)
        else:
            forecaster = EvoForecaster(generations=0, validation_fraction=0, **params)
            model, history = forecaster.fit(y, X, fh=1)._panel.model_of(None)
            rest = model.layout.series(history)
        made.append((name, list(lessons(rest, horizon, cuts))))
    return made


def gather(options):
    """Return the lessons by source."""
    jobs, sources = list(histories(options)), defaultdict(list)
    parts = Parallel(options.jobs)(delayed(lessons_of)(jobs[i::16]) for i in range(16))
    for name, own in itertools.chain(*parts):
        sources[name] += own
    return sources


def lesson(series, count, horizon):
    """Return the evidence in a series' first values, and how the members forecast the next ones."""
    early = replace(series, values=series.values[:count], observed=series.observed[:count])
    record = track_record(early, (False, True))
    knots, last = record.knots, min(horizon, len(series.values) - count)
    low, high = np.ceil(knots / 1.42), np.minimum(knots * 1.42 // 1, last)
    high[-1] = last  # The last knot stands for all later steps.
    kept = low <= high
    step = np.linspace(low[kept], high[kept], STEPS_A_KNOT).T.round().astype(np.int64).ravel()
    origin = np.full(len(step), count - 1)
    made = members(early.values, early.observed, origin, step, record.views, record.positive)
    errors = (made - series.values[count - 1 + step]) * series.observed[count - 1 + step]
    errors = errors.reshape(len(made), -1, STEPS_A_KNOT).transpose(1, 0, 2)
    # Each step counts alike, but the first ones a little more.
    shares = 0.8 * (high - low + 1)[kept] / last + 0.2 / kept.sum()
    period = (*series.periods, 1)[0]
    change = np.abs(early.values[period:] - early.values[:-period]).mean() if count > period else 0
    typical = shares @ np.quantile(np.abs(errors).mean(axis=2), 0.3, axis=1)
    if not (change > 0 and typical > 1e-6 * change):
        return None
    arrays = [each[kept].astype(np.float32) for each in evidence(record)]
    errors = (errors / typical).clip(-50, 50).astype(np.float32)
    return tuple(record.kinds), *arrays, errors, shares, typical / change, record.squared


def lessons(series, horizon, cuts):
    """Yield lessons from some places in the later half of a history."""
    n = len(series.values)
    first = max(n // 2, n - 12 * cuts * horizon, 5)
    for count in np.unique(np.linspace(n - max(horizon // 2, 1), first, cuts + 1).astype(int)[:-1]):
        usable = 5 <= count < n and series.observed[count - 1]
        if usable and (made := lesson(series, int(count), horizon)):
            yield made


def batches(sources, importance):
    """Stack the lessons that have the same views. Each source counts by its `importance`."""
    groups = defaultdict(list)
    for name, own in sources.items():
        # A hard forecast counts more, as in a mean of scaled errors, but not in full.
        sizes = np.array([each[6] for each in own])
        sizes = np.minimum(sizes / np.median(sizes), 10) ** 0.8
        for (kinds, *arrays, shares, _, squared), size in zip(
            own, sizes / sizes.sum(), strict=True
        ):
            weights = (importance(name) * size * shares).astype(np.float32)
            groups[kinds].append([*arrays, weights, np.full(len(shares), squared)])
    return {
        k: [np.concatenate(each) for each in zip(*own, strict=True)] for k, own in groups.items()
    }


def gradient(gate, kinds, marks, trusts, traits, errors, weights, squared):
    """Return the loss of some lessons, and its gradient."""
    shares = learnt_weights(gate, kinds, marks, trusts, traits)
    missed = (shares[:, None] @ errors)[:, 0]
    sizes = np.sqrt(
        np.where(squared[:, None], (missed**2).mean(axis=1, keepdims=True), missed**2) + 1e-3
    )
    pull = weights[:, None] * missed / sizes / STEPS_A_KNOT
    slope = shares * ((errors @ pull[..., None])[..., 0] - (pull * missed).sum(axis=1)[:, None])
    grid, found = slope.reshape(len(slope), len(kinds), -1), {k: 0 * v for k, v in gate.items()}
    found["marks"] = trusts.T @ (slope[:, None] @ marks)[:, 0]
    found["views"][:, kinds] = traits.T @ grid.sum(axis=2)
    found["levels"], found["pairs"][kinds] = traits.T @ grid.sum(axis=1), grid.sum(axis=0)
    return weights @ sizes.mean(axis=1), found


def learn(groups, steps=500, share=0.08, penalty=6e-5):
    """Return the gate of least loss, by Adam on random shares of the lessons."""
    rng, (marks, trusts, traits, *_) = np.random.default_rng(0), next(iter(groups.values()))
    shapes = {
        "marks": (trusts.shape[1], marks.shape[2]),
        "views": (traits.shape[1], 2 * len(SEASONS)),
        "levels": (traits.shape[1], N_LEVELS),
        "pairs": (2 * len(SEASONS), N_LEVELS),
    }
    gate, first, second = (
        {k: np.zeros(s, np.float32) for k, s in shapes.items()} for _ in range(3)
    )
    gate["marks"][0, :3] = -2
    mass = share * sum(arrays[4].sum() for arrays in groups.values())
    for step in range(1, steps + 1):
        total = {
            name: penalty * each * (0.03 if name == "marks" else 1) for name, each in gate.items()
        }
        for kinds, arrays in groups.items():
            if len(rows := np.flatnonzero(rng.random(len(arrays[0])) < share)):
                found = gradient(gate, np.array(kinds), *(each[rows] for each in arrays))[1]
                total = {name: each + found[name] / mass for name, each in total.items()}
        for name, slope in total.items():
            first[name] += 0.1 * (slope - first[name])
            second[name] += max(0.02, 1 / step) * (slope**2 - second[name])
            rate = (0.15 if name == "marks" else 0.05) * (1 - step / (steps + 1))
            gate[name] -= rate * first[name] / (np.sqrt(second[name]) + 1e-5)
    return gate


def write(sources):
    gate = learn(batches(sources, lambda name: IMPORTANCE.get(name, 1)))
    rounded = {name: each.astype(np.float64).round(3).tolist() for name, each in gate.items()}
    GATE.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fev", type=Path, required=True, help="the folder of the tasks")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the panels")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    write(gather(parser.parse_args()))


if __name__ == "__main__":
    main()
