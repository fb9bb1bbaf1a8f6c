"""What is usual for a series: the yardstick by which `outliers` finds its anomalies."""

from collections import Counter
from dataclasses import replace

import numpy as np

from evoforecast._engine.arrays import quantiles
from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import (
    Floats,
    Ints,
    Mask,
    Series,
    is_intermittent,
    local_clock,
    local_positions,
    log_shift,
    soft_exp,
    soft_log,
)

from .. import tuning
from .outliers import Event, OutlierDetector, find_events, season_moves, tolerances, zero_runs
from .season_changes import find_new_season

_NEVER = 10**9
_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0, 9999999.0)
# A quantile of the absolute jumps, what it is for normal ones, and how many jumps it needs. The
# outer ones are discounted: they speak only where large jumps are common, and so no anomaly.
_QUANTILES = ((0.8, 1.28, 0), (0.95, 2.3, 100), (0.985, 3.3, 400))


def missing_codes(series: Series) -> tuple[float, ...]:
    """Return the runs of nines, such as -9999, that lie far outside all the other values."""
    y = series.values[series.observed]
    coded = np.isin(np.abs(y), _NINES)
    if not coded.any() or len(others := y[~coded]) < tuning.LEAST_ROWS:
        return ()
    low, high = others.min(), others.max()
    # A few values show little of their range.
    margin = tuning.RANGES_TO_A_CODE * (high - low) * max(20 / len(others), 1.0)
    below = 0.0 if low >= 0 else low - margin
    codes = np.unique(y[coded])
    return tuple(codes[(codes < below) | (codes > max(high + margin, 2 * high))].tolist())


def launch_of(series: Series) -> int:
    """Return the position of the first value after a launch, before which all are zero."""
    seen = np.flatnonzero(series.observed)
    zero = series.values[seen] == 0
    lead = int(zero.argmin())
    since = series.values[seen[lead:]]
    early = lead > zero_runs(zero[lead:]).max() and series.values.min() >= 0
    chance = _chance_of_zeros(lead, len(since), int((~zero).sum()))
    # A few sales may be the first of an item that sells seldom, but hardly so many at once.
    bar = (
        tuning.CHANCE_OF_A_LARGE_LAUNCH
        if since.min() > tuning.LARGE_SALE
        else tuning.CHANCE_OF_A_LAUNCH
    )
    launched = early and not is_intermittent(since) and chance < bar
    return series.first + int(seen[lead]) * launched


def _chance_of_zeros(run: int, others: int, sales: int) -> float:
    """Return the chance that all the `sales` fall among the `others` and none in a run of zeros."""
    before = np.arange(min(sales, others))
    return float(np.prod((others - before) / (others + run - before)))


