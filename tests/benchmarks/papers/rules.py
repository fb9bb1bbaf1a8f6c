"""Hulianytskyi and Pavlenko: rules on a 12-month moving sum of sales, 12 months ahead."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import Rules, Search

from .study import PLAIN, friedman, mape

SELECTIONS = ("panmixia", "inbreeding", "outbreeding", "tournament", "roulette")
HORIZON = np.arange(1, 13)
POPULATION = 100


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


def folds(study):
    """Return the moving sum's history and the year that follows, for each of its last years."""
    y = study.read("morettin_bebida").production.rolling(12).sum().dropna().reset_index(drop=True)
    cuts = len(y) - 12 * np.arange(1, 1 + study.pick(quick=1, reduced=5, full=5))
    return [(y.iloc[:cut], y.iloc[cut : cut + 12]) for cut in cuts]


def errors(forecaster, study):
    """Return the MAPE of each year and seed."""
    return [
        mape(forecaster.set_params(random_state=seed).fit(train, fh=HORIZON).predict(), test)
        for train, test in folds(study)
        for seed in study.seeds
    ]


def run(study):
    by_selection = pd.DataFrame({s: errors(recipe(selection=s), study) for s in SELECTIONS})
    simple = {
        "Last value": lambda y: np.full(12, y[-1]),
        "Drift of the last year": lambda y: y[-1] + (y[-1] - y[-12]) / 11 * HORIZON,
        "Drift of the whole history": lambda y: y[-1] + (y[-1] - y[0]) / (len(y) - 1) * HORIZON,
    }
    means = by_selection.mean().add_prefix("The paper's rules, ").to_dict()
    ours = EvoForecaster(representation="rules", strategy="best_of", lags=12, **PLAIN)
    means["Rules() as it comes"] = np.mean(errors(ours, study))
    for name, forecast in simple.items():
        means[name] = np.mean([mape(forecast(y.to_numpy()), test) for y, test in folds(study)])
    yield "selection", pd.Series(means, name="MAPE").to_frame().rename_axis("Forecast")
    yield "selection, test", pd.DataFrame([friedman(by_selection)], ["Five kinds of selection"])

    sweeps = {
        "iterations": (100, 300, 600, 1200),
        "conditions": (2, 3, 4, 6),
        "population_size": (25, 50, 100, 200),
        "similar_start": (0, 1, 3, 6),
        "similar_length": (0, 1, 3, 6),
        "similar_interval": (0, 1, 3, 6),
        "intervals": (5, 20, 50, 100),
        "condition_share": (0.3, 0.6, 1),
        "max_change": (None, 300, 1000),
    }
    rows = {}
    for name, values in sweeps.items():
        results = pd.DataFrame({value: errors(recipe(**{name: value}), study) for value in values})
        rows[f"`{name}`"] = {
            "Values": ", ".join(map(str, values)),
            "MAPE": ", ".join(f"{mean:.2f}" for mean in results.mean()),
            "Friedman p": friedman(results)["Friedman p"],
        }
    yield "settings", pd.DataFrame(rows).T.rename_axis("Setting")
