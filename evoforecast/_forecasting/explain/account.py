"""The short account of a forecast: what it is made of, what that gained, and what was set aside."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import counted, joined, listing, step_noun
from evoforecast.contract import Floats, TermModel, figure

from ..corrections.correction import Correction
from ..gains import Gain
from ..model import SeriesModel
from ..path import Path
from ..run_log import OWN, PRE_EVOLVED
from ..series.history import History
from .anomalies import anomalies_of
from .components import YEAR, effect_shares, next_cycle, season_name, split_season, with_all_periods
from .explaining import names_for
from .importance import importance

Line = tuple[str, str]

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_SEASONS_LISTED, _MOST_ANOMALIES_LISTED = 12, 3
_MOST_LINES, _MOST_CHARACTERS, _MOST_NUMBERS = 26, 2000, 66
_MOST_NUMBERS_IN_ALL = 100
_NUMBER = re.compile(r"\d[\d,.]*")
_SMALLEST_SEASON = 0.002


def short_account(model: SeriesModel, history: History) -> str:
    """Return a few lines that are true to `predict`."""
    layout, path = model.layout, _outlook(model, history)
    sentences = _sentences(model, history, path)
    about = layout.baseline.describe().splitlines()[0] if layout.baseline else "none"
    sentences.insert(
        0, f"Baseline: {about if layout.baseline or model.active else 'the last value'}."
    )
    if layout.baseline is None or layout.exact or path is None:
        return "\n".join(sentences)
    return "\n".join([*_make_up(model, history, path, _numbers_in(sentences)), *sentences])


def _sentences(model: SeriesModel, history: History, path: Path | None) -> list[str]:
    """Return what was checked, corrected, set aside and left unused."""
    effects, lines = model.layout.adjustment.effects, []
    if effects:
        shared = f" They were found on {effects.learnt_from}." * (effects.provenance != OWN)
        ahead = f"the MAE {counted(effects.step, step_noun(history.days))} ahead"
        sized = f" Their sizes are those of least {effects.fitness.upper()}." * bool(
            effects.fitness
        )
        lines.append(_verdict(effects.gain, "such effects", ahead) + shared + sized)
    for correction in model.corrections:
        lines += _correction(correction, model, history, path)
    if not (model.corrections or effects) and not model.layout.exact:
        lines.append("Evolution added nothing.")
    lines += _anomalies(model, history)
    if codes := model.layout.adjustment.missing_codes:
        lines.append(f"Taken for missing: the value {joined(f'{code:.10g}' for code in codes)}.")
    if unused := _unused_inputs(model, history):
        lines.append(f"Not used: {listing(unused, 8)}.")
    lines += [f"Fallback: {model.fallback}."] * bool(model.fallback)
    return lines + [f"Note: {model.remark}."] * bool(model.remark)


def _numbers_in(lines: Iterable[str]) -> int:
    return sum(len(_NUMBER.findall(line)) for line in lines)


def _outlook(model: SeriesModel, history: History) -> Path | None:
    try:
        return next_cycle(model, history, model.layout.reach)
    except ValueError:  # It runs away to infinity before the cycle ends.
        return None


def _make_up(model: SeriesModel, history: History, path: Path, told: int) -> list[str]:
    """Return the heading, and a line for the level, each season, each effect and each closure.

    The rest of the account holds `told` numbers, which leaves fewer for the effects.
    """
    adjustment, effects = model.layout.adjustment, model.layout.adjustment.effects
    shift = adjustment.shift * adjustment.relative
    level = path.baseline + shift
    relative = effects.relative if effects else bool((level > 0).all() and model.floor >= 0)
    relative = relative and bool((level > 0).all())
    terms = effects.model.brief(effects.names(history.target)) if effects else []
    season = np.log(np.maximum(1 + path.season / level, 1e-3)) if relative else path.season
    # Where both the baseline and the effects hold a part of the year, it is told as one.
    named = {season_name(m, history) for m in history.periods if m <= len(level)}
    if YEAR in named - {spec.label for spec in history.specs}:
        times = history.cutoff + 1 + np.arange(len(level))
        season = season + effect_shares(model, history.until(history.cutoff), times).get(YEAR, 0.0)
        terms = [line for line in terms if line[0] != YEAR]
    seasons = _seasons(
        season, level, relative, with_all_periods(model, history), _closed_days(model)
    )
    terms = _terms(terms, _MOST_NUMBERS_IN_ALL - told - _numbers_in(text for _, text in seasons))
    if adjustment.unit != 1:
        terms.append(
            ("", f"(each effect is in units of {figure(adjustment.unit, adjustment.unit / 100)})")
        )
    rows = [
        ("level", _level(model, history, level[: model.layout.reach])),
        *seasons,
        *terms,
        *_closures(model),
    ]
    sign = " × " if relative or adjustment.relative else " + "
    parts = ["level", *(name for name, _ in seasons), *["the effects below"] * bool(terms)]
    lifted = f" + {figure(shift, shift / 10)}" if shift else ""
    heading = f"{history.target}{lifted} = {sign.join(parts)}"
    width = max(len(label) for label, _ in rows)
    return [heading, *(f"  {label:<{width}}  {text}" for label, text in rows)]


def _level(model: SeriesModel, history: History, level: Floats) -> str:
    if model.layout.rest(history, model.layout.memory(history.periods)).ended[-1]:
        return "0, as the series has ended"
    size = float(np.abs(level).max())
    now, then = (figure(float(value), size / 200) for value in level[[0, -1]])
    if np.ptp(level) > max(2 * abs(level[-1] - level[0]), size / 50):
        low, high = (figure(float(value), size / 200) for value in (level.min(), level.max()))
        steps = counted(len(level), step_noun(history.days))
        return f"{now} now, and between {low} and {high} in the next {steps}"
    if now == then:
        return f"{now}{', and steady' * (len(level) > 1)}"
    way = "rising" if level[-1] > level[0] else "falling"
    return f"{now} now, {way} to {then} in {counted(len(level), step_noun(history.days))}"


def _seasons(
    season: Floats, level: Floats, relative: bool, history: History, closed: list[str]
) -> list[Line]:
    """Return a line for each season that the baseline has: all its values, or its extremes."""
    periods = tuple(m for m in history.periods if m <= len(season))
    if not periods:
        return []
    size, lines = float(np.abs(level).mean() + np.abs(season).mean()), []
    cycles = split_season(season, periods)
    for number, (period, cycle) in enumerate(cycles.items()):
        if not np.ptp(cycle) > _SMALLEST_SEASON * (1.0 if relative else size):
            continue
        name = season_name(period, history)
        labels = _season_labels(name, period, history)
        # A long cycle is told by the shorter one within it, such as the week by its days.
        if number or period <= _MOST_SEASONS_LISTED:
            order = _DAYS if name == "week" else _MONTHS if name == "year" else ()
            keys = [label.split()[-1] for label in labels] if order else labels
            distinct = [key for key in order if key in keys and key not in closed] or list(
                dict.fromkeys(keys)
            )
            means = [float(cycle[np.array(keys) == key].mean()) for key in distinct]
            if len(distinct) <= _MOST_SEASONS_LISTED:
                pairs = zip(distinct, means, strict=True)
                lines.append(
                    (name, "  ".join(f"{k} {_seasonal(v, relative, cycle)}" for k, v in pairs))
                )
                continue
        ends = [
            f"{word} {labels[place]} ({_seasonal(cycle[place], relative, cycle)})"
            for word, place in (("highest", cycle.argmax()), ("lowest", cycle.argmin()))
        ]
        lines.append((name, ", ".join(ends)))
    return lines


def _season_labels(name: str, period: int, history: History) -> list[str]:
    clock = history.calendar.clock(history.cutoff + 1 + np.arange(period))
    if clock is None or name not in ("day", "week", "year"):
        return [f"step {step + 1}" for step in range(period)]
    times = clock.astype("M8[m]").tolist()
    if name == "day":
        return [f"at {time.hour}:{time.minute:02}" for time in times]
    if name == "week":
        return [_DAYS[time.weekday()] for time in times]
    if period <= _MOST_SEASONS_LISTED:
        return [_MONTHS[time.month - 1] for time in times]
    return [f"around {time.day} {_MONTHS[time.month - 1]}" for time in times]


def _signed(value: float, resolution: float) -> str:
    text = figure(abs(float(value)), float(resolution))
    return f"{'' if text == '0' else '-' if value < 0 else '+'}{text}"


def _seasonal(value: float, relative: bool, cycle: Floats) -> str:
    """Return one value of a cycle, in whole percent unless the cycle is small."""
    most = float(np.abs(cycle).max())
    return (
        f"{_signed(100 * np.expm1(value), min(25 * most, 1))}%"
        if relative
        else _signed(value, most / 10)
    )


def _lines_that_fit(lines: list[str], numbers: float) -> int:
    """Return how many of the first lines fit in a short account. The first always does."""
    fits = np.cumsum([len(line) + 8 for line in lines]) <= _MOST_CHARACTERS
    fits &= np.cumsum([_numbers_in([line]) for line in lines]) <= numbers
    return min(max(int(fits.sum()), 1), _MOST_LINES, len(lines))


def _terms(lines: list[Line], numbers: int) -> list[Line]:
    """Return the lines of the strongest effects, and count the others."""
    kept = _lines_that_fit([" ".join(line) for line in lines], min(numbers, _MOST_NUMBERS))
    return lines[:kept] + [("", f"and {len(lines) - kept} weaker, which effects() lists")] * (
        kept < len(lines)
    )


def _closed_days(model: SeriesModel) -> list[str]:
    """Return the weekdays on which a daily series is always zero."""
    adjustment = model.layout.adjustment
    slots = [
        v
        for index, values in adjustment.closures
        for v in values
        if adjustment.drivers.columns[index].role == "slot"
    ]
    return [_DAYS[int(slot) // 24] for slot in slots] if adjustment.drivers.days == 1 else []


def _closures(model: SeriesModel) -> list[Line]:
    adjustment, lines = model.layout.adjustment, []
    for index, values in adjustment.closures:
        column = adjustment.drivers.columns[index]
        if column.role == "slot":
            days = joined(dict.fromkeys(_DAYS[int(value) // 24] for value in values))
            hours = f"in {counted(len(values), 'hour')} of the week, " * (
                adjustment.drivers.days < 1
            )
            lines.append(("0", f"{hours}on {days}"))
        elif column.role:
            lines.append(("0", f"{'except ' * (0 in values)}on {column.name}"))
        else:
            known = (*(column.categories or ()), "blank")
            labels = [known[int(v)] if column.categories else f"{v:g}" for v in values]
            lines.append(("0", f"when {column.name} is {' or '.join(labels)}"))
    return lines


def _verdict(gain: Gain, subject: str, loss: str) -> str:
    """Return what was gained on later values; a gain is claimed only if its range excludes zero."""
    if math.isnan(gain.share) or math.isnan(gain.low):
        return f"The history did not allow a check of {subject} on later values."
    low, high = (_signed(100 * each, 1).lstrip("+") for each in (gain.low, gain.high))
    span = f"{low}% to {high}%" if gain.low > -9 else "too few to tell"
    later = f"On {gain.times:,} later values that the search had not seen"
    if gain.low > 0:
        return f"{later}, {subject} cut {loss} by {gain.share:.0%} ({span})."
    return f"{later}, no gain in {loss} was found from {subject} ({span})."


def _correction(
    correction: Correction, model: SeriesModel, history: History, path: Path | None
) -> list[str]:
    """Return what a correction is, what it does to this forecast, and what it gained."""
    if correction.provenance == PRE_EVOLVED:
        moves = _moves(model, history, path, correction)
        reasons = _reasons(correction, model, history)
        return [
            f"Adjustments learnt on {correction.learnt_from} move the forecast{moves}{reasons}."
        ]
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
        moves = _moves(model, history, path, correction)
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


def _reasons(correction: Correction, model: SeriesModel, history: History) -> str:
    """Return which of a pre-evolved correction's named adjustments counts most at the last step."""
    if not (correction.titles and isinstance(correction.model, TermModel)):
        return ""
    cutoff, reach = history.cutoff, model.layout.reach
    memory = model.layout.memory(history.periods)
    series = model.layout.series(history.until(cutoff), memory, cutoff + reach)
    rows = np.array([len(series.values) - 1]), np.array([reach])
    design = model.layout.rows(series, *rows, features=False)
    table = correction.table(design, design.start.value)
    parts = correction.model.components(table, names_for(correction, model, history))
    sizes = [float(parts.get(column.name, np.zeros(1))[0]) for column in correction.columns]
    total = float(correction.model.predict(table)[0])
    reasons = dict(zip(correction.titles, sizes, strict=True))
    reasons["smoothing's usual error on such series"] = total - sum(sizes)
    strongest = max(reasons, key=lambda title: reasons[title] * total)
    return f", mostly for {strongest}" if total else ""


