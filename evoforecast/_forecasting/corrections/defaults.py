"""What "auto" stands for in the settings, given a series."""

from dataclasses import replace

import numpy as np

from evoforecast._engine.evolution import named
from evoforecast.contract import (
    Column,
    Feature,
    Floats,
    Replay,
    Series,
    Strategy,
    Table,
    Task,
    is_intermittent,
)

from .. import tuning
from ..preadjustment.adjustment import Adjustment
from ..series.history import History
from ..series.priors import withheld
from ..settings import FitSettings
from .design_matrix import STEP, DesignMatrix, Layout, is_term, term
from .screening import foreseeable_share


def horizon_for(settings: FitSettings, periods: tuple[int, ...]) -> int:
    """Return the horizon to prepare for."""
    period = periods[0] if periods else 1
    usual = min(max(period, tuning.SHORTEST_HORIZON), tuning.LONGEST_HORIZON)
    return settings.horizon or tuning.HORIZONS.get(period, usual)


def horizon_of(periods: tuple[int, ...]) -> int:
    """Return the steps over which a trend is measured: a cycle, whatever the user asks for."""
    return max((*periods, 1)[0], tuning.SHORTEST_HORIZON)


def most_rows(settings: FitSettings) -> int | None:
    """Return the number of rows above which a table is thinned."""
    if settings.baseline and settings.evolution.strategy is None:
        return tuning.MOST_ROWS
    many_steps = settings.baseline or settings.recursive is False
    return tuning.MOST_ROWS_FOR_A_CHOSEN_STRATEGY if many_steps else None


def layout_for(
    settings: FitSettings, history: History, layout: Layout, rest: Series
) -> tuple[Layout, Replay | None]:
    """Fit the baseline to the `rest` of an adjusted series; settle lags, features and reach."""
    horizon, adjustment = horizon_for(settings, history.periods), layout.adjustment
    series = for_the_baseline(rest, adjustment)
    recursive = settings.recursive
    if recursive is None and not all(spec.known_ahead for spec in history.specs):
        recursive = False
    elif recursive is None and (settings.horizon or not settings.baseline):
        recursive = not settings.baseline
    baseline, replay, source = None, None, settings.baseline
    if source and (replay := source.replay(series, steps_kept(history, rest, horizon))):
        baseline = replay.baseline
    elif source:
        baseline, source = source.fit(series, horizon, recursive), None
    reach = 1 if recursive else horizon

    calendar = () if _has_effects(settings, adjustment) else (named(Feature, "calendar"),)
    features = (named(Feature, "lags", input_lags=1), *calendar)
    y, period = series.values, (*history.periods, 1)[0]
    change = np.abs(y[period:] - y[:-period]).sum() / (len(y) - period) if len(y) > period else 0.0
    return replace(
        layout,
        features=settings.features or (*features, *[named(Feature, "smoothed")] * (not baseline)),
        lags=settings.lags or _lags(series, seasonal=baseline is None),
        baseline=baseline,
        reach=min(reach, (baseline.reach if baseline else None) or reach),
        unit=float(change or np.ptp(y) or np.abs(y).max() or 1.0),
        source=source,
    ), replay


def for_the_baseline(rest: Series, adjustment: Adjustment) -> Series:
    """Return the rest with the inputs that the baseline may read."""
    if adjustment.rules.active and rest.inputs:
        return replace(rest, inputs=())
    return withheld(rest, adjustment.priors)


def steps_kept(history: History, rest: Series, horizon: int) -> int:
    """Return how many steps lead from the last value of the rest to the end of a horizon."""
    behind = history.cutoff + 1 - rest.first - len(rest.values)
    return max(behind + horizon, horizon_of(history.periods) + 1)


def _has_effects(settings: FitSettings, adjustment: Adjustment) -> bool:
    """Return whether the calendar and the inputs that are known ahead are left to the effects.

    Another representation sees them too, and may find what no term could say.
    """
    return adjustment.rules.active and settings.evolution.representation.finds_effects


