"""Pruning a rule base to the rules that minimise the penalised loss."""

from typing import NamedTuple

import numpy as np

from evoforecast.contract import Floats, Ints, Task

from ..effort import CACHED_CELLS, CALL_CELLS, batches, first_least, negligible_loss
from .rulebase import RuleBase

_FEWEST_TRIALS = 16
_EXCHANGES = 2
_FRONT_POINTS = 6


class Choice(NamedTuple):
    """Some rules of a base, their number of clauses, and their loss."""

    rules: Ints
    size: int
    loss: float


class Chooser:
    """A local search for the rules with the least loss, at a price for each clause."""

    def __init__(self, base: RuleBase, task: Task, size_penalty: float) -> None:
        self._base, self._task, self._sizes, table = base, task, base.sizes, base.table
        self._seen = [Choice(np.empty(0, np.int64), 0, task.loss(table, table.neutral))]
        self._reference = task.search.reference(table, task.fitness)
        if task.search.relative_to == "constant":
            # On a trending series any constant is far worse than saying nothing.
            self._reference = min(self._reference, abs(self._seen[0].loss))
        self._price = size_penalty * self._reference
        self._negligible = negligible_loss(table, task.fitness)
        self._cells = 0

    def front(self) -> list[Choice]:
        """Return a few choices from the smallest up; the last is the one to keep."""
        base, task, strengths = self._base, self._task, self._base.strengths
        queue = np.argsort(-strengths, kind="stable")[: np.count_nonzero(strengths)]
        # A broad rule helps most at first, yet may stand in the way of several exact ones. So
        # there is a second start from the most exact, and restarts without the first rules chosen.
        errors = base.errors[queue].round(6)
        exact = queue[errors <= np.sort(errors)[len(errors) // 4]] if len(queue) else queue
        empty = self._seen[0]
        best = self._better(
            self._descend(empty, queue), self._descend(self._descend(empty, exact), queue)
        )
        for rule in best.rules[:_EXCHANGES].tolist():
            if rule in best.rules and not task.expired:
                rest = best.rules[best.rules != rule]
                loss = task.loss(base.table, base.outputs(base.tally(rest)))
                start = Choice(rest, int(self._sizes[rest].sum()), loss)
                best = self._better(best, self._descend(start, queue[queue != rule]))
        if not np.isfinite(best.loss):
            raise ValueError(
                f"No rule had a finite {task.fitness.name!r} loss. Check that the fitness suits "
                "this series (zeros, negative values), or choose another."
            )

        front: list[Choice] = []
        for choice in sorted(self._seen, key=lambda choice: (choice.size, choice.loss)):
            if choice.size < best.size and choice.loss < (front[-1].loss if front else np.inf):
                front.append(choice)
        front.append(best)
        places = np.rint(len(front) ** np.linspace(0, 1, _FRONT_POINTS)).astype(np.int64) - 1
        return [front[place] for place in sorted(set(places.tolist()))]

    def _better(self, *choices: Choice) -> Choice:
        scores = np.array([choice.loss + self._price * choice.size for choice in choices])
        return choices[first_least(scores, self._negligible)]

    def _descend(self, choice: Choice, queue: Ints) -> Choice:
        """Add or drop the rule that helps most, for as long as one helps."""
        queue, width = queue.copy(), len(queue)
        # Even when time is up a little work is done, or the search would have been for nothing.
        while len(queue) and not (self._cells > CALL_CELLS and self._task.expired):
            kept, tried = choice.rules, queue[:width]
            signs = np.where((tried[:, None] == kept).any(axis=1), -1.0, 1.0)
            losses = self._losses(kept, tried, signs)
            scores = losses + self._price * signs * self._sizes[tried]
            best = first_least(np.append(choice.loss, scores), self._negligible) - 1
            if best < 0 and len(tried) == len(queue):
                break
            if best < 0:
                width = len(queue)
                continue
            kept = np.append(kept, tried[best]) if signs[best] > 0 else kept[kept != tried[best]]
            choice = Choice(kept, int(self._sizes[kept].sum()), float(losses[best]))
            self._seen.append(choice)
            # The most promising are tried first, and all only when none of those helps.
            width = max(_FEWEST_TRIALS, CACHED_CELLS // 4 // len(self._base.table))
            relative = np.minimum(scores / (self._reference or 1.0), 1e30).astype(np.float32)
            queue[: len(tried)] = tried[relative.argsort(kind="stable")]
        return choice

    def _losses(self, kept: Ints, tried: Ints, signs: Floats) -> Floats:
        base, tally, rows = self._base, self._base.tally(kept), len(self._base.table)
        self._cells += len(tried) * rows
        trials = (
            base.trials(tried[some], signs[some], tally)
            for some in batches(len(tried), rows, CACHED_CELLS)
        )
        return np.concatenate([self._task.fitness.score(base.table, each) for each in trials])
