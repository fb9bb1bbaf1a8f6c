"""What lies in a forecast's horizon, and what of that the history never showed."""

from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import counted, listing
from evoforecast.contract import Ints, figure

from ..series.history import History
from ..series.regressors import ANY_HOLIDAY
from .calendar_words import date_words
from .make_up import size_words
from .probe import Driver, Probe

# As a share of the level, the least effect that is worth a word.
_LEAST, _MOST_LISTED = 0.01, 3


def horizon_lines(
    probe: Probe, drivers: list[Driver], history: History, steps: Ints | None
) -> list[str]:
    """Return the lines on some steps ahead. Inputs count if `history` holds their future."""
    steps = np.arange(1, probe.horizon + 1) if steps is None else steps[steps > 0]
    if not len(steps):
        return []
    rows = probe.past - 1 + steps
    least = _LEAST * (1.0 if probe.in_shares else abs(probe.level[0]))
    found = []
    for each in drivers:
        if each.kind in ("holiday", "date") and len(own := rows[rows < len(each.moves)]):
            sizes = probe.size(each.moves[own])
            size = sizes[peak := int(np.abs(sizes).argmax())]
            when = date_words(history, probe.series.first + int(own[peak]))
            text = f"{each.name} ({when}: {size_words(size, probe.in_shares)})"
            found += [(np.abs(sizes).sum(), text)] * int(abs(size) > least)
        elif each.name in probe.inputs and _has_future(history):
            size = _planned(probe, history, steps, (each.name, *each.twins))
            text = f"{each.title} ({size_words(size, probe.in_shares)} on average)"
            found += [(abs(size) * len(steps), text)] * int(abs(size) > least)
    texts = [text for _, text in sorted(found, key=lambda each: -each[0])]
    span = counted(int(steps[-1]), probe.noun).removeprefix("1 ")
    span = f"the next {span}" if steps[0] == 1 else f"{probe.noun}s {steps[0]} to {steps[-1]} ahead"
    lines = [f"In {span}: {listing(texts, _MOST_LISTED)}."] * bool(texts)
    unseen = _unseen(probe, drivers, history, steps)
    return lines + [f"Outside anything seen: {listing(unseen, _MOST_LISTED)}."] * bool(unseen)


def _has_future(history: History) -> bool:
    return history.future is not None and bool(history.future.size)


def _planned(probe: Probe, history: History, steps: Ints, names: tuple[str, ...]) -> float:
    """Return what some inputs' future adds to the forecast, over their usual values."""
    usual = np.array(history.future)
    for row, spec in zip(usual, history.specs, strict=True):
        row[:] = probe.usual[spec.label][0] if spec.label in names else row
    planned, plain = (
        float(probe.model.forecast(each, steps)[0].mean())
        for each in (history, replace(history, future=usual))
    )
    return (planned / plain - 1 if plain else 0.0) if probe.in_shares else planned - plain


def _unseen(probe: Probe, drivers: list[Driver], history: History, steps: Ints) -> list[str]:
    """Return the inputs' values and the holidays ahead that the history never had."""
    found, cutoff = [], history.cutoff
    used = {name for each in drivers for name in (each.name, *each.twins)}
    if history.future is not None and history.future.size:
        pasts = history.values.read(0, cutoff + 1)[1:]
        for spec, past, future in zip(history.specs, pasts, history.future, strict=True):
            past, future = past[~np.isnan(past)], future[: steps[-1]]
            if not (spec.label in used and len(past) and len(future := future[~np.isnan(future)])):
                continue
            beyond = np.maximum(past.min() - future, future - past.max())
            if spec.categories is not None:
                found += [f"a new label of {spec.label}"] * (not np.isin(future, past).all())
            elif beyond.max() > 0:
                value, resolution = future[beyond.argmax()], min(beyond.max(), np.ptp(past) / 10)
                edge = f"{'over' if value > past.max() else 'under'} "
                edge += figure(float(np.clip(value, past.min(), past.max())), resolution)
                found.append(f"{spec.label} at {figure(value, resolution)} (never {edge} before)")
    start = probe.model.findings.launch
    clock = history.calendar.clock(np.array([start, cutoff + 1, cutoff + steps[-1]]))
    if clock is not None and probe.adjustment.drivers.days:
        first, now, last = clock.astype("M8[D]").astype(np.int64).tolist()
        for column in probe.adjustment.drivers.columns:
            before, until, ahead = np.searchsorted(column.dates, [first, now, last + 1])
            found += [column.name] * int(before == until < ahead and column.name != ANY_HOLIDAY)
    return found
