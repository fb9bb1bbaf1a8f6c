"""A series' model in words."""

import math
import re
import textwrap

from evoforecast.contract import Names

from .correction import OWN, PRE_EVOLVED, Correction
from .history import History
from .model import SeriesModel


def names_for(correction: Correction, model: SeriesModel, history: History) -> Names:
    """Return the words in which a correction describes itself."""
    alone = model.layout.baseline is None and len(model.corrections) == 1 and not correction.shared
    output = history.target if alone else "correction"
    return Names(correction.columns, history.target, output, history.calendar.when)


def explain(model: SeriesModel, history: History) -> str:
    """Return a few lines on what matters, and then every detail of the forecast's making."""
    baseline = model.layout.baseline
    about, *details = baseline.describe().splitlines() if baseline else ["none"]
    if not (baseline or model.active):
        about = "the last value"
    lines = [f"Baseline: {about}.", *([f"Note: {model.remark}."] if model.remark else [])]
    lines += [_verdict(correction, baseline is not None) for correction in model.corrections]
    if not model.corrections:
        reason = "it was switched off, or the history is too short to learn from"
        reason = "the baseline leaves nothing to correct" if model.layout.exact else reason
        lines.append(f"Evolution added nothing: {reason}.")

    body = []
    for correction in model.active:
        text = correction.model.describe(names_for(correction, model, history))
        body += ["", *_heading(correction, model), textwrap.indent(text, "  ")]
    lines += body
    if terms := _glossary(model, "\n".join(body)):
        lines += ["", "Where:", *terms]
    if model.floor == 0:
        details.append("Forecasts and bounds are never below zero.")
    if model.recursive and (model.active or baseline):
        reach = model.layout.reach
        details.append(
            f"Beyond {reach} step{'s' * (reach > 1)} ahead, forecasts are fed back as values."
        )
    return "\n".join([*lines, "", *details]).rstrip()


def _verdict(correction: Correction, has_baseline: bool) -> str:
    count = len(correction.model.terms())
    what = f"{count} models" if count > 1 else f"a model of size {correction.model.size}"
    loss, rows = correction.fitness.upper(), f"{correction.checked:,}"
    change = f"{abs(correction.gain):.1%} {'lower' if correction.gain >= 0 else 'higher'}"
    data = correction.learnt_from
    if correction.provenance == PRE_EVOLVED:
        gain = f"On {rows} past forecasts of this series they make the {loss} {change}."
        return f"Evolution added {what}, pre-evolved on {data}. {gain}"
    if not correction.weight:
        return f"Evolution on {data} found nothing that helps on {rows} held-out rows."
    opening = f"Evolution on {data} {'added' if has_baseline else 'found'} {what}"
    opening += f", at weight {correction.weight:.3g}" * (correction.weight != 1)
    if math.isnan(correction.gain):
        return f"{opening}. It was not checked on held-out rows."
    rival = "without it" if has_baseline else "for the last value"
    warning = " It is kept because its parts were chosen." * (correction.gain < 0 and has_baseline)
    return f"{opening}. The {loss} on {rows} held-out rows is {change} than {rival}.{warning}"


def _heading(correction: Correction, model: SeriesModel) -> list[str]:
    if model.layout.baseline is None and not correction.shared:
        return []
    label = "This series' own" if correction.provenance == OWN else f"The {correction.provenance}"
    if model.layout.baseline is None:
        return [f"{label} model, with the series in units of {model.layout.unit:.6g}:"]
    weight = f"{correction.weight:.6g} * " * (correction.weight != 1)
    noise = "typical_change * " * correction.shared
    return [f"{label} model adds {weight}{noise}factor * correction to the baseline:"]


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
