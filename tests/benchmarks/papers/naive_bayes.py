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
PROCESSES = {"First": {27: 1.0}, "Second": {3: 1.01, 5: -0.001}}
LAGS, TRAINING_ROWS, TEST_ROWS = 10, 132, 56
CUT = LAGS + TRAINING_ROWS


def recipe(fitness):
    return EvoForecaster(
        representation=NaiveBayes(max_inputs=10, binning="width", leave_one_out=False),
        fitness=fitness,
        strategy="best_of",
        lags=LAGS,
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


def errors(forecaster, y):
    """Return the MAPE in training and in the test, and the gap between them in percent."""
    train, test = y.iloc[:CUT], y.iloc[CUT : CUT + TEST_ROWS]
    fitted = forecaster.fit(train).predict(fh=np.arange(1 - TRAINING_ROWS, 1))
    training = mape(fitted, train.iloc[LAGS:])
    testing = mape(forecaster.one_step(test), test)
    return {
        "Training MAPE": training,
        "Test MAPE": testing,
        "Gap, %": 100 * (testing / training - 1),
    }


def run(study):
    seeds, rows = range(len(study.seeds) * study.pick(quick=2, reduced=100, full=1000)), {}
    for process, coefficients in PROCESSES.items():
        series = [simulate(coefficients, np.random.default_rng(seed)) for seed in seeds]
        results = {
            name: pd.DataFrame(
                errors(recipe(fitness).set_params(random_state=seed), series[seed])
                for seed in seeds
            )
            for name, fitness in FITNESSES.items()
        }
        for name, result in results.items():
            tests = {
                f"p, {word}": wilcoxon(result[column], results["alpha_beta"][column])
                for word, column in (("test", "Test MAPE"), ("gap", "Gap, %"))
                if name != "alpha_beta"
            }
            rows[f"{process}, `{name}`"] = result.mean().to_dict() | tests
    yield "fitnesses", pd.DataFrame(rows).T.rename_axis("Process and fitness")
