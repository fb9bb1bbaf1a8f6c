"""The backtest itself: check the request, run the folds, gather the result."""

import warnings
from collections.abc import Hashable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from evoforecast._engine.alerts import ForecastWarning
from evoforecast._engine.limits import MAX_HORIZON
from evoforecast._engine.wording import counted, joined
from evoforecast_adapters.backtest.contestants import Contestant, Models, is_ours, line_up
from evoforecast_adapters.backtest.data import Dataset, RegularSeries, read_data
from evoforecast_adapters.backtest.fits import plan_fits, run_fits
from evoforecast_adapters.backtest.folds import MIN_TRAINING_ROWS, FoldPlan
from evoforecast_adapters.backtest.result import BacktestResult
from evoforecast_adapters.backtest.setups import note_on_inputs
from evoforecast_adapters.long_frames import refuse_long_frame
from evoforecast_adapters.plots.canvas import series_name
from evoforecast_adapters.sktime.spreading import Backend, Progress
from evoforecast_adapters.timeline.checks import show
from evoforecast_adapters.timeline.holidays import check_holidays


def backtest(
    y: pd.Series | pd.DataFrame,
    X: pd.DataFrame | None = None,
    *,
    horizon: int,
    folds: int | None = None,
    step: int | None = None,
    window: int | None = None,
    refit: bool = True,
    models: Models | None = None,
    forecaster: BaseForecaster | None = None,
    sp: int | Sequence[int] | None = None,
    coverage: float | None = 0.8,
    backend: str | None = None,
    backend_params: dict[str, Any] | None = None,
    progress: bool | Progress = False,
    holidays: Any = None,
) -> BacktestResult:
    """Forecast from several past origins with several models, and compare them.

    Parameters
    ----------
    y : pandas.Series or pandas.DataFrame
        One series; a panel, whose index has the ids and then the time; or a column a series.
        Gaps and missing values are filled from the past, and never scored.
    X : pandas.DataFrame, optional
        Inputs at the times of ``y``, matched by id; without ids, all series share them.
    horizon : int
        How many steps each fold forecasts.
    folds : int, optional
        How many origins; the last fold ends at the series' end. By default as many as leave
        half the series to train on, up to 10, or 3 in a panel. A panel's short series get fewer.
    step : int, optional
        The steps between origins; by default the horizon, so that folds do not overlap.
    window : int, optional
        Train on at most this many of the latest steps; by default on all.
    refit : bool, default True
        If False, a model is fitted at the first origin and then reads new values through
        ``update(update_params=False)``. Models that cannot do so are still refitted.
    models : mapping or sequence of str, optional
        Names for sktime forecasters, or for any of "evoforecast", "baseline", "arima", "ets",
        "theta", "naive", "lightgbm" and "prophet"; or a list of those. By default the first six.
        The verdict is about the row "evoforecast", or else the first.
    forecaster : EvoForecaster, optional
        What "evoforecast" stands for, and with ``generations=0`` "baseline"; by default
        ``EvoForecaster(random_state=0)``. The named rivals do not get its ``past_only`` inputs.
    sp : int or sequence of int, optional
        The seasonal periods of the named models; the shortest scales MASE and RMSSE.
        By default those of the EvoForecaster, or else of the index.
    coverage : float or None, default 0.8
        The coverage of the intervals; None asks for none.
    backend, backend_params : optional
        One of sktime's parallel backends, such as "loky" or "dask", and its options.
    progress : bool or callable, default False
        True shows a bar on standard error. A callable gets the fits done and their total.
    holidays : str, mapping, pandas.DataFrame or list, optional
        A country or region such as "US" or "DE-BY", or your own dates with names. Each
        EvoForecaster without its own gets them, and every other model that takes inputs gets
        them as columns. By default those of the EvoForecaster.

    Returns
    -------
    BacktestResult

    Warns
    -----
    ForecastWarning
        Once if values were missing, and once to count the failures.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> result = backtest(load_airline(), horizon=12, folds=2, models=["baseline", "naive"])
    >>> result.scores["mase"].idxmin()
    'baseline'
    """
    refuse_long_frame(y)
    plan = _plan(horizon, folds, step, window, refit, coverage)
    workers = Backend(backend, backend_params, progress)
    periods = _periods(sp)
    check_holidays(holidays)
    contestants = line_up(models, forecaster, sp, holidays)
    ours: list[Any] = [each.model for each in contestants if is_ours(each.model)]
    if periods is None and ours:
        periods = _periods(ours[0].sp)
    if holidays is None and ours:
        holidays = ours[0].holidays
    data = read_data(y, X, periods, holidays)
    counts, refused = _count_folds(data, plan, folds)
    gaps = _gaps(list(counts))
    if gaps:
        warnings.warn(gaps[0], ForecastWarning, stacklevel=2)
    outcomes = run_fits(plan_fits(contestants, counts, plan, data.id_names), workers)
    notes = [*gaps, *_notes(contestants, counts, refused, plan, folds)]
    result = BacktestResult(outcomes, counts, plan, contestants, refused, notes)
    if len(result.failures):
        warnings.warn(_failure_count(result.failures), ForecastWarning, stacklevel=2)
    return result


