"""The default asks parts through the contract, and knows none of them from inside."""

from dataclasses import dataclass

import numpy as np
import pytest

from evoforecast import EvoForecaster
from evoforecast.contract import Baseline, Budget, FittedBaseline, Start, is_intermittent
from evoforecast.parts import Expression
from tests.adapters.sktime.samples import monthly, panel

TERMS = ("holiday", "trend", "season", "lagoon")


@dataclass(frozen=True)
class FittedLast(FittedBaseline):
    def forecast(self, series, origin, step):
        ones = np.ones(len(origin))
        terms = {name: np.sin(i + origin + step) for i, name in enumerate(TERMS)}
        return Start(series.values[origin], 0 * ones, ones, ones, ones, terms)

    def describe(self):
        return "the last value"


@dataclass
class Last(Baseline):
    fitted: FittedBaseline

    def fit(self, series, horizon, recursive):
        return self.fitted


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_evolution_gets_a_baselines_terms(pooling):
    seen = set()

    def strategy(table, task):
        seen.add(tuple(column.name for column in table.columns if column.name in TERMS))
        return task.run(None, table)

    effort = {"population_size": 10, "generations": 1, "random_state": 0}
    forecaster = EvoForecaster(
        strategy=strategy, baseline=Last(FittedLast()), pooling=pooling, **effort
    )
    forecaster.fit(panel("ab"), fh=[1, 2])
    assert seen == {TERMS}


def test_a_representation_sets_its_own_budget_for_a_correction():
    class Brief(Expression):
        name = "brief"

        def correction_budget(self, table, suggested):
            return Budget(10, 2, suggested.size_penalty)

    forecaster = EvoForecaster(Brief(), random_state=0).fit(monthly(), fh=[1])
    assert forecaster.progress()["generation"].max() == 2


@pytest.mark.parametrize(("zeros", "expected"), [(5, False), (6, True)])
def test_demand_is_intermittent_if_most_values_are_zero(zeros, expected):
    assert is_intermittent(np.repeat([0.0, 2.0], [zeros, 10 - zeros])) == expected
