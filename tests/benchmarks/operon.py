"""The formula search against Operon.

python -m tests.benchmarks.operon [--only SECTION] [--data DIR] [--seeds N] [--quick]

Both engines get the same population, generations, operators and limit of 50 nodes, one thread, and
otherwise their defaults. Times are CPU times, after a warm-up. Test error is the RMSE on rows that
the fit has not seen, over their standard deviation.
"""

import argparse
import functools
import time
import timeit
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from evoforecast import EvoRegressor
from evoforecast.contract import Fitness, Table, resolve
from evoforecast.parts import Expression

from .printing import print_table

ARITHMETIC = ("add", "sub", "mul", "div")
OPERATOR_SETS = {"arithmetic": ARITHMETIC, "all": (*ARITHMETIC, "sin", "cos", "exp", "log", "sqrt")}
# By rows: how many of the problems, and how many seeds. Operon is slow on long tables.
CASES = {150: (5, 5), 1_500: (5, 2), 15_000: (3, 1)}
QUICK_CASES = {150: (1, 1), 1_500: (1, 1)}
POPULATION, GENERATIONS, MAX_SIZE = 1_000, 50, 50
NOISE, TEST_ROWS = 0.1, 2_000
OPERON_ITERATIONS, TUNED_SHARE = 3, 0.6
TOLERANCE = 1.02

# The file, its target, its columns that are no inputs, the rows to train on, the population and
# the generations. The long tables get less search, since Operon's optimisation is slow on them.
REAL_TABLES = (
    ("cpus", "perf", ("name", "estperf"), 146, POPULATION, GENERATIONS),
    ("auto_mpg", "mpg", ("name",), 274, POPULATION, GENERATIONS),
    ("bike_hourly", "cnt", (), 1_500, 500, 25),
    ("vic_elec_hourly", "demand", (), 15_000, 200, 25),
)

# The number of inputs, their range, and the formula.
PROBLEMS = {
    "friedman": (
        10,
        (0, 1),
        lambda x: 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4],
    ),
    "poly10": (
        10,
        (-1, 1),
        lambda x: x[0] * x[1] + x[2] * x[3] + x[4] * x[5] + x[0] * x[6] * x[8] + x[2] * x[5] * x[9],
    ),
    "pagie": (2, (-5, 5), lambda x: 1 / (1 + x[0] ** -4) + 1 / (1 + x[1] ** -4)),
    "kotanchek": (2, (0.3, 4), lambda x: np.exp(-((x[0] - 1) ** 2)) / (1.2 + (x[1] - 2.5) ** 2)),
    "gravity": (5, (1, 5), lambda x: x[0] * x[1] * x[2] * (1 / x[3] - 1 / x[4])),
}


@dataclass(frozen=True)
class Synthetic:
    name: str
    rows: int
    population: int = POPULATION
    generations: int = GENERATIONS

    def sample(self, seed):
        inputs, span, formula = PROBLEMS[self.name]
        rng = np.random.default_rng([seed, self.rows])
        X = rng.uniform(*span, (self.rows + TEST_ROWS, inputs))
        y = formula(X.T)
        y += NOISE * y.std() * rng.normal(size=len(y))
        return X[: self.rows], y[: self.rows], X[self.rows :], y[self.rows :]


@dataclass(frozen=True)
class Real:
    folder: Path
    name: str
    target: str
    unused: tuple
    rows: int
    population: int
    generations: int

    def sample(self, seed):
        """Return random rows to train on, and the rest."""
        table = pd.read_csv(self.folder / f"{self.name}.csv").drop(columns=[*self.unused])
        if "time" in table:
            times = pd.to_datetime(table.pop("time")).dt
            table = table.assign(hour=times.hour, weekday=times.weekday, day=times.dayofyear)
        # Our search is the same in any units, but Operon's first constants are near 1.
        table = (table / table.std()).iloc[np.random.default_rng(seed).permutation(len(table))]
        y, X = table.pop(self.target).to_numpy(), table.to_numpy()
        return X[: self.rows], y[: self.rows], X[self.rows :], y[self.rows :]


