import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from evoforecast.contract import Table
from evoforecast_plugins.strategies import BCC, GPBoost
from tests.plugins.strategies.learners import giving, run, values_table
from tests.tables import names_of

TABLE = values_table([1, 2, 3, 4])
FITTED = [1.5, 2, 2, 8]
CLOSE = [1, 2, 3.1, 5]
both = pytest.mark.parametrize("booster", [GPBoost, BCC])


def test_gpboost_worked_values():
    learner = giving(FITTED, CLOSE)
    model = run(GPBoost(2, learner), TABLE).model
    weights = learner.tables[1].shares
    assert weights == pytest.approx([0.2098, 0.1935, 0.2274, 0.3694], abs=5e-5)
    mean_error = weights @ [0, 0, 0.1, 1]
    confidences = -np.log([0.5238, mean_error / (1 - mean_error)])
    assert model.weights == pytest.approx(confidences / confidences.sum(), abs=1e-4)
    assert model.predict(TABLE) == pytest.approx(FITTED)  # The median follows the surer of two.


def test_bcc_worked_values():
    learner = giving(FITTED, CLOSE)
    model = run(BCC(2, learner), TABLE).model
    weights = learner.tables[1].shares
    assert weights == pytest.approx([0.1210, 0, 0.2278, 0.6511], abs=1e-4)
    assert weights[1] > 0
    correlations = np.array([0.8141, np.corrcoef(CLOSE, TABLE.actual)[0, 1]])
    expected = correlations @ [FITTED, CLOSE] / correlations.sum()
    assert model.predict(TABLE) == pytest.approx(expected, abs=1e-4)


def test_gpboost_stops_at_a_round_that_is_wrong_by_half():
    learner = giving(FITTED, [2, 3, 4, 5], CLOSE)
    assert len(run(GPBoost(5, learner), TABLE).model.members) == 1
    assert len(learner.tables) == 2


@pytest.mark.parametrize("useless", [[4, 3, 2, 1], [0.1] * 4])
def test_bcc_gives_no_vote_without_positive_correlation(useless):
    model = run(BCC(2, giving(useless, CLOSE)), TABLE).model
    assert model.predict(TABLE) == pytest.approx(CLOSE)


@both
def test_the_first_round_stands_if_none_has_a_vote(booster):
    assert run(booster(3, giving([9] * 4)), TABLE).model.predict(TABLE) == pytest.approx([9] * 4)


@both
def test_a_perfect_round_ends_it_and_stands_alone(booster):
    learner = giving(FITTED, TABLE.actual, CLOSE)
    assert run(booster(5, learner), TABLE).model.predict(TABLE) == pytest.approx(TABLE.actual)
    assert len(learner.tables) == 2


@both
def test_a_row_without_weight_stays_out(booster):
    plain, padded = giving(FITTED), giving([*FITTED, 1e6])
    run(booster(2, plain), TABLE)
    run(booster(2, padded), values_table([1, 2, 3, 4, 5], weights=np.array([1.0, 1, 1, 1, 0])))
    assert padded.tables[1].shares == pytest.approx([*plain.tables[1].shares, 0])


@both
def test_boosting_improves_on_a_weak_learner(booster):
    inputs = np.random.default_rng(0).uniform(size=(600, 3))
    table = Table.from_arrays(inputs, inputs.sum(axis=1))
    train, test = table.take(slice(400)), table.take(slice(400, None))
    tree = DecisionTreeRegressor(max_depth=3)
    alone, boosted = (run(s, train).model.predict(test) for s in (tree, booster(learner=tree)))
    assert np.std(boosted - test.actual) < 0.9 * np.std(alone - test.actual)


def test_the_description_lists_members_and_weights():
    text = run(BCC(2, giving(FITTED, CLOSE)), TABLE).model.describe(names_of(TABLE))
    assert text.splitlines() == [
        "Correlation-weighted mean of 2 boosting rounds:",
        f"  weight 0.452: y = {FITTED}",
        f"  weight 0.548: y = {CLOSE}",
    ]
