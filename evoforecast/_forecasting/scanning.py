"""Finding anomalies, and mending a series for them. Exported code carries these functions too.

One mechanism finds them all: a jump that is too large for the series. If the series comes back, it
was an outlier or an episode. If it stays, it was a shift. If it is too early to say, it is pending,
or in a series whose changes tend to last, a fresh shift.
"""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask, soft_exp, soft_log

from .tuning import SHIFT_VALUES, SLIP, SPIKE_SHARE

#: A kind, the positions of its first value and of the first that is as usual again, and its size.
Event = tuple[str, int, int, float]


def zero_runs(zero: Mask) -> Any:
    """Return for each value how many zeros in a row end with it."""
    place = np.arange(len(zero))
    return place - np.maximum.accumulate(np.where(zero, -1, place))


def tolerances(position: Any, allowance: Floats, fit: Any) -> Floats:
    """Return how large the jump to each of some observed positions may be."""
    season = fit["season"][position % len(fit["season"])]
    usual = np.interp(position, fit["places"], fit["tolerances"])
    usual *= fit["spreads"][position % len(fit["spreads"])]
    usual *= np.sqrt(np.diff(position, prepend=position[0] - 1).clip(1, 9))
    # A large season or effect is itself uncertain.
    usual += 0.5 * (np.abs(np.diff(season, prepend=season[0])) + allowance)
    return np.where(np.isin(position, fit["spared"]), np.inf, usual)


def find_events(level: Floats, tolerance: Floats, zero: Mask, fit: Any) -> list[Event]:
    """Return the events in values without season or trend, by their places among those values.

    An event of the kind "" is a jump that is left as it is.
    """
    n, jump = len(level), np.diff(level, prepend=level[0])
    share = np.abs(jump) / tolerance
    # A jump and its way back are together a stronger sign than either.
    spike = (np.minimum(share[:-1], share[1:]) > SPIKE_SHARE) & (jump[:-1] * jump[1:] < 0)
    run = zero_runs(zero[::-1])[::-1]
    outage = (run >= fit["outage"]) & ~np.append(True, zero[:-1]) & (tolerance != np.inf)
    events: list[Event] = []
    done = 0
    for start in np.flatnonzero((share > 1) | np.append(spike, False) | outage).tolist():
        if start < done:
            continue
        size, limit = jump[start], min(tolerance[start], abs(jump[start]))
        # The value before may itself be the odd one, so the stretch before has a say too.
        lately = np.median(level[max(start - fit["stretch"], done - 1, 0) : start]) * np.sign(size)
        usual = max(level[start - 1] * np.sign(size), lately)
        away = level[start : start + fit["longest"] + 1] * np.sign(size) - usual
        if away[0] < 0.5 * limit and not outage[start]:
            events.append(("", start, start, size))
            continue
        back = np.flatnonzero(away[1:] < 0.5 * limit + 0.1 * abs(size))
        stop = start + run[start] if outage[start] else start + 1 + back[0] if len(back) else n
        after = away[:SHIFT_VALUES]
        if stop < n:
            kind = "outlier" if stop == start + 1 else "episode"
        elif n - start < fit["confirmed"] or zero[start:].all():
            kind = "pending"
        else:
            steady = np.abs(after - after[0]).max() < max(limit, 0.3 * abs(size))
            kind, stop = "shift" if steady else "", start
        if kind == "shift" and fit["noisy"]:
            before = level[max(start - SHIFT_VALUES, done - 1, 0) : start]
            size = np.median(level[start : start + SHIFT_VALUES]) - np.median(before)
        # Where the first value alone differs from all that follow, it is the odd one.
        odd = kind == "shift" and start == 1
        events.append(("outlier", 0, 1, -size) if odd else (kind, start, stop, size))
        done = stop + 1
    return events


def mend(
    values: Floats, observed: Mask, zero: Mask, allowance: Floats, first: int, fit: Any
) -> tuple[Floats, Mask, list[Event]]:
    """Return a series with its anomalies and gaps filled and its shifts undone; and the events.

    `zero` marks the values that were zero, and `allowance` is the change in the series' effects.
    """
    seen, every = np.flatnonzero(observed), first + np.arange(len(values))
    trend = fit["season"][every % len(fit["season"])] + fit["slope"] * (every - fit["places"][-1])
    level = (soft_log(values + fit["shift"], fit["knee"]) - trend)[seen]
    tolerance = tolerances(first + seen, allowance[seen], fit)
    kept, lift, events = observed.copy(), np.zeros(len(values)), []
    ends = np.append(seen, len(values))
    for kind, start, stop, size in find_events(level, tolerance, zero[seen], fit):
        now = values[seen[start]]
        usual = soft_exp(level[start] + trend[seen[start]] - size, fit["knee"]) - fit["shift"]
        # Where changes tend to last, so does a last jump, unless it looks like a slip of the pen.
        if kind == "pending" and not fit["noisy"] and usual / SLIP < now < usual * SLIP:
            kind, stop = "fresh", start
        kept[seen[start:stop]] = False
        lift[: seen[start]] += size * (kind in ("shift", "fresh"))
        events.append((kind, first + int(seen[start]), first + int(ends[stop]), float(size)))
    if kept.all() and not lift.any():
        return values, kept, events
    levels = np.interp(every, every[kept], (level + lift[seen])[kept[seen]])
    expected = soft_exp(levels + trend, fit["knee"]) - fit["shift"]
    least = values[kept].min()
    lowest = 0.1 * least if least >= 0 else -np.inf
    return np.where(kept & (lift == 0), values, np.maximum(expected, lowest)), kept, events
