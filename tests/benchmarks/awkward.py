"""Made-up series that mix awkward traits at random: python -m tests.benchmarks.awkward.

None may get an absurd forecast. The tests run the first few.
"""

import argparse
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from evoforecast import EvoForecaster
from tests.benchmarks.printing import plot_worst, print_table

#: For each frequency: its main cycle, the horizon, and the longest history.
FREQUENCIES = {
    "10min": (144, 144, 2500),
    "h": (24, 48, 2000),
    "D": (7, 28, 1100),
    "B": (5, 20, 600),
    "W": (52, 13, 300),
    "MS": (12, 12, 200),
    "QS": (4, 8, 80),
    "YS": (1, 5, 60),
}


@dataclass
class Case:
    """The mean of the history and then the horizon, as the traits shape it."""

    index: pd.DatetimeIndex
    cycle: int
    known: int
    y: np.ndarray
    X: dict = field(default_factory=dict)
    holidays: str | None = None

    @property
    def time(self):
        return np.arange(len(self.y))


def season(case, rng):
    case.y *= np.exp(rng.uniform(0.1, 1.5) * np.sin(2 * np.pi * case.time / max(case.cycle, 5)))


def wandering(case, rng):
    walk = lfilter([1], [1, -rng.choice([0.9, 1])], rng.normal(size=len(case.y)))
    case.y *= np.exp(rng.uniform(0.1, 0.7) * walk / walk.std())


def growth(case, rng):
    case.y *= np.exp(rng.uniform(-3, 3) * case.time / len(case.y))


def zeros_by_season(case, rng):
    wave = np.sin(2 * np.pi * (case.time / max(case.cycle, 5) + rng.random()))
    case.y *= (wave > rng.uniform(-0.6, 0.6)) if rng.random() < 0.5 else wave.clip(0) ** 2


def closed_days(case, rng):
    shut = (case.index.weekday == 6) | (rng.random(len(case.y)) < 0.03)
    case.y *= ~shut
    if rng.random() < 0.5:
        case.X["open"] = 1 - shut


def calendar_inputs(case, rng):
    for name in ("weekday", "month", "year", "day", "hour", "dayofyear"):
        if rng.random() < 0.6:
            case.X[name] = np.asarray(getattr(case.index, name))
    case.X["weekend"] = 1 * (case.index.weekday > 4)
    case.X["sine"] = np.sin(2 * np.pi * case.time / max(case.cycle, 5))


def twin_inputs(case, rng):
    price = 10 + lfilter([1], [1, -rng.choice([0, 0.95])], rng.normal(size=len(case.y)))
    case.X |= {"price": price, "with tax": 1.2 * price + rng.normal(0, 1e-3, len(price))}
    case.y *= np.exp(-rng.uniform(0, 0.3) * (price - 10) / price.std())


def promotions(case, rng):
    case.X["promotion"] = flag = 1 * (rng.random(len(case.y)) < rng.choice([0.01, 0.2]))
    case.y *= 1 + flag * rng.uniform(0, 3)


def holidays(case, rng):
    case.holidays = None if case.cycle == 1 else str(rng.choice(["US", "DE", "IT"]))


def bursts(case, rng):
    case.y *= 1 + (rng.random(len(case.y)) < rng.choice([0.005, 0.08])) * rng.pareto(1.5) * 10