def _model_lines(correction: Correction, model: SeriesModel, history: History) -> list[str]:
    """Return the first lines of a correction's model, as many as a reader takes in."""
    names = names_for(correction, model, history)
    if isinstance(correction.model, TermModel) and model.layout.baseline:
        lines = [f"  {size}  {words}" for size, words in correction.model.brief(names)]
    else:
        lines = [f"  {line}" for line in correction.model.describe(names).splitlines()]
    kept = _lines_that_fit(
        lines, _MOST_NUMBERS if isinstance(correction.model, TermModel) else math.inf
    )
    more = f"  and {counted(len(lines) - kept, 'more line')}, which explain(full=True) prints"
    return lines[:kept] + [more] * (kept < len(lines))


def _moves(model: SeriesModel, history: History, path: Path | None, correction: Correction) -> str:
    """Return in words how far a correction moves the first and the last forecast."""
    others = tuple(each for each in model.corrections if each is not correction)
    without = _outlook(replace(model, corrections=others), history)
    if path is None or without is None:
        return ""
    moves, size = path.point - without.point, float(np.abs(without.point).mean()) or 1.0
    noun = step_noun(history.days)
    texts = [
        f"{_signed(moves[step], max(abs(moves[step]) / 10, size / 1e4))} in {noun} {step + 1}"
        for step in dict.fromkeys([0, model.layout.reach - 1])
    ]
    return (
        f" by {' and '.join(texts)}" if np.abs(moves).max() > size / 1e4 else " by next to nothing"
    )


def _anomalies(model: SeriesModel, history: History) -> list[str]:
    when, found = history.calendar.when, anomalies_of(model, history)
    texts = [
        f"{'an' if each.kind[0] in 'eo' else 'a'} {each.kind} "
        + (
            f"from {when(each.start)} to {when(each.until)}"
            if each.kind == "episode"
            else f"at {when(each.start)}"
        )
        for each in found[-_MOST_ANOMALIES_LISTED:]
    ]
    if more := len(found) - len(texts):
        texts.insert(0, counted(more, "earlier one"))
    ended = " The forecast is zero until a value is not." * bool(found and found[-1].kind == "end")
    return [f"Anomalies that the fit allowed for: {joined(texts)}.{ended}"] if found else []


def _unused_inputs(model: SeriesModel, history: History) -> list[str]:
    adjustment = model.layout.adjustment
    holidays = {column.name for column in adjustment.drivers.columns if column.role == "holiday"}
    moves = importance(model, history) if history.specs or holidays else {}
    moves |= {adjustment.drivers.columns[index].name: 1.0 for index, _ in adjustment.closures}
    unused = [spec.label for spec in history.specs if not moves[spec.label]]
    return unused + ["the holidays"] * bool(holidays and not any(map(moves.get, holidays)))
