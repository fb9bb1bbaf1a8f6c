"""Ways to choose parents. Each takes scores sorted from the best up, and gives positions."""

import numpy as np

from .arrays import Floats, Ints, Mask

_ALIKE = 1e-4


def distinct(losses: Floats) -> Mask:
    """Mark the candidates whose loss is not, but for rounding, that of the one before."""
    marks = np.ones(len(losses), np.bool_)
    marks[1:] = np.abs(losses[1:] - losses[:-1]) > _ALIKE * np.abs(losses[1:])
    return marks


def tournament(scores: Floats, number: int, rng: np.random.Generator, size: int) -> Ints:
    """Choose the best of `size` random candidates, `number` times."""
    # The best of k uniform ranks has a known distribution, so one draw stands for k.
    return (len(scores) * (1 - (1 - rng.random(number)) ** (1 / size))).astype(np.int64)


def roulette(scores: Floats, number: int, rng: np.random.Generator) -> Ints:
    """Choose in proportion to fitness, the inverse of the score."""
    fitness = 1 / (scores - min(scores[0], 0.0) + 1e-12)
    return rng.choice(len(scores), size=number, p=fitness / fitness.sum())


def truncation(scores: Floats, number: int, rng: np.random.Generator, share: float = 0.1) -> Ints:
    """Choose evenly among the best `share`."""
    return rng.integers(min(len(scores), max(2, int(share * len(scores)))), size=number)
