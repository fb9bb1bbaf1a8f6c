"""What every strategy owes to the learners inside it and the strategies around it."""

from dataclasses import replace

import numpy as np
import pytest

from evoforecast.contract import FrontPoint, Representation, Seeds
from evoforecast_plugins.strategies import (
    BCC,
    Bagging,
    BestOf,
    Extraction,
    GPBoost,
    SlidingWindow,
    TopRuns,
)
from tests.plugins.strategies.learners import Spy, least_squares, line_table, run
from tests.tables import make_task

TABLE = line_table(np.ones(40))

pytestmark = pytest.mark.parametrize(
    "strategy",
    [
        BCC(3),
        Bagging(3),
        BestOf(3),
        Extraction(least_squares),
        GPBoost(3),
        SlidingWindow(),
        TopRuns(3),
    ],
    ids=lambda strategy: strategy.name,
)


def test_seeds_reach_the_first_run(strategy):
    learner, seeds = Spy(), Seeds({"time": np.array([-1])})
    task = make_task(Representation())
    task.run(replace(strategy, learner=learner), TABLE, seeds=seeds)
    assert learner.tasks[0].seeds is seeds


def test_a_continued_fit_hands_the_inner_states_back(strategy):
    learner = Spy()
    strategy = replace(strategy, learner=learner)
    state = run(strategy, TABLE.take(slice(39))).state
    earlier = len(learner.tasks)
    run(strategy, TABLE, state=state)
    states = [task.state for task in learner.tasks[earlier:]]
    assert states == list(range(earlier))[-len(states) :]


def test_fittest_front_and_trace_come_back(strategy):
    def learner(table, task):
        fit = least_squares(table)
        front = (FrontPoint(fit.model, 1.0),)
        return replace(fit, fittest={"genes": np.array([7])}, front=front, trace={"time": [1]})

    fit = run(replace(strategy, learner=learner), TABLE)
    assert set(fit.fittest["genes"]) == {7}
    assert fit.front[0].train_loss == 1
    assert "time" in fit.trace


def test_time_is_shared_among_the_runs(strategy):
    learner, far = Spy(), 1e12
    task = replace(make_task(Representation()), deadline=far)
    task.run(replace(strategy, learner=learner), TABLE)
    shares = [inner.deadline / far for inner in learner.tasks]
    assert shares[0] == pytest.approx(1 / len(shares), rel=0.01)


def test_when_time_is_up_there_is_still_a_model(strategy):
    learner = Spy()
    task = replace(make_task(Representation()), deadline=0.0)
    model = task.run(replace(strategy, learner=learner), TABLE).model
    assert len(learner.tasks) <= 2
    assert np.std(model.predict(TABLE) - TABLE.actual) < 0.2
