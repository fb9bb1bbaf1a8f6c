"""Running averages of a series, and the regressors that are read from them.

These functions are also copied into exported code, so they are plain Python as well.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from ..compiling import kernel

#: Each level averages about this many values; the forecast starts from the middle one.
SPANS = (1.0, 4.0, 16.0, 64.0, 256.0)
N_LEVELS, MIDDLE = len(SPANS), 2
#: How fast the seasonal profile follows the data, and its recent departures do.
PROFILE_RATE, RECENT_RATES = 0.04, (1.0, 0.3)
N_RECENT = len(RECENT_RATES)
#: The rate of the mean absolute error, and the errors that it needs before any is clipped.
SCALE_RATE, WARM_UP = 0.02, 10
#: The average change is taken over this many more steps than there are, which shrinks it.
DRIFT_PRIOR = 50


@kernel()
def running_averages(values: Floats, seen: Mask, periods: Ints, clip: float) -> Floats:
    """Return, after each value: the levels, the profile, the scale and each period's departures.

    A surprise counts for at most `clip` mean absolute errors. With a `clip` of zero it counts in
    full, and all but the scale are linear in the values.
    """
    n = len(values)
    cycle = min(periods[-1], n) if len(periods) else 1
    state = np.zeros((N_LEVELS + 2 + N_RECENT * len(periods), n))
    profile, scales = state[N_LEVELS], state[N_LEVELS + 1]
    filled, adjusted, counts = np.empty(n), np.empty(n), np.zeros(cycle)
    total, scale = 0.0, 0.0
    for t in range(cycle):
        counts[t] = seen[t]
        total += values[t] * seen[t]
    mean = total / counts.sum() if counts.sum() else values[0]
    for t in range(cycle):
        filled[t] = values[t] if seen[t] else mean
        profile[t], adjusted[t] = filled[t] - mean, mean
        for level in range(N_LEVELS):
            state[level, t] = mean
    total, sums, phase = mean * cycle, mean * periods, 0
    for t in range(cycle, n):
        season = profile[t - cycle]
        expected = state[1, t - 1] + season
        error = values[t] - expected if seen[t] else 0.0
        if clip > 0 and seen[t]:
            if t > cycle + WARM_UP and scale > 0:
                error = min(max(error, -clip * scale), clip * scale)
            scale += (abs(error) - scale) * max(1 / (t - cycle + 1), SCALE_RATE)
        filled[t], scales[t] = expected + error, scale
        total += filled[t] - filled[t - cycle]
        profile[t], adjusted[t] = season, filled[t] - season
        if seen[t] and cycle > 1:
            counts[phase] += 1
            profile[t] += max(PROFILE_RATE, 1 / counts[phase]) * (adjusted[t] - total / cycle)
        phase = phase + 1 if phase + 1 < cycle else 0
        least = 1 / (t + 1)
        for level in range(N_LEVELS):
            last = state[level, t - 1]
            state[level, t] = last + max(1 / SPANS[level], least) * (adjusted[t] - last)
        for i in range(len(periods)):
            sums[i] += adjusted[t] - adjusted[t - periods[i]]
            departure = adjusted[t] - sums[i] / periods[i]
            for j in range(N_RECENT):
                row = N_LEVELS + 2 + N_RECENT * i + j
                last = state[row, t - periods[i]]
                state[row, t] = last + seen[t] * RECENT_RATES[j] * (departure - last)
    return state


@kernel()
def regressors(state: Floats, periods: Ints, origin: Ints, step: int) -> Floats:
    """Return the starting forecast of one step from each origin, and then what may adjust it.

    The regressors are the gaps between neighbouring levels, the drift, the profile, and each
    period's departures: at the season forecast, and at the origin's a cycle earlier.
    """
    cycle = periods[-1] if len(periods) else 1
    made = np.zeros((N_LEVELS + 2 + 2 * N_RECENT * len(periods), len(origin)))
    back = step - cycle * ((step + cycle - 1) // cycle)
    for row in range(len(origin)):
        last = origin[row]
        season = state[N_LEVELS, max(last + back, 0)]
        made[0, row], made[N_LEVELS + 1, row] = state[MIDDLE, last] + season, season
        for level in range(1, N_LEVELS):
            made[level, row] = state[level - 1, last] - state[level, last]
        drift = state[MIDDLE, last] - state[MIDDLE, 0]
        made[N_LEVELS, row] = drift * min(step / (last + DRIFT_PRIOR), 1.0)
    for i in range(N_RECENT * len(periods)):
        period, recent = periods[i // N_RECENT], state[N_LEVELS + 2 + i]
        back = step - period * ((step + period - 1) // period)
        for row in range(len(origin)):
            made[N_LEVELS + 2 + 2 * i, row] = recent[max(origin[row] + back, 0)]
            made[N_LEVELS + 3 + 2 * i, row] = recent[max(origin[row] - period, 0)]
    return made
