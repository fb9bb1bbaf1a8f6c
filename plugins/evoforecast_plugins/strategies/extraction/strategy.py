"""The `extraction` strategy: a small model evolved on the fitted values of a teacher."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import Fit, Seeds, Strategy, Table, Task, resolve

from ..bagging import Bagging
from ..best_of import BestOf
from ..runs import resumed, states_of
from .model import ExtractedModel, fidelity

_MODEL_TREES = "model_trees"
_MEMBERS = 20
_TEACHER_TIME = 0.4
_STUDENT_RUNS = 3
_MORE_GENERATIONS = 3
_LESS_PRESSURE = 0.25
_ENOUGH_ROWS = 1_000
_MOST_COPIES = 4
_REACH = 0.5


@dataclass
class Extraction(Strategy):
    """Fit a teacher, and evolve one small model on its fitted values, which hold less noise.

    The teacher is then dropped. The description says how true the student is to it.

    Parameters
    ----------
    teacher : str, Strategy or scikit-learn regressor, optional
        ``"model_trees"`` is 20 bagged trees with linear models in their leaves. By default an
        evolved ensemble, ``Bagging(20)``, whose fittest candidates the student starts from.
    learner : str, Strategy or scikit-learn regressor, optional
        The student. By default the best of several searches, longer and with less pressure on
        size than usual; on a short table they also get made-up rows, which lie between real ones
        and are labelled by the teacher. A learner that is given gets the real rows alone.
    """

    name = "extraction"

    teacher: Any = None
    learner: Any = None

    def check(self) -> None:
        self._teacher()

    def fit(self, table: Table, task: Task) -> Fit:
        teacher, called = self._teacher()
        teacher_state, student_state = resumed(task.state, 2)
        taught = task.run(teacher, table, state=teacher_state, share=_TEACHER_TIME, front=False)

        learner, labelled = self.learner, table
        if learner is None:
            budget = task.budget(table)
            task = task.with_search(
                generations=_MORE_GENERATIONS * budget.generations,
                size_penalty=_LESS_PRESSURE * budget.size_penalty,
            )
            learner, labelled = BestOf(_STUDENT_RUNS), _with_interpolated_rows(table, task.rng)
        labelled = labelled.retarget(taught.model.predict(labelled))
        if not np.isfinite(labelled.actual).all():
            raise ValueError(f"Extraction: {called} gave NaN or inf. Choose another teacher.")
        seeds = Seeds(taught.fittest) if taught.fittest else None
        student = task.run(learner, labelled, seeds=seeds, state=student_state, front=True)

        agreement = fidelity(
            student.model.predict(table), taught.model.predict(table), table.shares
        )
        return Fit(
            ExtractedModel(student.model, called, agreement),
            student.fittest,
            state=states_of([taught, student]),
            # The teacher has seen every row, so none is held out from its student.
            front=tuple(replace(point, held_out_loss=math.nan) for point in student.front),
            trace=student.trace or taught.trace,
        )

    def _teacher(self) -> tuple[Strategy, str]:
        """Return the teacher, and what the description calls it."""
        if self.teacher is None:
            return Bagging(_MEMBERS), "an ensemble of bagged runs"
        if isinstance(self.teacher, str) and self.teacher == _MODEL_TREES:
            from .model_tree import ModelTree  # scikit-learn is slow to import.

            return Bagging(_MEMBERS, block=1, learner=ModelTree()), f"{_MEMBERS} bagged model trees"
        try:
            teacher = resolve(Strategy, self.teacher)
        except ValueError as error:
            raise ValueError(
                f"Extraction: teacher must be None, {_MODEL_TREES!r}, a scikit-learn regressor or "
                f"a strategy. {error}"
            ) from None
        named = self.teacher if hasattr(self.teacher, "get_params") else teacher
        return teacher, type(named).__name__


def _with_interpolated_rows(table: Table, rng: np.random.Generator) -> Table:
    """Return the table with made-up rows, each of which has moved towards another real one."""
    copies = min(_MOST_COPIES, _ENOUGH_ROWS // len(table))
    if copies < 2:
        return table
    more = table.take(np.repeat(np.arange(len(table)), copies))
    reach = rng.uniform(0, _REACH, len(more))
    reach[::copies] = 0
    # Nothing lies between two categories, or between the two values of a flag.
    continuous = [
        column.categories is None and len(np.unique(values)) > 2
        for column, values in zip(table.columns, table.values, strict=True)
    ]
    others = table.values[:, rng.integers(len(table), size=len(more))]
    return replace(more, values=more.values + np.outer(continuous, reach) * (others - more.values))
