"""What lies in a forecast's horizon, how far off that may be, and what the history never showed."""

from dataclasses import replace
from typing import Any

import numpy as np

from evoforecast._engine.wording import joined, listing
from evoforecast.contract import Floats, Ints, figure

from ..run_log import OWN
from ..series.history import History
from ..series.regressors import ANY_HOLIDAY
from .accuracy import error_words, share_of_zeros
from .attention import total_at
from .components import effect_shares
from .make_up import seasons_of, strong
from .probe import Driver, Probe
from .readings import limit_lines
from .seasons import YEAR, season_name
from .words import between, span_words

TOO_SHORT = "The history is too short to say how far off that may be."
_LEAST_KNOWN = 0.88
_DOUBT = "on little evidence"
_MOST_LISTED, _FEW_VALUES, _MANY_ZEROS, _GAP_IN_A_RUN = 3, 8, 0.3, 4


def horizon_lines(probe: Probe, drivers: list[Driver], steps: Ints | None, cycle: int) -> list[str]:
    """Return the lines on some steps ahead, or the model's own. `cycle` is the shortest season."""
    steps = np.arange(1, probe.horizon + 1) if steps is None else steps[steps > 0]
    if not len(steps):
        return []
    history = probe.plan or probe.as_usual(int(steps[-1]))
    try:
        with np.errstate(all="ignore"):
            point, path, cells = probe.model.forecast(history, steps)
    except ValueError:
        return []
    planned = any(probe.inputs[d.name].known_ahead for d in drivers if d.name in probe.inputs)
    lines = [_outlook(probe, steps, point, planned)]
    if causes := _causes(probe, drivers, history, steps):
        lines.append(f"That includes {joined(causes)}.")
    lines += _accuracy(probe, cells, point, planned, cycle)
    if unseen := _unseen(probe, drivers, steps):
        lines.append(f"Never seen before, so check by hand: {listing(unseen, _MOST_LISTED)}.")
    return lines + limit_lines(probe.model, path, cells)


def _outlook(probe: Probe, steps: Ints, point: Floats, planned: bool) -> str:
    """Return the forecast's mean beside that of the latest steps that compare with it."""
    history, model, count, cycle = probe.history, probe.model, len(steps), probe.periods[-1]
    span = span_words(history, int(steps[-1])).removeprefix("1 ")
    where = f"In the next {span}"
    if count < steps[-1]:
        where = f"At the {'times' if count > 1 else 'time'} asked for"
    where += ", with the inputs at their usual values," * (planned and not probe.plan)
    verb, now, earlier = "averages" if count > 1 else "is", float(point.mean()), np.nan
    if model.layout.restarts or model.findings.limits.growing:
        verb, now = "ends at" if count > 1 else "is", float(point[-1])
        times, when = np.array([history.origin()]), "now"
    elif steps[-1] < cycle and (name := season_name(cycle, history)).isalpha():
        times, when = history.cutoff + steps - cycle, f"a {name} earlier".replace("a h", "an h")
    else:
        times = history.cutoff - np.arange(count)
        when = f"in the last {span_words(history, count).removeprefix('1 ')}"
    if times.min() >= model.findings.launch and not model.findings.codes:
        # With Sundays left blank, say, the other days' mean would be no fair comparison.
        earlier = total_at(history, times, _LEAST_KNOWN) / len(times)
    # Three digits, or as many as show a difference that a reader would notice.
    size, gap = abs(now) or abs(earlier), abs(now - earlier)
    finest = max(size / 1e4, probe.least * (size if probe.in_shares else 1.0))
    resolution = float(np.clip(np.nan_to_num(gap, nan=size) or size, finest, size / 100))
    digits = min(resolution, abs(earlier) / 100)
    against = "" if np.isnan(earlier) else f", against {figure(earlier, digits)} {when}"
    overrides = " before overrides" * bool(history.overrides)
    return f"{where} the forecast {verb} {figure(now, resolution)}{overrides}{against}."


