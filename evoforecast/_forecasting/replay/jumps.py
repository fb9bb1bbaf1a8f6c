"""Outliers, episodes and shifts. Each starts with a jump that is too large for the series.

If the series comes back, it was an outlier or an episode. If it stays, it was a shift. If it is
too early to say, it is pending. A jump near the limit is mended only in part.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast._engine.arrays import quantile
from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import (
    Floats,
    Ints,
    Mask,
    Series,
    is_intermittent,
    kernel,
    local_clock,
    local_positions,
    log_shift,
    ramp,
    soft_exp,
    soft_log,
)

from ..tuning import HUGE_SALE, JUMP_SIGMAS, LOG_PREFERENCE, SHIFT_VALUES
from .season_changes import find_new_season, is_marked

#: A kind; its first index, and the first that is as usual again; its size; the share of that
#: which is mended; and the value that was expected at its start.
Event = tuple[str, int, int, float, float, float]


@dataclass(frozen=True, eq=False)
class Mended:
    """A series without its anomalies. The last three fields are as in `Findings`."""

    values: Floats
    counted: Mask
    events: list[Event]
    lasting: float = 0.0
    scale: tuple[float, float] = (0.0, 0.0)
    moves: Floats = field(default_factory=lambda: np.empty(0))


def at_its_time(rest: Mended, index: int) -> float:
    """Return a mended value as it was before later shifts moved it."""
    shifts = (each for each in rest.events if each[0] == "shift" and each[1] > index)
    lift, (shift, knee) = sum(each[3] * each[4] for each in shifts), rest.scale
    return float(soft_exp(soft_log(rest.values[index] + shift, knee) - lift, knee) - shift)


@dataclass(frozen=True, eq=False)
class Jumps:
    """The changes of a series on one scale, less the median change of their season.

    Attributes
    ----------
    level : ndarray
        The values without their season and their median `slope`.
    misfit : float
        The lower, the better the scale suits the changes.
    """

    scale: tuple[float, float]
    season: Floats
    slope: float
    level: Floats
    deviation: float
    misfit: float


def jumps_of(y: Floats, position: Ints, cycle: int, scale: tuple[float, float]) -> Jumps:
    """Measure the changes of some observed values."""
    shift, knee = scale
    season, slope, level, deviation, usual = measured(soft_log(y + shift, knee), position, cycle)
    # Only logarithms show a value that is far too small, so they are preferred.
    stretch = np.log(np.maximum(np.abs(y + shift), abs(knee))).sum() / len(y) if knee else 0
    misfit = np.log(usual + 1e-300) + stretch - LOG_PREFERENCE * bool(knee)
    return Jumps(scale, season, slope, level, deviation, misfit)


@kernel()
def measured(z: Floats, position: Ints, cycle: int) -> tuple[Floats, float, Floats, float, float]:
    """Return the season, slope, level and deviation of `Jumps`, and the usual size of a change."""
    count = position[-1] - position[0]
    changes, known, last = np.empty(count), np.empty(count), 0
    for i in range(1, len(z)):
        gap = position[i] - position[i - 1]
        while last < i or (last + 1 < len(z) and position[last + 1] == position[i]):
            last += 1  # Of a repeated hour the later value counts.
        for t in range(position[i - 1] - position[0], position[i] - position[0]):
            changes[t], known[t] = (z[last] - z[i - 1]) / gap, gap == 1
    usual, season, own, slope = quantile(changes, 0.5), np.empty(cycle), np.empty(count + 1), 0.0
    for phase in range(cycle):
        first, found = (phase - position[0] - 1) % cycle, 0
        # A change across a gap counts only for a season that has no other.
        for needed in (1.0, 0.0):
            for t in range(first, 0 if found else count, cycle):
                own[found] = changes[t]
                found += int(known[t] >= needed)
        # A median of two would follow an outlier, so the usual change joins them as a third.
        own[found] = usual
        season[phase] = quantile(own[: found + (found < 3)], 0.5)
        slope += season[phase] / cycle
    for phase in range(cycle):
        season[phase] += (season[phase - 1] if phase else 0.0) - slope
    level, sizes, least, total = np.empty(len(z)), np.empty(len(z) - 1), 0.0, 0.0
    for i in range(len(z)):
        level[i], least = (
            z[i] - season[position[i] % cycle] - slope * position[i],
            max(least, 1e-9 * abs(z[i])),
        )
    for i in range(len(sizes)):
        sizes[i] = abs(level[i + 1] - level[i])
        least = max(least, 1e-3 * sizes[i])
    deviation = max(quantile(sizes, 0.8) / 1.28, least)
    for size in sizes:
        total += min(size, 3 * deviation)
    return season, slope, level, deviation, total / len(sizes)


def mended(series: Series, zero: Mask, allowance: Floats, relative: bool) -> Mended:
    """Return a series' rest with its anomalies filled and its shifts undone.

    `zero` marks the values that were zero. `allowance` is the change in the effects at each time,
    as a share if they are `relative`.
    """
    values, seen = series.values, series.observed.nonzero()[0]
    if len(seen) < SHIFT_VALUES or (y := values[seen]).min() == y.max():
        return Mended(values, series.observed, [])
    if is_intermittent(np.where(zero[seen], 0.0, 1.0)):
        return _without_huge_sales(series, zero)
    # Long runs of zeros have been weighed already. These are an off-season, or a night.
    if np.count_nonzero(zero) and (idle := _in_long_runs(zero) & series.observed).any():
        inner = mended(replace(series, observed=series.observed & ~idle), zero, allowance, relative)
        return replace(
            inner, values=np.where(idle, values, inner.values), counted=inner.counted | idle
        )
    every = local_positions(series.clock, series.first, len(values), local_clock(series))
    position = every[seen]
    cycle = max([1, *(m for m in series.periods if 2 * m <= position[-1] - position[0] + 1)])
    trials = [jumps_of(y, position, cycle, each) for each in dict.fromkeys([log_shift(y), (0, 0)])]
    jumps = min(trials, key=lambda each: np.float32(each.misfit - trials[0].misfit))
    (shift, knee), events, kept = jumps.scale, [], series.observed.copy()
    z, moves = soft_log(y + shift, knee), np.zeros(len(values))
    # Within a longer cycle, a long weekend would pass for a new shape of the day.
    size, period = 1.0 if knee else float(np.abs(y).sum()) / len(y), max([1, *series.periods])
    if change := find_new_season(z, position, zero[seen], period, size):
        since, start, shape = change
        moves = ((since <= every) & (every < start)) * shape[every % period]
        jumps = jumps_of(soft_exp(z + moves[seen], knee) - shift, position, cycle, jumps.scale)
        at, move = int(np.searchsorted(every, start)), float(shape[start % period])
        before = soft_exp(soft_log(values[at] + shift, knee) - move, knee) - shift
        events.append(("new season", at, at, 0.0, 1.0, float(before)))
        # A day that used to be closed says nothing of the level.
        kept &= ~(zero & is_marked(moves) & (moves > 0))
    if relative != bool(knee):
        sizes = np.maximum(np.abs(values + shift), abs(knee))
        allowance = allowance * sizes if relative else allowance / sizes
    level, trend = jumps.level, jumps.season[every % cycle] + jumps.slope * every
    most = 3 * jumps.deviation
    centred = np.minimum(np.maximum(level[1:] - level[:-1], -most), most)
    undone = -float(centred[1:] @ centred[:-1] / (centred @ centred + 1e-300))
    shortest, noisy = (*series.periods, 1)[0], undone > 0.2
    limit = jump_limits(level, jumps.season, jumps.deviation, position, shortest, noisy)
    found = _events(level, limit + 0.5 * allowance[seen], position, series, noisy)
    if not (found or events):
        return Mended(values, kept, [])

    lift, share, ends, lasting = (
        np.zeros(len(values)),
        1.0 * ~kept,
        np.append(seen, len(values)),
        0.0,
    )
    for kind, start, stop, size, part in found:
        usual = float(soft_exp(level[start] + trend[seen[start]] - size, knee) - shift)
        share[seen[start:stop]] = part
        lift[: seen[start]] += part * size * (kind == "shift")
        events.append((kind, int(seen[start]), int(ends[stop]), float(size), part, usual))
        # Where changes tend to last, so does a last jump, unless it looks like a slip of the pen.
        if kind == "pending":
            slip = stop == start + 1 and not 0.5 < y[start] / (usual or 1e-300) < 2
            lasting = 0.2 + 0.6 * (not slip) * float(ramp(undone, 0.3, 0.1))
    levels, whole = np.interp(every, position, level) + lift, share == 0
    levels += share * (np.interp(every, every[whole], levels[whole]) - levels)
    made, (least, most) = soft_exp(levels + trend, knee) - shift, np.sort(values[whole])[[0, -1]]
    # However shifts add up, the mended history stays near values that the series has had.
    low = 0.1 * least if least >= 0 else 2 * least - most
    made = made.clip(low, 0.1 * most if most <= 0 else 2 * most - least)
    as_given = whole & (lift == 0) & (zero | (moves == 0))
    made, moves = np.where(as_given, values, made), moves if change else np.empty(0)
    return Mended(made, share < 1, events, lasting, (shift, knee), moves)


def _in_long_runs(zero: Mask) -> Mask:
    run = np.cumsum(~zero)
    long = np.bincount(run, zero) >= 5
    long[[0, -1]] |= long.sum() > 3
    return zero & long[run]


@kernel()
def jump_limits(
    level: Floats, season: Floats, deviation: float, position: Ints, period: int, noisy: bool
) -> Floats:
    """Return how large the jump to each value may be, by its stretch of time and its season."""
    count, totals, by_phase = len(level), np.zeros(len(level) + 1), np.zeros((2, period))
    for i in range(count):
        size, phase = (
            min(abs(level[i] - level[max(i - 1, 0)]) / deviation, 4.0),
            position[i] % period,
        )
        totals[i + 1] = totals[i] + size
        by_phase[0, phase], by_phase[1, phase] = by_phase[0, phase] + size, by_phase[1, phase] + 1
    mean = totals[count] / count if totals[count] else 1.0
    limit, reach = np.empty(count), max(30, len(season) // 2, count // 120)
    for i in range(count):
        low, high, now, before = (
            max(i - reach, 0),
            min(i + reach + 1, count),
            position[i],
            position[max(i - 1, 0)],
        )
        local = max((totals[high] - totals[low]) / mean / (high - low), 1.0)
        seasonal = (by_phase[0, now % period] / mean + 20) / (by_phase[1, now % period] + 20)
        limit[i] = (JUMP_SIGMAS + 30 / count) * deviation * local * max(seasonal, 0.8)
        limit[i] *= 1.0 if noisy else np.sqrt(min(max(now - before, 1), 9))
        # A large season is itself uncertain.
        limit[i] += 0.5 * abs(season[now % len(season)] - season[before % len(season)])
    return limit


def _events(
    level: Floats, limit: Floats, position: Ints, series: Series, noisy: bool
) -> list[tuple[str, int, int, float, float]]:
    """Return the kind, start, stop, size and share of each event, by its place among the values."""
    jump, count = np.concatenate([[0.0], level[1:] - level[:-1]]), len(level)
    if (np.abs(jump) < 0.6 * limit).all():  # Not even a spike would get a share.
        return []
    # Anomalies are rare. Where large jumps are common, they are how the series behaves.
    common = np.sort(np.abs(jump) / limit)[-1 - min(10 + count // 50, count // 5)]
    limit = limit * max(2 * common, 1.0)
    ratio = np.abs(jump) / limit
    # A jump and its way back are together a stronger sign than either.
    spike = np.minimum(ratio[:-1], ratio[1:]) * (jump[:-1] * jump[1:] < 0) / 0.72
    shares = ramp(np.maximum(ratio, np.append(spike, 0.0)), 0.85, 1.15)
    days, period = series.days or np.inf, (*series.periods, 1)[0]
    confirmed = 2 if days > 7 else 3 if days >= 1 else max(3, period // 4)
    longest = (28 if days < 1 else 2 * DAYS_A_YEAR) / days if series.days else max(2 * period, 6)
    spans = period if days < 1 else 3, confirmed, int(max(confirmed, 3, min(count * 0.4, longest)))
    events, usual, since = [], np.ones(count, bool), 0
    for start in np.flatnonzero(shares).tolist():
        if start <= since:
            continue
        sign, bar = np.sign(jump[start]), min(limit[start], abs(jump[start]))
        before = level[:start][usual[:start]][-max(spans[0], 3 * SHIFT_VALUES) :]
        after = level[start : start + spans[2] + 1]
        kind, length, size = _judged(sign * before, sign * after, bar, noisy, *spans[:2])
        since = start + length if kind else since
        if not kind or _recurs(start, jump, limit, position, series):
            continue
        # Where the first value alone differs from all that follow, it is the odd one.
        if kind == "shift" and start == 1:
            events.append(("outlier", 0, 1, -sign * size, float(shares[1])))
        else:
            events.append((kind, start, start + length, sign * size, float(shares[start])))
        usual[0 if kind == "shift" else start : start + length] = False
    often = float(ramp(sum(each[0] == "shift" for each in events), 4, 10))
    return [(*each[:4], each[4] * (1 - often * (each[0] == "shift"))) for each in events]


def _judged(
    before: Floats, after: Floats, limit: float, noisy: bool, stretch: int, confirmed: int
) -> tuple[str, int, float]:
    """Return the kind of an upward jump, how many values it sets aside, and its size.

    `before` holds the usual values since the last shift, and `after` as far as an episode may last.
    """
    size, deviation = after[0] - before[-1], limit / JUMP_SIGMAS
    # The value before may itself be the odd one, so the stretch before has a say too.
    away = after - max(before[-1], np.median(before[-stretch:]))
    if away[0] < 0.5 * limit:
        return "", 0, size
    # A value that overshoots on the way back is no return.
    back = np.flatnonzero((away[1:] < 0.5 * limit + 0.1 * size) & (away[1:] > -limit - 0.1 * size))
    if len(back):
        # Where changes last, a series strays by the root of the time, which explains a small jump.
        if not noisy and size < deviation * np.sqrt(back[0]):
            return "", 0, size
        # A slow recovery is over only when the series is as it was.
        length = 1 + int(back[0])
        # A long stay at the level of the recent past is the end of a dip, and no episode.
        rise = np.median(after[:SHIFT_VALUES]) - np.median(before)
        if length > SHIFT_VALUES and rise < 0.5 * limit:
            return "", 0, size
        further = np.append(away[length : 2 * length - 1] > deviation, False)
        return "episode" if length > 1 else "outlier", length + int(further.argmin()), size
    if len(after) < confirmed:
        return "pending", len(after), size
    # A series that keeps moving, or has lately been there or swung as far, has not shifted.
    first, lately = after[:SHIFT_VALUES], before[-3 * SHIFT_VALUES :]
    strayed = np.abs(first - first[0]) if noisy else first - first[0]
    steady = strayed.max() < max(limit, 0.3 * size)
    if not (steady and np.median(first) > lately.max() and size > np.ptp(lately)):
        return "", 0, size
    return "shift", 0, np.median(first) - np.median(before[-SHIFT_VALUES:]) if noisy else size


def _recurs(start: int, jump: Floats, limit: Floats, position: Ints, series: Series) -> bool:
    """Return whether a jump like this one comes a year apart; without dates, a cycle apart."""
    days = series.days or np.inf
    # Easter moves by a month, and other yearly dates by some days.
    lag, slack = DAYS_A_YEAR / days, max(1.0, (7 if days < 7 else 28) / days)
    if lag <= 2:
        lag, slack = max([1, *series.periods]), 0.0
    alike = jump * np.sign(jump[start]) > 0.5 * max(abs(jump[start]), limit[start])
    cycles = (position[alike] - position[start]) / lag
    gaps = np.abs(cycles - cycles.round())[cycles.round() != 0] * lag
    return bool(lag > 1 and (gaps <= slack + 0.5).any())


def _without_huge_sales(series: Series, zero: Mask) -> Mended:
    """Return intermittent demand without the sales that dwarf all but a few others."""
    values, sold = series.values, np.flatnonzero(series.observed & ~zero)
    sizes = np.abs(values[sold])
    if len(sold) < 4 or not (usual := np.sort(sizes)[-2 - len(sold) // 20]):
        return Mended(values, series.observed, [])
    share = np.zeros(len(values))
    share[sold] = ramp(sizes / usual, HUGE_SALE / 2, HUGE_SALE * 1.5)
    mean = float(values[series.observed & (share == 0)].mean())
    events = [("outlier", i, i + 1, 0.0, share[i], mean) for i in np.flatnonzero(share).tolist()]
    return Mended(values + share * (mean - values), series.observed & (share < 1), events)
