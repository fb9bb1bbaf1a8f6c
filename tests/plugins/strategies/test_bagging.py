import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from evoforecast_plugins.strategies import Bagging
from tests.plugins.strategies.learners import Spy, giving, line_table, run, values_table

TABLE = line_table(np.ones(120), noise=1)


def draws(table):
    counts = np.zeros(len(TABLE))
    counts[table.origin] = table.weights
    return counts


def test_runs_draw_whole_blocks_and_differ():
    learner = Spy()
    run(Bagging(6, block=10, learner=learner), TABLE)
    samples = [draws(table) for table in learner.tables]
    assert len({tuple(sample) for sample in samples}) == 6
    for sample in samples:
        assert len(set(np.flatnonzero(np.diff(sample)) % 10)) == 1


def test_the_mean_is_of_outputs_clipped_to_the_targets():
    table = values_table([1, 2, 3, 4])
    model = run(Bagging(2, learner=giving([-9, 2, 2, 9], [2, 2, 3, 3])), table).model
    assert model.predict(table) == pytest.approx([1.5, 2, 2.5, 3.5])


def test_held_out_outputs_come_from_runs_that_did_not_draw_the_row():
    learner = Spy()
    fit = run(Bagging(3, learner=learner), TABLE)
    unseen = np.array([draws(table) == 0 for table in learner.tables])
    outputs = np.array([member.predict(TABLE) for member in fit.model.members])
    some = unseen.any(axis=0)
    assert np.isnan(fit.held_out[~some]).all()
    assert fit.held_out[some] == pytest.approx(
        (outputs * unseen).sum(axis=0)[some] / unseen.sum(axis=0)[some]
    )


def test_bagging_tames_a_learner_that_overfits():
    test, tree = line_table(np.ones(500), noise=0, seed=1), DecisionTreeRegressor()
    alone, bagged = (run(s, TABLE).model.predict(test) for s in (tree, Bagging(learner=tree)))
    assert np.std(bagged - test.actual) < 0.85 * np.std(alone - test.actual)


def test_a_continued_fit_keeps_its_samples():
    learner = Spy()
    first = run(Bagging(2, learner=learner), TABLE.take(slice(100)))
    run(Bagging(2, learner=learner), TABLE, state=first.state, seed=1)
    for before, after in zip(learner.tables[:2], learner.tables[2:], strict=True):
        assert draws(after)[:100] == pytest.approx(draws(before)[:100])
