"""The `top_runs` strategy: the mean of the runs with the best latest forecast."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import (
    Blend,
    Fit,
    Floats,
    Ints,
    Model,
    Population,
    Record,
    Seeds,
    Strategy,
    Table,
    Task,
    require_number,
)

from .runs import forecast_losses, leaders, resumed


@dataclass(frozen=True, eq=False)
class TopRunsState(Record):
    """The runs as they stood after learning the points up to `time`."""

    name = "top_runs_state"

    time: int
    models: tuple[Model, ...]
    fittest: tuple[Population | None, ...]
    states: tuple[Any, ...]
    chosen: tuple[int, ...]


@dataclass
class TopRuns(Strategy):
    """Combine independent runs: the mean of those whose latest observed forecast was best.

    Until a forecast has been observed it takes the median of all, the lower of the two middle
    values if their number is even. Runs that forecast as they learn, as sliding windows do, are
    ranked at the first fit. Others are ranked at each update, and evolve on from where they were.

    Parameters
    ----------
    runs : int, default=9
    top : int, default=3
        How many are averaged; all, if there are no more.
    learner : str, Strategy or scikit-learn regressor, optional
        What each run fits; by default the search.
    """

    name = "top_runs"

    runs: int = 9
    top: int = 3
    learner: Any = None

    def check(self) -> None:
        require_number(self, "runs", 1, 10_000, whole=True)
        require_number(self, "top", 1, whole=True)

    def fit(self, table: Table, task: Task) -> Fit:
        now = int(table.time[-1])
        past = task.state
        if past is None or past.time > now:
            past = TopRunsState(now, (), (), (), ())
        fits = task.run_all(
            self.learner,
            [table] * self.runs,
            seeds=[fittest and Seeds(fittest) for fittest in resumed(past.fittest, self.runs)],
            states=resumed(past.states, self.runs),
        )
        models = tuple(fit.model for fit in fits)
        forecasts = [fit.held_out for fit in fits if fit.held_out is not None]
        held_out = None
        if len(forecasts) == len(fits):
            held_out, chosen = self._replay(table, np.array(forecasts), task)
        else:
            chosen = self._rank_earlier_models(past, table, task)
        # Runs that there was no time for this once cannot be chosen.
        chosen = tuple(run for run in chosen if run < len(fits))

        if chosen:
            members = tuple(models[run] for run in chosen)
            title = f"Mean of the {len(chosen)} of {len(fits)} runs whose latest forecast was best"
        else:
            members, title = models, f"Median of {len(fits)} runs"
        fittest = tuple(leaders([fit]) for fit in fits)
        return Fit(
            Blend(members, (1 / len(members),) * len(members), title, median=not chosen),
            leaders([fits[run] for run in chosen] or fits),
            state=TopRunsState(now, models, fittest, tuple(fit.state for fit in fits), chosen),
            held_out=held_out,
            held_out_is_later=all(fit.held_out_is_later for fit in fits),
            front=fits[0].front,
            trace=fits[chosen[0] if chosen else 0].trace,
        )

    def _best(self, rows: Table, outputs: Floats, task: Task) -> Ints:
        return np.argsort(forecast_losses(rows, outputs, task), kind="stable")[: self.top]

    def _rank_earlier_models(self, past: TopRunsState, table: Table, task: Task) -> tuple[int, ...]:
        rows = table.take(table.time == table.time[-1])
        if past.time == rows.time[0] or not rows.weights.any():
            return past.chosen
        outputs = np.array([model.predict(rows) for model in past.models])
        return tuple(self._best(rows, outputs, task).tolist())

    def _replay(
        self, table: Table, forecasts: Floats, task: Task
    ) -> tuple[Floats, tuple[int, ...]]:
        """Return the combined forecast of each row as of its origin, and the best runs now."""
        combined = np.sort(forecasts, axis=0)[(len(forecasts) - 1) // 2]
        complete = np.isfinite(forecasts).all(axis=0)
        combined[~complete] = np.nan
        scored = np.flatnonzero(complete & (table.weights > 0))
        if not len(scored):
            return combined, ()
        times, starts = np.unique(table.time[scored], return_index=True)
        groups = np.split(scored, starts[1:])
        best = np.array([self._best(table.take(g), forecasts[:, g], task) for g in groups])
        latest = np.searchsorted(times, table.origin, side="right") - 1
        rows = np.flatnonzero(complete & (latest >= 0))
        combined[rows] = forecasts[best[latest[rows]], rows[:, None]].mean(axis=1)
        return combined, tuple(best[-1].tolist())
