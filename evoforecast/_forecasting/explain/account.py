"""The short account of a forecast: what drives it, what lies ahead, and how far off it may be."""

import math
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import counted, joined, listing
from evoforecast.contract import Ints, TermModel

from ..corrections.correction import Correction
from ..model import SeriesModel
from ..series.history import History
from ..series.input_checks import blank_shares
from .anomalies import anomaly_lines
from .date_effects import holiday_flags
from .drivers import disagreement, drivers_of
from .explaining import correction_verdict, is_chosen, names_for, origin_of
from .horizon import TOO_SHORT, horizon_lines
from .importance import importance
from .make_up import make_up, seasons_of
from .probe import Driver, Probe
from .readings import other_readings
from .relatives import borrowed_lines
from .words import amount, link, signed

_MOST_MODEL_LINES, _MOST_MODEL_CHARACTERS = 12, 2000


def short_account(model: SeriesModel, history: History, steps: Ints | None = None) -> str:
    """Return a few lines that are true to `predict`, by default for the model's own horizon."""
    probe, layout, drivers, lines = Probe(model, history), model.layout, [], []
    cycle = 1
    if model.findings.limits.count == 1 and not (layout.adjustment.effects or model.borrowed):
        value = amount(probe.series.values[-1])
        only = f"{history.target} has only one value, {value}, and the forecast repeats it."
        return f"{only}\n{TOO_SHORT}"
    if model.findings.ended > 0.5:
        lines = [f"{history.target} seems to have ended."]
    elif layout.baseline and layout.exact:
        about = layout.baseline.describe().splitlines()[0]
        lines = [f"{history.target} has kept to a rule, which the forecast carries on: {about}."]
    elif layout.baseline and probe.path:
        lines = make_up(probe, drivers := drivers_of(probe), seasons := seasons_of(probe))
        cycle = min(seasons, default=1)
    elif not (layout.baseline or model.active):
        lines = [f"{history.target} is forecast to stay at its last value."]
    lines += borrowed_lines(model, history)
    for correction in model.corrections:
        lines += _correction(correction, probe)
    lines += horizon_lines(probe, drivers, steps, cycle)
    lines += other_readings(model) + anomaly_lines(model, history) + _inputs(probe, drivers)
    alone = not (model.borrowed and model.borrowed.weight > 0.5)
    return "\n".join(lines + [f"It has only {model.remark}."] * bool(model.remark and alone))


def _inputs(probe: Probe, drivers: list[Driver]) -> list[str]:
    """Return how the data and the user's priors were read, and what was left unused."""
    model, history, lines = probe.model, probe.history, []
    if codes := model.findings.codes:
        lines.append(f"Taken for missing: the value {joined(f'{code:.10g}' for code in codes)}.")
    priors, told = model.layout.adjustment.priors, {each.name for each in drivers}
    if dropped := [prior.driver for prior in priors if prior.dropped]:
        lines.append(f"Left out, as given: {listing(dropped, 8)}.")
    lines += [
        f"Given, but with no effect here: {prior.driver}{disagreement(prior)}."
        for prior in priors
        if prior.driver not in told and not math.isnan(prior.shown)
    ]
    unused = _unused_inputs(probe, drivers)
    blanks = zip(history.specs, model.layout.fillings, blank_shares(history), strict=True)
    for spec, filling, share in blanks:
        if 0 < share < 1 and not spec.attribute and spec.label not in unused:
            absent = f"no {spec.label}" if spec.categories is not None else "0"
            meaning = absent if filling.absent else "its last value before"
            lines.append(f"An empty cell of {spec.label} is read as {meaning}.")
    unused = [name for name in unused if name not in dropped]
    return lines + [f"Not used: {listing(unused, 8)}."] * bool(unused)


