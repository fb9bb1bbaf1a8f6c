"""From outcomes to a table of forecasts, and from that to scores."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from evoforecast.contract import Floats
from evoforecast_adapters.backtest.data import RegularSeries
from evoforecast_adapters.backtest.fits import Outcome
from evoforecast_adapters.backtest.folds import FoldPlan

SCORES = ("mase", "rmsse", "smape", "mae", "rmse", "bias", "coverage", "interval_score")


def common_ground(outcomes: Sequence[Outcome]) -> tuple[set[str], set[tuple[Hashable, int]]]:
    """Give the models that can be compared, and the folds on which all of them succeeded."""
    succeeded = defaultdict(set)
    for outcome in outcomes:
        if outcome.values is not None:
            succeeded[outcome.model].add((outcome.series, outcome.fold))
    counts = Counter({model: len(folds) for model, folds in succeeded.items()})
    models = [model for model, _ in counts.most_common()]
    while models:
        if folds := set.intersection(*(succeeded[model] for model in models)):
            return set(models), folds
        models.pop()
    raise ValueError(f"Every model failed on every fold; {outcomes[0].model}: {outcomes[0].error}")


def naive_errors(training: Floats, season: int) -> tuple[float, float]:
    """Give the seasonal naive forecast's in-sample MAE and RMSE, or NaN if they are zero."""
    for lag in (season, 1):
        errors = training[lag:] - training[:-lag]
        errors = np.abs(errors[~np.isnan(errors)])
        if len(errors):
            return (errors.mean(), np.sqrt((errors**2).mean())) if errors.any() else (np.nan,) * 2
    return np.nan, np.nan


def fold_rows(history: RegularSeries, number: int, folds: int, plan: FoldPlan) -> dict[str, object]:
    """Give the times, actual values and error scales of one series, a row a fold and step."""
    fold_numbers = np.arange(folds)[::-1]
    training = [plan.training_rows(len(history), fold) for fold in fold_numbers]
    origins = np.repeat([rows.stop - 1 for rows in training], plan.horizon)
    steps = np.tile(np.arange(1, plan.horizon + 1), folds)
    scales = [naive_errors(history.actual[rows], history.season) for rows in training]
    return {
        "series_number": number,
        "fold": np.repeat(fold_numbers, plan.horizon),
        "origin": history.filled.index[origins],
        "step": steps,
        "time": history.filled.index[origins + steps],
        "actual": history.actual[origins + steps],
        "mae_scale": np.repeat([mae for mae, _ in scales], plan.horizon),
        "rmse_scale": np.repeat([rmse for _, rmse in scales], plan.horizon),
    }


def tabulate(
    outcomes: Sequence[Outcome],
    folds: dict[RegularSeries, int],
    plan: FoldPlan,
    models: Sequence[str],
) -> pd.DataFrame:
    """Give a row for each model, series, fold and step that has a forecast.

    Models and series appear as their places in ``models`` and ``folds``, which always sort.
    """
    shared = pd.concat(
        pd.DataFrame(fold_rows(history, number, count, plan))
        for number, (history, count) in enumerate(folds.items())
    )
    numbers = {history.id: number for number, history in enumerate(folds)}
    compared_models, compared_folds = common_ground(outcomes)
    made = [outcome for outcome in outcomes if outcome.values is not None]
    keys = pd.DataFrame(
        {
            "model_number": models.index(each.model),
            "series_number": numbers[each.series],
            "fold": each.fold,
            "seconds": each.seconds / plan.horizon,
            "compared": each.model in compared_models
            and (each.series, each.fold) in compared_folds,
        }
        for each in made
    )
    table = keys.loc[keys.index.repeat(plan.horizon)].reset_index(drop=True)
    table["step"] = np.tile(np.arange(1, plan.horizon + 1), len(made))
    table[["forecast", "lower", "upper"]] = np.vstack([np.asarray(each.values) for each in made])
    table = table.merge(shared, on=["series_number", "fold", "step"])
    return table.sort_values(
        ["model_number", "series_number", "fold", "step"],
        ascending=[True, True, False, True],
        ignore_index=True,
    )


def losses(table: pd.DataFrame, coverage: float | None) -> pd.DataFrame:
    """Give each compared forecast's loss under each score; RMSE and RMSSE are still squared."""
    table = table[table["compared"] & table["actual"].notna()]
    actual, lower, upper = table["actual"], table["lower"], table["upper"]
    error = table["forecast"] - actual
    outside = (lower - actual).clip(lower=0) + (actual - upper).clip(lower=0)
    return table[["model_number", "series_number", "fold", "step"]].assign(
        mase=error.abs() / table["mae_scale"],
        rmsse=(error / table["rmse_scale"]) ** 2,
        smape=(200 * error.abs() / (actual.abs() + table["forecast"].abs())).fillna(0.0),
        mae=error.abs(),
        rmse=error**2,
        bias=error,
        coverage=(outside == 0).astype(float).where(outside.notna()),
        interval_score=upper - lower + outside * 2 / (1 - (coverage or 0)),
    )


def per_series(losses: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Give each series' scores for each model, and for each value of further keys."""
    scores = losses.groupby(["model_number", *keys, "series_number"])[list(SCORES)].mean()
    scores[["rmsse", "rmse"]] **= 0.5
    return scores


def over_series(scores: pd.DataFrame) -> pd.DataFrame:
    """Average the series' scores, so that each series counts the same."""
    return scores.groupby(level=list(scores.index.names[:-1])).mean()