def _causes(probe: Probe, drivers: list[Driver], history: History, steps: Ints) -> list[str]:
    """Return the dates ahead, each by its strongest run, and what the planned inputs add."""
    rows, found = probe.past - 1 + steps, []
    rows = rows[rows < len(probe.actual.output)]
    days, clock = rows, probe.series.clock
    if clock is not None and 0 < probe.adjustment.drivers.days < 1:
        days = clock[rows].astype("M8[D]").astype(np.int64)
    # A date that is too small to be told is left out here too; a holiday has its name.
    told, far = strong(probe, drivers), bool(steps[-1] > probe.year)
    for each in drivers:
        dated = each.kind == "holiday" or (each.kind == "date" and (each in told or not each.sure))
        if dated and len(each.moves) > probe.past and len(rows):
            place = np.unique(days, return_inverse=True)[1]
            sizes = probe.size(np.bincount(place, each.moves[rows]) / np.bincount(place))
            size = sizes[peak := int(np.abs(sizes).argmax())]
            # The run around it, with any short gaps that other dates have taken.
            held = np.flatnonzero(sizes * np.sign(size) > abs(size) / 10)
            runs = np.cumsum(np.diff(held, prepend=0) > 1 + _GAP_IN_A_RUN * (probe.year > 300))
            held = held[runs == runs[held.searchsorted(peak)]] if len(held) else np.array([peak])
            start, end = (int(rows[place == at][0]) + probe.series.first for at in held[[0, -1]])
            size, uneven = sizes[held].mean(), np.ptp(sizes[held]) > abs(size) / 10
            text = probe.words(size) + " on average" * bool(uneven)
            if each.kind == "date" and np.ptp(held) >= len(held):
                text = f"about {probe.words(size)} on most days"
            text += f" {between(history, start, end, far)}"
            weight = np.abs(sizes).sum() * len(rows) / len(sizes)
            text += f" ({_named(probe, each, rows[np.isin(place, held)], each in told)})"
            found += [(weight, text)] * int(abs(size) > probe.least * (1 if each.sure else 2))
        elif each.name in probe.inputs and probe.plan:
            size = _planned(probe, history, steps, (each.name, *each.twins))
            text = f"{probe.words(size)} on average from {each.name}"
            found += [(abs(size) * len(steps), text)] * int(abs(size) > probe.least)
    if steps[-1] < probe.year and abs(size := _time_of_year(probe, told, rows)) > probe.least:
        found += [(abs(size) * len(steps), f"{probe.words(size)} on average from the time of year")]
    texts = [text for _, text in sorted(found, key=lambda each: -each[0])]
    return texts[:_MOST_LISTED] + ["smaller effects"] * (len(texts) > _MOST_LISTED)


def _time_of_year(probe: Probe, told: list[Driver], rows: Ints) -> float:
    """Return what the year's pattern, as it is told, adds to some rows on average."""
    cycles = [each.moves[rows] for each in told if each.is_year]
    cycles += [
        probe.seasons[period][(rows - probe.past) % period]
        for period, (name, _) in (seasons_of(probe) if probe.path and not cycles else {}).items()
        if name == YEAR
    ]
    return float(probe.size(cycles[0]).mean()) if cycles and len(rows) else 0.0


def _named(probe: Probe, driver: Driver, rows: Ints, told: bool) -> str:
    """Return the name of some rows' date, and any doubt of it."""
    table, name = probe.actual.table, driver.name
    columns = zip(table.columns, table.values[:, rows], strict=True)
    days = {column.name: values > 0 for column, values in columns if column.dates}
    if not told and (driver.kind == "date" or (name in days and not days[name].any())):
        name = "a recurring pattern"
    elif name in days and not days[name].all():
        name = "around holidays" if name == ANY_HOLIDAY else f"around {name}"
    elif name == ANY_HOLIDAY:
        name = f"{next(each for each in days if days[each].all())}, by what holidays usually do"
    elif name.endswith("of the month") or name[:1].isdigit():
        name = f"as every {'year' if name[0].isdigit() else 'month'}"
    return name + f", {_DOUBT}" * (not driver.sure)


