"""The values and changes that a clause can test, and the intervals that they are cut into."""

from typing import NamedTuple

import numpy as np

from evoforecast.contract import Floats, Ints, Table

from ..cuts import Gaps, rounding_noise
from .settings import INTERVALS, RuleSettings

CHANGE, VALUE, CATEGORY = range(3)


class Signals(NamedTuple):
    """The value of each column, then the changes of each lagged series, then the conclusion.

    Their order depends on the columns alone, so rules carry over from table to table.

    Attributes
    ----------
    kinds : ndarray of shape (n_signals,)
    slots : ndarray of shape (n_signals, longest_lag + 1)
        The column that holds each lag, or -1. A column's own value is at lag 0.
    lags, lag_counts : ndarray of shape (n_signals, most_lags) and (n_signals,)
        The lags that have a column, in ascending order.
    edges, counts : ndarray of shape (n_signals, most_intervals + 1) and (n_signals,)
        Interval b is from edge b up to, but without, edge b + 1.
    middles : ndarray
        The middle of each of the conclusion's intervals.
    choices : ndarray
        The signals that new conditions are drawn from, a series once for each of its lags.
    spans : ndarray of shape (n_signals,)
        The scale on which each signal's numbers are shown.
    """

    kinds: Ints
    slots: Ints
    lags: Ints
    lag_counts: Ints
    edges: Floats
    counts: Ints
    middles: Floats
    choices: Ints
    spans: Floats


class _Signal(NamedTuple):
    kind: int
    slots: dict[int, int]
    edges: Floats
    span: float
    chances: int


def find_signals(settings: RuleSettings, table: Table) -> Signals:
    """Return the signals of a table whose rows all have weight."""
    series: dict[str, dict[int, int]] = {}
    for position, column in enumerate(table.columns):
        if column.source is not None and column.lag is not None and column.categories is None:
            series.setdefault(column.source, {})[column.lag] = position
    limits = _by_name(settings, "max_change", table, [table.target_name, *series])
    names = [column.source or column.name for column in table.columns]
    given = _by_name(settings, "intervals", table, [table.target_name, *names])
    usual = INTERVALS if isinstance(settings.intervals, dict) else settings.intervals

    def intervals(name: str) -> int:
        return 2 * int(given.get(name, usual))

    changing = {p for slots in series.values() if len(slots) > 1 for p in slots.values()}
    signals = [
        _value(table, position, intervals(name), settings.fitted or position not in changing)
        for position, name in enumerate(names)
    ]
    # With a baseline, or without lags, a conclusion is about the model's output itself.
    low, high = float(table.target.min()), float(table.target.max())
    outcome = _equal(low, high, intervals(table.target_name), rounding_noise(low, high))
    conclusion, middles = _Signal(VALUE, {}, outcome[0], high - low, 0), outcome[1]
    for name, slots in series.items():
        concludes = name == table.target_name and is_plain(table)
        rows = [table.values[position] for position in slots.values()] + [table.actual] * concludes
        largest, noise = _largest_change(rows)
        limit = float(limits.get(name, largest))
        edges, centres = _equal(-limit, limit, intervals(name), noise)
        chances = len(slots) * (len(slots) > 1 and largest > 0)
        signals.append(_Signal(CHANGE, slots, edges, limit, chances))
        if concludes:
            known = {lag: position for lag, position in slots.items() if lag}
            conclusion, middles = _Signal(CHANGE, known, edges, limit, 0), centres
    return _pack([*signals, conclusion], middles)


def is_plain(table: Table) -> bool:
    """Return whether a model's output is the series itself, and no correction to a baseline."""
    return not table.offset.any() and bool((table.scale == 1).all())


def _by_name(
    settings: RuleSettings, parameter: str, table: Table, known: list[str]
) -> dict[str, float]:
    given = getattr(settings, parameter)
    if not isinstance(given, dict):
        return {} if given is None else {table.target_name: given}
    if unknown := [name for name in given if name not in known]:
        raise ValueError(
            f"Rules: {parameter} names {unknown[0]!r}, which is no series of this table. "
            f"Choose among {', '.join(map(repr, dict.fromkeys(known)))}."
        )
    return {name: value for name, value in given.items() if value is not None}


def _value(table: Table, position: int, intervals: int, wanted: bool) -> _Signal:
    edges: Floats
    values, categories = table.values[position], table.columns[position].categories
    if categories is not None:
        edges = np.arange(-0.5, max(len(categories), 1), dtype=np.float64)
        return _Signal(CATEGORY, {0: position}, edges, 1.0, int(np.ptp(values) > 0))
    cuts, span = values[:0], 0.0
    if wanted and len((gaps := Gaps.of(values, table.weights)).cuts):
        at = gaps.spread(intervals - 1)
        cuts, span = gaps.cuts[at], float(gaps.spans[at].min())
    edges = np.concatenate([[-np.inf], cuts, [np.inf]], dtype=np.float64)
    return _Signal(VALUE, {0: position}, edges, span, int(len(cuts) > 0))


def _largest_change(rows: list[Floats]) -> tuple[float, float]:
    """Return the largest difference within a row, and the noise that rounding adds to one."""
    low, high = rows[0].copy(), rows[0].copy()
    for values in rows[1:]:
        np.minimum(low, values, out=low)
        np.maximum(high, values, out=high)
    largest, noise = float((high - low).max()), rounding_noise(low.min(), high.max())
    return largest * (largest > noise), noise


def _equal(low: float, high: float, number: int, noise: float) -> tuple[Floats, Floats]:
    """Return the edges and the middles of equal intervals, the outermost open-ended."""
    points = (low + high) / 2 + (high - low) * (np.arange(2 * number + 1) - number) / (2 * number)
    # A value on an edge, such as no change at all, is in the interval above whatever the units.
    edges = points[::2] - noise / 2
    edges[0], edges[-1] = -np.inf, np.inf
    return edges, points[1::2].copy()


def _pack(signals: list[_Signal], middles: Floats) -> Signals:
    lag_counts = np.array([len(signal.slots) for signal in signals], np.int64)
    counts = np.array([len(signal.edges) - 1 for signal in signals], np.int64)
    longest = max(max(signal.slots, default=0) for signal in signals)
    slots = np.full((len(signals), longest + 1), -1, np.int64)
    lags = np.zeros((len(signals), max(lag_counts.max(), 1)), np.int64)
    edges = np.full((len(signals), counts.max() + 1), np.inf)
    for row, signal in enumerate(signals):
        for place, (lag, position) in enumerate(sorted(signal.slots.items())):
            lags[row, place], slots[row, lag] = lag, position
        edges[row, : len(signal.edges)] = signal.edges
    kinds = np.array([signal.kind for signal in signals], np.int64)
    choices = np.repeat(np.arange(len(signals)), [signal.chances for signal in signals])
    spans = np.array([signal.span for signal in signals])
    return Signals(kinds, slots, lags, lag_counts, edges, counts, middles, choices, spans)
