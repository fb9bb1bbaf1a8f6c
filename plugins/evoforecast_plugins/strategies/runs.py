"""Functions for the strategies that make several runs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from evoforecast.contract import Fit, Floats, Population, Table, Task, join, take

_FITTEST_PER_RUN = 10


def leaders(fits: Iterable[Fit]) -> Population | None:
    """Return the few fittest candidates of each fit, in the order of the fits."""
    return join(fit.fittest and take(fit.fittest, slice(_FITTEST_PER_RUN)) for fit in fits)


def states_of(fits: Sequence[Fit]) -> tuple[Any, ...] | None:
    """Return the fits' states, or None if none of them can be continued."""
    states = tuple(fit.state for fit in fits)
    return states if any(state is not None for state in states) else None


def resumed(states: Sequence[Any] | None, runs: int) -> list[Any]:
    """Return a state for each run: None for those that the last fit did not get to."""
    return [*(states or ()), *[None] * runs][:runs]


def forecast_losses(rows: Table, outputs: Floats, task: Task) -> Floats:
    """Return the losses of rival forecasts of a few rows, one row of `outputs` a rival."""
    if task.fitness.needs_rescaling:
        # A loss that is blind to level cannot tell two forecasts of one point apart.
        return np.square(rows.restore(outputs) - rows.actual) @ rows.shares
    return task.fitness.score(rows, outputs)
