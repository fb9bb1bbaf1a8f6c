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
    limits: tuple[float, float],
    shared: Correction | None,
    last: Correction | None,
) -> tuple[tuple[Correction, ...], Errors | None]:
    """Return the shared correction and then the series' own, which goes on from the `last`.

    The errors that they leave are None where the baseline's own will do.
    """
    shared = shared if settings.evolves else None
    corrects = settings.evolves and not settings.pooled and worth_evolving(settings, layout, rest)
    if not (corrects or shared):
        return (), None
    origin, step = layout.training_rows(rest, most_rows(settings))
    design = layout.rows(rest, origin, step)
    corrections, forecast, trusted = [], design.start.value, np.ones(len(origin), bool)
    if shared:
        corrections, forecast = [shared], shared.apply(design, forecast)
    if corrects:
        columns = columns_for(settings, layout, design, shared=False)
        table = design.table(columns, forecast, shared=False)
        # Earlier candidates are of use only while they mean the same columns.
        log = last.log if last and last.columns == table.columns else None
        own, held_out = evolve(table, settings, deadline, OWN, "this series", log)
        corrections.append(own)
        forecast, trusted = _unseen_forecasts(own, table, held_out)
    if not any(each.weight for each in corrections):
        return tuple(corrections), None
    errors = (design.actual - np.clip(forecast, *limits)) / design.start.spread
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
