"""The fittest of independent runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import Fit, FrontPoint, Strategy, Table, Task, require_number

from .runs import leaders, resumed, states_of

_NEARLY_EQUAL = 0.01


@dataclass
class BestOf(Strategy):
    """Keep the fittest of some independent runs, judged as the search judges: by loss and size.

    Parameters
    ----------
    runs : int, default=1
    validation_fraction : float, default=0
        The share of the rows, the latest, that the runs do not see. The choice is then made on
        those rows, among the runs' models and their smaller rivals: the smallest within 1% of
        the best loss wins. It is not refitted.
    learner : str, Strategy or scikit-learn regressor, optional
        What each run fits; by default the search.
    """

    name = "best_of"

    runs: int = 1
    validation_fraction: float = 0.0
    learner: Any = None

    def check(self) -> None:
        require_number(self, "runs", 1, 10_000, whole=True)
        require_number(self, "validation_fraction", 0, 0.9)

    def fit(self, table: Table, task: Task) -> Fit:
        seen, unseen = self._split(table)
        if unseen is not None:  # The runs' fronts are among the rivals.
            task = replace(task, wants_front=True)
        tables, states = [seen] * self.runs, resumed(task.state, self.runs)
        fits = task.run_all(self.learner, tables, states=states, front=unseen is not None or None)
        if len(fits) == 1 and unseen is None:
            return replace(fits[0], state=states_of(fits))

        finalists = [FrontPoint(f.model, task.loss(seen, f.model.predict(seen))) for f in fits]
        if unseen is None:
            best = fits[_fittest(finalists, seen, task)]
            best = replace(best, front=_front(point for fit in fits for point in fit.front))
        else:
            rivals = [(f, point) for f in fits for point in f.front if point.model is not f.model]
            owners, points = zip(*zip(fits, finalists, strict=True), *rivals, strict=True)
            points = task.validate(points, unseen)
            winner = _smallest_good(points)
            # The runs' own held-out outputs are for fewer rows, and may be another model's.
            best = replace(
                owners[winner], model=points[winner].model, held_out=None, front=_front(points)
            )
        # The winner was chosen on rows that its own run held out.
        best = replace(best, held_out_is_later=False)
        others = (fit for fit in fits if fit.fittest is not best.fittest)
        return replace(best, fittest=leaders([best, *others]), state=states_of(fits))

    def _split(self, table: Table) -> tuple[Table, Table | None]:
        if self.validation_fraction:
            held = table.hold_out(self.validation_fraction)
            if table.weights[held].any() and table.weights[~held].any():
                return table.take(~held), table.take(held)
        return table, None


def _fittest(points: list[FrontPoint], table: Table, task: Task) -> int:
    reference = task.search.reference(table, task.fitness)
    # An ensemble pays for its typical member, or size alone would decide between ensembles.
    sizes = np.array([p.model.size / max(len(p.model.terms()), 1) for p in points])
    losses = np.array([p.train_loss for p in points])
    return int(np.argmin(_rounded(losses / reference) + task.budget(table).size_penalty * sizes))


def _smallest_good(points: tuple[FrontPoint, ...]) -> int:
    best = min(point.held_out_loss for point in points)
    bar = best + _NEARLY_EQUAL * abs(best)
    good = (i for i, point in enumerate(points) if point.held_out_loss <= bar)
    return min(good, key=lambda i: (points[i].model.size, points[i].held_out_loss))


def _rounded(losses: Any) -> Any:
    """Hide rounding, so that a change of units breaks no tie."""
    return np.minimum(losses, 1e30).astype(np.float32)


def _front(points: Iterable[FrontPoint]) -> tuple[FrontPoint, ...]:
    """Return the models that no smaller one beat in training."""
    front, bar = [], math.inf
    for point in sorted(points, key=lambda p: (p.model.size, p.train_loss)):
        if point.train_loss < bar:
            front.append(point)
            bar = point.train_loss
    return tuple(front)
