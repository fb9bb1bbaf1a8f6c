import numpy as np
import pytest

from evoforecast.contract import Fit, FrontPoint
from evoforecast_plugins.strategies import BestOf
from tests.plugins.strategies.learners import Given, Spy, giving, run, values_table

ACTUAL = np.arange(8.0)
TABLE = values_table(ACTUAL)
LATE = ACTUAL >= 6


def test_the_fittest_run_wins():
    fit = run(BestOf(3, learner=giving(ACTUAL + 2, ACTUAL - 1, ACTUAL + 3)), TABLE)
    assert fit.model.predict(TABLE) == pytest.approx(ACTUAL - 1)


@pytest.mark.parametrize(("penalty", "size"), [(0, 30), (0.01, 3)])
def test_size_counts_as_in_the_search(penalty, size):
    learner = Spy([Fit(Given(ACTUAL + 0.5, 30)), Fit(Given(ACTUAL + 0.6, 3))])
    assert run(BestOf(2, learner=learner), TABLE, size_penalty=penalty).model.size == size


def test_one_run_is_passed_on_without_being_scored():
    inner = Fit(Given(outputs=None), held_out=ACTUAL, trace={"time": ACTUAL})
    fit = run(BestOf(learner=Spy([inner])), TABLE)
    assert (fit.model, fit.held_out, fit.trace) == (inner.model, inner.held_out, inner.trace)


def test_validation_chooses_on_rows_that_no_run_saw():
    learner = giving(ACTUAL + 5 * LATE, ACTUAL + 1)
    fit = run(BestOf(2, validation_fraction=0.25, learner=learner), TABLE)
    assert [len(table) for table in learner.tables] == [6, 6]
    assert fit.model.predict(TABLE) == pytest.approx(ACTUAL + 1)


@pytest.mark.parametrize(("error", "size"), [(1.002, 3), (1.1, 9)])
def test_validation_prefers_a_smaller_rival_that_is_nearly_as_good(error, size):
    small, large = Given(ACTUAL + error, 3), Given(ACTUAL + LATE, 9)
    learner = Spy([Fit(large, front=(FrontPoint(small, error**2), FrontPoint(large, 0.0)))])
    fit = run(BestOf(validation_fraction=0.25, learner=learner), TABLE)
    assert fit.model.size == size
    assert [point.held_out_loss for point in fit.front] == pytest.approx([error**2, 1])


def test_a_single_row_is_learnt_from_and_not_held_out():
    learner = giving([1.0])
    run(BestOf(validation_fraction=0.5, learner=learner), values_table([1]))
    assert len(learner.tables[0]) == 1