def shifts(case, rng):
    for start in rng.integers(len(case.y), size=rng.choice([1, 3, 40])):
        case.y[start : start + rng.integers(1, len(case.y) // 4 + 2)] *= np.exp(rng.normal(0, 1))


def launch(case, rng):
    case.y[: rng.integers(case.known)] = 0.0


def small_counts(case, rng):
    case.y = 1.0 * rng.poisson(case.y / (case.y.mean() or 1) * np.exp(rng.uniform(-3, 2)))


def negative(case, rng):
    case.y -= case.y.mean()


def missing_code(case, rng):
    case.y[rng.integers(case.known, size=1 + case.known // 200)] = -9999.0


def gaps(case, rng):
    start = rng.integers(1, case.known)
    case.y[start : min(start + rng.integers(case.known // 3 + 1), case.known)] = np.nan
    case.y[1 : case.known][rng.random(case.known - 1) < rng.choice([0.02, 0.3])] = np.nan


#: Each trait with its chance, in the order in which they are applied.
TRAITS = {
    season: 0.6,
    wandering: 0.5,
    growth: 0.3,
    zeros_by_season: 0.25,
    closed_days: 0.2,
    calendar_inputs: 0.25,
    twin_inputs: 0.2,
    promotions: 0.2,
    holidays: 0.3,
    bursts: 0.2,
    shifts: 0.25,
    launch: 0.1,
    small_counts: 0.25,
    negative: 0.08,
    missing_code: 0.05,
    gaps: 0.2,
}


def made_up(seed):
    """Return a case, and its frequency and traits in words."""
    rng = np.random.default_rng(seed)
    frequency = str(rng.choice(list(FREQUENCIES)))
    cycle, horizon, longest = FREQUENCIES[frequency]
    known = int(rng.integers(4, 30) if rng.random() < 0.2 else rng.integers(20, longest))
    start = pd.Timestamp("2000-01-01") + pd.Timedelta(days=int(rng.integers(3000)))
    index = pd.date_range(start, periods=known + horizon, freq=frequency)
    noise = np.exp(rng.normal(0, rng.choice([0.01, 0.1, 0.5]), len(index)))
    case = Case(index, cycle, known, 10 ** rng.uniform(0, 5) * noise)
    traits = [trait for trait, chance in TRAITS.items() if rng.random() < chance]
    for trait in traits:
        trait(case, rng)
    return case, f"{seed}, {frequency}: {' '.join(trait.__name__ for trait in traits)}"


def outcome(seed, frozen=False):
    """Return how a made-up series was forecast. As in fev-bench, `wildness` over one is absurd.

    If `frozen`, it is fitted three horizons earlier, and updated without a new fit.
    """
    case, title = made_up(seed)
    title += " (frozen)" * frozen
    y, X = pd.Series(case.y, case.index), pd.DataFrame(case.X, case.index) if case.X else None
    history, actual = y[: case.known], y[case.known :]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forecaster = EvoForecaster(holidays=case.holidays, random_state=0)
        early = case.known - frozen * min(3 * len(actual), case.known // 3)
        early = early if history[:early].count() else case.known
        forecaster.fit(history[:early], X, fh=len(actual))
        if early < case.known:
            forecaster.update(history[early:], X, update_params=False)
        point = forecaster.predict(X=X).to_numpy()
        quantiles = forecaster.predict_quantiles(X=X, alpha=[0.1, 0.9]).to_numpy()
    real = history[history != -9999] if history[history != -9999].count() > 8 else history
    low, high = real.min(), real.max()

    def beyond(values):
        return max(values.max() - high, low - values.min()) / (high - low) if high > low else 0.0

    wildness = max(beyond(point) / 2, beyond(quantiles) / 10) * (beyond(actual) < 1)
    return {
        "title": title,
        "wildness": wildness if np.isfinite(quantiles).all() else np.inf,
        "held": any("held back" in str(each.message) for each in caught),
        "picture": (history, actual, point),
    }


def _or_refusal(seed, frozen):
    try:
        return outcome(seed, frozen)
    except ValueError as error:
        return {"title": f"{made_up(seed)[1]}: {error}", "refused": True}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="how many series")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--plots", type=Path, help="a folder for a picture of the worst forecasts")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    rows = Parallel(options.jobs)(delayed(_or_refusal)(s, f) for s in seeds for f in (False, True))
    refused = [row["title"] for row in rows if "refused" in row]
    made = pd.DataFrame([row for row in rows if "refused" not in row])
    absurd = made["title"][made["wildness"] > 1].tolist()
    print_table(
        ["Forecasts", "Absurd", "Refused", "Held back"],
        [[len(rows), len(absurd), len(refused), f"{made['held'].mean():.1%}"]],
    )
    print(*absurd, *refused, sep="\n")
    if options.plots:
        plot_worst(options.plots / "awkward.png", made["wildness"], made["title"], made["picture"])


if __name__ == "__main__":
    main()
