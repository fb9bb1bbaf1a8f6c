"""Choosing a part changes the stage that it names, and switches none off."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast.contract import Baseline, FittedBaseline, Start

QUICK = {"population_size": 20, "generations": 2, "random_state": 0}
DAYS = pd.date_range("2023-01-01", periods=414)


def promoted(lifts=lambda rng, count: 0.5, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"promotion": 1.0 * (rng.random(414) < 0.2)}, DAYS)
    X.iloc[-14:] = np.tile([0.0, 1.0], 7)[:, None]
    y = 100 * (1 + X["promotion"] * lifts(rng, 414)) * rng.normal(1, 0.02, 414)
    return y[:400].rename("sales"), X


def lift(forecaster, X):
    forecast = forecaster.predict(X=X).to_numpy()
    return forecast[1::2].mean() / forecast[::2].mean() - 1


@pytest.mark.parametrize(
    "params",
    [
        *({"representation": r} for r in ("expression", "regression_tree", "rules", "naive_bayes")),
        {"fitness": "mape"},
        {"strategy": "gpboost"},
        {"representation": "additive", "strategy": "bagging"},
    ],
    ids=str,
)
def test_every_part_gets_the_effects_and_the_anomalies_and_is_named(params):
    y, X = promoted()
    y.iloc[200] *= 10
    forecaster = EvoForecaster(**params, **QUICK).fit(y, X, fh=range(1, 15))
    parts, account = forecaster.components(X=X), forecaster.explain(full=True)
    assert parts["promotion"].iloc[1::2].mean() == pytest.approx(50, abs=4)
    np.testing.assert_allclose(parts.sum(axis=1), forecaster.predict(X=X))
    assert DAYS[200] in forecaster.anomalies()["time"].tolist()
    for name in set(params.values()) - {"additive"}:
        assert name in account.lower()
    assert params.get("representation", "level") in {*parts, "additive"}


def test_a_chosen_part_that_loses_says_so_and_costs_little():
    y = pd.Series(100 + np.random.default_rng(0).normal(size=300))
    chosen = EvoForecaster("regression_tree", **QUICK).fit(y, fh=range(1, 6))
    default = EvoForecaster(random_state=0).fit(y, fh=range(1, 6))
    assert "only because it was chosen" in chosen.explain()
    np.testing.assert_allclose(chosen.predict(), default.predict(), atol=0.15)


@pytest.mark.parametrize(("fitness", "statistic"), [("mse", np.mean), ("mae", np.median)])
def test_the_fitness_chooses_between_the_mean_and_the_median_of_an_effect(fitness, statistic):
    y, X = promoted(lambda rng, count: rng.lognormal(-1, 1, count))
    lifts = y[X["promotion"][:400] > 0] / 100 - 1
    assert lifts.mean() > 1.4 * lifts.median()
    forecaster = EvoForecaster(fitness=fitness, random_state=0).fit(y, X, fh=range(1, 15))
    assert lift(forecaster, X) == pytest.approx(statistic(lifts), rel=0.15)


@dataclass(frozen=True)
class Plain(FittedBaseline):
    name = "plain"
    reads: bool

    def forecast(self, series, origin, step):
        ones = np.ones(len(step))
        value = np.cumsum(series.values)[origin] / (origin + 1)
        if self.reads:
            value = 100 + 50 * series.inputs[0].values[origin + step]
        return Start(value, 0 * ones, ones, ones, ones)

    def describe(self):
        return "plain"


@dataclass
class PlainBaseline(Baseline):
    reads: bool

    def fit(self, series, horizon, recursive):
        return Plain(self.reads)

    def accepts_adjusted(self, series):
        return not self.reads


@pytest.mark.parametrize("reads", [False, True])
def test_a_plugin_baseline_gets_the_effects_unless_it_reads_the_inputs_itself(reads):
    y, X = promoted()
    forecaster = EvoForecaster(baseline=PlainBaseline(reads), **QUICK).fit(y, X, fh=range(1, 15))
    assert lift(forecaster, X) == pytest.approx(0.5, abs=0.03)
    assert forecaster.effects().empty == reads
    assert forecaster.effects(net=True)["size"].tolist() == pytest.approx([0.5], abs=0.03)
