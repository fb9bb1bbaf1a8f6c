"""The formula search against Operon: ``python -m tests.benchmarks.operon [--quick]``.

Both engines get a population of 1,000, 50 generations, at most 50 nodes and one thread, and
otherwise their defaults. Times are CPU times, after a warm-up. Test error is the RMSE on 2,000
fresh rows, over their standard deviation; the noise alone gives about 0.1.
"""

import argparse
import functools
import time
import timeit
from dataclasses import dataclass

import numpy as np

from evoforecast import EvoRegressor
from evoforecast.contract import Fitness, Table, resolve
from evoforecast.parts import Expression

ARITHMETIC = ("add", "sub", "mul", "div")
OPERATOR_SETS = {"arithmetic": ARITHMETIC, "all": (*ARITHMETIC, "sin", "cos", "exp", "log", "sqrt")}
# By rows: how many of the problems, and how many seeds. Operon is slow on long tables.
CASES = {150: (5, 5), 1_500: (5, 2), 15_000: (3, 1)}
QUICK_CASES = {150: (1, 1), 1_500: (1, 1)}
POPULATION, GENERATIONS, MAX_SIZE = 1_000, 50, 50
NOISE, TEST_ROWS = 0.1, 2_000
OPERON_ITERATIONS, TUNED = 3, 600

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
class Result:
    seconds: float
    error: float
    mean_size: float


def sample(problem, rows, seed):
    inputs, span, formula = PROBLEMS[problem]
    rng = np.random.default_rng([seed, rows])
    X = rng.uniform(*span, (rows + TEST_ROWS, inputs))
    y = formula(X.T)
    y += NOISE * y.std() * rng.normal(size=len(y))
    return X[:rows], y[:rows], X[rows:], y[rows:]


def measure(regressor, data, mean_size):
    X, y, X_test, y_test = data
    started = time.process_time()
    regressor.fit(X, y)
    seconds = time.process_time() - started
    error = np.sqrt(np.mean((regressor.predict(X_test) - y_test) ** 2)) / y_test.std()
    return Result(seconds, float(np.nan_to_num(error, nan=np.inf)), mean_size())


@functools.cache
def run_operon(problem, rows, seed, operators, iterations):
    from pyoperon.sklearn import SymbolicRegressor

    regressor = SymbolicRegressor(
        allowed_symbols=",".join([*operators, "constant", "variable"]),
        population_size=POPULATION,
        generations=GENERATIONS,
        max_length=MAX_SIZE,
        max_evaluations=10**9,
        optimizer_iterations=iterations,
        n_threads=1,
        random_state=seed,
    )

    def mean_size():
        return np.mean([each.Genotype.Length for each in regressor.individuals_[:POPULATION]])

    return measure(regressor, sample(problem, rows, seed), mean_size)


def run_ours(problem, rows, seed, operators, tuned):
    sizes = []
    regressor = EvoRegressor(
        representation=Expression(operators=operators, max_size=MAX_SIZE, tuned=tuned),
        fitness="mse",
        strategy="best_of",
        population_size=POPULATION,
        generations=GENERATIONS,
        random_state=seed,
        callback=lambda generation: sizes.append(generation.mean_size),
    )
    return measure(regressor, sample(problem, rows, seed), lambda: sizes[-1])


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def summarise(results):
    """Geometric means over the problems; a problem's error is the median over its seeds."""
    return Result(
        geometric_mean([[result.seconds for result in runs] for runs in results]),
        geometric_mean([np.median([result.error for result in runs]) for runs in results]),
        np.mean([[result.mean_size for result in runs] for runs in results]),
    )


def compare(cases, tuned, iterations):
    print(f"Expression(tuned={tuned}) against Operon with optimizer_iterations={iterations}:\n")
    print(
        "| Rows | Operators | Seconds | Speed-up | Test error | Problems lost | Final mean size |"
    )
    print("|---|---|---|---|---|---|---|")
    speedups = []
    for rows, (count, seeds) in cases.items():
        problems = list(PROBLEMS)[:count]
        for label, operators in OPERATOR_SETS.items():
            runs = [
                [[run(p, rows, seed, operators, effort) for seed in range(seeds)] for p in problems]
                for run, effort in ((run_ours, tuned), (run_operon, iterations))
            ]
            lost = sum(
                summarise([a]).error > summarise([b]).error for a, b in zip(*runs, strict=True)
            )
            ours, operon = map(summarise, runs)
            speedups.append(operon.seconds / ours.seconds)
            print(
                f"| {rows:,} | {label} | {ours.seconds:.3f} / {operon.seconds:.3f} "
                f"| {speedups[-1]:.1f} | {ours.error:.3f} / {operon.error:.3f} "
                f"| {lost} of {len(problems)} | {ours.mean_size:.0f} / {operon.mean_size:.0f} |",
                flush=True,
            )
    print(f"\nGeometric mean of the speed-ups: {geometric_mean(speedups):.1f}\n")


def best_time(work, number):
    work()
    return min(timeit.repeat(work, timer=time.process_time, number=number, repeat=5)) / number


def node_evaluations_a_second(operators, rows=4_096):
    """Every node of every tree on every row, the loss included, with nothing dropped early."""
    table = Table.from_arrays(*sample("friedman", rows, 0)[:2])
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
    parser.add_argument("--quick", action="store_true", help="one problem and seed, short tables")
    parser.add_argument(
        "--tuned-rows",
        type=int,
        nargs="+",
        default=[150],
        help="the rows at which constant optimisation is compared; Operon's is slow",
    )
    options = parser.parse_args()
    cases = QUICK_CASES if options.quick else CASES
    run_ours("pagie", 50, 0, OPERATOR_SETS["all"], tuned=None)
    run_operon("pagie", 50, 0, OPERATOR_SETS["all"], iterations=0)

    print("Each pair of figures is evoforecast / Operon. tuned=None is the default.\n")
    compare(cases, tuned=None, iterations=0)
    compare(cases, tuned=0, iterations=0)
    compare(dict.fromkeys(options.tuned_rows, (cases[150][0], 1)), TUNED, OPERON_ITERATIONS)
    report_kernel()


if __name__ == "__main__":
    main()
