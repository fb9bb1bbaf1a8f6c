"""The unit of work: one model on some folds, through sktime's ``evaluate``."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.base import BaseMetric

from evoforecast_adapters.backtest.contestants import Contestant, is_ours
from evoforecast_adapters.backtest.folds import FoldSplitter, Plan
from evoforecast_adapters.backtest.history import Floats, History


@dataclass(frozen=True)
class Outcome:
    """What one model made of one fold of one series: three columns, or an error.

    ``values`` has a row a step: the forecast and its bounds. With values, ``error`` is about the
    bounds alone.
    """

    model: str
    series: Hashable
    back: int
    values: Floats | None = None
    seconds: float = 0.0
    error: str | None = None
    explanation: str | None = None


class _Request(BaseMetric):
    """Makes ``evaluate`` ask for forecasts. All are scored later, at once and on common folds."""

    def __init__(self, coverage: float | None = None) -> None:
        self.coverage = coverage
        super().__init__()
        self.name = "pred" if coverage is None else "pred_interval"
        self.set_tags(**{"scitype:y_pred": self.name})

    def evaluate(self, y_true: Any, y_pred: Any, **_: Any) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """One fit and the updates that follow it, on one series or on several that are pooled."""

    contestant: Contestant
    histories: tuple[History, ...]
    backs: tuple[int, ...]
    plan: Plan
    id_names: tuple[Hashable, ...] = ()
    explain: bool = False

    def run(self) -> list[Outcome]:
        """Give an outcome for each series and fold, whatever the model raises."""
        try:
            return self._outcomes(self._evaluate())
        except Exception as error:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
        if len(self.backs) > 1:
            # evaluate keeps nothing of a run that fails, so each half starts afresh.
            half = len(self.backs) // 2
            halves = (self.backs[:half], self.backs[half:])
            return [outcome for backs in halves for outcome in replace(self, backs=backs).run()]
        if self.plan.coverage is not None:
            points = replace(self, plan=replace(self.plan, coverage=None)).run()
            return [replace(outcome, error=outcome.error or reason) for outcome in points]
        name, back = self.contestant.name, self.backs[0]
        return [Outcome(name, history.id, back, error=reason) for history in self.histories]

    def _evaluate(self) -> pd.DataFrame:
        first = self.histories[0]
        rows = self.plan.training_rows(len(first), self.backs[0])
        forecaster = self.contestant.forecaster(first, rows.stop - rows.start)
        requests = [_Request()]
        if self.plan.coverage is not None and forecaster.get_tag("capability:pred_int"):
            requests.append(_Request(self.plan.coverage))
        splitter = FoldSplitter(self.plan, self.backs, [len(history) for history in self.histories])
        # Recorded too, because sktime switches some warnings back on.
        with warnings.catch_warnings(record=True, action="ignore"):
            return evaluate(
                forecaster,
                splitter,
                self._stacked([history.filled for history in self.histories]),
                self._stacked([self.contestant.inputs(history) for history in self.histories]),
                strategy="refit" if self.plan.refit else "no-update_params",
                scoring=requests,
                return_data=True,
                return_model=self.explain and self.backs[-1] == 0,
                error_score="raise",
                # By default predict gets the training rows too, which some models read as future.
                cv_X=splitter,
            )

    def _stacked(self, parts: list[Any]) -> pd.Series | pd.DataFrame | None:
        if parts[0] is None:
            return None
        end = max(map(len, self.histories))
        by_id = {
            history.id: part.set_axis(self.contestant.index(history, end))
            for history, part in zip(self.histories, parts, strict=True)
        }
        if not self.id_names:
            return by_id[self.histories[0].id]
        time = self.histories[0].filled.index.name
        return pd.DataFrame(pd.concat(by_id, names=[*self.id_names, time]))

    def _outcomes(self, results: pd.DataFrame) -> list[Outcome]:
        seconds = results.filter(like="_time").sum(axis=1) / len(self.histories)
        outcomes = []
        for fold, back in enumerate(self.backs):
            points = self._by_series(results["y_pred"].iloc[fold])
            asked = "y_pred_interval" in results
            bounds = self._by_series(results["y_pred_interval"].iloc[fold]) if asked else None
            for history in self.histories:
                outcome = Outcome(self.contestant.name, history.id, back, seconds=seconds[fold])
                outcome = self._checked(outcome, points[history.id], bounds and bounds[history.id])
                if self.explain and back == 0 and outcome.values is not None:
                    fitted = results["fitted_forecaster"].iloc[fold]
                    text = fitted.explain(history.id if self.id_names else None)
                    outcome = replace(outcome, explanation=text)
                outcomes.append(outcome)
        return outcomes

    def _by_series(self, predicted: pd.Series | pd.DataFrame) -> dict[Hashable, Floats]:
        values = pd.DataFrame(predicted).to_numpy(float, na_value=np.nan)
        if not self.id_names:
            return {self.histories[0].id: values}
        rows = defaultdict(list)
        for row, key in enumerate(predicted.index.droplevel(-1)):
            rows[key].append(row)
        return {history.id: values[rows[history.id]] for history in self.histories}

    def _checked(self, outcome: Outcome, points: Floats, bounds: Any) -> Outcome:
        horizon = self.plan.horizon
        if points.shape != (horizon, 1) or not np.isfinite(points).all():
            return replace(outcome, error="The forecast has missing or infinite values.")
        if bounds is not None and (bounds.shape != (horizon, 2) or not np.isfinite(bounds).all()):
            bounds = None
            outcome = replace(outcome, error="The interval has missing or infinite bounds.")
        bounds = np.full((horizon, 2), np.nan) if bounds is None else bounds
        return replace(outcome, values=np.hstack([points, bounds]))


def make_tasks(
    contestants: Sequence[Contestant],
    folds: dict[History, int],
    plan: Plan,
    id_names: tuple[Hashable, ...],
) -> list[Task]:
    """List the work, series by series so that a batch of neighbours carries little data."""
    explained = next((each for each in contestants if is_ours(each.model)), None)
    # Only series that end together are pooled, or one would learn from another's future.
    by_end = defaultdict(list)
    for history in folds:
        by_end[history.filled.index[-1], history.timeline.describe()].append(history)
    pooling = [each for each in contestants if id_names and each.pools]
    local = [each for each in contestants if each not in pooling]
    work = [(each, group, id_names) for each in pooling for group in by_end.values()]
    work += [(each, [history], ()) for history in folds for each in local]
    tasks = []
    for each, group, names in work:
        own = plan if plan.refit or each.can_update else replace(plan, refit=True)
        for members, backs in _runs({history: folds[history] for history in group}, own.refit):
            tasks.append(Task(each, members, backs, own, names, each is explained))
    return tasks


def _runs(
    folds: dict[History, int], refit: bool
) -> Iterator[tuple[tuple[History, ...], tuple[int, ...]]]:
    """Give the folds that one fit serves, oldest first, with the series that reach back so far."""

    def members(back: int) -> tuple[History, ...]:
        return tuple(history for history, count in folds.items() if count > back)

    for together, backs in groupby(reversed(range(max(folds.values()))), members):
        if refit:
            yield from ((together, (back,)) for back in backs)
        else:
            yield together, tuple(backs)
