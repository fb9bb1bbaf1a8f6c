"""Batch sizes, row counts and loss tolerances that the representations share."""

from collections.abc import Iterator

import numpy as np

from evoforecast.contract import Fitness, Floats, Table

#: Candidates times rows whose outputs stay in the processor's cache.
CACHED_CELLS = 1 << 16
#: Candidates times rows in one call of a kernel, which cannot be interrupted.
CALL_CELLS = 1 << 24


def batches(number: int, rows: int, cells: int) -> Iterator[slice]:
    """Split `number` candidates into slices of at most `cells` cells, or of one candidate."""
    size = max(1, cells // rows)
    return (slice(start, min(start + size, number)) for start in range(0, number, size))


def counted_rows(table: Table) -> Table:
    """Return the rows that have weight."""
    return table if table.weights.all() else table.take(table.weights > 0)


def independent_rows(table: Table) -> float:
    """Return about how many independent cases a table holds; direct rows share their errors."""
    steps = table.step[table.weights > 0]
    return max(1.0, len(steps) / float(steps.mean()))


def negligible_loss(table: Table, fitness: Fitness) -> float:
    """Return the loss below which fits are equally exact, so that rounding breaks no tie."""
    constant = float(fitness.score(table, np.full(len(table), table.shares @ table.target))[0])
    return 1e-11 * abs(constant) if constant < np.inf else 0.0


def first_least(losses: Floats, negligible: float) -> int:
    """Return the position of the first loss that is the least but for rounding."""
    least = losses.min()
    return int((losses <= least + 1e-9 * abs(least) + negligible).argmax())
