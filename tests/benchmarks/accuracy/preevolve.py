"""Make the adjustments that ship with the package: python -m tests.benchmarks.accuracy.preevolve.

Formulas are evolved, and their mean is distilled into a few named lines and hinges.

Rows come from the histories of the odd-numbered M3 and Tourism series, never from a test part,
and from simulated white noise and random walks, in which there is nothing to find.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import evoforecast_plugins.baselines
from evoforecast import EvoForecaster
from evoforecast._engine.storage import write_record
from evoforecast._forecasting.corrections.pooling import pooled_rows, stack
from evoforecast._forecasting.run_log import PRETRAINED
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.value_store import PagedArray
from evoforecast._forecasting.settings import FitSettings
from evoforecast.contract import Blend, PreEvolved, Task
from evoforecast.parts import MAE, Bagging, Expression, Search
from evoforecast_adapters.timeline import Timeline
from evoforecast_plugins.representations.additive import Curve, Sum, Term
from tests.benchmarks.accuracy import cases

FOLDER = Path(evoforecast_plugins.baselines.__file__).parent / "formulas"
# Terms about the latest few values are left out: what they mean changes from decade to decade.
TERMS = ("smooth_gap", "slow_gap", "mean_gap", "drift_gap", "season", "step")
ADJUSTMENTS = {
    "slow_gap": ("the distance from the long-run level", ("above", "below")),
    "smooth_gap": ("the size of the trend", ("above", "below")),
    "drift_gap": ("the average change so far", ("above", "below")),
}
SHARED_RUNS, OWN_RUNS, WEIGHT = 5, 5, 0.85
# File: (for seasonal series, last step, size penalty).
FILES = {"plain": (False, 8, 0.001), "seasonal": (True, 24, 0.0003)}
LEARNT_FROM = "2,157 business and tourism series"


def histories():
    """Yield each history with its periods and horizon."""
    for name in cases.COMPETITIONS:
        for case in cases.competition(name):
            if case.tuning:
                yield (
                    case.history.to_numpy(),
                    tuple(p for p in case.periods if p > 1),
                    len(case.test),
                )
    rng = np.random.default_rng(0)
    for number in range(240):
        noise = rng.normal(size=rng.integers(60, 200))
        yield (noise.cumsum() if number % 2 else noise) + rng.choice([0, 10, 100, 1000]), (), 10


def rows_of(values, periods, horizon):
    paged = PagedArray(1).write(np.arange(len(values)), values[None])
    settings = FitSettings.of(EvoForecaster(), 0, horizon)
    history = History("y", (), periods, Timeline.infer(pd.RangeIndex(2)), paged, len(values) - 1)
    return pooled_rows(history, settings, PRETRAINED, 100)


def table_of(tables, seed):
    table = stack(tables, seed, most=40_000)
    names = [column.name for column in table.columns]
    kept = [names.index(term) for term in TERMS]
    return replace(table, columns=tuple(table.columns[i] for i in kept), values=table.values[kept])


def distil(teacher, table):
    """Return the sum of `ADJUSTMENTS` that comes closest to the teacher's outputs."""
    curves = [
        Curve(form, place, 0.0)
        for place, (_, forms) in enumerate(ADJUSTMENTS.values())
        for form in forms
    ]
    values = table.values[[TERMS.index(term) for term in ADJUSTMENTS]]
    design = np.array([np.ones(len(table)), *(curve.values(values) for curve in curves)])
    intercept, *slopes = np.linalg.lstsq(design.T, teacher.predict(table))[0].tolist()
    return Sum(tuple(Term(c, None, s) for c, s in zip(curves, slopes, strict=True)), intercept)


def evolve(table, runs, size_penalty, seed):
    search = Search(population_size=250, generations=22, size_penalty=size_penalty)
    task = Task(Expression(max_size=15), MAE(), search, np.random.default_rng(seed))
    return task.run(Bagging(runs), table).model.members


def main():
    tables = [(bool(history[1]), rows_of(*history)) for history in histories()]
    shared = evolve(table_of([rows for _, rows in tables], 0), SHARED_RUNS, 0.0003, seed=0)
    titles = tuple(title for title, _ in ADJUSTMENTS.values())
    for name, (seasonal, reach, size_penalty) in FILES.items():
        table = table_of([rows for kind, rows in tables if kind == seasonal], 1)
        members = (*shared, *evolve(table, OWN_RUNS, size_penalty, seed=1))
        teacher = Blend(members, (WEIGHT / len(members),) * len(members), low=-1.5, high=1.5)
        ready = PreEvolved(distil(teacher, table), tuple(ADJUSTMENTS), reach, LEARNT_FROM, titles)
        write_record(ready, FOLDER / f"{name}.json")


if __name__ == "__main__":
    main()