def fit_detector(series: Series, zero: Mask) -> OutlierDetector:
    """Measure what is usual for a series' rest. `zero` marks the values that were zero."""
    seen = np.flatnonzero(series.observed)
    trailing = int(zero_runs(zero[seen])[-1])
    longest_period = max(series.periods, default=1)
    # Zeros at the end may be an outage, unless the cycle before had them too.
    before = seen[len(seen) - trailing :] - longest_period
    if not (trailing < longest_period and (before >= 0).all() and zero[before].all()):
        seen = seen[: max(len(seen) - trailing, 1)]
    y, zeros, clock = series.values[seen], zero[seen], local_clock(series)
    position = local_positions(series.clock, series.first, len(zero), clock)[seen]
    end = np.array([series.first + len(series.values) - 1])
    days, period = series.days or np.inf, (*series.periods, 1)[0]
    ending = _ending(zeros, max(3, period * (1 + (days < 1)) if days < 7 else 0))
    # With no number as its tolerance, no jump is too large.
    nothing, one = np.array([np.nan]), np.ones(1)
    blind = OutlierDetector(
        0.0, 0.0, 0 * one, 0.0, end, nothing, one, end[:0], 0, 0, ending, ending, False
    )
    if (
        len(y) < tuning.LEAST_VALUES_FOR_JUMPS
        or is_intermittent(np.where(zeros, 0.0, 1.0))
        or not np.ptp(y)
    ):
        return blind

    cycle = max((m for m in series.periods if 2 * m <= np.ptp(position) + 1), default=1)
    trials = [
        _Jumps(y, position, cycle, *each) for each in dict.fromkeys([log_shift(y), (0.0, 0.0)])
    ]
    jumps = min(trials, key=lambda each: np.float32(each.misfit - trials[0].misfit))
    z = soft_log(y + jumps.shift, jumps.knee)
    level = 1.0 if jumps.knee else float(np.abs(y).mean())
    # Within a longer cycle, a long weekend would pass for a new shape of the day.
    if new_season := find_new_season(z, position, zeros, longest_period, level):
        moved = soft_exp(z + season_moves(position, new_season), jumps.knee) - jumps.shift
        jumps = _Jumps(moved, position, cycle, jumps.shift, jumps.knee)
    if not jumps.deviation > 0:
        return blind
    sizes = np.minimum(np.abs(jumps.left) / jumps.deviation, 4.0)
    sizes /= sizes.mean() or 1.0
    phase = position[1:] % period
    spreads = (np.bincount(phase, sizes, period) + 20) / (np.bincount(phase, None, period) + 20)
    stretches = np.array_split(np.arange(len(sizes)), np.clip(len(sizes) // max(60, cycle), 1, 60))
    local = np.array([sizes[stretch].mean() for stretch in stretches]).clip(1.0)
    bar = (tuning.JUMP_SIGMAS + tuning.JUMP_SIGMAS_FOR_FEW / len(y)) * jumps.deviation
    centred = np.clip(jumps.left, -3 * jumps.deviation, 3 * jumps.deviation)
    longest = tuning.LONGEST_EPISODE_DAYS[days < 1] / days if series.days else max(cycle, 6)
    confirmed = 2 if days > 7 else 3 if days >= 1 else max(3, period // 4)
    off_season = _off_season(zeros, position, (*series.periods, round(DAYS_A_YEAR / days)))
    detector = replace(
        blind,
        shift=jumps.shift,
        knee=jumps.knee,
        season=jumps.season,
        slope=jumps.slope,
        places=np.append([position[stretch[len(stretch) // 2]] for stretch in stretches], end),
        tolerances=bar * np.append(local, local[-1]),
        spreads=spreads.clip(0.8),
        confirmed=confirmed,
        longest=int(max(3, confirmed, min(len(y) // 3, longest))),
        stretch=period if days < 1 else 3,
        outage=min(max(_outage(zeros), 2 * off_season), ending),
        seasonal_zeros=off_season > 0,
        clock=clock,
        new_season=new_season,
        noisy=bool(centred[1:] @ centred[:-1] < -0.2 * centred @ centred),
    )
    detector, events = _with_rare_events(detector, jumps, position, zeros)
    return replace(detector, spared=_recurring(detector, events, jumps, position, days))


class _Jumps:
    """The changes of a series on one scale, less the median change of their season."""

    def __init__(self, y: Floats, position: Ints, cycle: int, shift: float, knee: float) -> None:
        self.shift, self.knee = shift, knee
        z, every = soft_log(y + shift, knee), np.arange(position[0], position[-1] + 1)
        changes = np.diff(np.interp(every, position, z))
        table = np.full((len(changes) // cycle + 3, cycle), np.nan)
        table.ravel()[every[1] % cycle :][: len(changes)] = changes
        counts = np.isfinite(table).sum(axis=0)
        # A median of two would follow an outlier, so the usual change joins them as a third.
        table[-1] = np.where(counts < 3, quantiles(changes, 0.5), np.nan)
        ranked, counts = np.sort(table, axis=0), np.isfinite(table).sum(axis=0)
        middle = (ranked[(counts - 1) // 2, range(cycle)] + ranked[counts // 2, range(cycle)]) / 2
        self.slope = float(middle.mean())
        self.season = np.cumsum(middle - self.slope)
        self.level = z - self.season[position % cycle] - self.slope * position
        self.left = np.diff(self.level)
        sizes = np.abs(self.left)
        usable = [(level, normal) for level, normal, least in _QUANTILES if len(sizes) >= least]
        levels, normals = np.array(usable).T
        self.deviation = float((quantiles(sizes, levels) / normals).max())
        self.deviation *= self.deviation > 1e-9 * np.abs(z).max()
        slopes = np.log(np.maximum(y + shift, knee)).mean() - tuning.LOG_PREFERENCE if knee else 0.0
        self.misfit = np.log(np.minimum(sizes, 3 * self.deviation).mean() + 1e-300) + slopes


def _with_rare_events(
    detector: OutlierDetector, jumps: _Jumps, position: Ints, zero: Mask
) -> tuple[OutlierDetector, list[Event]]:
    """Return the detector with tolerances so wide that anomalies are rare, and its events.

    Where large jumps are common they are how the series behaves, and only larger ones are odd.
    """
    while True:
        tolerance = tolerances(position, np.zeros(len(zero)), detector)
        events = find_events(jumps.level, tolerance, zero, detector)
        counts = Counter(kind for kind, *_ in events)
        if all(
            counts[kind] <= most + share * len(zero)
            for kind, (most, share) in tuning.MOST_EVENTS.items()
        ):
            return detector, events
        wider, longer = 1.5 * detector.tolerances, min(2 * detector.outage, _NEVER)
        detector = replace(detector, tolerances=wider, outage=longer)


def _outage(zero: Mask) -> int:
    """Return how many zeros in a row are beyond chance, by the share of zeros in short runs."""
    runs = zero_runs(zero)
    share = max(float(np.sum((runs > 0) & (runs <= 3))), 0.5) / len(zero)
    return max(2, int(np.ceil(np.log(tuning.CHANCE_OF_ZEROS / len(zero)) / np.log(share))))


def _off_season(zero: Mask, position: Ints, cycles: tuple[int, ...]) -> int:
    """Return the longest run of zeros, if runs come again after a cycle as nights do; or zero."""
    if not zero.any():
        return 0
    runs, count = zero_runs(zero), np.count_nonzero(zero & ~np.append(zero[1:], False))
    # A run that outlasts a cycle meets itself, and is no season.
    again = [runs[zero & (runs < m) & np.isin(position - m, position[zero])] for m in cycles]
    return max(
        (int(each.max()) for each in again if len(each) > max(zero.sum() / 3, count)), default=0
    )


def _ending(zero: Mask, least: int) -> int:
    """Return how many zeros at the end show that a series has ended."""
    sales, least = int((~zero).sum()), max(least, int(1.5 * zero_runs(zero).max()) + 1)
    if not zero.any():
        return least
    for run in np.unique(np.geomspace(least, max(least, 3 * len(zero)), 40).astype(int)).tolist():
        if _chance_of_zeros(run, len(zero), sales) < tuning.CHANCE_OF_AN_END:
            return run
    return _NEVER


def _recurring(
    detector: OutlierDetector, events: list[Event], jumps: _Jumps, position: Ints, days: float
) -> Ints:
    """Return the positions of the events whose jump comes again a cycle or a year apart."""
    tolerance = tolerances(position, np.zeros(len(position)), detector)
    jump, cycle = np.append(0.0, jumps.left), len(detector.season)
    year = DAYS_A_YEAR / days
    # Easter moves by a month, and other yearly dates by some days.
    lag, slack = (
        (year, max(1.0, 7 / min(days, 7) if days < 7 else 28 / days)) if year > 2 else (cycle, 0)
    )
    spared = []
    for _, start, stop, _ in events:
        alike = position[
            jump * np.sign(jump[start]) > max(0.5 * abs(jump[start]), 0.5 * tolerance[start])
        ]
        cycles = (alike - position[start]) / lag
        if (
            lag > 1
            and (np.abs(cycles - cycles.round())[cycles.round() != 0] * lag <= slack + 0.5).any()
        ):
            spared += position[start : stop + 1].tolist()
    return np.array(spared, np.int64)
