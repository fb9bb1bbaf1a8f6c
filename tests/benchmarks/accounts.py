"""Twelve accounts for a reader: python -m tests.benchmarks.accounts --arena DIR --fev DIR.

With --answers it prints each series' three main drivers instead. Their sizes are differences of
forecasts, and owe nothing to the account.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from tests.benchmarks.arena.cases import Arena
from tests.benchmarks.rules import rules_in

FROM_FEV = ("epf_fr", "epf_np", "favorita_transactions_1D")
FROM_ARENA = (
    *("epf_be", "vic_elec_hourly", "vic_elec_daily", "bike_daily", "favorita"),
    *("pasta_daily", "us_births", "walkers", "wiki_pages"),
)
SEASONS, OTHERS = {"day", "week"}, {"level", "correction", "closed", "limit"}


def fitted(options):
    """Yield the name, the forecaster, the series and the known inputs of each case."""
    arena, rules = Arena(options.arena, FROM_ARENA), rules_in(options.fev)
    for name in (*FROM_FEV, *FROM_ARENA):
        if name in FROM_FEV:
            task, case = rules.tasks(options.fev)[name], next(rules.cases(name, options.fev))
            X = case.X[task["known"]]
        else:
            task, case = arena.tasks[name], arena.cases[name][0]
            X = case.X
        forecaster = EvoForecaster(holidays=task["country"], random_state=0)
        yield name, forecaster.fit(case.y, X, fh=len(case.actual)), case.y, X


def answers(forecaster, y, X):
    """Return the three components that moved the latest fitted values most, with planted sizes."""
    last, step = y.index[-1], y.index[-1] - y.index[-2]
    week = pd.Timedelta(weeks=1) // step
    # Two years of days, since the next holiday may fall on a Sunday.
    year = pd.date_range(last + step, periods=week * (107 if week == 7 else 54), freq=step)
    past = forecaster.components(range(-min(len(year), len(y) - 60), 1), X)
    X = pd.DataFrame(index=y.index) if X is None else X[: len(y)]
    numeric = [name for name in X.select_dtypes("number") if X[name].nunique() > 2]
    usual = {n: X[n].median() if n in numeric else X[n].mode(dropna=False)[0] for n in X}
    steps = range(1, len(year) + 1)

    def plan(values):
        return pd.DataFrame(usual | values, year) if usual else None

    def planted(values, rows=slice(None)):
        return forecaster.predict(steps, plan(values))[rows].mean()

    def words(new, old):
        return f"{new / old - 1:+.0%} ({float(f'{new - old:.3g}'):+,g})"

    ahead, plain = forecaster.components(steps, plan({})), forecaster.predict(steps, plan({}))
    dates = [
        name
        for name in ahead
        if name not in {*X, *SEASONS, *OTHERS, "year"} and ahead[name].eq(0).any()
    ]
    calm = np.flatnonzero((ahead[dates] == 0).all(axis=1))
    twins = {n: [m for m in numeric if X[m].corr(X[n]) > 0.9] for n in numeric}
    strength = {n: past[twins.get(n, [n])].sum(axis=1).std() for n in past if n not in OTHERS}
    found, told = [], set()
    # Seasons only fill up, since any reader finds them.
    for name in sorted(strength, key=lambda n: (n in SEASONS or "season" in n, -strength[n])):
        if name in told or not strength[name] or len(found) == 3:
            continue
        if name in numeric:
            told |= set(twins[name])
            ends = [X[twins[name]].quantile(share).to_dict() for share in (0.05, 0.95)]
            sizes = [f"{words(planted(end), plain.mean())} at {end[name]:.5g}" for end in ends]
            found.append(f"{'/'.join(twins[name])}: {', '.join(sizes)}, against {usual[name]:.5g}")
        elif name in X:
            other = X[name].loc[past[name].abs().idxmax()]
            found.append(f"{name}: {words(planted({name: other}), plain.mean())} while {other}")
        elif name in dates:
            # Its strongest day, with its constant flags, against the nearest calm such weekday.
            alone = ahead[name] * (ahead[dates].ne(0).sum(axis=1) == 1)
            day = (
                (alone if alone.any() else ahead[name])
                .groupby(year.normalize())
                .sum()
                .abs()
                .idxmax()
            )
            rows = np.flatnonzero(year.normalize() == day)
            alike = calm[(calm - rows[0]) % week == 0]
            others = (rows + alike[np.abs(alike - rows[0]).argmin()] - rows[0]) % len(year)
            peaks = past.index[past[name].abs() >= 0.5 * past[name].abs().max()]
            had = X.drop(columns=numeric).loc[peaks]
            flags = {n: own.iloc[0] for n, own in had.items() if own.nunique(dropna=False) == 1}
            size = words(planted(flags, year[rows]), plain.iloc[others].mean())
            found.append(f"{name}: {size} on {day:%d %b}")
        else:
            part = ahead[name]
            ends = [
                f"{words(plain.mean() + part[at], plain.mean())} at {at:%a %d %b %H:%M}"
                for at in (part.idxmax(), part.idxmin())
            ]
            found.append(f"{name}: {', '.join(ends)}")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arena", type=Path, required=True, help="the folder of the arena's tasks")
    parser.add_argument("--fev", type=Path, required=True, help="the folder of fev-bench's tasks")
    parser.add_argument("--answers", action="store_true", help="print the planted drivers")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, forecaster, y, X in fitted(options):
        lines = answers(forecaster, y, X) if options.answers else [forecaster.explain(X=X)]
        print(f"== {name} ==", *lines, "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
