"""The method's kernels against plain numpy, compiled and interpreted."""

import numpy as np
import pytest

from evoforecast._engine.arrays import distinct, quantile
from evoforecast._forecasting import tuning
from evoforecast._forecasting.distribution.copula import (
    autoregressions,
    correlation,
    dependence_misfits,
    lasting_share,
)
from evoforecast._forecasting.distribution.uncertainty import sizes_by_step
from evoforecast._forecasting.preadjustment.prewhitening import row_weights
from evoforecast._forecasting.relatives.families import local_means
from evoforecast._forecasting.relatives.kin import shape_misfits
from evoforecast._forecasting.replay.jumps import jump_limits, measured
from evoforecast._forecasting.replay.limits import rise
from evoforecast._forecasting.tuning import JUMP_SIGMAS
from evoforecast_plugins.baselines.mixture.fitted import roughness
from evoforecast_plugins.baselines.mixture.fitting import spread_by_season, spread_misfits
from evoforecast_plugins.baselines.mixture.levels import running_medians
from evoforecast_plugins.baselines.mixture.record import measure_traits
from evoforecast_plugins.baselines.mixture.weighing import mean_misses
from evoforecast_plugins.baselines.tuning import LOCAL_SPREAD, SPREAD_PRIOR, SPREADS

RNG = np.random.default_rng(5)
POSITIONS = {
    "whole": np.arange(7, 90),
    "short": np.arange(3, 14),
    "gaps": np.flatnonzero(RNG.random(120) < 0.7),
    "a season unseen": np.flatnonzero(np.arange(80) % 5 != 2),
    "a repeated hour": np.sort(np.append(np.arange(60), 31)),
}


def both(kernel, *arguments):
    made = kernel.compiled(*arguments)
    np.testing.assert_equal(kernel.interpreted(*arguments), made)
    return made


def close(made, expected):
    for one, other in zip(made, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 31])
def test_a_quantile(count):
    values, levels = RNG.normal(size=count), [0.0, 0.33, 0.5, 1.0]
    close([both(quantile, values, each) for each in levels], np.quantile(values, levels))


@pytest.mark.parametrize("position", POSITIONS.values(), ids=POSITIONS)
def test_the_changes_of_a_series_and_their_limits(position):
    z, every = RNG.normal(size=len(position)).cumsum(), np.arange(position[0], position[-1] + 1)
    changes, seen = np.diff(np.interp(every, position, z)), np.isin(every, position)
    medians = []
    for phase in range(5):
        own = every[1:] % 5 == phase
        known = own & seen[1:] & seen[:-1]
        own = changes[known if known.any() else own]
        medians.append(np.median([*own, *[np.median(changes)] * (len(own) < 3)]))
    slope, season = np.mean(medians), np.cumsum(medians - np.mean(medians))
    level = z - season[position % 5] - slope * position
    sizes = np.abs(np.diff(level, prepend=level[0]))
    deviation = np.quantile(sizes[1:], 0.8) / 1.28
    usual = sizes[1:].clip(max=3 * deviation).mean()
    close(both(measured, z, position, 5), (season, slope, level, deviation, usual))

    sizes = (sizes / deviation).clip(max=4) / (sizes / deviation).clip(max=4).mean()
    local = np.array([sizes[max(i - 30, 0) : i + 31].mean() for i in range(len(z))]).clip(1)
    alike = position[:, None] % 4 == position % 4
    seasonal = ((alike @ sizes + 20) / (alike.sum(axis=1) + 20)).clip(0.8)
    limit = (JUMP_SIGMAS + 30 / len(z)) * deviation * local * seasonal
    moves = np.abs(np.diff(season[position % 5], prepend=season[position[0] % 5])) / 2
    gaps = np.diff(position, prepend=position[0]).clip(1, 9)
    made = [both(jump_limits, level, season, deviation, position, 4, n) for n in (True, False)]
    close(made, [limit + moves, limit * gaps**0.5 + moves])


