"""Hulianytskyi and Pavlenko: rules on a 12-month moving sum of sales, 12 months ahead."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import Rules, Search

from .study import PLAIN, friedman, mape

SELECTIONS = ("panmixia", "inbreeding", "outbreeding", "tournament", "roulette")
HORIZON = np.arange(1, 13)
POPULATION = 100
HISTORY = 97  # The moving sums of nine years, as the paper has.


def recipe(iterations=600, population_size=POPULATION, conditions=3, **changes):
    rules = Rules(
        fitted=False,
        intervals=100,
        min_conditions=conditions,
        max_conditions=max(conditions, 4),
        condition_share=0.3,
        length_weight=0.8,
        min_support=1,
        similar_start=3,
        similar_length=3,
        similar_interval=3,
        similar_share=0.7,
        selection="roulette",
        mutation=0.2,
        growth=1 + 2 * iterations / population_size,  # Room for every child.
        prune=False,
    )
    return EvoForecaster(
        representation=rules.set_params(**changes),
        fitness="mape",
        strategy="best_of",
        lags=12,
        multistep="direct",
        population_size=population_size,
        generations=2 * iterations // population_size,  # An iteration makes two children.
        search=Search(size_penalty=0),
        **PLAIN,
    )


def folds(values, last_month, study):
    """Return nine years of a monthly series' moving sum, and the year after, for five years."""
    y = values.loc[:last_month].rolling(12).sum().dropna().reset_index(drop=True)
    cuts = len(y) - 12 * np.arange(1, 1 + study.pick(quick=1, reduced=5, full=5))
    return [(y.iloc[cut - HISTORY : cut], y.iloc[cut : cut + 12]) for cut in cuts]


def errors(forecaster, years, study):
    """Return the MAPE of each year, as the mean of some runs."""
    seeds = range(len(study.seeds) * study.pick(quick=1, reduced=5, full=50))

    def error(train, test, seed):
        return mape(forecaster.set_params(random_state=seed).fit(train, fh=HORIZON).predict(), test)

    return [np.mean([error(*year, seed) for seed in seeds]) for year in years]


def compared(years, study):
    simple = {
        "Last value": lambda y: np.full(12, y[-1]),
        "Drift of the last year": lambda y: y[-1] + (y[-1] - y[-12]) / 11 * HORIZON,
    }
    return {
        "The paper's rules": np.mean(errors(recipe(), years, study)),
        "The same with `prune=True`": np.mean(errors(recipe(prune=True), years, study)),
        **{
            name: np.mean([mape(forecast(y.to_numpy()), test) for y, test in years])
            for name, forecast in simple.items()
        },
    }


def run(study):
    rising = folds(study.read("us_inflation").set_index("date").cpi, "1990-12-01", study)
    flat = folds(study.read("morettin_bebida").set_index("date").production, "2000-07-01", study)
    series = {"Rising: US prices": rising, "Flat: beverages": flat}
    table = pd.DataFrame({name: compared(years, study) for name, years in series.items()})
    yield "forecasts", table.rename_axis("MAPE")

    sweeps = {
        "selection": SELECTIONS,
        "iterations": (100, 300, 600, 1200),
        "conditions": (2, 3, 4, 6),
        "population_size": (25, 50, 100, 200),
        "condition_share": (0.3, 0.6, 1),
    }
    rows = {}
    for name, values in sweeps.items():
        results = pd.DataFrame({v: errors(recipe(**{name: v}), rising, study) for v in values})
        rows[name.replace("_", " ").capitalize()] = {
            "Values": ", ".join(map(str, values)),
            "MAPE": ", ".join(f"{mean:.2f}" for mean in results.mean()),
            "Friedman p": friedman(results)["Friedman p"],
        }
    yield "settings", pd.DataFrame(rows).T.rename_axis("Setting")