def _planned(probe: Probe, history: History, steps: Ints, names: tuple[str, ...]) -> float:
    """Return what some inputs add to the forecast, over having always had their usual values."""
    usual = np.array(history.future)
    for row, spec in zip(usual, history.specs, strict=True):
        row[:] = probe.usual[spec.label][0] if spec.label in names else row
    calm, model = replace(history, future=usual), probe.model
    planned, plain = (model.forecast(each, steps)[0] for each in (history, calm))
    # What lingers from their past values is theirs too, and no part of the level.
    shares = effect_shares(model, calm, history.cutoff + steps)
    left = sum(shares[name] - probe.resting[name] for name in names if name in shares)
    plain = plain * np.exp(-left) if probe.relative else plain - left
    added, whole = float(np.mean(planned - plain)), float(plain.mean())
    return (added / whole if whole else 0.0) if probe.in_shares else added


def _accuracy(probe: Probe, cells: Any, point: Floats, planned: bool, cycle: int) -> list[str]:
    """Return the error to expect, which is that of the model's own distribution."""
    model, noun, lines = probe.model, probe.noun, []
    if model.findings.limits.count < _FEW_VALUES and not model.is_young:
        return [TOO_SHORT]
    if model.layout.exact or (model.findings.ended > 0.5 and not point.any()):
        return []
    if model.uncertainty.demand and (zeros := share_of_zeros(cells)) > _MANY_ZEROS:
        many = f"about {10 * zeros:.0f} {noun}s in 10" if zeros < 0.95 else f"nearly all {noun}s"
        lines.append(f"That is an average: expect zero in {many}.")
    shares = 0 in model.findings.limits.points or probe.in_shares
    if error := error_words(cells, point, shares, cycle, probe.periods[0]):
        source = "the baseline's own intervals" if model.layout.costly else "past errors"
        source = "past errors on similar series" if model.is_young else source
        if any(each.what in ("pending", "end") for each in model.findings.anomalies[-1:]):
            source += " and the doubt about the latest values"
        each = "each forecast" if noun == "step" else f"each {noun}'s forecast"
        condition = ", if the inputs are right" * planned
        lines.append(f"Going by {source}, expect {each} to be off by {error}{condition}.")
    return lines


def _unseen(probe: Probe, drivers: list[Driver], steps: Ints) -> list[str]:
    """Return the inputs' values and the holidays ahead that the history never had."""
    found, history, cutoff = [], probe.history, probe.history.cutoff
    used = {name for each in drivers for name in (each.name, *each.twins)}
    # Effects that a panel has lent rest on the values of its other series.
    own = not (effects := probe.adjustment.effects) or effects.provenance == OWN
    if own and probe.plan and probe.plan.future is not None:
        pasts = history.values.read(0, cutoff + 1)[1:]
        for spec, past, future in zip(history.specs, pasts, probe.plan.future, strict=True):
            past, future = past[~np.isnan(past)], future[: steps[-1]]
            if not (spec.label in used and len(past) and len(future := future[~np.isnan(future)])):
                continue
            beyond = np.maximum(past.min() - future, future - past.max())
            if spec.categories is not None:
                found += [f"a new label of {spec.label}"] * (not np.isin(future, past).all())
            elif beyond.max() > np.ptp(past) / 20:
                value, resolution = future[beyond.argmax()], min(beyond.max(), np.ptp(past) / 10)
                resolution = resolution or beyond.max() / 100
                edge = f"{'over' if value > past.max() else 'under'} "
                edge += figure(float(np.clip(value, past.min(), past.max())), resolution)
                found.append(f"{spec.label} at {figure(value, resolution)} (never {edge} so far)")
    start = probe.model.findings.launch
    clock = history.calendar.clock(np.array([start, cutoff + 1, cutoff + steps[-1]]))
    if clock is not None and 0 < probe.adjustment.drivers.days < 28 and not probe.model.is_young:
        first, now, last = clock.astype("M8[D]").astype(np.int64).tolist()
        # "Christmas Day (observed)" is no news to a history that has had Christmas Day.
        seen, coming = {ANY_HOLIDAY}, []
        for column in probe.adjustment.drivers.columns:
            before, until, ahead = np.searchsorted(column.dates, [first, now, last + 1])
            seen |= {column.name.split(" (")[0]} if before < until else set()
            coming += [column.name.split(" (")[0]] * int(until < ahead)
        found += [name for name in dict.fromkeys(coming) if name not in seen]
    return found
