"""Wagner, Michalewicz, Khouja and McGregor: DyFor on three segments, US GDP and US inflation."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import Expression, Search, SlidingWindow, TopRuns

from .boosting import KOZA_OPERATORS
from .study import PLAIN, rmse, wilcoxon

RUNS, FULL = 20, "Sliding window"
SEGMENTS_SCORED = {
    "Median run": slice(None),
    "Segment 3": slice(-20, None),
    "Its first five": slice(-20, -15),
}
FIRST_MONTH = ("first_month_cpi", "first_month_unrate")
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


def refitted(tested):
    """Return plain GP in real time: a new search on the whole past for each of the last rows."""

    def strategy(table, task):
        held_out = np.full(len(table), np.nan)
        for row in range(len(table) - tested, len(table)):
            fit = task.run(None, table.take(table.time <= table.origin[row]), front=False)
            held_out[row] = fit.model.predict(table.take([row]))[0]
        return replace(fit, held_out=held_out)

    return strategy


@dataclass(frozen=True)
class RunSet:
    """The forecasts of each run, those of the paper's combination, and the CPU time of all."""

    runs: np.ndarray
    combined: np.ndarray
    seconds: float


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

    def run_set(self, learner, fitness, runs, generations, seed):
        """Return what some runs forecast in real time, each point before they have seen it."""
        forecasts, started = [], time.process_time()

        def recorded(learner):
            def strategy(table, task):
                fit = task.run(learner, table, front=False)
                np.testing.assert_allclose(table.actual[-self.tested :], self.actual)
                forecasts.append(table.restore(fit.held_out)[-self.tested :])
                return fit

            return strategy

        def strategy(table, task):
            # The paper learns one step alone, and not all the steps up to it.
            rows = table.take(table.step == self.step)
            fit = task.run(recorded(TopRuns(runs, learner=recorded(learner))), rows, front=False)
            return replace(fit, held_out=None)

        forecaster = recipe(strategy, fitness, generations, random_state=seed, **self.settings)
        forecaster.fit(self.y, self.X, fh=[self.step])
        *singles, combined = forecasts
        return RunSet(np.array(singles), combined, time.process_time() - started)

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
    y, window, settings = X.pop("GDPC1"), SlidingWindow((54, 66), (40, 80)), {"past_only": [*X]}
    # Of the two monthly series at hand: the change from the last quarter's mean to the first month.
    monthly = study.read("us_inflation")
    quarters = pd.to_datetime(monthly.pop("date")).dt.to_period("Q")
    monthly = monthly.assign(cpi=100 * np.log(monthly.cpi)).groupby(quarters)
    X = X.join((monthly.first() - monthly.mean().shift()).add_prefix("first_month_"))
    return shortened(Experiment(y, X, 33, 1, window, settings), study)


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


def contenders(experiment, study):
    """Return each model's learner and generations."""
    sliding, plain = study.pick(quick=(2, 2), reduced=(41, 51), full=(41, 51))
    return {
        "Sliding window": (experiment.window, sliding),
        "Without dormants": (replace(experiment.window, dormants=False), sliding),
        "Plain GP": (refitted(experiment.tested), plain),
    }


def three_segments(study):
    squared = {}
    for seed in range(len(study.seeds) * study.pick(quick=2, reduced=RUNS, full=RUNS)):
        experiment = segments(seed)
        for name, (learner, generations) in contenders(experiment, study).items():
            forecasts = experiment.run_set(learner, "mse", 1, generations, seed).combined
            squared.setdefault(name, []).append(np.square(forecasts - experiment.actual))
    rows = {}
    for name, errors in squared.items():
        rows[name] = {"Median error": np.sqrt(np.median(errors)), "MSE, mean run": np.mean(errors)}
        for title, points in SEGMENTS_SCORED.items():
            own, full = (np.array(e)[:, points].mean(axis=1) for e in (errors, squared[FULL]))
            test = "" if name == FULL else f" ({wilcoxon(own, full)})"
            rows[name][title] = f"{np.median(own):.1f}{test}"
    return pd.DataFrame(rows).T.rename_axis("Model")


def scores(experiment, sets):
    """Return the scores of the single runs and of their combinations, over some run sets."""
    runs = np.concatenate([each.runs for each in sets]) - experiment.actual
    combined = np.array([each.combined for each in sets]) - experiment.actual
    single, span = np.sqrt(np.square(runs).mean(axis=1)), np.ptp(experiment.y)
    return {
        "RMSE": rmse(combined, 0),
        "Bias": combined.mean(),
        "Mean run": rmse(runs, 0),
        "Median run": np.median(single),
        "Wild, %": 100 * np.mean(np.abs(runs) > span),
        "Seconds": f"{np.mean([each.seconds for each in sets]):.0f}",
    }


def economic(experiment, names, regressions, study):
    """Return the RMSE of some of the contenders, and of some regressions."""
    models = {name: (*contenders(experiment, study)[name], "mse") for name in names}
    for fitness in study.pick(quick=("huber",), reduced=(), full=("mae", "huber")):
        models[f"{FULL}, `{fitness}`"] = (*models[FULL][:2], fitness)
    runs, rows = study.pick(quick=2, reduced=RUNS, full=RUNS), {}
    for name, (learner, generations, fitness) in models.items():
        sets = [experiment.run_set(learner, fitness, runs, generations, s) for s in study.seeds]
        rows[name] = scores(experiment, sets)
    for name, forecasts in regressions.items():
        errors = forecasts - experiment.actual
        rows[name] = {"RMSE": rmse(errors, 0), "Bias": errors.mean()}
    return pd.DataFrame(rows).T.rename_axis("Model")


def gdp_table(study):
    growth = gdp(study)
    # Of an input that is known ahead, a regression reads the quarter that it forecasts.
    inputs = growth.X.assign(**{name: growth.X[name].shift(-1) for name in FIRST_MONTH})
    each = [growth.regression_forecasts(inputs[[name]]) for name in inputs]
    regressions = {
        "AR(4)": growth.regression_forecasts(lagged(growth.y, 4)),
        "Mean of one-indicator regressions": np.mean(each, axis=0),
    }
    names = [FULL, "Plain GP"] if study.effort == "reduced" else contenders(growth, study)
    return economic(growth, names, regressions, study)


def inflation_table(study):
    prices = inflation(study)
    monthly, at_origin = prices.X.monthly, prices.origins - 1
    inputs = lagged(monthly.diff(), 12).join(lagged(prices.X.unemployment, 12))
    levels = lagged(monthly, 12).join(lagged(prices.X.unemployment, 12))
    change = prices.regression_forecasts(inputs, prices.y.shift(-12) - monthly)
    regressions = {
        "Phillips curve": monthly.to_numpy()[at_origin] + change,
        "A regression of the level on the same inputs": prices.regression_forecasts(levels),
        "Last value": prices.y.to_numpy()[at_origin],
    }
    return economic(prices, [FULL], regressions, study)


def run(study):
    yield "three segments", three_segments(study)
    yield "GDP", gdp_table(study)
    yield "inflation", inflation_table(study)
