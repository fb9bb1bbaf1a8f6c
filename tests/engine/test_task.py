import threading
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import ExtraTreeRegressor

from evoforecast.contract import Budget, Column, Fit, Seeds, Table
from tests.engine.toys import ColumnSum, sum_table, toy_task

TABLE = sum_table()


def show_task(table, task):
    return Fit(ColumnSum(()), state=task)


def populations(fits):
    return [fit.fittest["bits"].tolist() for fit in fits]


def test_threads_give_what_one_run_after_another_gives():
    task, threaded = toy_task(generations=3), replace(toy_task(generations=3), n_jobs=3)
    serial = populations(task.run(None, TABLE) for _ in range(5))

    assert populations(threaded.run_all(None, [TABLE] * 5)) == serial
    np.testing.assert_array_equal(threaded._journal.history(), task._journal.history())
    assert serial[0] != serial[1]


def test_runs_really_overlap():
    meeting = threading.Barrier(2, timeout=60)

    def meet(table, task):
        return Fit(ColumnSum(()), state=meeting.wait())

    fits = replace(toy_task(), n_jobs=2).run_all(meet, [TABLE] * 2)
    assert {fit.state for fit in fits} == {0, 1}


def test_a_failure_on_a_thread_is_raised_and_stops_the_others():
    task = replace(toy_task(), n_jobs=2)
    with pytest.raises(ZeroDivisionError):
        task.run_all(lambda table, task: 1 / 0, [TABLE] * 4)
    assert task.expired


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_with_no_time_left_only_the_first_run_is_made(n_jobs):
    task = replace(toy_task(), deadline=0.0, n_jobs=n_jobs)
    assert len(task.run_all(None, [TABLE] * 5)) == 1


def test_the_remaining_time_is_shared_out(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 100.0)
    task = replace(toy_task(), deadline=112.0)
    assert task.run(show_task, TABLE, share=0.25).state.deadline == 103
    assert [fit.state.deadline for fit in task.run_all(show_task, [TABLE] * 3)] == [104, 106, 112]


def test_seeds_are_passed_on_but_a_state_only_when_given():
    seeds = Seeds({"bits": np.ones((1, 12), bool)})
    task = replace(toy_task(), seeds=seeds, state="outer")
    inner = task.run(show_task, TABLE).state
    assert (inner.seeds, inner.state) == (seeds, None)
    assert task.run(show_task, TABLE, state="inner").state.state == "inner"


def test_only_the_first_inner_learner_makes_a_front():
    fits = toy_task().run_all(show_task, [TABLE] * 3)
    assert [fit.state.wants_front for fit in fits] == [True, False, False]


def test_the_users_settings_beat_a_strategys_which_beat_the_representations():
    task = toy_task(population_size=7, size_penalty=None)
    budget = task.with_search(population_size=9, generations=4).budget(TABLE)
    assert budget == Budget(7, 4, Budget().size_penalty)


def test_a_regressor_gets_weights_and_one_hot_categories_and_stays_unfitted():
    columns = [Column("shop", categories=("a", "b", "c"))]
    weights = np.array([3.0, 1, 1, 1])
    table = Table.from_arrays([[0], [0], [1], [2]], [1, 5, 9, 4], columns, weights=weights)
    regressor = LinearRegression()
    assert toy_task().run(regressor, table).model.predict(table) == pytest.approx([2, 2, 9, 4])
    assert not hasattr(regressor, "coef_")


def test_a_regressor_that_takes_no_weights_gets_rows_drawn_by_weight():
    table = Table.from_arrays([[0], [1], [2]], [5, 6, 7], weights=np.array([0.0, 0, 1]))
    model = toy_task().run(KNeighborsRegressor(1), table).model
    assert model.predict(table).tolist() == [7, 7, 7]


def test_an_unseeded_regressor_is_seeded_by_the_task():
    fits = (toy_task(seed=seed).run(ExtraTreeRegressor(max_depth=2), TABLE) for seed in (0, 0, 1))
    first, again, other = (fit.model.predict(TABLE).tolist() for fit in fits)
    assert first == again != other
