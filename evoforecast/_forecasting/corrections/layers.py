"""The corrections of one series, each on top of the last, and the errors that they leave."""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Series, Table

from .. import tuning
from ..run_log import OWN
from ..settings import FitSettings
from .correction import Correction
from .defaults import columns_for, most_rows, worth_evolving
from .design_matrix import Layout
from .evolving import evolve

#: Errors divided by their spread, how far ahead each was made, and of which position.
Errors = tuple[Floats, Ints, Ints]


def corrections_for(
    layout: Layout,
    rest: Series,
    settings: FitSettings,
    deadline: float,
    floor: float,
    shared: Correction | None,
    last: Correction | None,
) -> tuple[tuple[Correction, ...], Errors]:
    """Return the shared correction and then the series' own, which goes on from the `last`."""
    corrects = settings.evolves and not settings.pooled and not layout.exact
    if layout.costly:
        # The few origins that can be replayed would earn no weight.
        corrects = corrects and settings.chose_parts
        if not (corrects or shared) and layout.own_quantiles(rest, np.array([1])) is not None:
            return (), (np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))
    origin, step = layout.training_rows(rest, most_rows(settings))
    design = layout.rows(rest, origin, step, features=corrects or bool(shared))
    forecast = design.start.value if layout.baseline or settings.evolves else rest.values[origin]
    corrections, trusted = [], np.ones(len(origin), bool)
    if shared and settings.evolves and not layout.exact:
        corrections, forecast = [shared], shared.apply(design, forecast)
    if corrects:
        table = design.table(
            columns_for(settings, layout, design, shared=False), forecast, shared=False
        )
        if worth_evolving(settings, table):
            # Earlier candidates are of use only while they mean the same columns.
            log = last.log if last and last.columns == table.columns else None
            own, held_out = evolve(table, settings, deadline, OWN, "this series", log)
            corrections.append(own)
            forecast, trusted = _unseen_forecasts(own, table, held_out)
    errors = (design.actual - np.maximum(forecast, floor)) / design.start.spread
    known = errors[trusted], step[trusted], (origin + step)[trusted] + rest.first
    return tuple(corrections), known


def _unseen_forecasts(own: Correction, table: Table, held_out: Floats) -> tuple[Floats, Mask]:
    """Return the rows' forecasts, held-out where possible, and the rows to calibrate on."""
    unseen, every = np.isfinite(held_out), np.ones(len(table), bool)
    outputs = (
        np.where(unseen, held_out, table.neutral) if unseen.any() else own.model.predict(table)
    )
    enough = len(np.unique(table.time[unseen])) >= tuning.LEAST_HELD_OUT_TIMES
    return table.restore(own.weights(table) * outputs), unseen if enough and own.weight else every