def _correction(correction: Correction, probe: Probe) -> list[str]:
    """Return what a correction does to the forecast; and its model, if the user asked for one."""
    model, history = probe.model, probe.history
    chosen = is_chosen(correction, model)
    if not correction.weight:
        return correction_verdict(correction, model) if chosen else []
    moves = _moves(correction, probe) if model.layout.baseline else ""
    if not chosen:
        return [f"A pattern {origin_of(correction)} moves the forecast{moves}."] * bool(moves)
    count = len(correction.model.terms())
    kind = f" ({correction.representation})" * bool(correction.representation)
    opening = f"Evolution found {counted(count, 'model')}{kind} {origin_of(correction)}"
    if correction.strategy:
        left = " that the effects leave" * bool(model.layout.adjustment.effects)
        opening += f"{left}, by {correction.strategy}"
    if model.layout.baseline:
        opening += f", which at weight {correction.weight:.2g} {'moves' if count == 1 else 'move'}"
        opening += f" the forecast{moves or ' by next to nothing'}"
    minor = model.layout.adjustment.effects and not (
        correction.representation and correction.earned
    )
    body = [] if minor else _model_lines(correction, model, history)
    ending = ":" if body else "; explain(full=True) prints all."
    return [opening + ending, *body, *correction_verdict(correction, model)]


def _model_lines(correction: Correction, model: SeriesModel, history: History) -> list[str]:
    """Return the first lines of a correction's model, as many as a reader takes in."""
    names = names_for(correction, model, history)
    if isinstance(correction.model, TermModel) and model.layout.baseline:
        lines = [f"  {size}  {words}" for size, words in correction.model.brief(names)]
    else:
        lines = [f"  {line}" for line in correction.model.describe(names).splitlines()]
    fits = np.cumsum([len(line) + 8 for line in lines]) <= _MOST_MODEL_CHARACTERS
    most = _MOST_MODEL_LINES // len(model.active)
    kept = min(max(min(int(fits.sum()), most), 1), len(lines))
    more = f"  and {counted(len(lines) - kept, 'more line')}, which explain(full=True) prints"
    return lines[:kept] + [more] * (kept < len(lines))


def _moves(correction: Correction, probe: Probe) -> str:
    """Return in words how far a correction moves the first and the last forecast."""
    model, path = probe.model, probe.path
    others = tuple(each for each in model.corrections if each is not correction)
    without = path and probe.forecast(replace(model, corrections=others), len(path.point), {})
    if path is None or without is None:
        return ""
    moves, size = path.point - without.point, float(np.abs(without.point).mean()) or 1.0
    texts = [
        f"{signed(moves[step], max(abs(moves[step]) / 10, size / 1e4))} "
        f"{link(probe.noun)} {probe.noun} {step + 1}"
        for step in dict.fromkeys([0, model.layout.reach - 1])
    ]
    return f" by {' and '.join(texts)}" * bool(np.abs(moves).max() > size / 1e4)


def _unused_inputs(probe: Probe, drivers: list[Driver]) -> list[str]:
    """Return what moves no forecast. The holidays and a flag that marks them count as one."""
    adjustment = probe.adjustment
    # A month holds the same holidays each year, so they are part of its season.
    columns = adjustment.drivers.columns if adjustment.drivers.days < 28 else ()
    holidays = {column.name for column in columns if column.role == "holiday"}
    marks = holidays | set(holiday_flags(probe) if holidays else ())
    used = {name for each in drivers for name in (each.name, *each.twins)}
    used |= {adjustment.drivers.columns[index].name for index in adjustment.closures}

    def unused() -> list[str]:
        known = used | marks if marks & used else used
        inputs = [
            spec.label
            for spec in probe.history.specs
            if not (spec.attribute or spec.label in known)
        ]
        return inputs + ["the holiday calendar"] * bool(
            holidays and not (marks & used or probe.model.is_young)
        )

    # What is no driver may still be read by a formula.
    if unused():
        used |= {name for name, move in importance(probe.model, probe.history).items() if move}
    return unused()
