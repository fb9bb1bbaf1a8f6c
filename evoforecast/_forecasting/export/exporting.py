"""A series' model as standalone Python, or as a sympy formula."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.codec import encode
from evoforecast.contract import Column, Feature, Rows, Script

from ..corrections.correction import Correction
from ..corrections.design_matrix import STEP, Layout
from ..distribution.cells import cells_of, value_at
from ..fitting import reviewed_again
from ..model import SeriesModel
from ..preadjustment.adjustment import Adjustment
from ..series.history import History
from ..series.regressors import Recipe
from .standalone import Exported, run_forecast
from .symbols import Symbols

_ROWS = "y, observed, x, clock, first, origin, step"
_MAIN = '''

def forecast(history, inputs=None, horizon={horizon}, times=None):
    """Return the next `horizon` values of the series.

    history: the values, evenly spaced from the first that the model was fitted on; NaN if missing.
    inputs: for each input's name, its values over the history and then the horizon.
    times: the local times of the history and then the horizon, if the model reads the calendar.
    """
    return {run}({{{functions}}}, history, inputs, horizon, times, {fit})
'''


def to_python(model: SeriesModel, history: History, horizon: int) -> str:
    """Return a module whose function ``forecast`` gives what ``predict`` gives."""
    layout, adjustment, script = model.layout, model.layout.adjustment, Script(lambda index: "")
    memory, functions = layout.memory(history.periods), ["effects", "replay", "direct"]
    series = layout.series(history, memory, history.cutoff + 1)
    rows = model.design(series, np.array([len(series.values) - 1]), np.array([1])).rows
    recipe, holidays = _define_effects(script, adjustment)
    script.define(
        "replay(series)",
        layout.source.replay_to_python(script) if layout.source and model.is_reweighed else "None",
    )
    if model.formula:
        script.define(f"formula({_ROWS})", f"{model.formula.to_python(script)}['value']")
        functions.append("formula")
    if model.quantile != 0.5:
        uncertainty, borrowed = map(script.literal, (model.uncertainty, model.borrowed))
        cells = f"{script.helper(cells_of)}({uncertainty}, path, limits, {borrowed})"
        script.define(
            "quantile(path, limits)", f"{script.helper(value_at)}({cells}, {model.quantile})"
        )
        functions.append("quantile")
    start = script.assign(layout.baseline.to_python(script)) if layout.baseline else None
    point = f"{start}['value']" if start else "0.0 * step" if model.active else "y[origin]"
    writer = _Writer(script, layout, rows, start)
    for correction in model.active:
        point = writer.corrected(point, correction)

    values, given = (
        history.values.read(0, history.cutoff + 1)[0],
        layout.given(history, history.cutoff),
    )
    inputs = zip(given.inputs, layout.fillings, strict=True)
    by_clock = given.stamps == "zoned" or bool(layout.restarts and layout.restarts.unit)
    fit = Exported(
        replace(given, values=np.empty(0), observed=np.empty(0, bool), inputs=(), clock=None),
        tuple((each.name, each.categories, each.known_ahead, filling) for each, filling in inputs),
        layout.reach if model.recursive else None,
        memory,
        adjustment.reach[1],
        (script.reads("clock") or recipe.days > 0 or by_clock) and given.clock is not None,
        model.bounds,
        recipe,
        holidays,
        replace(
            adjustment.rules,
            closable=tuple(
                c for c in adjustment.rules.closable if recipe.makers[c[0]][0] != "unread"
            ),
        ),
        layout.restarts,
        (model.formula.reach, model.formula.memory) if model.formula else None,
        (len(values), float(np.nansum(values))),
        None if _is_found_again(model, history) else model.findings,
        model.borrowed,
        history.stand_in * history.is_launch,
        tuple((time, value) for time, value, _ in history.overrides),
    )
    main = _MAIN.format(
        horizon=horizon,
        run=script.helper(run_forecast),
        functions=", ".join(f"{name!r}: {name}" for name in functions),
        fit=script.literal(fit),
    )
    spread = f"{start}['spread']" if start else "1.0 + 0.0 * step"
    return script.render(f"direct({_ROWS}, replayed)", [], f"{point}, {spread}") + main


def _is_found_again(model: SeriesModel, history: History) -> bool:
    """Return whether a replay finds what the model holds, which an earlier release may not."""
    return bool(encode(reviewed_again(model, history).findings) == encode(model.findings))


def _define_effects(
    script: Script, adjustment: Adjustment
) -> tuple[Recipe, tuple[tuple[str, int], ...]]:
    """Write the function ``effects``; return the `Exported` recipe and holidays.

    It gives the effects that are vouched for, those that are fixed, and each one with a strength.
    """
    columns, found = adjustment.drivers.columns, adjustment.found
    holidays = [
        i for i, c in enumerate(columns) if c.role == "holiday" and adjustment.holidays_as_inputs
    ]
    # A series that has had no zero is exported without the calendar's closures, to need no times.
    had_zeros = adjustment.findings.closures or 0 in adjustment.findings.limits.edges
    read = {i for i, *_ in adjustment.rules.closable if had_zeros or not columns[i].role}

    def column(index: int) -> str:
        read.add(index)
        return f"columns[{index}]"

    script.read_from(column, "(0.0 * step)", "(1.0 + 0.0 * step)", "(0.0 * step)")
    fixed, parts = found.split() if found else (None, {})
    models = [adjustment.effects and adjustment.effects.vouched, fixed, *parts.values()]
    unit = script.literal(adjustment.unit)
    outputs = [f"{unit} * ({each.to_python(script) if each else '0.0 * step'})" for each in models]
    script.define("effects(columns, step)", f"[{', '.join(outputs)}]")
    # Columns that nothing reads are left out, so that the times are not needed.
    read.update(holidays)
    whole, unread = adjustment.drivers.recipe(adjustment.sunday), ("unread", "", 0.0, 0.0, ())
    dated = any(columns[i].role for i in read)
    recipe = replace(
        whole,
        makers=tuple(each if i in read else unread for i, each in enumerate(whole.makers)),
        days=whole.days * dated,
        sunday=whole.sunday if any(columns[i].role == "sunday" for i in read) else np.empty(0),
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
        return total * sympy.exp(effect, evaluate=False) - (adjustment.rules.shift or 0)
    return total + (effect if adjustment.unit == 1 else adjustment.unit * effect)