@dataclass(frozen=True)
class Result:
    seconds: float
    error: float
    mean_size: float


def measure(regressor, data, mean_size):
    X, y, X_test, y_test = data
    started = time.process_time()
    regressor.fit(X, y)
    seconds = time.process_time() - started
    error = np.sqrt(np.mean((regressor.predict(X_test) - y_test) ** 2)) / y_test.std()
    return Result(seconds, float(np.nan_to_num(error, nan=np.inf)), mean_size())


@functools.cache
def run_operon(case, seed, operators, iterations):
    from pyoperon.sklearn import SymbolicRegressor

    regressor = SymbolicRegressor(
        allowed_symbols=",".join([*operators, "constant", "variable"]),
        population_size=case.population,
        generations=case.generations,
        max_length=MAX_SIZE,
        max_evaluations=10**9,
        optimizer_iterations=iterations,
        n_threads=1,
        random_state=seed,
    )

    def mean_size():
        return np.mean([each.Genotype.Length for each in regressor.individuals_[: case.population]])

    return measure(regressor, case.sample(seed), mean_size)


def run_ours(case, seed, operators, **settings):
    sizes = []
    regressor = EvoRegressor(
        representation=Expression(operators=operators, max_size=MAX_SIZE, **settings),
        fitness="mse",
        strategy="best_of",
        population_size=case.population,
        generations=case.generations,
        random_state=seed,
        callback=lambda generation: sizes.append(generation.mean_size),
    )
    return measure(regressor, case.sample(seed), lambda: sizes[-1])


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def summarise(results):
    """Geometric means over the problems; a problem's error is the median over its seeds."""
    return Result(
        geometric_mean([[result.seconds for result in runs] for runs in results]),
        geometric_mean([np.median([result.error for result in runs]) for runs in results]),
        np.mean([[result.mean_size for result in runs] for runs in results]),
    )


def compare(groups, iterations, settings, variant):
    """Print a row for each group of cases and each set of operators.

    `settings` gives ours for a case, and `variant` changes one of them for the last two columns.
    """
    changed = ", ".join(f"`{name}={value}`" for name, value in variant.items())
    header = ["Table", "Operators", "Times as fast", "Test error", "Lost by over 2%", "Mean size"]
    header += [f"{changed}: times as fast", f"{changed}: test error"]
    rows, speedups = [], []
    for (name, (cases, seeds)), (label, operators) in product(
        groups.items(), OPERATOR_SETS.items()
    ):
        runs = [[[] for _ in cases] for _ in range(3)]
        for (place, case), seed in product(enumerate(cases), range(seeds)):
            runs[0][place].append(run_ours(case, seed, operators, **settings(case)))
            runs[1][place].append(run_operon(case, seed, operators, iterations))
            runs[2][place].append(run_ours(case, seed, operators, **settings(case) | variant))
        pairs = zip(runs[0], runs[1], strict=True)
        lost = sum(summarise([a]).error > TOLERANCE * summarise([b]).error for a, b in pairs)
        ours, operon, varied = map(summarise, runs)
        speedups.append((operon.seconds / ours.seconds, operon.seconds / varied.seconds))
        rows.append(
            [
                *(name, label, f"{speedups[-1][0]:.1f}", f"{ours.error:.3f} / {operon.error:.3f}"),
                *(f"{lost} of {len(cases)}", f"{ours.mean_size:.0f} / {operon.mean_size:.0f}"),
                *(f"{speedups[-1][1]:.1f}", f"{varied.error:.3f}"),
            ]
        )
    mean, varied = (f"{geometric_mean(column):.1f}" for column in zip(*speedups, strict=True))
    print_table(header, [*rows, ["geometric mean", "", f"**{mean}**", "", "", "", varied, ""]])


def with_tuning(case):
    return {"tuned": round(TUNED_SHARE * case.population), "bic": True}


