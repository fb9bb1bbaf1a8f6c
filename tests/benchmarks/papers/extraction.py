"""König and Johansson: regression trees under four fitnesses, with and without extraction."""

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

from evoforecast import EvoRegressor
from evoforecast.parts import Bagging, BestOf, Extraction, RegressionTree, Search
from evoforecast_plugins.strategies.extraction.model_tree import ModelTree

from .study import mape, rmse, wilcoxon

FITNESS_OF = {"MAE": "mae", "RMSE": "rmse", "MAPE": "mape", "1 − R": "correlation"}
STORES_WITHOUT_GAPS = (54, 100, 101, 122, 124, 132)


def recipe(fitness, strategy, generations=50):
    return EvoRegressor(
        representation=RegressionTree(
            initial_depth=5, crossover=0.8, mutation=0.001, fit_leaves=False, min_rows=1
        ),
        fitness=fitness,
        strategy=strategy,
        population_size=500,
        generations=generations,
        search=Search(size_penalty=0.01, relative_to="level"),
    )


def cases(study):
    """Yield each series as a regression two weeks ahead, with sales in percent of their mean."""
    sales = study.read("orange_juice")
    sales = sales[sales.store.isin(STORES_WITHOUT_GAPS)].sort_values("week")
    groups = list(sales.groupby(["store", "brand"]))
    for _, weeks in groups[: study.pick(quick=2, reduced=None, full=None)]:
        # Promotions are planned, so they are known for the week forecast; sales are not.
        inputs = {f"units_{lag}": weeks.units.shift(lag) for lag in range(2, 6)}
        for name in ("price", "deal", "feat"):
            inputs |= {f"{name}_{lag}": weeks[name].shift(lag) for lag in range(4)}
        X = pd.DataFrame(inputs).dropna()
        y, cut = weeks.units[X.index], int(0.75 * len(X))
        y = 100 * y / y.iloc[:cut].mean()
        yield {"train": (X.iloc[:cut], y.iloc[:cut]), "test": (X.iloc[cut:], y.iloc[cut:])}


def models(study):
    generations = study.pick(quick=2, reduced=50, full=50)
    tree = DecisionTreeRegressor(min_samples_leaf=8)
    yield "Teacher: 20 model trees", recipe("mse", Bagging(20, 1, ModelTree()))
    yield "CART", recipe("mse", tree)
    for measure, fitness in FITNESS_OF.items():
        extraction = Extraction("model_trees", BestOf(3))
        yield f"Evolved for {measure}", recipe(fitness, BestOf(3), generations)
        yield f"Extracted for {measure}", recipe(fitness, extraction, generations)


def measures(forecast, actual):
    correlation = np.corrcoef(forecast, actual)[0, 1] if np.ptp(forecast) > 1e-9 else 0.0
    return {
        "MAE": float(np.abs(forecast - actual).mean()),
        "RMSE": rmse(forecast, actual),
        "MAPE": mape(forecast, actual, cap=10),
        "1 − R": 100 * (1 - correlation),
    }


def run(study):
    rows = []
    for series, parts in enumerate(cases(study)):
        for name, model in models(study):
            for seed in study.seeds:
                model.set_params(random_state=seed, n_jobs=study.jobs).fit(*parts["train"])
                size = np.nan if "model tree" in name else float(model.summary()["size"].sum())
                for part, (X, y) in parts.items():
                    labels = {"part": part, "Model": name, "series": series, "Nodes": size}
                    rows.append(labels | measures(model.predict(X), y.to_numpy()))
    results = pd.DataFrame(rows).groupby(["part", "Model", "series"], sort=False).mean()
    train, test = results.xs("train"), results.xs("test")
    evolved = [f"Evolved for {measure}" for measure in FITNESS_OF]
    training = train.groupby("Model").mean().loc[evolved, [*FITNESS_OF]].add_prefix("Training ")
    yield "errors", test.groupby("Model", sort=False).mean()[[*FITNESS_OF, "Nodes"]].join(training)

    def compare(measure, first, second):
        first, second = (test.xs(name.format(measure))[measure] for name in (first, second))
        return f"{(second - first).mean():+.1f} ({wilcoxon(first, second)})"

    pairs = {
        "Extracted over evolved": ("Extracted for {}", "Evolved for {}"),
        "Evolved over CART": ("Evolved for {}", "CART"),
        "Extracted over CART": ("Extracted for {}", "CART"),
    }
    gains = {title: {m: compare(m, *pair) for m in FITNESS_OF} for title, pair in pairs.items()}
    yield "gains", pd.DataFrame(gains).rename_axis("Measure")
