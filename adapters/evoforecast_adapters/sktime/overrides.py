"""Checking a planner's overrides, putting them into a panel, and listing them."""

import numbers
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_HORIZON
from evoforecast._engine.wording import listing, names, quoted
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.overrides import Override

from ..frames import Key, joined_index, named, shown, split
from ..timeline import Timeline
from ..timeline.checks import show
from .histories import timeline_of
from .panel import Panel
from .schema import Schema

_RUNS_TOLD, _DAY = 8, 86_400
#: One series' times, and a value and a reason for each.
Given = tuple[pd.Index, list[Any], list[str]]


def with_overrides(panel: Panel, given: dict[Key, Given], allow_negative: bool) -> Panel:
    """Return the panel with these overrides beside its earlier ones, or refuse them all."""
    histories = dict(panel.histories)
    for key, rows in given.items():
        if key not in histories and key not in panel.failures:
            known = listing([repr(shown(each)) for each in histories])
            raise ValueError(f"There is no series {shown(key)!r} to override. Use one of {known}.")
        if key not in panel.models and pd.isna(rows[1]).all():
            continue
        bounds = panel.model_of(key)[0].bounds
        try:
            histories[key] = _with_rows(histories[key], rows, bounds, allow_negative)
        except ValueError as error:
            raise named(key, error) from None
    return replace(panel, histories=histories)


def without_overrides(panel: Panel) -> Panel:
    """Return the panel that gives the models' own forecasts."""
    plain = {key: replace(h, overrides=()) for key, h in panel.histories.items() if h.overrides}
    return replace(panel, histories=panel.histories | plain)


def has_overrides(panel: Panel) -> bool:
    """Return whether any series has one."""
    return any(history.overrides for history in panel.histories.values())


def by_series(values: Any, reason: Any, schema: Schema) -> dict[Key, Given]:
    """Take the arguments of `EvoForecaster.override` apart."""
    values = pd.Series(values) if isinstance(values, dict) else values
    if not isinstance(values, pd.Series | pd.DataFrame):
        raise TypeError(
            f"values must be a Series or DataFrame indexed like y; got {type(values).__name__}."
        )
    if not isinstance(reason, str):
        raise TypeError(f"reason must be text; got {reason!r}. Call override once for each reason.")
    if not len(frame := pd.DataFrame(values)):
        return {}
    if frame.index.nlevels != len(schema.index_names):
        levels = "the ids, then the time" if schema.id_levels else "the time alone"
        raise ValueError(f"values must have the index levels of y: {levels}.")
    if frame.index.nlevels > 1 and set(frame.index.names) == set(schema.index_names) - {None}:
        frame = frame.reorder_levels(list(schema.index_names))
    fits = frame.columns.isin(schema.variables).all() if schema.variables else frame.shape[1] == 1
    if not (fits and frame.columns.is_unique):
        wanted = f"some of y's: {names(schema.variables)}" if schema.variables else "one, as y has"
        raise ValueError(f"values has the columns {names(frame.columns)}; give {wanted}.")
    return {
        (*key, *[name] * bool(schema.variables)): (times, list(row), [reason] * len(times))
        for key, (times, rows) in split(frame.index, frame.to_numpy(object).T).items()
        for name, row in zip(frame.columns, rows, strict=True)
    }


def _with_rows(
    history: History, rows: Given, bounds: tuple[float, float], allow_negative: bool
) -> History:
    timeline, (times, values, reasons) = timeline_of(history), rows
    times = like_timeline(times, timeline)
    if (repeated := times.duplicated()).any():
        raise ValueError(f"There are two overrides for {show(times[repeated.argmax()])}. Keep one.")
    never_negative = not allow_negative and (history.observed_values() >= 0).all()
    standing = {each[0]: each for each in history.overrides}
    for row, time in enumerate(timeline.positions(times).tolist()):
        if pd.isna(value := values[row]) is True:
            standing.pop(time, None)
            continue
        if not isinstance(value, numbers.Real | Decimal) or isinstance(value, bool):
            fault = f"is {quoted(value)}, which is not a number. Put any words in the reason"
        elif time <= history.cutoff:
            end = timeline.when(history.cutoff)
            fault = f"is in the past: the history runs to {end}. To correct a value, update it"
        elif time > history.cutoff + MAX_HORIZON:
            fault = f"lies more than {MAX_HORIZON:,} steps ahead. Check the date"
        elif not np.isfinite(value := float(value)):
            fault = "is infinite. Give a number"
        elif not bounds[0] <= value <= bounds[1]:
            fault = f"is {value:g}, outside the bounds of {bounds[0]:g} and {bounds[1]:g}"
        elif value < 0 and never_negative:
            fault = (
                f"is {value:g}, and the series has never been negative. Give the value itself, "
                "not a change; or fit with allow_negative=True"
            )
        else:
            standing[time] = time, value + 0.0, reasons[row]
            continue
        raise ValueError(f"The override for {show(times[row])} {fault}.")
    return replace(history, overrides=tuple(sorted(standing.values())))


