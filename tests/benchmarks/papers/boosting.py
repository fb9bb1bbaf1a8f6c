"""De Souza, Pozo, Neto and da Rosa: GPBoost and BCC on real, simulated and tabular data."""

import time

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.compose import TransformedTargetRegressor
from sklearn.datasets import make_friedman1
from sklearn.ensemble import AdaBoostRegressor, BaggingRegressor
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from statsforecast.models import AutoARIMA

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast.parts import BCC, Expression, Search
from evoforecast_plugins.strategies.extraction.model_tree import ModelTree

from .study import PLAIN, friedman, rmse

KOZA_OPERATORS = ("add", "sub", "mul", "div", "log", "sin", "cos", "exp", "sqrt")
PAPERS_EFFORT = (4000, 250)
ORDERS = {"AR(1)": (1, 0), "AR(2)": (2, 0), "MA(1)": (0, 1), "MA(2)": (0, 2), "ARMA(1,1)": (1, 1)}


def recipe(strategy, population_size=4000, generations=250):
    return EvoForecaster(
        representation=Expression(
            operators=KOZA_OPERATORS,
            max_size=50,
            max_depth=10,
            initialiser="full",
            initial_depth=(2, 10),
            crossover=0.7,
            mutation=0.1,
            mutations="subtree",
            linear_scaling=False,
            tuned=0,
            poles=True,
        ),
        fitness="rmse",
        strategy=strategy,
        lags=4,
        population_size=population_size,
        generations=generations,
        search=Search(selection="truncation", size_penalty=0),
        **PLAIN,
    )


def one_step_errors(values, seed, effort):
    """Return each method's MSE, one step ahead over the last tenth, and facts about BCC's fit."""
    y = pd.Series(np.asarray(values, float))
    train, test = y.iloc[: -(len(y) // 10)], y.iloc[-(len(y) // 10) :]
    arma = AutoARIMA().fit(train.to_numpy()).forward(y.to_numpy(), h=1, fitted=True)
    forecasts, effective_rows = {"ARIMA": arma["fitted"][len(train) :]}, []

    def search(table, task):
        effective_rows.append(1 / np.square(table.shares).sum())
        return task.run(None, table)

    for name, strategy in {"GP": "best_of", "GPBoost": "gpboost", "BCC": BCC(10, search)}.items():
        started = time.process_time()
        forecaster = recipe(strategy, *effort).set_params(random_state=seed)
        forecasts[name] = forecaster.fit(train).one_step(test)
    facts = {
        "BCC's effective rows in rounds 1 to 4": ", ".join(f"{n:.0f}" for n in effective_rows[:4]),
        "BCC's seconds": f"{time.process_time() - started:.0f}",
    }
    return {name: rmse(forecast, test) ** 2 for name, forecast in forecasts.items()}, facts


def real(study):
    atmosphere = study.read("morettin_atmosfera")
    series = {
        "Temperature": atmosphere.temperature,
        "Humidity": atmosphere.humidity,
        "Beverages": study.read("morettin_bebida").production,
        "Rainfall": study.read("fortaleza_rain").rainfall,
        "Sunspots": study.read("sunspots").set_index("year").sunspots.loc[1749:1924],
    }
    usual, rows = study.pick(quick=(50, 3), reduced=(1000, 100), full=PAPERS_EFFORT), {}
    cases = {name: (y, usual) for name, y in series.items()}
    if study.effort == "reduced":
        cases["Sunspots, at the paper's effort"] = (series["Sunspots"], PAPERS_EFFORT)
    for name, (y, effort) in cases.items():
        errors, facts = zip(*(one_step_errors(y, s, effort) for s in study.seeds), strict=True)
        rows[name] = pd.DataFrame(errors).mean().to_dict() | facts[0]
    yield "real series", pd.DataFrame(rows).T.rename_axis("MSE")


def parameter_grid(order, number):
    """Return stationary, invertible (AR, MA) coefficients, spread evenly over the paper's grid."""
    tenths, fifths = np.arange(-9, 10) / 10, np.arange(-9, 10, 2) / 10
    if sum(order) == 1:
        grid = [(a,) for a in tenths]
    elif order == (1, 1):
        grid = [(a, b) for a in fifths for b in fifths]
    else:
        grid = [(a, b) for a in np.arange(-9, 10) / 5 for b in fifths if b + abs(a) < 0.99]
    chosen = np.unique(np.linspace(0, len(grid) - 1, number).round().astype(int))
    return [(grid[i][: order[0]], grid[i][order[0] :]) for i in chosen]


def simulate(ar, ma, rng, length=150, burn_in=200):
    noise = rng.normal(size=burn_in + length)
    return lfilter([1, *np.negative(ma)], [1, *np.negative(ar)], noise)[burn_in:]


def simulated(study):
    rng, rows = np.random.default_rng(0), {}
    effort = study.pick(quick=(50, 3), reduced=(250, 20), full=PAPERS_EFFORT)
    number = study.pick(quick=2, reduced=19, full=100)
    for name, order in ORDERS.items():
        errors = pd.DataFrame(
            one_step_errors(simulate(ar, ma, rng), seed, effort)[0]
            for ar, ma in parameter_grid(order, number)
            for seed in study.seeds
        )
        rows[name] = errors.median().to_dict() | friedman(errors)
    yield "simulated", pd.DataFrame(rows).T.rename_axis("Median MSE")


def tabular(study):
    cars, cpus = study.read("auto_mpg"), study.read("cpus")
    datasets = {
        "CPU": (cpus.drop(columns=["name", "perf", "estperf"]), cpus.perf),
        "Auto-MPG": (cars.drop(columns=["name", "mpg"]), cars.mpg),
        "Friedman #1": make_friedman1(1500, n_features=5, noise=1, random_state=0),
    }
    rows = []
    for name, data in datasets.items():
        X, y = (np.asarray(part, float) for part in data)
        for split in range(study.pick(quick=1, reduced=10, full=10)):
            X_train, X_test, y_train, y_test = train_test_split(
                X, y, test_size=0.3, random_state=split
            )
            errors = {
                method: rmse(regressor.fit(X_train, y_train).predict(X_test), y_test)
                for method, regressor in regressors(split).items()
            }
            rows.append({"RMSE": name} | errors)
    errors = pd.DataFrame(rows).groupby("RMSE", sort=False).mean()
    ours, theirs = errors.to_numpy()[:, :, None], errors.to_numpy()[:, None, :]
    gains = 100 * ((theirs - ours) / np.maximum(theirs, ours)).mean(axis=0)
    errors.loc["Total of the scoring matrix"] = gains.sum(axis=1)
    yield "tabular", errors


def regressors(seed):
    cart = DecisionTreeRegressor(min_samples_split=20, min_samples_leaf=7, random_state=seed)
    network = MLPRegressor(
        hidden_layer_sizes=10, solver="lbfgs", alpha=1, max_iter=2000, tol=1e-3, random_state=seed
    )
    return {
        "BCC": EvoRegressor("expression", strategy=BCC(learner=cart), random_state=seed),
        "CART": cart,
        "Model tree": ModelTree(),
        "Bagging": BaggingRegressor(cart, random_state=seed),
        "Network": TransformedTargetRegressor(
            make_pipeline(StandardScaler(), network), transformer=StandardScaler()
        ),
        "AdaBoost.R2": AdaBoostRegressor(cart, n_estimators=10, random_state=seed),
    }


def run(study):
    yield from real(study)
    yield from simulated(study)
    yield from tabular(study)
