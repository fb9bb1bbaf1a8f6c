"""A series' model in full: every formula and constant, and what each part gained."""

import math
import re
import textwrap

from evoforecast.contract import Names

from ..corrections.correction import Correction
from ..gains import Gain
from ..model import SeriesModel
from ..run_log import OWN
from ..series.history import History
from .words import signed


def names_for(correction: Correction, model: SeriesModel, history: History) -> Names:
    """Return the words in which a correction describes itself."""
    alone = model.layout.baseline is None and len(model.corrections) == 1 and not correction.shared
    output = history.target if alone else "correction"
    return Names(correction.columns, history.target, output, history.calendar.when)


def is_chosen(correction: Correction, model: SeriesModel) -> bool:
    """Return whether the user asked for a correction's kind of model, and so wants to read it."""
    return bool(correction.representation or correction.strategy or not model.layout.baseline)


def origin_of(correction: Correction) -> str:
    """Return where a correction was found."""
    own = correction.provenance == OWN
    return "in recent values" if own else f"in the values of {correction.learnt_from}"


def correction_verdict(correction: Correction, model: SeriesModel) -> list[str]:
    """Return what a correction gained on later values."""
    if not correction.weight:
        return [
            f"The search found nothing more {origin_of(correction)} that held up on later ones."
        ]
    low, high = correction.gain_range or (math.nan, math.nan)
    loss = f"the {correction.fitness.upper()}" + " of the last value" * (not model.layout.baseline)
    granted = " It has its small weight only because it was chosen." * (not correction.earned)
    return [_verdict(Gain(correction.gain, low, high), loss) + granted]


def _verdict(gain: Gain, loss: str) -> str:
    """Return what was gained on later values; a gain is claimed only if its range excludes zero."""
    if math.isnan(gain.share) or math.isnan(gain.low):
        return "The history did not allow a check of such models on later values."
    low, high = (signed(100 * each, 1).lstrip("+") for each in (gain.low, gain.high))
    span = f"{low}% to {high}%" if gain.low > -9 else "too few to tell"
    later = "On later values that the search had not seen"
    if gain.low > 0:
        return f"{later}, such models cut {loss} by {gain.share:.0%} ({span})."
    return f"{later}, no gain in {loss} was found from such models ({span})."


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
        if effects.provenance != OWN:
            lines.append(f"They were found on {effects.learnt_from}.")
        if effects.fitness:
            lines.append(f"Their sizes are those of least {effects.fitness.upper()}.")

    if borrowed := model.borrowed:
        whom = ", ".join(f"{words} ({share:.0%})" for words, share in borrowed.sources)
        details.append(
            f"Its level times its relatives' shape has {borrowed.weight:.0%} of the weight. The "
            f"level keeps {borrowed.keep:.0%} from one value to the next. The relatives: {whom}."
        )
    if not (model.corrections or effects or model.layout.exact):
        lines.append("Evolution added nothing.")
    for correction in model.corrections:
        lines += [] if is_chosen(correction, model) else correction_verdict(correction, model)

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
