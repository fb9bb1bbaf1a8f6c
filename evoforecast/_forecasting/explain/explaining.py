"""A series' model in full: every formula and constant."""

import math
import re
import textwrap

from evoforecast._engine.wording import counted, step_noun
from evoforecast.contract import Names

from ..corrections.correction import Correction
from ..model import SeriesModel
from ..run_log import OWN
from ..series.history import History


def names_for(correction: Correction, model: SeriesModel, history: History) -> Names:
    """Return the words in which a correction describes itself."""
    alone = model.layout.baseline is None and len(model.corrections) == 1 and not correction.shared
    output = history.target if alone else "correction"
    return Names(correction.columns, history.target, output, history.calendar.when)


def in_full(model: SeriesModel, history: History) -> str:
    """Return every detail of the forecast's making."""
    baseline, adjustment = model.layout.baseline, model.layout.adjustment
    about, *details = baseline.describe().splitlines() if baseline else ["none"]
    lines = [f"Baseline: {about}."] if baseline and not model.layout.exact else []
    if effects := adjustment.effects:
        shifted = f" plus {adjustment.rules.shift:.6g}" * bool(adjustment.rules.shift)
        taken = f"multiply the series{shifted}" if effects.relative else "are added to the series"
        taken += f", times {adjustment.unit:.6g}" * (adjustment.unit != 1)
        text = textwrap.indent(effects.model.describe(effects.names(history.target)), "  ")
        lines += ["", f"The effects {taken}, and the baseline forecasts the rest:", text]
        if effects.gain.times:
            ahead = counted(effects.step, step_noun(history.days))
            lines.append(f"They were checked on {effects.gain.times:,} values, {ahead} ahead.")

    body = []
    for correction in model.active:
        text = correction.model.describe(names_for(correction, model, history))
        body += ["", *_heading(correction, model), textwrap.indent(text, "  ")]
    lines += body
    if terms := _glossary(model, "\n".join(body)):
        lines += ["", "Where:", *terms]
    for side, limit in zip(("below", "above"), model.findings.limits.values, strict=True):
        details += [f"Forecasts and bounds are never {side} zero."] * (limit == 0)
    for side, bound in zip(("below", "above"), model.bounds, strict=True):
        details += [f"No forecast is {side} the bound of {bound:.15g}."] * math.isfinite(bound)
    if model.recursive and (model.active or baseline):
        reach = model.layout.reach
        details.append(
            f"Beyond {reach} step{'s' * (reach > 1)} ahead, forecasts are fed back as values."
        )
    return "\n".join([*lines, "", *details]).strip()


def _heading(correction: Correction, model: SeriesModel) -> list[str]:
    if model.layout.baseline is None and not correction.shared:
        return []
    label = "This series' own" if correction.provenance == OWN else f"The {correction.provenance}"
    if model.layout.baseline is None:
        return [f"{label} model, with the series in units of {model.layout.unit:.6g}:"]
    weight = f"{correction.weight:.6g} * " * (correction.weight != 1)
    noise = "typical_change * " * correction.shared
    fading = (
        f" (beyond step {correction.reach}, times {correction.reach} / step)" * correction.fades
    )
    return [f"{label} model adds {weight}{noise}factor * correction to the baseline{fading}:"]


def _glossary(model: SeriesModel, text: str) -> list[str]:
    meanings = {}
    if baseline := model.layout.baseline:
        meanings = {k: v for k, v in baseline.glossary().items() if _mentions(text, k)}
    if _mentions(text, "step"):
        meanings["step"] = f"steps ahead, up to {max(c.reach for c in model.active)}"
    if "[t-" in text and model.layout.reach > 1:
        meanings["[t-1]"] = "the last value known when the forecast is made, whatever the step"
    return [f"  {term}: {meaning}" for term, meaning in meanings.items()]


def _mentions(text: str, term: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(term)}(?!\w)", text) is not None