def _lags(series: Series, seasonal: bool) -> tuple[int, ...]:
    lags = {*range(1, tuning.LAGS + 1)}
    if seasonal:
        lags |= {lag for period in series.periods for lag in (period, period + 1)}
    longest = max(1, len(series.values) // tuning.VALUES_PER_LAG)
    return tuple(lag for lag in sorted(lags) if lag <= longest)


def columns_for(
    settings: FitSettings, layout: Layout, design: DesignMatrix, shared: bool
) -> tuple[Column, ...]:
    """Return the columns that evolution may use."""
    terms = tuple(column.name for column in design.columns if is_term(column))
    featured = [column for column in design.columns if column != STEP and not is_term(column)]
    steps = [STEP] if design.rows.step.max() > 1 else []
    plain = settings.features or not (terms and layout.baseline)
    if _has_effects(settings, layout.adjustment):
        left_out = {given.name for given in design.rows.series.inputs if given.known_ahead}
        if plain:  # An input that is no driver, such as a copy of the series, stays out.
            left_out -= {column.source for column in layout.adjustment.drivers.columns}
        featured = [column for column in featured if column.source not in left_out]
    if plain or not layout.baseline:
        return (*featured, *steps)
    offered = map(term, terms)
    if shared:
        # Single lags and calendar terms fit a panel's few dates, and not much else.
        inputs = [column for column in featured if _is_input(column, design.rows.series.name)]
        return (*offered, *inputs, *steps)
    return (*featured, *offered, *steps)


def _is_input(column: Column, target: str) -> bool:
    return bool(column.source) and column.source != target


def _has_inputs(table: Table) -> bool:
    return any(_is_input(column, table.target_name) for column in table.columns)


def worth_evolving(settings: FitSettings, layout: Layout, rest: Series) -> bool:
    """Return whether a series has enough rows to evolve on.

    Its own past alone needs more, and some sign of a pattern in the baseline's errors.
    """
    # The few origins of a costly baseline would earn no weight.
    if settings.expects_a_run or layout.costly:
        return settings.chose_parts or not layout.costly
    inputs = withheld(rest, layout.adjustment.priors).inputs
    unread = any(
        not (each.known_ahead and _has_effects(settings, layout.adjustment)) for each in inputs
    )
    count = (np.count_nonzero(rest.observed[layout.first_origin :]) - 1) / min(
        layout.reach, tuning.LONGEST_BLOCK
    )
    if count < (tuning.LEAST_BLOCKS if unread else tuning.RICH_BLOCKS):
        return False
    return unread or foreseeable_share(layout, rest) > tuning.LEAST_SHARE_FORESEEN


def plan(
    settings: FitSettings, table: Table, deadline: float, shared: bool
) -> tuple[Strategy | None, Task]:
    """Return the strategy, or None for a single run, and the task for a table."""
    evolution, count = settings.evolution, blocks(table)
    driven = _has_inputs(table) and count >= tuning.DRIVEN_BLOCKS and not shared
    # The median of intermittent demand is zero, which is of no use to anyone.
    task = evolution.task("mse" if has_intermittent_target(table) or driven else "mae", deadline)
    if task.representation.finds_effects:
        return evolution.strategy, task  # A sum of terms is one model, and no bag.
    if not settings.baseline:
        return evolution.strategy or named(
            Strategy, "best_of", runs=tuning.RUNS_WITHOUT_BASELINE
        ), task
    own = (
        tuning.DRIVEN_EFFORT
        if driven
        else tuning.RICH_EFFORT
        if count >= tuning.RICH_BLOCKS
        else tuning.POOR_EFFORT
    )
    runs, suggested = tuning.PANEL_EFFORT if shared else own
    if budget := task.representation.correction_budget(table, suggested):
        task = task.with_search(**vars(budget))
    return evolution.strategy or named(Strategy, "bagging", runs=runs), task


def _targets(table: Table) -> Floats:
    """Return each actual value once, series by series and in the order of time."""
    places = table.series * (int(np.ptp(table.time)) + 1) + table.time
    return table.actual[np.unique(places, return_index=True)[1]]


def has_intermittent_target(table: Table) -> bool:
    """Return whether a table's rows are of intermittent demand."""
    return is_intermittent(_targets(table))


def blocks(table: Table) -> float:
    """Return about how many separate forecasts a table's targets amount to, over all series."""
    return len(_targets(table)) / min(int(table.step.max()), tuning.LONGEST_BLOCK)