def test_the_roughness():
    y = RNG.gamma(3.0, size=50)
    before = np.append([y[0]] * 3, y[:-3])
    changes = np.abs(y - before) + 0.01
    scaled = changes / ((y + before) / 2 + 0.2) ** 0.75

    def means(values, count):
        return np.array([values[: t + 1][-count:].mean() for t in range(50)])

    rougher = (0.2 + means(scaled, 6) / means(scaled, 20)) ** LOCAL_SPREAD
    close(both(roughness, y, 3, 6, 20, 0.01, 0.2, 0.75), [means(changes, 20), rougher])


def test_two_autoregressions():
    noise, (carried, weights) = RNG.normal(size=(2, 5, 3)), RNG.random((2, 2, 5))
    parts = noise * np.sqrt(1 - carried**2)[..., None]
    for row in range(1, 5):
        parts[:, row] += carried[:, row, None] * parts[:, row - 1]
    close(both(autoregressions, noise, carried, weights), (weights[..., None] * parts).sum(axis=0))


def test_distinct_numbers():
    numbers = RNG.integers(-20, 40, 50)
    np.testing.assert_equal(distinct(numbers), np.unique(numbers, False, True, True))


def test_the_misfits_of_the_dependence():
    steps, widening = np.array([1, 2, 4, 9]), np.array([1.0, 0.9, 1.6, 2.2])
    scores = np.where(RNG.random((30, 4)) < 0.8, RNG.normal(size=(30, 4)).cumsum(axis=1), np.nan)
    tried = np.ix_(tuning.PASSING_TRIED, tuning.MEMORIES_TRIED, tuning.DRIFTS_TRIED)
    expected = 0.0
    for pair in map(list, zip(*np.triu_indices(4, 1), strict=True)):
        a, b = scores[np.isfinite(scores[:, pair]).all(axis=1)][:, pair].T
        implied, usual = (
            correlation(steps[pair], [lasting_share(p, w) for w in widening[pair]], memory, drift)
            for p, memory, drift in (tried, (tuning.PASSING, tuning.MEMORY, tuning.DRIFT))
        )
        seen = 1 - (1 - a @ b / np.sqrt((a @ a) * (b @ b))) ** 1.5
        count = min(len(a), 40 / steps[pair[1]] ** tuning.OVERLAP_POWER)
        wanted = np.average([seen, usual], weights=[count, tuning.DEPENDENCE_PRIOR])
        expected += (implied - wanted) ** 2
    close(both(dependence_misfits, scores, steps, widening, 40), expected)


def test_the_sizes_of_errors_by_step():
    step, time = RNG.choice([1, 2, 4, 8], 200), RNG.integers(20, 90, 200)
    errors = RNG.normal(size=200) * step**0.4 * (since := time >= 30)
    life = max(tuning.HALF_LIFE * (np.ptp(time[since]) + 1), tuning.LEAST_HALF_LIFE)
    weights, counts = since * 0.5 ** ((time.max() - time) / life), np.bincount(step[since])
    steps = counts.nonzero()[0]
    logs = np.log([(k, np.average(np.abs(errors), weights=weights * (step == k))) for k in steps])
    independent = np.minimum(counts[steps], counts.max() / steps**tuning.OVERLAP_POWER)
    evidence, products = np.cov(logs.T, aweights=independent, ddof=0)[0] * independent.sum()
    surplus = products - evidence * tuning.GROWTH
    prior = tuning.GROWTH_PRIOR / (1 + surplus**2 / (4 * evidence + 1e-9))
    line = *np.average(logs, 0, independent), tuning.GROWTH + surplus / (evidence + prior)
    close(both(sizes_by_step, errors, step, time), [weights, len({*time[since]}), counts, *line])


def test_what_the_spread_follows():
    misses, sizes, weights = RNG.gamma(1.0, size=(3, 30, 4))
    weights[-2:], weights[:, 3] = 0.0, 0.0
    (powers, floors), shares = np.array(SPREADS).T.copy(), weights[:, :3] / weights[:, :3].sum(0)
    logs = powers[:, None, None] * np.log(sizes[:, :3] + floors[:, None, None])
    relative = misses[:, :3] / np.exp(logs - (shares * logs).sum(axis=1, keepdims=True))
    scales = np.sqrt((shares * relative**2).sum(axis=1, keepdims=True))
    misfits, left = both(spread_misfits, misses, sizes, weights, powers, floors)
    close([misfits], [14 * np.log(scales).mean(axis=(1, 2))])
    close(left[..., :3], (relative / scales).clip(max=4))

    time, groups = 7 + np.arange(30)[:, None] + [1, 2, 4, 8], np.array([0, 0, 1, 1, 2])
    times = np.unique(time[weights > 0])
    means = np.array([left[0][(time == t) & (weights > 0)].mean() for t in times])
    alike = groups[:, None] == groups[times % 5]
    expected = (alike @ means / means.mean() + SPREAD_PRIOR) / (alike.sum(axis=1) + SPREAD_PRIOR)
    close(both(spread_by_season, left[0], weights, time, groups), expected)


