"""How models of format 1 find their anomalies, and mend a series for them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, local_positions, soft_exp, soft_log

JUMP_SIGMAS, SHIFT_VALUES, SLIP, SPIKE_SHARE = 5.2, 8, 2.0, 0.72

#: A kind, the positions of its first value and of the first that is as usual again, and its size.
Event = tuple[str, int, int, float]


@dataclass(frozen=True, eq=False)
class NewSeason(Record):
    """The season had another shape from position `since` until it changed at `start`.

    `moves` lead from the old shape to the new, by position in the cycle, on the detector's scale.
    """

    name = "new_season"

    since: int
    start: int
    moves: Floats

    def __post_init__(self) -> None:
        if not len(self.moves):
            raise ValueError("A new season needs a move for each step of its cycle.")


@dataclass(frozen=True, eq=False)
class OutlierDetector(Record):
    """The yardstick by which a model of format 1 finds its anomalies."""

    name = "screen"

    shift: float
    knee: float
    season: Floats
    slope: float
    places: Ints
    tolerances: Floats
    spreads: Floats
    spared: Ints
    confirmed: int
    longest: int
    outage: int
    ending: int
    noisy: bool
    stretch: int = 3
    seasonal_zeros: bool = False
    clock: tuple[int, int] = (0, 0)
    new_season: NewSeason | None = None

    def __post_init__(self) -> None:
        if not (
            len(self.season) and len(self.spreads) and 0 < len(self.places) == len(self.tolerances)
        ):
            raise ValueError("A detector needs a season, a spread, and a tolerance for each place.")


def zero_runs(zero: Mask) -> Ints:
    """Return for each value how many zeros in a row end with it."""
    place = np.arange(len(zero))
    return place - np.maximum.accumulate(np.where(zero, -1, place))


def is_marked(moves: Floats) -> Mask:
    """Mark the steps of a cycle that a new season has changed most."""
    return np.abs(moves) >= 0.3 * np.abs(moves).max()


def season_moves(position: Ints, change: NewSeason | None) -> Floats:
    """Return what brings the values at some positions to the season's new shape."""
    if change is None:
        return np.zeros(len(position))
    old = (change.since <= position) & (position < change.start)
    return old * change.moves[position % len(change.moves)]


def tolerances(position: Ints, allowance: Floats, detector: OutlierDetector) -> Floats:
    """Return how large the jump to each of some observed positions may be."""
    season = detector.season[position % len(detector.season)]
    usual = np.interp(position, detector.places, detector.tolerances)
    usual *= detector.spreads[position % len(detector.spreads)]
    if not detector.noisy:
        usual *= np.sqrt(np.diff(position, prepend=position[0] - 1).clip(1, 9))
    # A large season or effect is itself uncertain.
    usual += 0.5 * (np.abs(np.diff(season, prepend=season[0])) + allowance)
    return np.where(np.isin(position, detector.spared), np.inf, usual)


def judge_jump(
    before: Floats, after: Floats, limit: float, detector: OutlierDetector
) -> tuple[str, int, float]:
    """Return the kind of an upward jump, how many values it sets aside, and its size.

    `before` holds the usual values since the last shift, and `after` as far as an episode may last.
    """
    size = after[0] - before[-1]
    # The value before may itself be the odd one, so the stretch before has a say too.
    away = after - max(before[-1], np.median(before[-detector.stretch :]))
    if away[0] < 0.5 * limit:
        return "", 0, size
    # A value that overshoots on the way back is no return.
    back = np.flatnonzero((away[1:] < 0.5 * limit + 0.1 * size) & (away[1:] > -limit - 0.1 * size))
    # Where changes last, a series strays by the root of the time: a smaller jump explains nothing.
    if len(back) and not detector.noisy and size < limit / JUMP_SIGMAS * np.sqrt(back[0]):
        return "", 0, size
    if len(back):
        return "episode" if back[0] else "outlier", 1 + int(back[0]), size
    if len(after) < detector.confirmed:
        return "pending", len(after), size
    # A series that keeps moving, or has been there lately, has not shifted: it wanders.
    first = after[:SHIFT_VALUES]
    steady = np.abs(first - first[0]).max() < max(limit, 0.3 * size)
    if not (steady and np.median(first) > before[-3 * SHIFT_VALUES :].max()):
        return "", 0, size
    return (
        "shift",
        0,
        np.median(first) - np.median(before[-SHIFT_VALUES:]) if detector.noisy else size,
    )


