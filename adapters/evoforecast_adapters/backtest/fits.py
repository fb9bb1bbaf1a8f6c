"""The unit of work: one model on some folds, through sktime's ``evaluate``."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.base import BaseMetric

from evoforecast._engine.interruptions import interruptible
from evoforecast.contract import Floats
from evoforecast_adapters.backtest.contestants import Contestant, is_ours
from evoforecast_adapters.backtest.data import RegularSeries
from evoforecast_adapters.backtest.folds import FoldPlan, FoldSplitter
from evoforecast_adapters.catching import caught_warnings
from evoforecast_adapters.sktime.spreading import Backend


@dataclass(frozen=True)
class Outcome:
    """One model's forecast for one fold of one series, or its error.

    ``values`` has a row for each step, with the forecast and its two bounds. If there are values,
    ``error`` says why the bounds are missing.
    """

    model: str
    series: Hashable
    fold: int
    values: Floats | None = None
    seconds: float = 0.0
    error: str | None = None
    explanation: str | None = None
    setup: tuple[str, ...] = ()


class _ForecastRequest(BaseMetric):
    """A stand-in metric that makes ``evaluate`` forecast; the real scores are taken later."""

    def __init__(self, coverage: float | None = None) -> None:
        self.coverage = coverage
        super().__init__()
        self.name = "pred" if coverage is None else "pred_interval"
        self.set_tags(**{"scitype:y_pred": self.name})

    def evaluate(self, y_true: Any, y_pred: Any, **_: Any) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Fit:
    """One fit and the updates that follow it, on one series or on several that are pooled."""

    contestant: Contestant
    histories: tuple[RegularSeries, ...]
    fold_numbers: tuple[int, ...]
    plan: FoldPlan
    id_names: tuple[Hashable, ...] = ()
    explain: bool = False

    def run(self) -> list[Outcome]:
        """Give an outcome for each series and fold, whatever the model raises."""
        try:
            with interruptible():
                return self._outcomes(self._evaluate())
        except Exception as error:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
        if len(self.fold_numbers) > 1:
            # evaluate keeps nothing of a run that fails, so each half starts afresh.
            half = len(self.fold_numbers) // 2
            halves = (self.fold_numbers[:half], self.fold_numbers[half:])
            return [
                outcome
                for fold_numbers in halves
                for outcome in replace(self, fold_numbers=fold_numbers).run()
            ]
        if self.plan.coverage is not None:
            points = replace(self, plan=replace(self.plan, coverage=None)).run()
            return [replace(outcome, error=outcome.error or reason) for outcome in points]
        name, fold = self.contestant.name, self.fold_numbers[0]
        return [Outcome(name, history.id, fold, error=reason) for history in self.histories]

    def _evaluate(self) -> pd.DataFrame:
        first = self.histories[0]
        rows = self.plan.training_rows(len(first), self.fold_numbers[0])
        forecaster = self.contestant.forecaster(first, rows.stop - rows.start, self.plan.horizon)
        requests = [_ForecastRequest()]
        if self.plan.coverage is not None and forecaster.get_tag("capability:pred_int"):
            requests.append(_ForecastRequest(self.plan.coverage))
        splitter = FoldSplitter(
            self.plan, self.fold_numbers, [len(history) for history in self.histories]
        )
        named = isinstance(self.contestant.model, str)
        with caught_warnings():
            return evaluate(
                forecaster,
                splitter,
                self._stacked([history.filled for history in self.histories]),
                self._stacked([self.contestant.inputs(history) for history in self.histories]),
                strategy="refit" if self.plan.refit else "no-update_params",
                scoring=requests,
                return_data=True,
                return_model=named or (self.explain and self.fold_numbers[-1] == 0),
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
        for row, fold in enumerate(self.fold_numbers):
            points = self._by_series(results["y_pred"].iloc[row])
            asked = "y_pred_interval" in results
            bounds = self._by_series(results["y_pred_interval"].iloc[row]) if asked else None
            fitted: Any = (
                results["fitted_forecaster"].iloc[row] if "fitted_forecaster" in results else None
            )
            common = {"seconds": seconds[row], "setup": self.contestant.setup(fitted)}
            for history in self.histories:
                outcome = Outcome(self.contestant.name, history.id, fold, **common)
                outcome = self._checked(outcome, points[history.id], bounds and bounds[history.id])
                if outcome.values is not None and self._never_negative(history, fold):
                    outcome = replace(outcome, values=outcome.values.clip(min=0))
                if self.explain and fold == 0 and outcome.values is not None:
                    text = fitted.explain(history.id if self.id_names else None)
                    outcome = replace(outcome, explanation=text)
                outcomes.append(outcome)
        return outcomes

    def _never_negative(self, history: RegularSeries, fold: int) -> bool:
        """Whether to cut a named rival's forecasts off at zero, as EvoForecaster does."""
        training = history.filled.to_numpy()[self.plan.training_rows(len(history), fold)]
        return isinstance(self.contestant.model, str) and bool(training.min() >= 0)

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


def plan_fits(
    contestants: Sequence[Contestant],
    folds: dict[RegularSeries, int],
    plan: FoldPlan,
    id_names: tuple[Hashable, ...],
) -> list[Fit]:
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
    fits = []
    for each, group, names in work:
        own = plan if plan.refit or each.can_update else replace(plan, refit=True)
        for members, fold_numbers in _folds_by_fit(
            {history: folds[history] for history in group}, own.refit
        ):
            fits.append(Fit(each, members, fold_numbers, own, names, each is explained))
    return fits


def run_fits(fits: Sequence[Fit], backend: Backend) -> list[Outcome]:
    """Give the outcomes of all fits, in their order."""
    results = backend.map(Fit.run, fits, doing="Backtesting")
    return [outcome for outcomes in results for outcome in outcomes]


def _folds_by_fit(
    folds: dict[RegularSeries, int], refit: bool
) -> Iterator[tuple[tuple[RegularSeries, ...], tuple[int, ...]]]:
    """Give each fit's series and folds, oldest first; a short series misses the early folds."""

    def members(fold: int) -> tuple[RegularSeries, ...]:
        return tuple(history for history, count in folds.items() if count > fold)

    for together, fold_numbers in groupby(reversed(range(max(folds.values()))), members):
        if refit:
            yield from ((together, (fold,)) for fold in fold_numbers)
        else:
            yield together, tuple(fold_numbers)
