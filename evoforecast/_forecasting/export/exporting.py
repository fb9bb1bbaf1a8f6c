"""A series' model as standalone Python, or as a sympy formula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Column, Feature, Rows, Script

from ..corrections.correction import Correction
from ..corrections.design_matrix import STEP, Layout
from ..model import SeriesModel
from ..preadjustment.adjustment import Adjustment
from ..series.history import History
from ..series.regressors import Recipe
from .standalone import Exported, run_forecast
from .symbols import Symbols

_MAIN = '''

def forecast(history, inputs=None, horizon={horizon}, times=None):
    """Return the next `horizon` values of the series.

    history: the values, evenly spaced from the first that the model was fitted on; NaN if missing.
    inputs: for each input's name, its values over the history and then the horizon.
    times: the local times of the history and then the horizon, if the model reads the calendar.
    """
    return {run}(direct, effects, history, inputs, horizon, times, {fit})
'''


def to_python(model: SeriesModel, history: History, horizon: int) -> str:
    """Return a module whose function ``forecast`` gives what ``predict`` gives."""
    layout = model.layout
    series = layout.series(history, layout.memory(history.periods), history.cutoff + 1)
    rows = model.design(series, np.array([len(series.values) - 1]), np.array([1])).rows
    script = Script(lambda index: "")
    adjustment = layout.adjustment
    recipe, holidays = _define_effects(script, adjustment)
    start = script.assign(layout.baseline.to_python(script)) if layout.baseline else None
    point = f"{start}['value']" if start else "0.0 * step" if model.active else "y[origin]"
    writer = _Writer(script, layout, rows, start)
    for correction in model.active:
        point = writer.corrected(point, correction)

    inputs = zip(series.inputs, layout.usual_inputs, strict=False)
    local = bool(adjustment.detector and adjustment.detector.clock[0])
    fit = Exported(
        tuple((i.name, i.categories, i.known_ahead, usual) for i, usual in inputs),
        layout.reach if model.recursive else None,
        adjustment.reach[1],
        (script.reads("clock") or recipe.days > 0 or local) and series.clock is not None,
        model.floor,
        model.bounds,
        recipe,
        holidays,
        adjustment.closures,
        adjustment.launch,
        adjustment.missing_codes,
        adjustment.scale,
        model.rising,
        tuple((adjustment.drivers.columns[o.column].name, o) for o in adjustment.drivers.outlooks),
    )
    main = _MAIN.format(horizon=horizon, run=script.helper(run_forecast), fit=script.literal(fit))
    result = f"np.maximum({point}, {script.literal(model.rest_floor)})"
    return script.render("direct(y, observed, x, clock, first, origin, step)", [], result) + main


def _define_effects(
    script: Script, adjustment: Adjustment
) -> tuple[Recipe, tuple[tuple[str, int], ...]]:
    """Write the function ``effects``; return the `Exported` recipe and holidays."""
    columns, read = adjustment.drivers.columns, {column for column, _ in adjustment.closures}
    holidays = [
        i for i, c in enumerate(columns) if c.role == "holiday" and adjustment.holidays_as_inputs
    ]

    def column(index: int) -> str:
        read.add(index)
        return f"columns[{index}]"

    script.read_from(column, "(0.0 * step)", "(1.0 + 0.0 * step)", "(0.0 * step)")
    output = adjustment.effects.model.to_python(script) if adjustment.effects else "0.0 * step"
    script.define("effects(columns, step)", f"{script.literal(adjustment.unit)} * ({output})")
    # Columns that nothing reads are left out, so that their inputs and the times are not needed.
    read.update(holidays)
    whole, unread = adjustment.drivers.recipe(adjustment.sunday), ("unread", "", 0.0, 0.0, ())
    recipe = Recipe(
        tuple(each if i in read else unread for i, each in enumerate(whole.makers)),
        whole.days * any(columns[i].role for i in read),
        whole.sunday if any(columns[i].role == "sunday" for i in read) else np.empty(0),
        whole.stamps,
    )
    return recipe, tuple((columns[i].name, i) for i in holidays)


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
        weight += f" * np.minimum({int(correction.reach)} / step, 1.0)" * correction.fades
        return script.assign(f"{point} + {weight} * {unit} * {scale} * ({output})")

    def _made(self) -> dict[Column, tuple[Feature, Column]]:
        """Map each feature column to its feature, and to the column before any renaming."""
        made = [(f, column) for f in self.layout.features for column, _ in f.columns(self.rows)]
        return dict(zip(reversed(self.layout.columns(self.rows)), reversed(made), strict=False))


def _in_units(column: Column, target: str) -> bool:
    return column.source == target and column.categories is None


def to_sympy(model: SeriesModel, history: History) -> Any:
    """Return the forecast as a formula; the baseline and what scales a correction are symbols."""
    import sympy

    read = [column for correction in model.active for column in correction.columns]
    names = Symbols([*read, *model.layout.adjustment.drivers.columns])
    unit = model.layout.unit
    if model.layout.baseline:
        total, factor, noise = map(names.named, ("baseline", "factor", "typical_change"))
    elif model.active:
        total, factor, noise = sympy.S.Zero, 1, unit
    else:
        return names.named(f"{history.target}[t-1]")
    (step,) = names.of([STEP])
    for correction in model.active:
        symbols = [
            each / unit if correction.shared and _in_units(column, history.target) else each
            for column, each in zip(correction.columns, names.of(correction.columns), strict=True)
        ]
        weight = 1 if correction.weight == 1 else correction.weight
        if correction.reach < model.layout.reach:
            symbols = [sympy.Min(s, correction.reach) if s == step else s for s in symbols]
            weight *= sympy.Min(correction.reach / step, 1) if correction.fades else 1
        scale = weight * factor * (noise if correction.shared else 1)
        total += scale * correction.model.to_sympy(symbols)
    if not (effects := (adjustment := model.layout.adjustment).effects):
        return total
    effect = names.formula(effects.model, effects.drivers.columns)
    if effects.relative:
        return total * sympy.exp(effect, evaluate=False) - (adjustment.shift or 0)
    return total + (effect if adjustment.unit == 1 else adjustment.unit * effect)
