"""Plain forecasts of a series without its season, made at every origin from its past alone.

These functions are also copied into exported code, so they are plain Python as well. They use
loops where array expressions would be shorter, since those take far longer to compile.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ...compiling import kernel
from ..seasons import demand_rate, without_season
from .autoregression import autoregression

#: Each plain forecast, in the kernel's order, by the family under which the account names it.
LEVELS = (
    "the last value",
    *["recent averages"] * 3,
    *["long-run averages"] * 3,
    *["recent averages"] * 2,
    "long-run averages",
    *["the long-run trend"] * 3,
    *["the recent trend"] * 5,
    *["autoregressions"] * 2,
    *["the latest cycles"] * 4,
    "the rate of demand",
)
N_LEVELS = len(LEVELS)
#: Where each group starts in `LEVELS`.
SMOOTHED, MEDIANS, DRIFT, RECENT, REGRESSED, CYCLES, DEMAND = 1, 7, 10, 13, 18, 20, 24
#: Without a season a cycle is one step, so the latest cycles are the latest values.
LEVELS_WITHOUT_SEASON = (*LEVELS[:CYCLES], LEVELS[0], *LEVELS[1:3], LEVELS[RECENT], LEVELS[DEMAND])
TRENDING = tuple("trend" in name or i == REGRESSED + 1 for i, name in enumerate(LEVELS))
#: What is kept each step of the smoothed levels, of two mean changes and of the change over a
#: cycle, and of the points of two recent straight lines and the whole one.
LEVEL_MEMORIES = (0.4, 0.65, 0.82, 0.92, 0.97, 0.992)
CHANGE_MEMORIES, LINE_MEMORIES = (0.4, 0.8, 0.85), (0.8, 0.94, 1.0)
#: A value counts as at most so many mean surprises from its level, once so many have been seen.
LARGEST_SURPRISE, SURPRISES_TO_JUDGE = 3.0, 10
#: The logarithm of the most that growth may compound to, above the highest value.
HEADROOM = 1.5
#: A series with over this share of zeros is sparse.
SPARSE_SHARE = 0.3
#: The five recent trends flatten by these factors a step.
DAMPINGS = (0.9, 0.97, 0.98, 0.9, 0.98)
#: The season and the regressions are worked out afresh so often as a window moves by its length.
REFRESHES, MOST_VALUES_REGRESSED, MOST_VALUES_SUMMED = 24, 600, 1000


@kernel()
def middle(values: Floats, last: int, count: int, gap: int, room: Floats) -> float:
    """Return the median of up to `count` values, `gap` apart, that end at `last`."""
    count = min(count, last // gap + 1)
    for i in range(count):
        value, place = values[last - i * gap], i
        while place and room[place - 1] > value:
            room[place] = room[place - 1]
            place -= 1
        room[place] = value
    return 0.5 * (room[count // 2] + room[(count - 1) // 2])


@kernel()
def running_medians(values: Floats, start: int, count: int) -> Floats:
    """Return at each index from `start` on the median of the latest `count` values."""
    medians, ranked, first = (
        np.zeros(len(values)),
        np.full(count + 1, np.inf),
        max(start + 1 - count, 0),
    )
    for t in range(first, len(values)):
        new, old, below = values[t], values[t - count] if t - count >= first else np.inf, -np.inf
        held = min(t + 1 - first, count)
        # One leaves and one joins, without a branch for the processor to guess.
        for i in range(held):
            here, after = ranked[i], ranked[i + 1]
            kept, joined = here if here < old else after, below if below > new else new
            ranked[i], below = kept if kept < joined else joined, kept
        medians[t] = 0.5 * (ranked[held // 2] + ranked[(held - 1) // 2])
    return medians


@kernel()
def take_in(sums: Floats, values: Floats, start: int, stop: int, cycle: int, robust: bool) -> None:
    """Add some values to the sums with fading weights: six levels, three changes, three lines.

    A row holds a sum and its weight; a line's also the moments of the points' ages. The last
    holds the size of the surprises, and the latest if it was large.
    """
    for t in range(start, stop):
        # A surprise is reined in, unless the last value was one on the same side.
        expected, usual = sums[1, 0] / max(sums[1, 1], 1.0), sums[12, 0] / max(sums[12, 1], 1.0)
        surprise, limit = values[t] - values[0] - expected, LARGEST_SURPRISE * usual
        lasts = (
            surprise * sums[12, 2] > 0 or sums[12, 1] < SURPRISES_TO_JUDGE or not (usual and robust)
        )
        sums[12, 2] = surprise if abs(surprise) > limit else 0.0
        sums[12, 0], sums[12, 1] = 0.98 * sums[12, 0] + abs(surprise), 0.98 * sums[12, 1] + 1
        value = expected + (surprise if lasts else min(max(surprise, -limit), limit))
        for i in range(6):
            sums[i, 0] = LEVEL_MEMORIES[i] * sums[i, 0] + value
            sums[i, 1] = LEVEL_MEMORIES[i] * sums[i, 1] + 1
        for i in range(3):
            keep, lag = CHANGE_MEMORIES[i], cycle if i == 2 else 1
            if t >= lag:
                sums[6 + i, 0] = keep * sums[6 + i, 0] + values[t] - values[t - lag]
                sums[6 + i, 1] = keep * sums[6 + i, 1] + 1
            keep, row = LINE_MEMORIES[i], 9 + i
            sums[row, 4] = keep * (sums[row, 4] + 2 * sums[row, 3] + sums[row, 1])
            sums[row, 3] = keep * (sums[row, 3] + sums[row, 1])
            sums[row, 2] = keep * (sums[row, 2] + sums[row, 0])
            sums[row, 1] = keep * sums[row, 1] + 1
            sums[row, 0] = keep * sums[row, 0] + value


@kernel()
def lines_at(lines: Floats, sums: Floats, a: Floats, t: int) -> None:
    """Write the start and the slope of each smoothed line from the origin `t`."""
    for i in range(N_LEVELS):
        lines[0, i], lines[1, i] = a[t], 0.0
    for i in range(6):
        lines[0, SMOOTHED + i] = a[0] + sums[i, 0] / sums[i, 1]
    lines[1, DRIFT] = (a[t] - a[0]) / max(t, 1)
    for i in range(3):
        total, mass, moment = sums[9 + i, 0], sums[9 + i, 1], sums[9 + i, 2]
        age, square = sums[9 + i, 3], sums[9 + i, 4]
        slope = (age * total - mass * moment) / max(mass * square - age * age, 1e-9)
        if i < 2:
            lines[1, RECENT + i] = sums[6 + i, 0] / max(sums[6 + i, 1], 1.0)
            lines[0, RECENT + 3 + i] = a[0] + (total + slope * age) / mass
            lines[1, RECENT + 3 + i] = slope
    # The whole line's slope, from two smoothed levels, which lag behind a trend.
    for i in range(2):
        keep = LEVEL_MEMORIES[1 + 2 * i]
        behind = min(keep / (1 - keep), t / 2)
        lines[0, DRIFT + 1 + i] = lines[0, SMOOTHED + 1 + 2 * i] + slope * behind
        lines[1, DRIFT + 1 + i] = slope


@kernel()
def plain_forecasts(
    values: Floats,
    seen: Mask,
    origin: Ints,
    step: Ints,
    anchor: int,
    window: int,
    periods: Ints,
    cycle: int,
    decay: float,
    caution: float,
    smoothing: int,
    logs: bool,
) -> Floats:
    """Return for rows in the order of their origins: `LEVELS`, the season, and a ceiling.

    What is costly is worked out at the origins in step with `anchor`, from `window` values.
    The ceiling lies as far above the window's range as that is wide, up to `HEADROOM`.
    """
    made, room = np.empty((N_LEVELS + 2, len(origin))), np.zeros(63)
    lines, stride, done, last_step = np.zeros((2, N_LEVELS)), 1 + window // REFRESHES, 0, 0
    for row in range(len(step)):
        last_step = max(last_step, step[row])
    # How far each slope carries in so many steps.
    reach = np.zeros((last_step + 1, len(DAMPINGS)))
    for k in range(last_step):
        for i in range(len(DAMPINGS)):
            reach[k + 1, i] = DAMPINGS[i] * (1 + reach[k, i])
    while done < len(origin):
        refresh, stop = origin[done] - (origin[done] - anchor) % stride, done
        while stop < len(origin) and origin[stop] < refresh + stride:
            stop += 1
        first = max(refresh + 1 - window, 0)
        end, known = origin[stop - 1] + 1, max(refresh, 0) + 1 - first
        a, indices = without_season(
            values[first:end], seen[first:end], known, periods, decay, caution, smoothing
        )
        changes, medians = np.zeros(len(a)), np.full((len(a), 2), np.nan)
        sums, taken = np.zeros((13, 5)), max(known - MOST_VALUES_SUMMED, 0)
        for t in range(1, len(a)):
            changes[t] = a[t] - a[t - 1]
        recent, top, bottom = max(known - MOST_VALUES_REGRESSED, 0), a[0], a[0]
        mean, on_values = autoregression(a[recent:known], last_step, False)
        growth, on_changes = autoregression(changes[recent + 1 : known], last_step, True)
        median = middle(a, known - 1, len(room), 1 + (known - recent) // len(room), room)
        start = origin[done] - first
        of_five, of_fifteen = running_medians(a, start, 5), running_medians(a, start, 15)
        of_changes = running_medians(changes[1:], start - 1, 9)
        # Rare sales are no surprises to be reined in: their mean is what is wanted.
        zeros = 0
        for t in range(recent, known):
            zeros += a[t] == 0
        sparse = zeros > SPARSE_SHARE * (known - recent)
        for row in range(done, stop):
            t, k = origin[row] - first, step[row]
            if taken <= t:
                take_in(sums, a, taken, t + 1, cycle, not sparse)
                for each in range(taken, t + 1):
                    top, bottom = max(top, a[each]), min(bottom, a[each])
                lines_at(lines, sums, a, t)
                lines[0, MEDIANS], lines[0, MEDIANS + 1] = of_five[t], of_fifteen[t]
                lines[1, RECENT + 2] = of_changes[t - 1] if t else 0.0
                lines[0, DEMAND] = demand_rate(a[: t + 1]) if sparse else lines[0, SMOOTHED + 3]
                lines[0, MEDIANS + 2], lines[0, REGRESSED] = median, mean
                lines[1, REGRESSED + 1], taken = growth, t + 1
            for i in range(N_LEVELS):
                carried = reach[k, i - RECENT] if RECENT <= i < REGRESSED else k
                made[i, row] = lines[0, i] + lines[1, i] * carried
            for i in range(DRIFT, DRIFT + 2):
                # On logarithms a line is compound growth. These two grow by equal amounts instead.
                if logs and lines[1, i] > 0:
                    share = -np.expm1(-lines[1, i] * t) / t
                    made[i, row] = lines[0, i] + np.log1p(share * k)
            for lag in range(on_values.shape[1]):
                made[REGRESSED, row] += on_values[k - 1, lag] * (a[t - lag] - mean)
            for lag in range(on_changes.shape[1]):
                made[REGRESSED + 1, row] += on_changes[k - 1, lag] * (changes[t - lag] - growth)
            cycles = (k + cycle - 1) // cycle
            same = t + k - cycles * cycle
            if same >= 0:
                if np.isnan(medians[same, 0]):  # Many rows ask for the same ones.
                    medians[same, 0] = middle(a, same, 3, cycle, room)
                    medians[same, 1] = middle(a, same, 8, cycle, room)
                made[CYCLES, row] = a[same]
                made[CYCLES + 1, row], made[CYCLES + 2, row] = medians[same, 0], medians[same, 1]
                made[CYCLES + 3, row] = a[same] + sums[8, 0] / max(sums[8, 1], 1.0) * min(cycles, 2)
            made[N_LEVELS, row], made[N_LEVELS + 1, row] = 0.0, top + min(top - bottom, HEADROOM)
            for i in range(len(periods)):
                made[N_LEVELS, row] += indices[i, (t + k) % periods[i]]
        done = stop
    return made
