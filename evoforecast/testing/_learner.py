"""Checks of whole fits, by a representation or a strategy."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.journal import Journal
from ..contract import Fit, Generation, Representation, Seeds, Strategy, Table, Task
from ._samples import other_table, sample_table
from ._stand_ins import Lines, SquaredError, learn, task_for
from ._support import RANDOMNESS, copies, require, require_array, same, unchanged

Learner = Representation | Strategy


def check_fit(part: Learner) -> None:
    """A fit models the table's target, and changes neither the table nor the part."""
    table, task = sample_table(), task_for(part)
    with unchanged("The fit", self=part, table=table):
        fit = learn(part, table, task)
    outputs = fit.model.predict(table)
    require_array(outputs, (len(table),), "The result of the model's predict")
    require(
        task.loss(table, outputs) < 10 * task.loss(table, table.neutral),
        "The model is far worse than none. Its outputs must aim at table.target, not at "
        "table.actual: the table adds the baseline to them.",
    )
    if fit.held_out is not None:
        require_array(
            np.nan_to_num(fit.held_out), (len(table),), "Fit.held_out, NaN where unknown,"
        )
    sizes = [point.model.size for point in fit.front]
    require(sizes == sorted(sizes), "Fit.front must be sorted from the smallest model up.")


def check_fit_is_repeatable(part: Learner) -> None:
    """The task's generator alone decides the result, on any number of threads."""
    fits = [learn(part, sample_table(), task_for(part, n_jobs=jobs)) for jobs in (1, 1, 2)]
    first, again, threaded = ((fit.model.predict(sample_table()), fit.fittest) for fit in fits)
    require(same(first, again), f"Two fits with the same seed differ. {RANDOMNESS}")
    require(same(first, threaded), "The fit depends on n_jobs. Leave threads to task.run_all.")


def check_weights_count(part: Learner) -> None:
    """Of two groups of rows that disagree, the fit follows the one that has weight."""
    table, task = sample_table(), task_for(part)
    even = np.arange(len(table)) % 2 == 0
    table = table.retarget(np.where(even, table.target + 10, -table.target - 10))
    liked, disliked = table.reweight(1.0 * even), table.reweight(1.0 * ~even)
    right, wrong = (
        task.loss(liked, learn(part, rows).model.predict(table)) for rows in (liked, disliked)
    )
    require(
        right < wrong,
        "The fit ignores table.weights, on which boosting and bagging rest. Weigh rows by "
        "table.shares, and multiply weights of your own by the table's.",
    )


def check_seeds_from_another_table(part: Learner) -> None:
    """The fittest candidates of one fit can start another, whole or in parts."""
    if (fittest := learn(part, sample_table()).fittest) is None:
        return
    for as_parts in (False, True):
        table, task = other_table(), task_for(part, seeds=Seeds(fittest, as_parts))
        with unchanged("The fit", seeds=fittest):
            fit = learn(part, table, task)
        require_array(fit.model.predict(table), (len(table),), "A seeded model's predict")
        if isinstance(task.representation, Lines):
            heeded = task.representation.seeded
        else:
            heeded = not same(fit.fittest, learn(part, table).fittest)
        require(heeded, "The fit ignores task.seeds. Start from them, or pass them on.")


def check_time_up(part: Learner) -> None:
    """With no time left there is still a model."""
    table = sample_table()
    fit = learn(part, table, task_for(part, deadline=time.monotonic()))
    require_array(fit.model.predict(table), (len(table),), "With no time left, the model's predict")


def check_fitness_is_used(representation: Representation) -> None:
    """The search asks the task's fitness."""
    fitness = SquaredError()
    learn(representation, sample_table(), replace(task_for(representation), fitness=fitness))
    require(fitness.calls, "The search ignores the fitness. Judge by task.fitness.score.")


def check_search_reports_and_stops(representation: Representation) -> None:
    """Progress is reported, and a run ends when it is told to."""
    reports: list[Generation] = []

    def stop(generation: Generation) -> bool:
        reports.append(generation)
        return True

    learn(representation, sample_table(), task_for(representation, _journal=Journal(stop)))
    require(
        len(reports) == 1,
        f"A run that was told to stop made {len(reports)} reports. Call task.report after every "
        "generation, and stop when it returns True: callbacks and max_time rest on it.",
    )


def check_state_continues(strategy: Strategy) -> None:
    """A state can be stored, and continues alike on a table that has grown."""
    grown = sample_table()
    if (state := learn(strategy, grown.take(slice(-3))).state) is None:
        return
    stored = copies(state, strategy)
    with unchanged("The fit", state=state):
        expected = learn(strategy, grown, task_for(strategy, state=state)).model.predict(grown)
    for how, copy in stored.items():
        fit = learn(strategy, grown, task_for(strategy, state=copy))
        require(
            same(fit.model.predict(grown), expected),
            f"After {how} the state continues differently. Keep all that is needed in Fit.state.",
        )


def check_inner_learner_is_used(strategy: Strategy) -> None:
    """A strategy with a `learner` runs it."""
    if "learner" not in strategy.get_params(deep=False):
        return
    calls = []

    def inner(table: Table, task: Task) -> Fit:
        calls.append(table)
        return task.run(None, table)

    learn(type(strategy)(**strategy.get_params(deep=False) | {"learner": inner}), sample_table())
    require(calls, "The strategy ignores its `learner`. Fit with task.run(self.learner, table).")


#: The checks that suit only one of the two kinds.
ONLY_FOR: dict[Any, type] = {
    check_fitness_is_used: Representation,
    check_search_reports_and_stops: Representation,
    check_state_continues: Strategy,
    check_inner_learner_is_used: Strategy,
}