def like_timeline(times: pd.Index, timeline: Timeline) -> pd.Index:
    """Return times as people give them, such as ISO dates without a zone, as the series' own.

    What names no single step, such as a month of a daily series, is left to be refused.
    """
    dtype = timeline.dtype
    periods, zone = isinstance(dtype, pd.PeriodDtype), getattr(dtype, "tz", None)
    if not (len(times) and (periods or dtype.kind == "M")):
        return times
    if times.inferred_type in ("string", "date", "datetime"):
        try:
            dated = all(len(str(time)) >= len("20240131") for time in times)
            times = (
                pd.to_datetime(times, format="ISO8601")
                if dated
                else pd.Index(map(pd.Period, times))
            )
        except ValueError:
            raise ValueError(
                f"The times {names(times)} must be dates, or text such as 2024-01-31."
            ) from None
    if isinstance(times, pd.PeriodIndex) and not periods:
        ends = (like_timeline(each.end_time.floor("s"), timeline) for each in (times - 1, times))
        before, last = (timeline.locate(end)[0] for end in ends)
        return timeline.labels(last) if (last - before == 1).all() else times
    if not isinstance(times, pd.DatetimeIndex) or times.tz is not None:
        return times
    if periods:
        own = times.to_period(dtype.freq)
        starts, ends = (own.asfreq("s", how=edge).asi8 for edge in ("start", "end"))
        seconds = times.as_unit("s").asi8
        return own if ((seconds == starts) | (seconds // _DAY == ends // _DAY)).all() else times
    # Of an hour that the clocks repeat, a second mention is the second.
    return times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="shift_forward")


def standing(panel: Panel) -> pd.DataFrame:
    """Return the overrides of a panel of one variable, indexed like y, with each one's run."""
    labels, rows = {}, []
    for key, history in panel.histories.items():
        if history.overrides:
            labels[key] = timeline_of(history).labels([time for time, *_ in history.overrides])
        for run in runs(history):
            span = span_of(history, run)
            rows += [(value, reason, span) for _, value, reason in run]
    labels = labels or {next(iter(panel.histories)): panel.first_timeline.labels([0])[:0]}
    index = joined_index(labels, panel.schema.index_names)
    return pd.DataFrame(rows, index, ["override", "reason", "run"]).astype({"override": float})


def runs(history: History) -> Iterator[list[Override]]:
    """Yield the overrides in runs of neighbouring times that have one reason."""
    numbered = enumerate(history.overrides)
    for _, run in groupby(numbered, lambda each: (each[1][0] - each[0], each[1][2])):
        yield [override for _, override in run]


def span_of(history: History, run: list[Override]) -> str:
    """Write the first and the last time of a run."""
    return " to ".join(dict.fromkeys(history.calendar.when(run[end][0]) for end in (0, -1)))


def told(history: History) -> str:
    """Return the account's line on the overrides, if there are any."""

    def words(run: list[Override]) -> str:
        values, reason = [value for _, value, _ in run], " ".join(run[0][2].split())
        same = len(set(values)) == 1
        size = values[0] if same else sum(values)
        amount = f"{size:,.0f}" if 1e4 <= abs(size) < 1e15 else f"{size:,.5g}"
        amount += (" each" if same else " in all") * (len(run) > 1)
        return f"{span_of(history, run)}: {amount}" + f" ({reason})" * bool(reason)

    if not (every := list(runs(history))):
        return ""
    more = f"; and {len(every) - _RUNS_TOLD:,} more" * (len(every) > _RUNS_TOLD)
    return (
        f"Overrides, in place of the forecast: {'; '.join(map(words, every[:_RUNS_TOLD]))}{more}."
    )
