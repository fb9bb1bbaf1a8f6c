"""Every representation works with every fitness and every strategy, and strategies nest."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from evoforecast_plugins import fitness as losses
from evoforecast_plugins.strategies import (
    BCC,
    Bagging,
    BestOf,
    Extraction,
    GPBoost,
    SlidingWindow,
    TopRuns,
)
from tests.plugins.strategies.learners import direct_table
from tests.tables import exported_outputs, lag_table, make_task, names_of, stored_copy

REPRESENTATIONS = ["expression", "naive_bayes", "regression_tree", "rules", "additive"]
FITNESSES = [getattr(losses, name).name for name in losses.__all__]
STRATEGIES = [
    BestOf(2, validation_fraction=0.2),
    Bagging(2),
    GPBoost(3),
    BCC(2),
    Extraction(Bagging(2), BestOf()),
    SlidingWindow((20, 30), slide=10),
    TopRuns(3),
]
QUICK = {"population_size": 16, "generations": 2}

# A repeating pattern with skewed noise, so that the losses have different optima.
RNG = np.random.default_rng(0)
TABLE = lag_table(np.tile([3.0, 9, 5, 14], 12) + RNG.exponential(1.5, 48), lags=4)
AWKWARD = {
    "direct panel": direct_table(n=30),
    "zeros and negatives": lag_table(RNG.integers(-1, 2, 24), lags=2),
    "constant": lag_table(np.zeros(12), lags=2),
    "three rows": lag_table([1, 3, 2, 5, 4], lags=2),
    "untimed": replace(TABLE, timed=False),
}


def fit(representation, fitness, strategy, table=TABLE, n_jobs=1, **search):
    task = make_task(representation, fitness, n_jobs=n_jobs, **(QUICK | search))
    return task.run(strategy, table)


def outputs(*arguments, **settings):
    return fit(*arguments, **settings).model.predict(TABLE)


def name_of(strategy):
    return strategy.name


def assert_whole(model, table):
    """Check that a model predicts, describes itself, and survives storage and export."""
    predicted = model.predict(table)
    assert predicted.shape == (len(table),)
    assert np.isfinite(predicted).all()
    copy = stored_copy(model)
    np.testing.assert_array_equal(copy.predict(table), predicted)
    assert copy.describe(names_of(table)) == model.describe(names_of(table)) != ""
    assert exported_outputs(model, table) == pytest.approx(predicted, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
@pytest.mark.parametrize("representation", REPRESENTATIONS)
def test_every_fitness_works_and_the_choice_matters(representation, strategy):
    models = [fit(representation, fitness, strategy).model for fitness in FITNESSES]
    predicted = np.array([model.predict(TABLE) for model in models])
    assert np.isfinite(predicted).all()
    assert len(np.unique(predicted.round(9), axis=0)) > 2
    assert_whole(models[FITNESSES.index("correlation")], TABLE)


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
@pytest.mark.parametrize("representation", ["expression", "regression_tree", "additive"])
def test_the_fitness_is_what_the_search_minimises(representation, strategy):
    """The other two forecast means by design; their fitness only chooses the structure."""

    def aiming_at(quantile):
        pinball = losses.Pinball(quantile)
        return outputs(representation, pinball, strategy, population_size=40, generations=5).mean()

    assert aiming_at(0.02) < aiming_at(0.98)


def test_no_two_representations_or_strategies_give_the_same_model():
    pairs = list(itertools.product(REPRESENTATIONS, STRATEGIES))
    predicted = np.array([outputs(representation, "mse", s) for representation, s in pairs])
    assert len(np.unique(predicted.round(9), axis=0)) == len(pairs)


@pytest.mark.parametrize("inner", STRATEGIES, ids=name_of)
@pytest.mark.parametrize("outer", STRATEGIES, ids=name_of)
def test_strategies_nest_and_go_on_from_a_stored_state(outer, inner):
    representation = REPRESENTATIONS[(STRATEGIES.index(outer) + STRATEGIES.index(inner)) % 5]
    if isinstance(inner, SlidingWindow):
        inner = SlidingWindow(slide=12)
    nested = replace(outer, learner=inner)
    state = stored_copy(fit(representation, "mae", nested, TABLE.take(slice(39))).state)
    model = make_task(representation, "mae", **QUICK).run(nested, TABLE, state=state).model
    assert_whole(model, TABLE)


@pytest.mark.parametrize("table", AWKWARD)
@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
def test_default_strategies_suit_awkward_tables(strategy, table):
    for representation, fitness in zip(
        REPRESENTATIONS, ["mape", "alpha_beta", "correlation", "huber", "smape"], strict=True
    ):
        result = fit(representation, fitness, strategy.name, AWKWARD[table], generations=1)
        assert np.isfinite(result.model.predict(AWKWARD[table])).all()


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
def test_threads_change_nothing(strategy):
    nested = replace(strategy, learner=Bagging(2))
    serial, threaded = (outputs("expression", "mse", nested, n_jobs=n) for n in (1, 3))
    np.testing.assert_array_equal(serial, threaded)
