"""What the runs of one fit report, and the flag that stops them all."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

# A sliding window makes thousands of runs; the first ones show how runs go.
_RUNS_KEPT = 100

RunId = tuple[int, ...]


@dataclass(frozen=True)
class Generation:
    """What a callback is told after each generation.

    Attributes
    ----------
    run : tuple of int
        Which run of the fit this is: its place in each of the strategies around it.
    number : int
        The generation, from 0 for the first population.
    best_loss : float
        The fittest candidate's loss on the run's rows.
    mean_size : float
        The population's mean number of nodes.
    """

    run: RunId
    number: int
    best_loss: float
    mean_size: float


Callback = Callable[[Generation], bool | None]


class Journal:
    """Shared by all the runs of one fit, on any thread."""

    def __init__(self, callback: Callback | None = None) -> None:
        self.cancelled = threading.Event()
        self._callback = callback
        self._runs: dict[RunId, list[tuple[float, float]]] = {}

    def record(self, generation: Generation) -> bool:
        """Note a generation, and return whether the callback wants its run to stop."""
        entry = (generation.best_loss, generation.mean_size)
        self._runs.setdefault(generation.run, []).append(entry)
        return bool(self._callback and self._callback(generation))

    def history(self) -> tuple[Floats, ...]:
        """Return the first runs' best loss and mean size by generation, ordered by `RunId`."""
        return tuple(np.array(self._runs[run]) for run in sorted(self._runs)[:_RUNS_KEPT])
