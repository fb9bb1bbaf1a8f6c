"""Spoil real series in everyday ways: python -m tests.benchmarks.stress --arena DIR.

Each figure is the mean scaled error on the spoilt series over that on the unspoilt ones.
"""

import argparse
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast.models import AutoETS

from evoforecast import EvoForecaster
from evoforecast.contract import is_intermittent
from tests.benchmarks.accuracy import cases
from tests.benchmarks.arena.cases import Arena
from tests.benchmarks.printing import plot_worst, print_table

PERIODS = {"h": 24, "D": 7, "W": 1, "M": 12}
LONGEST = 1500


@dataclass
class Case:
    """The history and then the `horizon` values to forecast, with the unspoilt history's scale."""

    y: pd.Series
    X: pd.DataFrame | None
    horizon: int
    period: int
    scale: float

    @property
    def known(self):
        return len(self.y) - self.horizon

    def times(self, factors):
        return replace(self, y=self.y * factors)

    def with_input(self, name, values):
        X = pd.DataFrame(index=self.y.index) if self.X is None else self.X
        return replace(self, X=X.assign(**{name: values}))


def stretch(case, start, stop, factor):
    place = np.arange(len(case.y))
    return case.times(np.where((place >= start) & (place < stop), factor, 1.0))


def outlier(case, rng):
    at = rng.integers(case.known - 3)
    return stretch(case, at, at + 1, rng.choice([0.1, 10]))


def episode(case, rng):
    length = max(2, case.known // 30)
    at = rng.integers(case.known // 2, case.known - length - 2)
    return stretch(case, at, at + length, 0.2)


def launch(case, rng):
    index, zeros = case.y.index, case.known // 2
    if isinstance(index, pd.DatetimeIndex):
        index = pd.date_range(end=index[-1], periods=len(index) + zeros, freq=index.freq)
    else:
        index = pd.RangeIndex(-zeros, len(index))
    X = None if case.X is None else case.X.reindex(index).bfill()
    return replace(case, y=case.y.reindex(index, fill_value=0.0), X=X)


def closure(case, rng):
    shut = rng.random(len(case.y)) < 0.08
    shut[rng.choice(case.known, 3, replace=False)] = True
    return case.times(~shut).with_input("shut", 1.0 * shut)


def month_ends(case, rng):
    daily = getattr(case.y.index, "freqstr", "") == "D"
    return case.times(1 + case.y.index.is_month_end) if daily else None


def suspect(case, rng):
    later = np.arange(len(case.y)) >= case.known
    return case.with_input("price", np.where(later, 12.0, rng.normal(10, 1e-6, len(later))))


KINDS = {
    "one outlier, not in the last three values": outlier,
    "an outlier as the last value": lambda c, rng: stretch(
        c, c.known - 1, c.known, rng.choice([0.1, 10])
    ),
    "zeros before a launch": launch,
    "zeros after an end": lambda c, rng: stretch(c, int(0.75 * c.known), len(c.y), 0.0),
    "a level shift": lambda c, rng: stretch(c, 0, int(rng.uniform(0.5, 0.85) * c.known), 0.5),
    "growth that has levelled off": lambda c, rng: c.times(
        np.minimum(0.3 + np.arange(len(c.y)) / c.known * 1.2, 1)
    ),
    "an episode": episode,
    "a flag that means zero": closure,
    "peaks at month ends": month_ends,
    "a nearly constant input that then moves": suspect,
}


def ours(case):
    sp = None if isinstance(case.y.index, pd.DatetimeIndex) else case.period
    forecaster = EvoForecaster(sp=sp, random_state=0)
    return forecaster.fit(case.y.iloc[: case.known], case.X, fh=case.horizon).predict(X=case.X)


def ets(case):
    y = case.y.iloc[: case.known].interpolate().bfill().to_numpy()
    return AutoETS(season_length=case.period).forecast(y, case.horizon)["mean"].clip(0)


def case_of(history, test, X, period):
    history = history.iloc[-LONGEST:]
    y = pd.concat([history, test])
    y = y.asfreq(history.index.freq) if isinstance(y.index, pd.DatetimeIndex) else y
    scale = history.diff(period).abs().mean()
    return Case(y, None if X is None else X.loc[y.index], len(test), period, scale)


def groups(folder, every):
    tuning = [case for case in cases.competition("m3") if case.tuning]
    yield "M3", [case_of(c.history, c.test, None, c.periods[0]) for c in tuning[::every]]
    arena = Arena(folder)
    real = [
        case_of(c.y, c.actual, c.X, PERIODS[task["freq"][0]])
        for name, task in arena.tasks.items()
        for c in arena.cases[name][:: 3 * every]
        if not is_intermittent(c.y.to_numpy())
    ]
    yield "arena", real


def error(case, forecast):
    return np.nanmean(np.abs(case.y.to_numpy()[case.known :] - np.asarray(forecast))) / case.scale


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arena", type=Path, required=True, help="the folder of the arena's tasks")
    parser.add_argument("--every", type=int, default=10, help="take every n-th M3 series")
    parser.add_argument("--plots", type=Path, help="a folder for pictures of the worst forecasts")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, clean in groups(options.arena, options.every):
        before = np.array([[error(c, model(c)) for model in (ours, ets)] for c in clean])
        rows, pictures = [], []
        for kind, spoil in KINDS.items():
            spoilt = {i: spoil(c, np.random.default_rng(i)) for i, c in enumerate(clean)}
            if not (spoilt := {i: case for i, case in spoilt.items() if case}):
                continue
            made = {i: (ours(case), ets(case)) for i, case in spoilt.items()}
            after = np.array([[error(spoilt[i], f) for f in both] for i, both in made.items()])
            ratios = after.mean(axis=0) / before[list(spoilt)].mean(axis=0)
            rows.append([kind, *(f"{v:.2f}" for v in (*ratios, *after.mean(axis=0)))])
            for (i, case), (bad, _) in zip(spoilt.items(), after, strict=True):
                lines = (case.y.iloc[: case.known], case.y.iloc[case.known :], made[i][0])
                pictures.append((bad - before[i, 0], kind, lines))
        print_table(
            [f"{name}, {len(clean)} series", "ours", "AutoETS", "our MASE", "its MASE"], rows
        )
        if options.plots:
            plot_worst(options.plots / f"stress-{name}.png", *zip(*pictures, strict=True))


if __name__ == "__main__":
    main()
