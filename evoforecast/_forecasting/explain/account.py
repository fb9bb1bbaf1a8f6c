"""The short account of a forecast: what it is made of, what that gained, and what was set aside."""

import math
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import counted, joined, listing
from evoforecast.contract import Ints, TermModel

from ..corrections.correction import Correction
from ..gains import Gain
from ..model import SeriesModel
from ..run_log import OWN
from ..series.history import History
from ..series.input_checks import blank_shares, meaning_of_blanks
from .anomalies import anomalies_of
from .drivers import disagreement, drivers_of
from .explaining import names_for
from .horizon import horizon_lines
from .importance import importance
from .make_up import make_up, signed
from .probe import Driver, Probe
from .readings import other_readings

_MOST_LINES, _MOST_MODEL_LINES, _MOST_MODEL_CHARACTERS = 25, 12, 2000


def short_account(model: SeriesModel, history: History, steps: Ints | None = None) -> str:
    """Return a few lines that are true to `predict`, by default for the model's own horizon."""
    probe, layout = Probe(model, history), model.layout
    whole = bool(layout.baseline and not layout.exact and probe.path)
    drivers = drivers_of(probe) if whole else []
    about = layout.baseline.describe().splitlines()[0] if layout.baseline else "none"
    lines = horizon_lines(probe, drivers, history, steps)
    lines.append(f"Baseline: {about if layout.baseline or model.active else 'the last value'}.")
    lines += _sentences(probe, drivers)
    return "\n".join(make_up(probe, drivers, _MOST_LINES - len(lines)) + lines if whole else lines)


def _sentences(probe: Probe, drivers: list[Driver]) -> list[str]:
    """Return what was checked, corrected, set aside and left unused."""
    model, history, effects, lines = probe.model, probe.history, probe.effects, []
    if effects:
        shared = f" They were found on {effects.learnt_from}." * (effects.provenance != OWN)
        sized = f" Their sizes are those of least {effects.fitness.upper()}." * bool(
            effects.fitness
        )
        lines.append(_verdict(effects.gain, "such effects", "the MAE") + shared + sized)
    for correction in model.corrections:
        # Beside effects, a search that came to nothing is not worth a line.
        if correction.weight or correction.representation or not effects:
            lines += _correction(correction, probe)
    if not (model.corrections or effects) and not model.layout.exact:
        lines.append("Evolution added nothing.")
    lines += _anomalies(model, history)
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
    if unused := [name for name in _unused_inputs(model, history, drivers) if name not in dropped]:
        lines.append(f"Not used: {listing(unused, 8)}.")
    shares = zip(history.specs, model.layout.fillings, blank_shares(history), strict=True)
    lines += [
        f"A blank in {spec.label} is taken to mean {meaning_of_blanks(filling)}."
        for spec, filling, share in shares
        if 0.02 < share < 1 and spec.label in told
    ]
    lines += other_readings(model, history, probe.path)
    return lines + [f"Note: {model.remark}."] * bool(model.remark)


def _verdict(gain: Gain, subject: str, loss: str) -> str:
    """Return what was gained on later values; a gain is claimed only if its range excludes zero."""
    if math.isnan(gain.share) or math.isnan(gain.low):
        return f"The history did not allow a check of {subject} on later values."
    low, high = (signed(100 * each, 1).lstrip("+") for each in (gain.low, gain.high))
    span = f"{low}% to {high}%" if gain.low > -9 else "too few to tell"
    later = "On later values that the search had not seen"
    if gain.low > 0:
        return f"{later}, {subject} cut {loss} by {gain.share:.0%} ({span})."
    return f"{later}, no gain in {loss} was found from {subject} ({span})."


def _correction(correction: Correction, probe: Probe) -> list[str]:
    """Return what a correction is, what it does to this forecast, and what it gained."""
    model, history = probe.model, probe.history
    where = (
        "in recent values"
        if correction.provenance == OWN
        else f"in the values of {correction.learnt_from}"
    )
    if not correction.weight:
        return [f"The search found nothing more {where} that held up on later ones."]
    count, has_baseline = len(correction.model.terms()), model.layout.baseline is not None
    kind = f" ({correction.representation})" * bool(correction.representation)
    opening = f"Evolution found {counted(count, 'model')}{kind} {where}"
    if correction.strategy:
        left = " that the effects leave" * bool(model.layout.adjustment.effects)
        opening += f"{left}, by {correction.strategy}"
    if has_baseline:
        moves = _moves(correction, probe)
        verb = "moves" if count == 1 else "move"
        opening += f", which at weight {correction.weight:.2g} {verb} the forecast{moves}"
    minor = model.layout.adjustment.effects and not (
        correction.representation and correction.earned
    )
    body = [] if minor else _model_lines(correction, model, history)
    low, high = correction.gain_range or (math.nan, math.nan)
    gain = Gain(correction.gain, low, high, correction.checked)
    loss = f"the {correction.fitness.upper()}" + " of the last value" * (not has_baseline)
    ending = ":" if body else "; explain(full=True) prints all."
    granted = " It has its small weight only because it was chosen." * (not correction.earned)
    return [opening + ending, *body, _verdict(gain, "such models", loss) + granted]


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
        f"{signed(moves[step], max(abs(moves[step]) / 10, size / 1e4))} in {probe.noun} {step + 1}"
        for step in dict.fromkeys([0, model.layout.reach - 1])
    ]
    return (
        f" by {' and '.join(texts)}" if np.abs(moves).max() > size / 1e4 else " by next to nothing"
    )


def _anomalies(model: SeriesModel, history: History) -> list[str]:
    """Return the latest anomaly, which bears most on the forecast, and a count of the others."""
    if not (found := anomalies_of(model)):
        return []
    when, last = history.calendar.when, found[-1]
    span = f"from {when(last.start)} to" if last.kind == "episode" else "at"
    text = f"{'an' if last.kind[0] in 'eo' else 'a'} {last.kind} {span} "
    text += when(last.until if last.kind == "episode" else last.start)
    text += f", and {counted(len(found) - 1, 'earlier one')}" * (len(found) > 1)
    ended = " The forecast is zero until a value is not." * (last.kind == "end")
    return [f"Anomalies allowed for: {text}.{ended}"]


def _unused_inputs(model: SeriesModel, history: History, drivers: list[Driver]) -> list[str]:
    adjustment = model.layout.adjustment
    holidays = {column.name for column in adjustment.drivers.columns if column.role == "holiday"}
    used = {name for each in drivers for name in (each.name, *each.twins)}
    used |= {adjustment.drivers.columns[index].name for index in adjustment.closures}

    def unused() -> list[str]:
        inputs = [spec.label for spec in history.specs if spec.label not in used]
        return inputs + ["the holidays"] * bool(holidays and not holidays & used)

    # What is no driver may still be read by a formula.
    if unused():
        used |= {name for name, move in importance(model, history).items() if move}
    return unused()
