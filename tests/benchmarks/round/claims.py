"""How many series ask for attention, and how often the totals of groups hold."""

import copy

import numpy as np

from tests.benchmarks.printing import print_table
from tests.benchmarks.round import panels


def inside(case, by):
    """Return for each total whether it held. A missing value counts as its forecast."""
    forecast = case.forecaster.predict(X=case.X)
    actual = case.actual.reindex(forecast.index).fillna(forecast).iloc[:, 0]
    totals = case.forecaster.predict_total(X=case.X, by=by)
    sums = actual.sum() if by == "all" else actual.groupby(by or ["group", "id"], sort=False).sum()
    return ((totals["lower"] <= sums) & (sums <= totals["upper"])).to_numpy()


def asking(forecaster, X):
    return (forecaster.overview(X=X)["attention"] != "").to_numpy()


def later(case, factor):
    """Return who asks after three more values, each times `factor`, and no new fit."""
    rows = case.actual.groupby("id").head(3) * factor
    return asking(copy.deepcopy(case.forecaster).update(rows, update_params=False), None)


def shares(cases, *more):
    """Return percentages over all the cases: of those asking, of totals that held, and `more`."""
    rows = [
        [asking(case.forecaster, case.X)]
        + [inside(case, by) for by in (None, "group", "all")]
        + [measure(case) for measure in more]
        for case in cases
    ]
    return [100 * np.concatenate(column).mean() for column in zip(*rows, strict=True)]


def show(header, rows):
    rows["Mean"] = np.mean(list(rows.values()), axis=0)
    print_table(header, [[name, *(f"{x:.1f}" for x in row)] for name, row in rows.items()])


HEADER = ["Ask for a look", "80%, a series", f"80%, groups of {panels.GROUP}", "80%, all"]


def simulations(count, repeats):
    rows, updates = {}, (lambda case: later(case, 1.0), lambda case: later(case, 0.7))
    for number, kind in enumerate(panels.KINDS):
        for shared in (0.0, 0.4):
            cases = (panels.simulated(kind, shared, count, (number, n)) for n in range(repeats))
            rows[f"{kind}, {shared:.0%} shared"] = shares(cases, *updates)
    title = f"{repeats} panels of {count} healthy series"
    show([title, *HEADER, "Ask 3 months on", "Ask after a fall of 30%"], rows)


def arena(folder, origins):
    names = panels.arena_panels(folder)
    rows = {name: shares(panels.arena(folder, name, origins)) for name in names}
    show([f"Arena, {origins} origins", *HEADER], rows)
