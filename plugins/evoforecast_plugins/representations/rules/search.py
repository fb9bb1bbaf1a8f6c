"""One run: grow a rule base, then let the fitness choose the rules to keep."""

import numpy as np

from evoforecast.contract import Fit, FrontPoint, Table, Task, count, rescale, take

from ..effort import CALL_CELLS, batches, counted_rows
from .choosing import Choice, Chooser
from .rulebase import RuleBase
from .settings import RuleSettings

_ATTEMPTS_A_RULE = 5


def evolve(rules: RuleSettings, table: Table, task: Task) -> Fit:
    """Make one run, going on from the task's state and seeds."""
    budget, limits, table = task.budget(table), task.search.node_limits, counted_rows(table)
    # Every rule has a clause, so under a limit on clauses the head count never binds.
    size = limits[0] if limits else budget.population_size
    capacity = size if limits else int(rules.growth * size)
    base = RuleBase(rules, task.search, table, capacity)
    _populate(base, task, size, capacity)
    _breed(base, task, budget.generations, (len(base) if limits else size) // 2 or 1)

    front = []
    choices = (
        Chooser(base, task, budget.size_penalty).front() if rules.prune else [_unpruned(base, task)]
    )
    for kept, _, loss in choices if task.wants_front else choices[-1:]:
        model = base.freeze(kept)
        scaled = rescale(model, table) if task.fitness.needs_rescaling else model
        front.append(FrontPoint(scaled, loss))

    strongest = np.argsort(-base.strengths, kind="stable")
    fittest = base.population(np.concatenate([kept, strongest[~np.isin(strongest, kept)]]))
    return Fit(front[-1].model, fittest, state=fittest, front=tuple(front))


def _unpruned(base: RuleBase, task: Task) -> Choice:
    """Return the choice of every rule that has strength."""
    strong = np.flatnonzero(base.strengths)
    loss = task.loss(base.table, base.outputs(base.tally(strong)))
    return Choice(strong, int(base.sizes[strong].sum()), loss)


def _populate(base: RuleBase, task: Task, size: int, capacity: int) -> None:
    rows = len(base.table)
    if task.state is not None:
        base.adopt(task.state)
    if task.seeds is not None:
        seeds = task.seeds.candidates
        if task.seeds.as_parts:
            others = 1 + task.rng.permutation(count(seeds) - 1)
            # Under a limit on clauses, `size` counts those, at two or so a rule.
            half = size // (4 if task.search.node_limits else 2)
            seeds = take(seeds, np.append(0, others[:half]))
        base.adopt(take(seeds, slice(capacity)))
    for some in batches(_ATTEMPTS_A_RULE * size, rows + capacity, CALL_CELLS):
        base.create(size, some.stop - some.start, task.rng)
        if task.expired:
            return


def _breed(base: RuleBase, task: Task, generations: int, iterations: int) -> None:
    best, improved = np.inf, 0
    for generation in range(generations + 1):
        loss = _unpruned(base, task).loss
        if loss < best - 1e-7 * abs(loss):
            best, improved = loss, generation
        stop = task.report(generation, loss, float(base.sizes.mean()))
        if stop or generation - improved >= (task.search.patience or np.inf):
            return
        work = iterations if generation < generations else 0
        for some in batches(work, 2 * (len(base.table) + len(base)), CALL_CELLS):
            if not task.expired:
                base.iterate(some.stop - some.start, task.rng)
