"""How much each input, date and column moves a series' forecasts of its history."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from evoforecast.contract import Column, Floats, Series, Table

from ..model import SeriesModel
from ..preadjustment.adjustment import Adjustment
from ..replay.review import with_effects
from ..series.history import History
from .components import effect_amounts

_ROWS = 2000


def shuffle_effects(
    table: Table, predict: Callable[[Table], Floats], group: Callable[[Column], str | None]
) -> dict[str, float]:
    """Return how far predictions move, on average, when each group of columns is shuffled."""
    order = np.random.default_rng(0).permutation(len(table))
    groups, before = np.array([group(column) for column in table.columns], object), predict(table)
    effects = {}
    for name in filter(None, dict.fromkeys(groups)):
        values = np.where((groups == name)[:, None], table.values[:, order], table.values)
        shuffled = replace(table, values=np.ascontiguousarray(values))
        effects[name] = float(np.abs(predict(shuffled) - before).mean())
    return effects


def importance(model: SeriesModel, history: History) -> dict[str, float]:
    """Return the mean absolute move of the forecasts, by input, date and column of a correction."""
    layout, inputs = model.layout, [spec.label for spec in history.specs]
    series, moves = layout.series(history), dict.fromkeys(inputs, 0.0)
    moves |= _of_effects(layout.adjustment, series)
    origin, step = layout.training_rows(series, _ROWS)
    if not len(origin) or (layout.adjustment.rules.active and not model.active):
        return moves

    # The baseline and the corrections may both read an input, so it is shuffled in the series.
    before = model.direct(series, origin, step).rest
    for number, given in enumerate(series.inputs):
        shuffled = replace(given, values=np.random.default_rng(0).permutation(given.values))
        others = (*series.inputs[:number], shuffled, *series.inputs[number + 1 :])
        after = model.direct(replace(series, inputs=others), origin, step).rest
        moves[given.name] = moves.get(given.name, 0.0) + float(np.abs(after - before).mean())

    def group(column: Column) -> str | None:
        return None if column.source in {given.name for given in series.inputs} else column.name

    design = model.design(series, origin, step)
    point = design.start.value
    for correction in model.active:
        table, effect = (
            correction.table(design, point),
            partial(correction.effect, unit=design.unit),
        )
        for name, move in shuffle_effects(table, effect, group).items():
            moves[name] = moves.get(name, 0.0) + move
        point = correction.apply(design, point)
    return moves


def _of_effects(adjustment: Adjustment, series: Series) -> dict[str, float]:
    """Return the move from shuffling each input, and the mean size of each date's effect."""
    if not adjustment.reads_drivers:
        return {}
    count = len(series.values)

    def forecast(table: Table) -> Floats:
        effect, closed = adjustment.read(table)
        return with_effects(series.values, effect, adjustment.rules) * (closed <= 0.5)

    table = adjustment.table(series, adjustment.columns(series)[:, :count])
    moves = shuffle_effects(table, forecast, lambda column: column.source)
    if effects := adjustment.effects:
        parts = effects.model.components(table, effects.names(series.name))
        shares = {name: adjustment.unit * part for name, part in parts.items()}
        for name, amount in effect_amounts(adjustment, shares, series.values).items():
            moves.setdefault(name, float(np.abs(amount).mean()))
    return moves
