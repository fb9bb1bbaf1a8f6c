"""What a total of several series adds up: each series once, and the same times in each."""

import functools
import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names, warn
from evoforecast.contract import Floats, Ints

from ..frames import Key, shown
from ..timeline import Timeline
from .histories import timeline_of
from .panel import Panel

AGGREGATE = "__total"  # The label that sktime's Aggregator gives its sums.
_TOTAL = re.compile(
    r"\b(?:(?:sub|grand)?total[es]?|totaal|sum(?:me|a)?|soma|(?:ins)?gesamt|итого|合计|合計)\b"
    r"|^(?:all|overall)\b",
    re.IGNORECASE,
)
# A series with such a name is a sum if most of its latest values lie this near to its parts' sum.
_TOLERANCE, _VALUES_COMPARED = 0.1, 12
# However short the horizon, a series that lacks fewer values than this is only late.
_LEAST_SILENCE = 3


@dataclass(frozen=True, eq=False)
class Summands:
    """The series of a panel, sorted by their part in a total.

    Attributes
    ----------
    times : pandas.Index
        The horizon of the series that reach furthest.
    steps : dict
        For each series that is counted, its own steps to those times.
    parts, sums : list
        The series that belong in a total, and those that add up others.
    doubtful : list
        Those with the name and the size of a sum that do not add up. They are counted.
    """

    times: pd.Index
    steps: dict[Key, Ints]
    parts: list[Key]
    sums: list[Key]
    doubtful: list[Key]

    @classmethod
    def of(cls, panel: Panel, steps: dict[Key, Ints]) -> "Summands":
        """Sort a panel's series, given the steps that each is forecast for on its own."""
        places = {key: (timeline_of(h), h.cutoff) for key, h in panel.histories.items()}
        distinct = {place: steps[key] for key, place in places.items()}
        starts, ends, horizon = _window(distinct)
        within = {place: _steps_within(*place, starts, ends) for place in distinct}
        lags, (sums, doubtful) = panel.lags(), sums_of(panel)
        silence = {
            key: lags[key] + history.cutoff - last
            for key, history in panel.histories.items()
            if (last := history.values.last_observed(history.cutoff)) is not None
        } | {key: 0 for key, history in panel.histories.items() if history.is_launch}
        limit = min(silence.values(), default=0) + max(horizon, _LEAST_SILENCE)
        going = [key for key, count in silence.items() if count < limit or horizon <= 0]
        # A sum stands for its parts if they have all ended.
        sums = {} if set(going) <= sums.keys() else sums
        own = {key: within[places[key]] for key in going if key not in sums}
        own = {key: each for key, each in own.items() if len(each)}
        return cls(ends, own, [key for key in places if key not in sums], [*sums], doubtful)

    def warn(self, counted: Container[Key]) -> None:
        """Name the series that the totals leave out, and those that they may count twice."""
        if left_out := [key for key in self.parts if key not in counted]:
            warn(
                f"The totals leave out {names(map(shown, left_out))}, which ended or cannot be "
                "forecast for the same times as the others."
            )
        if named := [shown(key) for key in self.sums if AGGREGATE not in key]:
            warn(f"The totals leave out {names(named)}, which already adds up other series.")
        if self.doubtful:
            warn(
                f"The totals count {names(map(shown, self.doubtful))} like any other series. If "
                "that is a sum of others, remove its rows."
            )


def _window(steps: dict[tuple[Timeline, int], Ints]) -> tuple[pd.Index, pd.Index, int]:
    """Return the time before each step of the latest series, the step's own, and the last step."""
    edges = {place: place[0].labels(place[1] + np.array([0, s[-1]])) for place, s in steps.items()}
    latest = max(edge[0] for edge in edges.values())
    # Of several calendars, the one whose steps are shortest, so that no other exceeds its horizon.
    place = min((p for p in edges if edges[p][0] == latest), key=lambda p: edges[p][1])
    timeline, positions = place[0], place[1] + steps[place]
    return timeline.labels(positions - 1), timeline.labels(positions), int(steps[place][-1])


def _steps_within(timeline: Timeline, cutoff: int, starts: pd.Index, ends: pd.Index) -> Ints:
    """Return a series' steps that lie after one of `starts`, and no later than its end."""
    first, last = (timeline.locate(times)[0] - cutoff for times in (starts, ends))
    return np.concatenate([np.arange(a + 1, b + 1) for a, b in zip(first, last, strict=True)])


def sums_of(panel: Panel) -> tuple[dict[Key, None], list[Key]]:
    """Return the series that add up others, and those that only have the name of a sum."""
    # The columns of a panel are never summed, and those of a single frame are.
    levels = panel.schema.id_levels or 1
    by_open = defaultdict[frozenset[int], list[Key]](list)
    for key in panel.histories:
        by_open[_open_levels(key[:levels])].append(key)
    sums, doubtful = dict[Key, None](), []
    counted = dict[frozenset[int], list[Key]]()
    for opened in sorted(by_open, key=lambda each: (len(each), sorted(each))):
        parts = {other: _by_rest(keys, other | opened) for other, keys in counted.items()}
        for key in by_open[opened]:
            own = [k for other, of in parts.items() for k in of.get(_rest(key, other | opened), ())]
            if own and (AGGREGATE in key or _adds_up(*_latest(panel, key, own))):
                sums[key] = None
                continue
            counted.setdefault(opened, []).append(key)
            if own and _exceeds_each(*_latest(panel, key, own)):
                doubtful.append(key)
    return sums, doubtful


def _open_levels(ids: Key) -> frozenset[int]:
    """Return the levels over which a series' name says that it is summed."""
    named = {i for i, label in enumerate(ids) if label == AGGREGATE or _TOTAL.search(str(label))}
    # A spreadsheet leaves the levels below a subtotal blank.
    return frozenset(named and named | {i for i, label in enumerate(ids) if label == ""})


def _rest(key: Key, levels: frozenset[int]) -> Key:
    return tuple(label for level, label in enumerate(key) if level not in levels)


def _by_rest(keys: list[Key], levels: frozenset[int]) -> dict[Key, list[Key]]:
    groups = defaultdict[Key, list[Key]](list)
    for key in keys:
        groups[_rest(key, levels)].append(key)
    return groups


def _latest(panel: Panel, key: Key, parts: list[Key]) -> tuple[Floats, Floats]:
    """Return a series' latest values, and a row for each part at those times, with 0 for none."""
    history = panel.histories[key]
    values = history.values.read(0, history.cutoff + 1)[0]
    positions = np.flatnonzero(~np.isnan(values))[-_VALUES_COMPARED:]
    times, rows = timeline_of(history).labels(positions), np.zeros((len(parts), len(positions)))
    located = functools.cache(lambda timeline: timeline.locate(times)[0])
    for row, part in zip(rows, map(panel.histories.__getitem__, parts), strict=True):
        at = located(timeline_of(part))
        held = (at >= 0) & (at <= part.cutoff)
        row[held] = part.values.read(0, part.cutoff + 1)[0, at[held]]
    return values[positions], np.nan_to_num(rows)


def _adds_up(values: Floats, parts: Floats) -> bool:
    close = abs(values - parts.sum(axis=0)) <= _TOLERANCE * abs(values)
    return bool(2 * close[values != 0].sum() > np.count_nonzero(values))


def _exceeds_each(values: Floats, parts: Floats) -> bool:
    return bool(values.sum() > parts.sum(axis=1).max())
