"""One correction for many series, evolved on their baselines' true out-of-sample errors."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from evoforecast._engine.table import ROW_FIELDS
from evoforecast.contract import Column, Floats, Table

from .. import tuning
from ..preadjustment.adjustment import Effects
from ..preadjustment.effect_search import adjustment_for
from ..series.history import History
from ..settings import FitSettings
from .correction import Correction
from .defaults import columns_for, has_intermittent_target, horizon_for, layout_for
from .design_matrix import STEP, Layout
from .evolving import evolve


def pooled_rows(
    history: History,
    settings: FitSettings,
    most: int,
    effects: Effects | None = None,
) -> list[Table]:
    """Cut a history at several places, refit on what is left, and give the rows cut off.

    Rows made with parameters that had seen their targets carry over far less to other series.
    A short history gives one origin a cut, within its last three horizons; one that is long
    for its horizon gives every origin of its later part, up to about `most` rows.
    """
    layout = Layout((), (), None, 1, 1.0, history.fillings())
    if settings.exact_fit(given := layout.given(history)):
        return []
    adjustment, screen = adjustment_for(given, replace(settings, pooled=True), np.inf, effects)
    adjusted = replace(layout, adjustment=adjustment.replayed(given, None, screen))
    series = adjusted.series(history)
    n, horizon = len(series.values), horizon_for(settings, history.periods)
    earliest = max(tuning.LEAST_HISTORY, min(2 * (*history.periods, 1)[0] + 1, n // 2))
    dense = bool(history.specs) or not settings.baseline or n > tuning.LONG_IN_HORIZONS * horizon
    stretch = min(n // 2, tuning.LONGEST_STRETCH) if dense else tuning.HORIZONS_CUT * horizon
    first = max(earliest, n - stretch)
    cuts = np.unique(np.linspace(min(first, n - 1), n - 1, tuning.CUTS + 1).astype(int)).tolist()
    tables = []
    for cut, following in itertools.pairwise(cuts):
        early = history.until(series.first + cut - 1)
        layout = layout_for(settings, early, adjusted, adjusted.series(early))[0]
        origin, step = layout.training_rows(series, None, since=cut - 1)
        rows = np.flatnonzero(origin < (following - 1 if dense else cut))
        rows = rows[:: max(1, -(-len(rows) * tuning.CUTS // most))] if dense else rows
        if not len(rows):
            continue
        design = layout.rows(series, origin[rows], step[rows])
        table = design.table(
            columns_for(settings, layout, design, shared=True), design.start.value, shared=True
        )
        # Series are lined up at their ends.
        tables.append(replace(table, origin=table.origin - history.cutoff))
    return tables


def rows_per_series(count: int) -> int:
    """Return how many rows each of so many series should give."""
    return max(tuning.MOST_POOLED_ROWS // count, tuning.LEAST_ROWS_PER_SERIES)


def stack(
    tables: list[list[Table]], seed: int, most: int = tuning.MOST_POOLED_ROWS
) -> Table | None:
    """Join the series' tables on the columns that all have. Each series counts the same."""
    numbered = [
        replace(t, series=np.full(len(t), number), weights=np.full(len(t), 1 / sum(map(len, own))))
        for number, own in enumerate(tables)
        for t in own
    ]
    if not numbered:
        return None
    common = set.intersection(*(set(t.columns) for t in numbered))
    offered = dict.fromkeys(column for t in numbered for column in t.columns)
    columns = tuple(column for column in offered if column in common or column == STEP)
    values = np.hstack([_values(t, columns) for t in numbered])
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(t, name) for t in numbered]) for name in ROW_FIELDS
    }
    fields["origin"] -= fields["origin"].min()
    table = Table(columns, values, **fields, target_name=numbered[0].target_name)
    rows = np.sort(np.random.default_rng(seed).permutation(len(table))[:most])
    return table.take(rows[np.argsort(table.time[rows], kind="stable")])


def _values(table: Table, columns: tuple[Column, ...]) -> Floats:
    own = dict(zip(table.columns, table.values, strict=True)) | {STEP: table.step}
    return np.array([own[column] for column in columns])


def evolve_shared(
    tables: list[list[Table]], settings: FitSettings, provenance: str
) -> Correction | None:
    """Evolve one correction on the rows of many series, if they give any."""
    table = stack(tables, settings.evolution.seed)
    if table is None:
        return None
    if (
        settings.baseline
        and settings.evolution.fitness is None
        and not has_intermittent_target(table)
    ):
        # A few misses among so many rows are huge. Reining them in leaves the median where it
        # is, and narrows the range to which a run's output is clipped.
        table = table.retarget(table.target.clip(*np.quantile(table.target, tuning.USUAL_RANGE)))
    learnt_from = f"{sum(map(bool, tables)):,} series of the panel"
    return evolve(table, settings, settings.evolution.deadline(), provenance, learnt_from)[0]
