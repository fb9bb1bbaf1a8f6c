import numpy as np
import pytest

from evoforecast.contract import Fit
from evoforecast_plugins.strategies import TopRuns
from tests.plugins.strategies.learners import Given, Spy, giving, run, values_table

# Five runs' forecasts of four points, which all turn out to be 10.
FORECASTS = np.array(
    [
        [np.nan, 10, 30, 11],
        [np.nan, 11, 12, 40],
        [np.nan, 12, 13, 12],
        [np.nan, 20, 10, 50],
        [np.nan, 30, 11, 16],
    ]
)


def forecasters():
    return Spy([Fit(Given(np.full(4, i**2)), held_out=f) for i, f in enumerate(FORECASTS)])


@pytest.mark.parametrize("fitness", ["mse", "mape", "correlation"])
def test_the_median_at_first_and_then_the_three_that_were_best(fitness):
    table = values_table([10] * 4)
    fit = run(TopRuns(5, learner=forecasters()), table, fitness=fitness)
    expected = [np.nan, 12, (30 + 12 + 13) / 3, (40 + 50 + 16) / 3]
    assert fit.held_out == pytest.approx(expected, nan_ok=True)
    assert fit.model.predict(table) == pytest.approx([(0 + 4 + 16) / 3] * 4)


def test_only_forecasts_observed_by_the_origin_rank_the_runs():
    fit = run(TopRuns(5, learner=forecasters()), values_table([10] * 4, step=np.full(4, 2)))
    assert fit.held_out[1:] == pytest.approx([12, 12, (11 + 40 + 12) / 3])


def test_runs_that_make_no_forecasts_are_ranked_by_an_update():
    table = values_table([0, 0, 0, 9])
    strategy = TopRuns(5, top=2, learner=giving(*(np.full(4, v) for v in (1, 8, 2, 20, 10))))
    first = run(strategy, table.take(slice(3)))
    assert first.held_out is None
    assert first.model.predict(table) == pytest.approx([8] * 4)
    updated = run(strategy, table, state=first.state)
    assert updated.model.predict(table) == pytest.approx([9] * 4)
    assert run(strategy, table, state=updated.state).model.predict(table) == pytest.approx([9] * 4)


def test_each_run_goes_on_from_its_own_fittest():
    table = values_table([1, 2, 3])
    learner = Spy([Fit(Given(np.zeros(3)), {"run": np.array([i])}) for i in range(2)])
    first = run(TopRuns(2, learner=learner), table.take(slice(2)))
    run(TopRuns(2, learner=learner), table, state=first.state)
    assert [task.seeds.candidates["run"][0] for task in learner.tasks[2:]] == [0, 1]
