"""Ways to choose parents. Each takes scores, lower being better, and gives positions."""

import numpy as np

from .arrays import Floats, Ints


def tournament(scores: Floats, number: int, rng: np.random.Generator, size: int) -> Ints:
    """Choose the best of `size` random candidates, `number` times."""
    # The best of k uniform ranks has a known distribution, so one draw stands for k.
    ranks = len(scores) * (1 - (1 - rng.random(number)) ** (1 / size))
    return np.argsort(scores, kind="stable")[ranks.astype(np.int64)]


def roulette(scores: Floats, number: int, rng: np.random.Generator) -> Ints:
    """Choose in proportion to fitness, the inverse of the score."""
    shifted = scores - min(scores.min(), 0.0)
    fitness = 1 / (shifted + 1e-12)
    if not fitness.any():
        fitness[:] = 1.0
    return rng.choice(len(scores), size=number, p=fitness / fitness.sum())


def truncation(scores: Floats, number: int, rng: np.random.Generator, share: float = 0.1) -> Ints:
    """Choose evenly among the best `share`."""
    best = np.argsort(scores, kind="stable")[: max(2, int(share * len(scores)))]
    return best[rng.integers(len(best), size=number)]