def _check_count(name: str, value: object, least: int = 1, most: float = np.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        allowed = f"from {least} to {most:,}" if most < np.inf else f"of at least {least}"
        raise ValueError(f"{name} must be a whole number {allowed}; got {value!r}.")


def _plan(
    horizon: int,
    folds: int | None,
    step: int | None,
    window: int | None,
    refit: bool,
    coverage: float | None,
) -> FoldPlan:
    _check_count("horizon", horizon, most=MAX_HORIZON)
    optional = (("folds", folds, 1), ("step", step, 1), ("window", window, MIN_TRAINING_ROWS))
    for name, value, least in optional:
        if value is not None:
            _check_count(name, value, least)
    if refit not in (True, False):
        raise ValueError(f"refit must be True or False; got {refit!r}.")
    if coverage is not None and not (isinstance(coverage, Real) and 0 < coverage < 1):
        raise ValueError(f"coverage must lie between 0 and 1, or be None; got {coverage!r}.")
    return FoldPlan(horizon, step or horizon, window, refit, coverage)


def _periods(sp: Any) -> tuple[int, ...] | None:
    if sp is None:
        return None
    periods = list(sp) if pd.api.types.is_list_like(sp) else [sp]
    for period in periods:
        _check_count("sp", period)
    return tuple(sorted({int(period) for period in periods} - {1}))


def _count_folds(
    data: Dataset, plan: FoldPlan, wanted: int | None
) -> tuple[dict[RegularSeries, int], dict[Hashable, str]]:
    """Give the folds of each series that has any, and why each of the others has none."""
    in_panel = len(data.histories) > 1
    counts = {h: plan.count_folds(len(h), wanted, in_panel=in_panel) for h in data.histories}

    def too_short(history: RegularSeries, folds: int) -> str:
        needed = MIN_TRAINING_ROWS + plan.horizon + (folds - 1) * plan.step
        return (
            f"{counted(len(history), 'step')} of history cannot hold {counted(folds, 'fold')} "
            f"with a horizon of {plan.horizon:,}, for which {needed:,} are needed."
        )

    longest = max(counts, key=len)
    if counts[longest] < (wanted or 1):
        fewer = f"folds={counts[longest]} or " if counts[longest] else ""
        raise ValueError(f"{too_short(longest, wanted or 1)} Use {fewer}a shorter horizon.")
    refused = {history.id: too_short(history, 1) for history in counts if not counts[history]}
    return {history: count for history, count in counts.items() if count}, data.refused | refused


def _gaps(histories: list[RegularSeries]) -> list[str]:
    holes = {history: np.flatnonzero(np.isnan(history.actual)) for history in histories}
    first = next((history for history in histories if len(holes[history])), None)
    if first is None:
        return []
    where = "" if first.id is None else f" in {series_name(first.id)}"
    return [
        f"{counted(sum(map(len, holes.values())), 'missing value')}, the first at "
        f"{show(first.filled.index[holes[first][0]])}{where}: filled from earlier values for all "
        "models, and not scored."
    ]


def _notes(
    contestants: list[Contestant],
    counts: dict[RegularSeries, int],
    refused: dict[Hashable, str],
    plan: FoldPlan,
    wanted: int | None,
) -> list[str]:
    notes = note_on_inputs(contestants, next(iter(counts)))
    if refused:
        notes.append(f"{counted(len(refused), 'series')} could not be used at all.")
    if short := sum(count < (wanted or 0) for count in counts.values()):
        notes.append(f"{counted(short, 'series')} had room for fewer than {wanted} folds.")
    if not plan.refit and (refitted := [c.name for c in contestants if not c.can_update]):
        notes.append(f"{joined(refitted)} cannot be updated, and got a new fit at every origin.")
    ends = {history.filled.index[-1] for history in counts}
    if len(ends) > 1 and (pooling := [c.name for c in contestants if c.pools]):
        notes.append(
            f"The series end at {len(ends):,} different times. {joined(pooling)} pooled only "
            "those that end together, so that none learnt from another's future."
        )
    return notes


def _failure_count(failures: pd.DataFrame) -> str:
    by_model = failures["model"].value_counts(sort=False)
    parts = [f"{model} failed on {counted(count, 'fold')}" for model, count in by_model.items()]
    if unusable := int(failures["model"].isna().sum()):
        parts.insert(0, f"{counted(unusable, 'series')} could not be used")
    return f"{joined(parts)}; see .failures. The first error: {failures['error'].iloc[0]}"