def test_the_traits():
    y, z, a = RNG.standard_t(2, (3, 60)).cumsum(axis=1)
    noise, drift = np.abs(np.diff(a)).mean(), np.diff(a).mean()
    gaps, rises = ((np.diff(a) - drift) / noise).clip(-4, 4), (a[7:] - a[:-7]) / noise
    expected = (
        noise,
        np.tanh(drift / noise * np.sqrt(60 / (np.mean(gaps**2) + 0.01)) / 3),
        np.sum(rises / (np.abs(rises) + 0.1)) / 55,
        np.abs(np.diff(z)).sum() / 60 / noise,
        gaps[1:] @ gaps[:-1] / (gaps @ gaps + 2),
        a.std() / noise,
        np.mean(((y - y.mean()) / y.std()) ** 3),
    )
    close(both(measure_traits, y, z, a, 7), expected)


@pytest.mark.parametrize("slope", [0.0, 0.1, 0.5])
def test_a_rise(slope):
    y = 9 + slope * np.arange(50) + RNG.normal(size=50)
    pace = np.interp(np.corrcoef(y, np.arange(50))[0, 1], [0.7, 0.9], [0, np.ptp(y) / 50])
    now, before = y[-6:], y[-10:-4]
    rising = np.interp(np.mean(now > before), [0.6, 1], [0, 1 / 4])
    pace, rate = max(pace, rising * np.median(now - before)), np.log(np.median(now / before))
    close(both(rise, y, 4), [pace, rising * rate])


@pytest.mark.parametrize("period", [0, 7])
def test_the_weights_of_rows(period):
    errors, rows, place = np.abs(RNG.standard_t(1, 80)), RNG.random(80) < 0.9, np.arange(80)
    sizes = np.where(rows, (errors / errors[rows].mean()).clip(max=6), 1.0)
    spread = np.array([sizes[max(t - 9, 0) : t + 10].mean() + 0.05 for t in place])
    spread *= [sizes[t % period :: period].mean() + 0.05 if period else 1 for t in place]
    expected = 0.5 ** (place[::-1] / (tuning.EFFECTS_HALF_LIFE * 80)) / spread
    close(both(row_weights, errors, rows, 9, period), expected)


@pytest.mark.parametrize("count", [5, 60])
def test_the_misfits_of_shapes(count):
    y, shapes = RNG.gamma(3.0, size=count), RNG.gamma(3.0, size=(3, count))
    fitted = local_means(y, 13) / local_means(shapes, 13) * shapes
    weights = 0.5 ** (np.arange(count)[::-1] / max(count / 2, 13))
    close(both(shape_misfits, y, shapes, 13), np.abs(y - fitted) @ weights / (y @ weights) + 0.003)


@pytest.mark.parametrize("start", [-1, 0, 3, 20])
def test_running_medians(start):
    values, times = RNG.integers(6, size=40).astype(float), range(max(start, 0), 40)
    expected = [np.median(values[: t + 1][-9:]) for t in times]
    close(both(running_medians, values, start, 9)[times], expected)


@pytest.mark.parametrize("power", [1, 2])
def test_the_members_mean_misses(power):
    forecasts, actual, weights = RNG.normal(size=(6, 9, 4)), *RNG.random((2, 9, 4))
    misses = np.abs(forecasts - actual)
    misses /= np.average(misses.mean(axis=0), weights=weights)
    kinds = np.array([weights, weights**7, weights / (misses.mean(axis=0) ** power + 0.1)])
    expected = np.einsum("mtk,itk->kim", misses**power, kinds / kinds.sum(axis=1, keepdims=True))
    close(both(mean_misses, forecasts, actual, weights, power == 2), expected)
