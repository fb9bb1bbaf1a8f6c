"""Novobilski and Kamangar: naive Bayes structures under four percentage-error fitnesses."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import MAPE, NaiveBayes, Search

from .study import PLAIN, mape, wilcoxon

FITNESSES = {
    "mape": MAPE(cap=None),
    "worst_ape": "worst_ape",
    "mean_worst_ape": "mean_worst_ape",
    "alpha_beta": "alpha_beta",
}
PROCESSES = {"stationary": {27: 1.0}, "non-stationary": {3: 1.01, 5: -0.001}}
LAGS, TRAINING_ROWS, TEST_ROWS = 10, 132, 56


def recipe(fitness, lags=LAGS):
    return EvoForecaster(
        representation=NaiveBayes(max_inputs=10, binning="width"),
        fitness=fitness,
        strategy="best_of",
        lags=lags,
        population_size=50,
        generations=70,
        search=Search(selection="roulette", size_penalty=0),
        **PLAIN,
    )


def simulate(coefficients, rng):
    """Return 200 points. The paper gives no noise or start; ours are 1, and 100 give or take 10."""
    y = [*rng.normal(100, 10, max(coefficients))]
    while len(y) < 200:
        y.append(sum(c * y[-lag] for lag, c in coefficients.items()) + rng.normal())
    return pd.Series(y)


def run(study):
    series = range(len(study.seeds) * study.pick(quick=1, reduced=10, full=100))
    cut = LAGS + TRAINING_ROWS
    for process, coefficients in PROCESSES.items():
        rows = []
        for seed in series:
            y = simulate(coefficients, np.random.default_rng(seed))
            train, test = y.iloc[:cut], y.iloc[cut : cut + TEST_ROWS]
            for name, fitness in FITNESSES.items():
                forecaster = recipe(fitness).set_params(random_state=seed).fit(train)
                fitted = forecaster.predict(fh=np.arange(1 - TRAINING_ROWS, 1))
                training = mape(fitted, train.iloc[LAGS:])
                testing = mape(forecaster.one_step(test), test)
                rows.append((name, training, testing, 100 * (testing / training - 1)))
        results = pd.DataFrame(rows, columns=["Fitness", "Training MAPE", "Test MAPE", "Gap, %"])
        table = results.groupby("Fitness", sort=False).mean()
        claimed, rivals = (
            results[pick(results.Fitness, "alpha_beta")] for pick in (np.equal, np.not_equal)
        )
        for column in ("Test MAPE", "Gap, %"):
            by_fitness = rivals.groupby("Fitness")[column]
            table[f"p ({column.split(',')[0]})"] = by_fitness.agg(wilcoxon, claimed[column])
        yield process, table

    found, errors = [], {LAGS: [], 30: []}
    for seed in series:
        y = simulate(PROCESSES["stationary"], np.random.default_rng(seed))
        for lags, results in errors.items():
            forecaster = recipe("alpha_beta", lags).set_params(random_state=seed).fit(y.iloc[:cut])
            results.append(mape(forecaster.one_step(y.iloc[cut:]), y.iloc[cut:]))
        found.append("[t-27]" in forecaster.summary()["model"].item())
    row = {f"Test MAPE, {lags} lags": np.mean(results) for lags, results in errors.items()}
    row["Structures with lag 27"] = f"{sum(found)} of {len(found)}"
    yield "lag 27", pd.DataFrame([row], ["alpha_beta"])
