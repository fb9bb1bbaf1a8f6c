"""Wagner, Michalewicz, Khouja and McGregor: DyFor on three segments, US GDP and US inflation."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import Expression, Search, SlidingWindow, TopRuns

from .boosting import KOZA_OPERATORS
from .study import PLAIN, rmse

FITNESSES = ("mse", "mae", "huber")
RATES = ("CUMFNS", "UNRATE", "AWHMAN", "FEDFUNDS", "TB3MS", "GS10", "BAA10YM", "UMCSENTx")


def recipe(strategy, fitness="mse", generations=41, **settings):
    return EvoForecaster(
        representation=Expression(
            operators=KOZA_OPERATORS,
            max_size=100,
            initial_depth=(2, 6),
            crossover=0.9,
            mutation=0.1,
            mutations="subtree",
            linear_scaling=False,
            tuned=0,
            poles=True,
        ),
        fitness=fitness,
        strategy=strategy,
        generations=generations,
        search=Search(node_limits=(4000, 5000), elites=1, size_penalty=0),
        **PLAIN | {"lags": 1} | settings,
    )


def at_step(learner, step):
    """Return a strategy that learns one step alone, as the paper does, and not all up to it."""

    def strategy(table, task):
        fit = task.run(learner, table.take(table.step == step), state=task.state, front=False)
        return replace(fit, held_out=None)

    return strategy


@dataclass(frozen=True)
class Experiment:
    """A series whose last `tested` points are forecast, each from `step` points before."""

    y: pd.Series
    X: pd.DataFrame
    tested: int
    step: int
    window: SlidingWindow
    settings: dict

    @property
    def actual(self):
        return self.y.iloc[-self.tested :].to_numpy()

    @property
    def origins(self):
        """Return how many points are known at each forecast."""
        return np.arange(len(self.y) - self.tested, len(self.y)) + 1 - self.step

    def forecasts(self, strategy, fitness="mse", **settings):
        """Forecast in real time: each point is handed over only after it has been forecast."""
        forecaster = recipe(at_step(strategy, self.step), fitness, **self.settings | settings)
        first, *later = self.origins
        forecaster.fit(self.y.iloc[:first], self.X.iloc[:first], fh=[self.step])
        forecasts = []
        for known in self.origins:
            if known in later:
                forecaster.update(self.y.iloc[known - 1 : known], self.X.iloc[known - 1 : known])
            future = (
                None if "past_only" in self.settings else self.X.iloc[known : known + self.step]
            )
            forecasts.append(forecaster.predict(X=future).iloc[0])
        return np.array(forecasts)

    def regression_forecasts(self, inputs, target=None):
        """Forecast by least squares on what `inputs` holds at each origin, refitted each time."""
        target = self.y.shift(-self.step) if target is None else target
        design = inputs.assign(constant=1.0).to_numpy()
        forecasts = []
        for known in self.origins:
            rows = np.flatnonzero(np.isfinite(design[: known - self.step]).all(axis=1))
            coefficients = np.linalg.lstsq(design[rows], target.to_numpy()[rows])[0]
            forecasts.append(design[known - 1] @ coefficients)
        return np.array(forecasts)


def segments(seed):
    """Return three segments of 20 points. The paper's formulas are lost; these are ours."""
    x = np.random.default_rng(seed).uniform(1, 4, 60)
    processes = [x**2 + np.sin(x), 10 - 2 * x, x**2 + np.sin(x) + x]
    y = np.choose(np.arange(60) // 20, processes)
    return Experiment(
        pd.Series(y), pd.DataFrame({"x": x}), 46, 1, SlidingWindow((4, 10), (2, 14)), {}
    )


def gdp(study):
    levels = study.read("us_gdp_fredqd")
    levels = levels.set_index(pd.PeriodIndex(levels.pop("date"), freq="Q")).loc["1960Q1":"2003Q1"]
    changes = {
        name: values.diff() if name in RATES else 100 * ((values / values.shift()) ** 4 - 1)
        for name, values in levels.dropna(axis=1).items()
    }
    X = pd.DataFrame(changes).iloc[1:]
    y, window = X.pop("GDPC1"), SlidingWindow((54, 66), (40, 80))
    return shortened(Experiment(y, X, 33, 1, window, {"past_only": [*X]}), study)


def inflation(study):
    data = study.read("us_inflation")
    data = data.set_index(pd.PeriodIndex(data.pop("date"), freq="M"))
    prices, months = np.log(data.cpi), slice("1950-01", "1983-12")
    X = pd.DataFrame({"monthly": 1200 * prices.diff(), "unemployment": data.unrate}).loc[months]
    y, window = 100 * prices.diff(12).loc[months], SlidingWindow((120, 144), (12, 240))
    settings = {"past_only": [*X], "lags": 12, "multistep": "direct"}
    return shortened(Experiment(y.rename("yearly"), X, 168, 12, window, settings), study)


def shortened(experiment, study):
    if study.effort != "quick":
        return experiment
    kept = slice(-experiment.window.windows[1] - 40, None)
    return replace(experiment, y=experiment.y.iloc[kept], X=experiment.X.iloc[kept], tested=3)


def lagged(series, number):
    return pd.DataFrame({f"{series.name}_{lag}": series.shift(lag) for lag in range(number)})


def three_segments(study):
    generations, rows = study.pick(quick=2, reduced=41, full=41), []
    for seed in range(study.pick(quick=2, reduced=20, full=20)):
        experiment = segments(seed)
        strategies = {
            "Sliding window": experiment.window,
            "Without dormants": replace(experiment.window, dormants=False),
            "Plain GP": "best_of",
        }
        for name, strategy in strategies.items():
            forecasts = experiment.forecasts(strategy, generations=generations, random_state=seed)
            squared = np.square(forecasts - experiment.actual)
            errors = squared.mean(), squared[-20:].mean(), squared[-20:-15].mean()
            rows.append((name, *errors, np.sqrt(np.median(squared))))
    columns = ["Model", "MSE", "Segment 3", "Its first 5", "Median error"]
    runs = pd.DataFrame(rows, columns=columns).groupby("Model", sort=False)
    table = runs.median().add_suffix(", median run")
    table.insert(0, "MSE, mean", runs.MSE.mean())
    table.insert(1, "MSE, deviation", runs.MSE.std())
    return table


def economic(experiment, strategies, regressions, study):
    """Return the RMSE of some (strategy, fitness), each as the top three of a set of runs."""
    runs, generations = study.pick(quick=(2, 1), reduced=(5, 10), full=(20, 41))
    rows = {}
    for name, (strategy, fitness) in strategies.items():
        settings = {"generations": generations, "n_jobs": study.jobs}
        combined = TopRuns(runs, learner=strategy)
        errors = [
            rmse(
                experiment.forecasts(combined, fitness, random_state=seed, **settings),
                experiment.actual,
            )
            for seed in study.seeds
        ]
        rows[name] = {"RMSE": np.mean(errors), "Best seed": min(errors), "Worst seed": max(errors)}
    rows |= {name: {"RMSE": rmse(f, experiment.actual)} for name, f in regressions.items()}
    return pd.DataFrame(rows).T.rename_axis("Model")


def under_each_fitness(window):
    return {f"Sliding window, `{fitness}`": (window, fitness) for fitness in FITNESSES}


def run(study):
    yield "three segments", three_segments(study)

    growth = gdp(study)
    strategies = under_each_fitness(growth.window) | {
        "Without dormants, `mse`": (replace(growth.window, dormants=False), "mse"),
        "Plain GP, `mse`": (None, "mse"),
    }
    each = [growth.regression_forecasts(growth.X[[name]]) for name in growth.X]
    regressions = {
        "AR(4)": growth.regression_forecasts(lagged(growth.y, 4)),
        "Mean of one-indicator regressions": np.mean(each, axis=0),
    }
    yield "GDP", economic(growth, strategies, regressions, study)

    prices = inflation(study)
    window = replace(prices.window, slide=study.pick(quick=1, reduced=3, full=1))
    monthly, at_origin = prices.X.monthly, prices.origins - 1
    inputs = lagged(monthly.diff(), 12).join(lagged(prices.X.unemployment, 12))
    change = prices.regression_forecasts(inputs, prices.y.shift(-12) - monthly)
    regressions = {
        "Phillips curve": monthly.to_numpy()[at_origin] + change,
        "Last value": prices.y.to_numpy()[at_origin],
    }
    yield "inflation", economic(prices, under_each_fitness(window), regressions, study)
