"""The method's kernels against plain numpy, compiled and interpreted."""

import numpy as np
import pytest

from evoforecast._engine.arrays import distinct, quantile
from evoforecast._forecasting.distribution.copula import autoregressions
from evoforecast._forecasting.replay.jumps import jump_limits, measured
from evoforecast._forecasting.tuning import JUMP_SIGMAS
from evoforecast_plugins.baselines.mixture.fitted import roughness
from evoforecast_plugins.baselines.tuning import LOCAL_SPREAD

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
