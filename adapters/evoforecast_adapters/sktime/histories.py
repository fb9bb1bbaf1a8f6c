"""Checking one series' rows, and writing them into its `History`."""

import functools
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_GAP
from evoforecast._engine.wording import listing
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.value_store import ValueStore
from evoforecast.contract import Floats, Ints

from ..frames import Key, TimedValues, joined_index
from ..timeline import Timeline
from ..timeline.checks import show
from .schema import Schema

# A series of fewer rows may be too short to show its calendar, such as three working days.
_ROWS_TO_SHOW_A_CALENDAR = 10


def timeline_of(history: History) -> Timeline:
    """Return a history's calendar, typed as the `Timeline` that it is."""
    return cast("Timeline", history.calendar)


def infer_timeline(times: pd.Index, like: Timeline | None) -> Timeline:
    """Return the timeline of `times`, or one like `like` if they are too few to tell."""
    timeline = Timeline.infer(times, like)
    if like and len(times) < _ROWS_TO_SHOW_A_CALENDAR:
        borrowed = Timeline.infer(times[:1], like)
        positions, on_grid = borrowed.locate(times)
        return borrowed if on_grid.all() and positions[-1] < len(times) else timeline
    return timeline


def new_history(
    schema: Schema, timeline: Timeline, values: ValueStore | None = None, cutoff: int = -1
) -> History:
    """Return the history that holds `values`, by default none yet."""
    periods, days = _rhythm(timeline)
    periods = periods if schema.periods is None else schema.periods
    values = values or ValueStore(1 + len(schema.specs))
    return History(schema.target, schema.specs, periods, timeline, values, cutoff, days)


def observed(history: History) -> pd.Series:
    """Return the values up to the cutoff, indexed by time."""
    times = timeline_of(history).labels(np.arange(history.cutoff + 1))
    return pd.Series(history.values.read(0, len(times))[0], times, name=history.target)


def observed_rows(histories: dict[Key, History], schema: Schema) -> tuple[Floats, pd.Index]:
    """Return all values up to the cutoffs, of shape (n_rows, n_variables), and their index."""
    by_id = dict[Key, dict[Key, pd.Series]]()
    for key, history in histories.items():
        by_id.setdefault(key[: schema.id_levels], {})[key[schema.id_levels :]] = observed(history)
    blank, ends = pd.Series(dtype=np.float64), [(each,) for each in schema.variables] or [()]
    times = {key: next(iter(own.values())).index for key, own in by_id.items()}
    blocks = [
        [own.get(end, blank).reindex(times[key]) for end in ends] for key, own in by_id.items()
    ]
    return np.hstack(blocks).T, joined_index(times, schema.index_names)


def with_rows(history: History, y: TimedValues, X: TimedValues | None) -> tuple[History, str]:
    """Return the history with new or revised rows, and the times that they skip as text.

    The cutoff moves on to the last row, and never back. Overrides end as it passes them.
    """
    times, (new,) = y
    positions, known = _positions(history, times), len(history.values)
    if np.isinf(new).any():
        raise ValueError(
            f"y is infinite at {show(times[np.isinf(new).argmax()])}. "
            "Correct the value, or make it NaN to have it treated as missing."
        )
    values = history.values.write(positions, new[None])
    cutoff = max(int(positions[-1]), history.cutoff)
    if history.specs:
        at, inputs = _inputs(history, X, 0, cutoff)
        valued = positions[~np.isnan(new) & (positions >= known)]
        if not all(spec.attribute for spec in history.specs):
            _require_inputs(history, valued[~np.isin(valued, at)], "y has values")
        values = values.write(at, inputs, first_row=1)
    skipped = np.ones(max(cutoff + 1 - known, 0), bool)
    skipped[positions[positions >= known] - known] = False
    standing = tuple(each for each in history.overrides if each[0] > cutoff)
    history = replace(history, values=values, cutoff=cutoff, overrides=standing)
    return history, _listed(history, known + np.flatnonzero(skipped))