def find_events(
    level: Floats, tolerance: Floats, zero: Mask, detector: OutlierDetector
) -> list[Event]:
    """Return the events in values without season or trend, by their places among those values.

    An event of the kind "" is a jump that is left as it is.
    """
    jump = np.diff(level, prepend=level[0])
    share = np.abs(jump) / tolerance
    if detector.seasonal_zeros:
        share[zero | np.append(False, zero[:-1])] = 0.0
    # A jump and its way back are together a stronger sign than either.
    spike = (np.minimum(share[:-1], share[1:]) > SPIKE_SHARE) & (jump[:-1] * jump[1:] < 0)
    run = zero_runs(zero[::-1])[::-1]
    outage = (run >= detector.outage) & ~np.append(True, zero[:-1]) & (tolerance != np.inf)
    events: list[Event] = []
    usual, since = np.ones(len(level), bool), 0
    for start in np.flatnonzero((share > 1) | np.append(spike, False) | outage).tolist():
        if start <= since:
            continue
        if outage[start] or zero[start:].all():
            ends = start + run[start] == len(level)
            kind, count, size = "pending" if ends else "episode", int(run[start]), jump[start]
        else:
            sign, limit = np.sign(jump[start]), min(tolerance[start], abs(jump[start]))
            after = level[start : start + detector.longest + 1]
            before = level[:start][usual[:start]][-max(detector.stretch, 3 * SHIFT_VALUES) :]
            kind, count, size = judge_jump(sign * before, sign * after, limit, detector)
            size *= sign
        # Where the first value alone differs from all that follow, it is the odd one.
        odd = kind == "shift" and start == 1
        events.append(("outlier", 0, 1, -size) if odd else (kind, start, start + count, size))
        since = start + count if kind else since
        usual[0 if kind == "shift" else start : start + count] = False
    return events


def mend(
    values: Floats,
    observed: Mask,
    zero: Mask,
    allowance: Floats,
    first: int,
    detector: OutlierDetector,
    clock: Any,
) -> tuple[Floats, Mask, list[Event]]:
    """Return a series with its anomalies and gaps filled and its shifts undone; and the events.

    `zero` marks the values that were zero, and `allowance` is the change in the series' effects.
    """
    seen, season = np.flatnonzero(observed), detector.season
    every = local_positions(clock, first, len(values), detector.clock)
    trend = season[every % len(season)] + detector.slope * (every - detector.places[-1])
    moves = season_moves(every, detector.new_season)
    level = (soft_log(values + detector.shift, detector.knee) + moves - trend)[seen]
    tolerance = tolerances(every[seen], allowance[seen], detector)
    kept, lift, events = observed.copy(), np.zeros(len(values)), []
    ends = np.append(seen, len(values))
    for kind, start, stop, size in find_events(level, tolerance, zero[seen], detector):
        now = values[seen[start]]
        usual = soft_exp(level[start] + trend[seen[start]] - size, detector.knee) - detector.shift
        # Where changes tend to last, so does a last jump, unless it looks like a slip of the pen.
        if kind == "pending" and not detector.noisy and usual / SLIP < now < usual * SLIP:
            kind, stop = "fresh", start
        kept[seen[start:stop]] = False
        lift[: seen[start]] += size * (kind in ("shift", "fresh"))
        events.append((kind, first + int(seen[start]), first + int(ends[stop]), float(size)))
    as_given = lift == 0
    if detector.new_season and every[0] < detector.new_season.start <= every[-1]:
        at = int(np.searchsorted(every, detector.new_season.start))
        size = detector.new_season.moves[every[at] % len(detector.new_season.moves)]
        events.insert(0, ("new season", first + at, first + at, float(size)))
        # A day that used to be closed says nothing of the level.
        kept &= ~(zero & is_marked(moves) & (moves > 0))
        as_given &= zero | (moves == 0)
    else:
        trend -= moves
    if (kept & as_given).all():
        return values, kept, events
    levels = np.interp(every, every[kept], (level + lift[seen])[kept[seen]])
    expected = soft_exp(levels + trend, detector.knee) - detector.shift
    least, most = values[kept].min(), values[kept].max()
    # However shifts add up, the mended history stays near values that the series has had.
    expected = expected.clip(0.1 * least if least >= 0 else 2 * least - most, 2 * most - least)
    return np.where(kept & as_given, values, expected), kept, events
