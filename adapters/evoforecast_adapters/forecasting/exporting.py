"""A series' model as standalone Python, or as a sympy formula."""

from typing import Any

import numpy as np

from evoforecast.contract import Column, Rows, Script

from ..views import symbols_of
from .correction import Correction
from .layout import STEP
from .model import SeriesModel
from .source import Source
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


def to_python(model: SeriesModel, source: Source, horizon: int) -> str:
    """Return a module whose function ``forecast`` gives what ``predict`` gives."""
    layout = model.layout
    series = layout.series(source, layout.memory(source.periods), source.cutoff + 1)
    rows = model.sheet(series, np.array([len(series.values) - 1]), np.array([1])).rows
    script = Script(lambda index: "")
    start = script.assign(layout.baseline.to_python(script)) if layout.baseline else None
    point = f"{start}['value']" if start else "0.0 * step" if model.active else "y[origin]"
    for correction in model.active:
        point = _corrected(correction, model, rows, script, start, point)

    run = script.helper(run_forecast)
    result = f"np.maximum({point}, {script.literal(model.floor)})"
    code = script.render("direct(y, observed, x, clock, first, origin, step)", [], result)
    inputs = [(i.name, i.categories, i.known_ahead) for i in series.inputs]
    fit = {
        "inputs": tuple(
            (*given, usual) for given, usual in zip(inputs, layout.usual_inputs, strict=True)
        ),
        "reach": layout.reach if model.recursive else None,
        "dated": "clock[" in code.rpartition("def direct(")[2] and series.clock is not None,
    }
    return code + _MAIN.format(horizon=int(horizon), run=run, fit=script.literal(fit))


def _corrected(
    correction: Correction,
    model: SeriesModel,
    rows: Rows,
    script: Script,
    start: str | None,
    point: str,
) -> str:
    """Write what `Sheet.table` and `Correction.apply` do."""
    unit = script.literal(model.layout.unit if correction.shared else 1.0)
    scale = f"{start}['factor']" if start else "(1.0 + 0.0 * step)"
    if correction.shared:
        scale += f" * {start}['noise']" if start else f" * {unit}"

    def column(index: int) -> str:
        wanted = correction.columns[index]
        if wanted == STEP:
            return f"np.minimum(1.0 * step, {int(correction.reach)})"
        if rows.start and wanted.source is None and wanted.name in rows.start.terms:
            return f"{start}['terms'][{script.literal(wanted.name)}]"
        code = _feature_code(wanted, model, rows, script)
        scaled = wanted.source == rows.series.name and wanted.categories is None
        return f"({code}) / {unit}" if scaled and correction.shared else code

    offset, scale = script.assign(f"({point}) / {unit}"), script.assign(f"{scale} / {unit}")
    neutral = "0.0 * step" if start else f"(y[origin] / {unit} - {offset}) / {scale}"
    script.read_from(column, offset, scale, script.assign(neutral))
    output = correction.model.to_python(script)
    return script.assign(
        f"{point} + {script.literal(correction.weight)} * {unit} * {scale} * ({output})"
    )


def _feature_code(wanted: Column, model: SeriesModel, rows: Rows, script: Script) -> str:
    for feature in model.layout.features:
        for column, _ in feature.columns(rows):
            # A name that was taken got underscores appended.
            renamed = column.name.rstrip("_") == wanted.name.rstrip("_")
            if renamed and (column.source, column.lag) == (wanted.source, wanted.lag):
                return feature.to_python(column, rows, script)
    raise NotImplementedError(f"No feature makes the column {wanted.name!r}.")


def to_sympy(model: SeriesModel, source: Source) -> Any:
    """Return the forecast as a formula; the baseline and what scales a correction are symbols."""
    import sympy

    baseline, factor, noise = (
        sympy.Symbol(n, real=True) for n in ("baseline", "factor", "typical_change")
    )
    if not (model.layout.baseline or model.active):
        return sympy.Symbol(f"{source.target}[t-1]", real=True)
    if model.layout.baseline is None:
        baseline, factor, noise = sympy.S.Zero, sympy.S.One, sympy.Float(model.layout.unit)
    total = baseline
    for correction in model.active:
        unit = model.layout.unit if correction.shared else 1
        pairs = zip(correction.columns, symbols_of(correction.columns), strict=True)
        symbols = [s / unit if c.source == source.target and unit != 1 else s for c, s in pairs]
        weight = 1 if correction.weight == 1 else correction.weight
        total += (
            weight
            * factor
            * (noise if correction.shared else 1)
            * correction.model.to_sympy(symbols)
        )
    return total
