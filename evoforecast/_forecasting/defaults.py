"""What "auto" stands for in the settings, given a series."""

import numpy as np

from evoforecast._engine.evolution import named
from evoforecast.contract import Budget, Column, Feature, Series, Strategy, Table, Task

from .layout import STEP, Layout, Sheet, is_term
from .settings import FitSettings
from .source import Source

_HORIZONS = {1: 6, 4: 8, 12: 18, 5: 10, 7: 14, 24: 48, 52: 13}
_MOST_ROWS, _MOST_ROWS_FOR_A_CHOSEN_STRATEGY = 4000, 100_000
_OWN_TERMS = {
    *("smooth_gap", "naive_gap", "slow_gap", "mean_gap", "last_cycle_gap", "lag2_gap"),
    *("recent_error", "season"),
}
# How much a table can teach is counted in `blocks`.
_LEAST_BLOCKS, _RICH_BLOCKS, _DRIVEN_BLOCKS = 12, 32, 200
# Bagged runs, and the budget of each where they evolve formulas.
_POOR = 8, Budget(population_size=100, generations=10, size_penalty=0.01)
_RICH = 20, Budget(population_size=200, generations=25, size_penalty=0.002)
_DRIVEN = 20, Budget(population_size=300, generations=40, size_penalty=0.001)
_PANEL = 20, Budget(population_size=400, generations=40, size_penalty=0.0001)


def horizon_for(settings: FitSettings, periods: tuple[int, ...]) -> int:
    """Return the horizon to prepare for."""
    period = periods[0] if periods else 1
    return settings.horizon or _HORIZONS.get(period, min(max(period, 6), 48))


def most_rows(settings: FitSettings) -> int | None:
    """Return the number of rows above which a table is thinned."""
    if settings.baseline and settings.evolution.strategy is None:
        return _MOST_ROWS
    many_steps = settings.baseline or settings.recursive is False
    return _MOST_ROWS_FOR_A_CHOSEN_STRATEGY if many_steps else None


def layout_for(settings: FitSettings, source: Source) -> Layout:
    """Fit the baseline, and settle the lags, the features and the reach."""
    usual = source.usual_inputs()
    series, horizon = source.series(usual), horizon_for(settings, source.periods)
    recursive = settings.recursive
    if recursive is None and not all(spec.known_ahead for spec in source.specs):
        recursive = False
    elif recursive is None and (settings.horizon or not settings.baseline):
        recursive = not settings.baseline
    baseline = settings.baseline.fit(series, horizon, recursive) if settings.baseline else None
    reach = 1 if recursive else horizon

    features = (named(Feature, "lags", input_lags=1), named(Feature, "calendar"))
    y, period = series.values, (*source.periods, 1)[0]
    change = np.abs(y[period:] - y[:-period]).mean() if len(y) > period else 0.0
    return Layout(
        settings.features or (features if baseline else (*features, named(Feature, "smoothed"))),
        settings.lags or _lags(series, seasonal=baseline is None),
        baseline,
        min(reach, (baseline.reach if baseline else None) or reach),
        float(change or np.ptp(y) or np.abs(y).max() or 1.0),
        usual,
        tuple(len(spec.categories or ()) for spec in source.specs),
    )


def _lags(series: Series, seasonal: bool) -> tuple[int, ...]:
    lags = {*range(1, 10)}
    if seasonal:
        lags |= {lag for period in series.periods for lag in (period, period + 1)}
    return tuple(lag for lag in sorted(lags) if lag <= max(1, len(series.values) // 3))


def columns_for(settings: FitSettings, sheet: Sheet, shared: bool) -> tuple[Column, ...]:
    """Return the columns that evolution may use."""
    terms = [column for column in sheet.columns if is_term(column)]
    featured = [column for column in sheet.columns if column != STEP and not is_term(column)]
    steps = [STEP] if sheet.rows.step.max() > 1 else []
    if settings.features or not terms:
        return (*featured, *steps)
    if shared:
        # Single lags and calendar terms fit a panel's few dates, and not much else.
        inputs = [column for column in featured if _is_input(column, sheet.rows.series.name)]
        return (*(term for term in terms if not term.name.startswith("lag")), *inputs, *steps)
    return (*featured, *([term for term in terms if term.name in _OWN_TERMS] or terms), *steps)


def _is_input(column: Column, target: str) -> bool:
    return bool(column.source) and column.source != target


def worth_evolving(settings: FitSettings, table: Table, corrected: bool) -> bool:
    """Return whether a series' own rows can teach more than other series have, if they have."""
    inputs = any(_is_input(column, table.target_name) for column in table.columns)
    needed = _RICH_BLOCKS if corrected and not inputs else _LEAST_BLOCKS
    return settings.expects_a_run or blocks(table) >= needed


def plan(
    settings: FitSettings, table: Table, deadline: float, shared: bool
) -> tuple[Strategy, Task]:
    """Return the strategy and the task for a table."""
    evolution, count = settings.evolution, blocks(table)
    inputs = any(_is_input(column, table.target_name) for column in table.columns)
    driven = inputs and count >= _DRIVEN_BLOCKS and not shared
    # The median of intermittent demand is zero, which is of no use to anyone.
    task = evolution.task("mse" if is_intermittent(table) or driven else "mae", deadline)
    if not settings.baseline:
        return evolution.strategy or named(Strategy, "best_of", runs=3), task
    own = _DRIVEN if driven else _RICH if count >= _RICH_BLOCKS else _POOR
    runs, budget = _PANEL if shared else own
    if getattr(task.representation, "name", "") == "expression":
        task = task.with_search(**vars(budget))
    return evolution.strategy or named(Strategy, "bagging", runs=runs), task


def is_intermittent(table: Table) -> bool:
    """Return whether many of a table's targets are zero."""
    return bool(np.mean(table.actual == 0) > 0.3)


def blocks(table: Table) -> float:
    """Return about how many separate forecasts a table's targets amount to, over all series."""
    targets = len(np.unique(table.time * (int(table.series.max()) + 1) + table.series))
    return targets / min(int(table.step.max()), 10)