def synthetic(cases):
    return {
        f"{rows:,} rows": ([Synthetic(name, rows) for name in list(PROBLEMS)[:count]], seeds)
        for rows, (count, seeds) in cases.items()
    }


def best_time(work, number):
    work()
    return min(timeit.repeat(work, timer=time.process_time, number=number, repeat=5)) / number


def node_evaluations_a_second(operators, rows=4_096):
    """Every node of every tree on every row, the loss included, with nothing dropped early."""
    table = Table.from_arrays(*Synthetic("friedman", rows).sample(0)[:2])
    settings = Expression(operators, MAX_SIZE, initialiser="full", initial_depth=(5, 5))
    breeder = settings.breeder(table, resolve(Fitness, "mse"))
    population = breeder.create(POPULATION, np.random.default_rng(0))
    seconds = best_time(lambda: breeder.evaluate(population), 3)
    return breeder.sizes(population).sum() * rows / seconds


def plugin_quotient(a, b):
    return a / np.sqrt(1 + b * b)


def branching_minimum(a, b):
    if a < b:
        return a
    return b


def report_kernel():
    a, b, out = np.ones((3, 4_096), np.float32)
    addition = len(a) / best_time(lambda: np.add(a, b, out), 10_000)
    rates = {
        "one numpy addition a node (float32, cached)": addition,
        **{label: node_evaluations_a_second(each) for label, each in OPERATOR_SETS.items()},
        "add, mul and the built-in aq": node_evaluations_a_second(("add", "mul", "aq")),
        "... aq as a plain function": node_evaluations_a_second(("add", "mul", plugin_quotient)),
        "add, mul and the built-in min": node_evaluations_a_second(("add", "mul", "min")),
        "... min as a function with an if": node_evaluations_a_second(
            ("add", "mul", branching_minimum)
        ),
    }
    print("| Operators | Billions of node evaluations a second |\n|---|---|")
    for label, rate in rates.items():
        print(f"| {label} | {rate / 1e9:.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("default", "tuned", "real", "kernel"))
    parser.add_argument("--data", type=Path, help="the folder of the real tables' CSV files")
    parser.add_argument("--seeds", type=int, default=5, help="the splits of each real table")
    parser.add_argument("--quick", action="store_true", help="one problem and seed, short tables")
    parser.add_argument(
        "--tuned-rows",
        type=int,
        nargs="+",
        default=[150],
        help="the synthetic rows at which constant optimisation is compared; Operon's is slow",
    )
    options = parser.parse_args()
    if options.only == "real" and not options.data:
        parser.error("--only real needs --data")
    cases = QUICK_CASES if options.quick else CASES
    warm_up = Synthetic("pagie", 50)
    run_ours(warm_up, 0, OPERATOR_SETS["all"])
    run_operon(warm_up, 0, OPERATOR_SETS["all"], iterations=0)

    print("Each pair of figures is evoforecast / Operon.\n")
    if options.only in (None, "default"):
        print("Our default, against Operon without constant optimisation:\n")
        compare(synthetic(cases), 0, lambda _: {}, {"tuned": 0})
    if options.only in (None, "tuned"):
        print("Synthetic tables, with constant optimisation in both:\n")
        groups = synthetic(dict.fromkeys(options.tuned_rows, (cases[150][0], 1)))
        compare(groups, OPERON_ITERATIONS, with_tuning, {"bic": False})
    if options.only in (None, "real") and options.data:
        print("Real tables, with constant optimisation in both:\n")
        tables = [Real(options.data, *each) for each in REAL_TABLES[: 1 if options.quick else None]]
        seeds = 1 if options.quick else options.seeds
        groups = {f"`{table.name}`, {table.rows:,} rows": ([table], seeds) for table in tables}
        compare(groups, OPERON_ITERATIONS, with_tuning, {"bic": False})
    if options.only in (None, "kernel"):
        report_kernel()


if __name__ == "__main__":
    main()
