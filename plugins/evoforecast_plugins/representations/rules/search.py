"""One run: grow a rule base, then let the fitness choose the rules to keep."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from evoforecast.contract import Fit, FrontPoint, Ints, Table, Task, count, rescale, take

from ..effort import (
    CACHED_CELLS,
    CALL_CELLS,
    batches,
    counted_rows,
    first_least,
    negligible_loss,
)
from .rulebase import RuleBase

if TYPE_CHECKING:
    from .representation import Rules

_ATTEMPTS_A_RULE = 5
_FEWEST_TRIALS = 16
_FRONT_POINTS = 8


def evolve(rules: Rules, table: Table, task: Task) -> Fit:
    """Make one run, going on from the task's state and seeds."""
    budget, limits, table = task.budget(table), task.search.node_limits, counted_rows(table)
    # Every rule has a clause, so under a limit on clauses the head count never binds.
    size = limits[0] if limits else budget.population_size
    capacity = size if limits else int(rules.growth * size)
    base = RuleBase(rules, task.search, table, capacity)
    _populate(base, task, size, capacity)
    _breed(base, task, budget.generations, (len(base) if limits else size) // 2 or 1)

    price = budget.size_penalty * task.search.reference(table, task.fitness)
    kept, losses = _choose(base, task, price)
    front = []
    # The path's first models are the ones to compare; the rest thin out towards the chosen one.
    for number in np.unique(np.geomspace(1, len(kept) + 1, _FRONT_POINTS).round().astype(int) - 1):
        model = base.freeze(kept[:number])
        scaled = rescale(model, table) if task.fitness.needs_rescaling else model
        front.append(FrontPoint(scaled, losses[number]))

    strongest = np.argsort(-base.strengths, kind="stable")
    fittest = base.population(np.concatenate([kept, strongest[~np.isin(strongest, kept)]]))
    return Fit(front[-1].model, fittest, state=fittest, front=tuple(front))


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
        base.found(size, some.stop - some.start, task.rng)
        if task.expired:
            return


def _breed(base: RuleBase, task: Task, generations: int, iterations: int) -> None:
    best, improved = np.inf, 0
    for generation in range(generations + 1):
        loss = task.loss(base.table, base.outputs(base.tally(np.flatnonzero(base.strengths))))
        if loss < best - 1e-7 * abs(loss):
            best, improved = loss, generation
        stop = task.report(generation, loss, float(base.sizes.mean()))
        if stop or generation - improved >= (task.search.patience or np.inf):
            return
        work = iterations if generation < generations else 0
        for some in batches(work, 2 * (len(base.table) + len(base)), CALL_CELLS):
            if not task.expired:
                base.iterate(some.stop - some.start, task.rng)


def _choose(base: RuleBase, task: Task, price: float) -> tuple[Ints, list[float]]:
    """Add the rule that helps most, for as long as one gains more than its clauses' `price`.

    Return the rules in that order, and the loss before the first and after each.
    """
    table, waiting = base.table, np.flatnonzero(base.strengths)
    waiting = waiting[np.argsort(-base.strengths[waiting], kind="stable")]
    kept, tally = waiting[:0], base.tally(waiting[:0])
    losses, negligible = [task.loss(table, table.neutral)], negligible_loss(table, task.fitness)
    width, cells = len(waiting), 0
    # Even when time is up a little work is done, or the search would have been for nothing.
    while len(waiting) and not (cells > CALL_CELLS and task.expired):
        tried = waiting[:width]
        trials = (
            base.trials(tried[s], tally) for s in batches(len(tried), len(table), CACHED_CELLS)
        )
        reached = np.concatenate([task.fitness.score(table, outputs) for outputs in trials])
        scores, cells = reached + price * base.sizes[tried], cells + len(tried) * len(table)
        best = first_least(np.append(losses[-1], scores), negligible) - 1
        if best < 0:
            if len(tried) == len(waiting):
                break
            width = len(waiting)
            continue
        kept = np.append(kept, tried[best])
        losses.append(float(reached[best]))
        base.tally(kept[-1:], tally)
        # The rules that promised most are tried first; all again only when none of those helps.
        order = np.argsort((scores / (abs(scores[best]) or 1)).astype(np.float32), kind="stable")
        waiting = np.concatenate([tried[order[order != best]], waiting[width:]])
        width = max(_FEWEST_TRIALS, CACHED_CELLS // len(table))
    if not np.isfinite(losses[-1]):
        raise ValueError(
            f"No rule had a finite {task.fitness.name!r} loss. Check that the fitness suits this "
            "series (zeros, negative values), or choose another."
        )
    return kept, losses
