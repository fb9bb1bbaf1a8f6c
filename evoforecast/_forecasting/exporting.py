"""A series' model as standalone Python, or as a sympy formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Column, Feature, Rows, Script

from .correction import Correction
from .history import History
from .layout import STEP, Layout
from .model import SeriesModel
from .standalone import run_forecast

_MAIN = '''

def forecast(history, inputs=None, horizon={horizon}, times=None):
    """Return the next `horizon` values of the series.

    history: the values, evenly spaced from the first that the model was fitted on; NaN if missing.
    inputs: for each input's name, its values over the history and then the horizon.
    times: the local times of the history and then the horizon, if the model reads the calendar.
    """
    return {run}(direct, history, inputs, horizon, times, {fit})
'''


def to_python(model: SeriesModel, history: History, horizon: int) -> str:
    """Return a module whose function ``forecast`` gives what ``predict`` gives."""
    layout = model.layout
    series = layout.series(history, layout.memory(history.periods), history.cutoff + 1)
    rows = model.design(series, np.array([len(series.values) - 1]), np.array([1])).rows
    script = Script(lambda index: "")
    start = script.assign(layout.baseline.to_python(script)) if layout.baseline else None
    point = f"{start}['value']" if start else "0.0 * step" if model.active else "y[origin]"
    writer = _Writer(script, layout, rows, start)
    for correction in model.active:
        point = writer.corrected(point, correction)

    inputs = zip(series.inputs, layout.usual_inputs, strict=True)
    fit = {
        "inputs": tuple((i.name, i.categories, i.known_ahead, usual) for i, usual in inputs),
        "reach": layout.reach if model.recursive else None,
        "dated": script.reads("clock") and series.clock is not None,
    }
    main = _MAIN.format(horizon=horizon, run=script.helper(run_forecast), fit=script.literal(fit))
    result = f"np.maximum({point}, {script.literal(model.floor)})"
    return script.render("direct(y, observed, x, clock, first, origin, step)", [], result) + main


@dataclass(frozen=True)
class _Writer:
    """Writes `DesignMatrix.table` and `Correction.apply`. `start` is the baseline's variable."""

    script: Script
    layout: Layout
    rows: Rows
    start: str | None

    def corrected(self, point: str, correction: Correction) -> str:
        script, start = self.script, self.start
        unit = script.literal(self.layout.unit if correction.shared else 1.0)
        scale = f"{start}['factor']" if start else "(1.0 + 0.0 * step)"
        if correction.shared:
            scale += f" * {start}['noise']" if start else f" * {unit}"
        offset, scale = script.assign(f"({point}) / {unit}"), script.assign(f"{scale} / {unit}")
        neutral = "0.0 * step" if start else f"(y[origin] / {unit} - {offset}) / {scale}"
        made = self._made()

        def column(index: int) -> str:
            wanted = correction.columns[index]
            if wanted == STEP:
                return f"np.minimum(1.0 * step, {int(correction.reach)})"
            if wanted not in made:
                return f"{start}['terms'].get({script.literal(wanted.name)}, 0.0 * step)"
            feature, own = made[wanted]
            code = feature.to_python(own, self.rows, script)
            scaled = correction.shared and _in_units(wanted, self.rows.series.name)
            return f"({code}) / {unit}" if scaled else code

        script.read_from(column, offset, scale, script.assign(neutral))
        output, weight = correction.model.to_python(script), script.literal(correction.weight)
        return script.assign(f"{point} + {weight} * {unit} * {scale} * ({output})")

    def _made(self) -> dict[Column, tuple[Feature, Column]]:
        """Return who makes each of the table's columns, and its name there, which may be taken."""
        made = [(f, column) for f in self.layout.features for column, _ in f.columns(self.rows)]
        return dict(zip(reversed(self.layout.columns(self.rows)), reversed(made), strict=False))


def _in_units(column: Column, target: str) -> bool:
    return column.source == target and column.categories is None


def to_sympy(model: SeriesModel, history: History) -> Any:
    """Return the forecast as a formula; the baseline and what scales a correction are symbols."""
    import sympy

    taken = {column.name for correction in model.active for column in correction.columns}

    def symbol(name: str) -> Any:
        return symbol(f"{name}_") if name in taken else sympy.Symbol(name, real=True)

    unit = model.layout.unit
    if model.layout.baseline:
        total, factor, noise = map(symbol, ("baseline", "factor", "typical_change"))
    elif model.active:
        total, factor, noise = sympy.S.Zero, 1, unit
    else:
        return symbol(f"{history.target}[t-1]")
    for correction in model.active:
        symbols = [
            each / unit if correction.shared and _in_units(column, history.target) else each
            for column, each in zip(correction.columns, symbols_of(correction.columns), strict=True)
        ]
        weight = 1 if correction.weight == 1 else correction.weight
        scale = weight * factor * (noise if correction.shared else 1)
        total += scale * correction.model.to_sympy(symbols)
    return total


def symbols_of(columns: Sequence[Column]) -> list[Any]:
    """Return a sympy symbol for each column. Names are never parsed."""
    import sympy

    return [sympy.Symbol(column.name, real=True) for column in columns]
