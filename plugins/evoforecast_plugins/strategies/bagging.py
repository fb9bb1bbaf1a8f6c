"""The mean of runs on resampled blocks of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import (
    Blend,
    Fit,
    Floats,
    Ints,
    Strategy,
    Table,
    Task,
    require_number,
)

from .runs import leaders, resumed, states_of


@dataclass
class Bagging(Strategy):
    """Average runs that each see a bootstrap sample of blocks of time.

    Each run's output is clipped to the range of the training targets. The rows that a run did
    not draw tell how good the ensemble is, at no further cost.

    Parameters
    ----------
    runs : int, default=12
    block : int, optional
        The length of a block, in steps of time. By default it grows with the horizon and with
        the cube root of the history's length.
    learner : str, Strategy or scikit-learn regressor, optional
        What each run fits; by default the search.
    """

    name = "bagging"

    runs: int = 12
    block: int | None = None
    learner: Any = None

    def check(self) -> None:
        require_number(self, "runs", 1, 10_000, whole=True)
        require_number(self, "block", 1, whole=True, optional=True)

    def fit(self, table: Table, task: Task) -> Fit:
        # A continued fit keeps its samples, so that each run's state stays true to its rows.
        seed, length, states = task.state or (
            int(task.rng.integers(2**62)),
            self._length(table),
            (),
        )
        samples = _Samples(table, self.runs, length, seed)
        fits = task.run_all(self.learner, samples, states=resumed(states, self.runs))
        low, high = float(table.target.min()), float(table.target.max())

        total, votes, front = np.zeros(len(table)), np.zeros(len(table)), fits[0].front
        for run, fit in enumerate(fits):
            if (unseen := samples.draws(run) == 0).any():
                rows = table.take(unseen)
                total[unseen] += fit.model.predict(rows).clip(low, high)
                votes[unseen] += 1
                front = task.validate(front, rows) if run == 0 else front

        members = tuple(fit.model for fit in fits)
        title = f"Mean of {len(fits)} bagged runs"
        states = states_of(fits)
        return Fit(
            Blend(members, (1 / len(fits),) * len(fits), title, low=low, high=high),
            leaders(fits),
            state=states and (seed, length, states),
            held_out=total / np.where(votes > 0, votes, np.nan),
            front=front,
            trace=fits[0].trace,
        )

    def _length(self, table: Table) -> int:
        if self.block or not table.timed:
            return self.block or 1
        span = int(table.time[-1] - table.time[0]) + 1
        return max(1, min(max(int(table.step.max()), round(span ** (1 / 3))), span // 6))


class _Samples(Sequence[Table]):
    """The runs' tables, made on demand so that only those in use take memory."""

    def __init__(self, table: Table, runs: int, length: int, seed: int) -> None:
        self._table, self._runs, self._length, self._seed = table, runs, length, seed

    def draws(self, run: int) -> Floats:
        """Return how often a run draws each row."""
        rng = np.random.default_rng([self._seed, run])
        time = self._table.time
        blocks: Ints = (time - time[0] + rng.integers(self._length)) // self._length
        # Poisson counts are a bootstrap whose early draws stay the same as the series grows.
        draws = rng.poisson(1.0, blocks[-1] + 1)[blocks].astype(np.float64)
        return draws if draws @ self._table.weights > 0 else np.ones(len(time))

    def __len__(self) -> int:
        return self._runs

    def __getitem__(self, run: Any) -> Any:
        draws = self.draws(range(self._runs)[run])
        return self._table.reweight(self._table.weights * draws).take(draws > 0)