def with_future(
    history: History, X: TimedValues | None, steps: Ints, every_step: bool, lead: int, blank: Any
) -> History:
    """Return the history with the inputs of `steps`, or of every step up to the last.

    Those of `lead` further steps are taken too, if X has them. The inputs that are marked as
    `blank` may be so in a row that X has.
    """
    cutoff, last = history.cutoff, int(steps[-1])
    ahead = np.array([spec.known_ahead for spec in history.specs], bool)
    if not ahead.any() or last <= 0:
        return history
    at, inputs = _inputs(history, X, cutoff + 1, cutoff + last + lead)
    future = np.full((len(ahead), last + lead), np.nan)
    future[:, at - cutoff - 1] = inputs
    needed = np.arange(1, last + 1) if every_step else steps[steps > 0]
    needed = needed[cutoff + needed >= history.start]
    ahead = np.array([spec.needed_ahead for spec in history.specs], bool)
    excused = np.outer(blank, np.isin(needed, at - cutoff))
    missing = np.isnan(future[:, needed - 1]) & ahead[:, None] & ~excused
    names = [repr(s.label) for s, row in zip(history.specs, missing, strict=True) if row.any()]
    reason = f"the forecast needs {listing(names)}"
    _require_inputs(history, cutoff + needed[missing.any(axis=0)], reason)
    return replace(history, future=future)


def _positions(history: History, times: pd.Index) -> Ints:
    timeline = timeline_of(history)
    positions = timeline.positions(times)
    if (repeated := positions[1:] <= positions[:-1]).any():
        raise ValueError(
            f"The time {show(times[repeated.argmax() + 1])} appears twice, or out of order. "
            "Keep one row a time, such as the sum or the mean, and sort them."
        )
    if positions[0] < 0:
        raise ValueError(
            f"{show(times[0])} lies before the series' start, {timeline.when(0)}. "
            "Fit again to take in earlier history."
        )
    # Looking at the whole span costs time, so it is left to updates that jump.
    if known := len(history.values):
        reached, most = np.maximum(positions, known - 1), min(known, MAX_GAP)
        if reached[-1] - known >= most and np.diff(reached, prepend=known - 1).max() > most:
            timeline.check_span(np.union1d(np.arange(known), positions))
    return positions


def _inputs(history: History, X: TimedValues | None, first: int, last: int) -> tuple[Ints, Floats]:
    """Return the rows of X from one position to another. No other row is looked at."""
    if X is None:
        return np.empty(0, np.int64), np.empty((len(history.specs), 0))
    (times, values), timeline = X, timeline_of(history)
    at, on_grid = timeline.locate(times)
    wanted = np.flatnonzero(on_grid & (at >= first) & (at <= last))
    at, values = at[wanted], values[:, wanted]
    if (repeated := at[1:] == at[:-1]).any():
        raise ValueError(f"X has two rows for {timeline.when(at[repeated.argmax()])}. Keep one.")
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"The input {history.specs[row].label!r} is infinite at {timeline.when(at[column])}. "
            "Correct the value."
        )
    return at, values


def _require_inputs(history: History, lacking: Ints, reason: str) -> None:
    if len(lacking):
        raise ValueError(
            f"X has nothing for {_listed(history, lacking)}, where {reason}. Add those rows to "
            "X; an input whose future is unknown belongs in past_only."
        )


def _listed(history: History, positions: Ints) -> str:
    return listing(positions.tolist(), show=history.calendar.when)


@functools.lru_cache(maxsize=1024)
def _rhythm(timeline: Timeline) -> tuple[tuple[int, ...], float | None]:
    """Return the seasonal periods, and the usual length of a step in days."""
    clock = timeline.clock(np.arange(4))
    days = None if clock is None else sorted(np.diff(clock) / np.timedelta64(1, "D"))[1].item()
    return timeline.periods, days
