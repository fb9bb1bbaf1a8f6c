"""A quick look at every run of days or steps, for the few that deserve an exact trial."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Gene, Ints

from ..compiling import kernel

_LENGTHS = np.array([1, 2, 3, 5, 7, 10, 14, 21, 30, 42, 60, 85, 120])
# The squared z-score that a hint needs.
_LEAST_SCORE = 10.0


def standing_out(sums: NDArray[Any], count: int, noise: float | None = None) -> list[int]:
    """Return the places of up to `count` sums that lie furthest from zero, and beyond chance.

    Their `noise` is by default read from the sums themselves.
    """
    noise = 1.25 * float(np.abs(sums).mean()) if noise is None else noise
    scores = (np.minimum(np.abs(sums) / (noise + 1e-300), 1e9) ** 2).astype(np.float32)
    best = np.argsort(-scores, kind="stable")[:count]
    return best[scores[best] > _LEAST_SCORE].tolist()


@kernel()
def run_scores(pull: Floats, events: Ints, low: int, high: int, lengths: Ints) -> Floats:
    """Return the squared z-score of the sum of `pull` in runs around events, by length and offset.

    The noise of a sum is read from the sums of all the runs of its length.
    """
    size, totals = len(pull), np.zeros(len(pull) + 1)
    for place in range(size):
        totals[place + 1] = totals[place] + pull[place]
    scores = np.zeros((len(lengths), high - low + 1))
    for number in range(len(lengths)):
        length, noise, count = lengths[number], 1e-300, 0
        for place in range(0, size - length + 1, 1 + length // 3):
            noise, count = noise + abs(totals[place + length] - totals[place]), count + 1
        noise *= 1.25 / max(count, 1)
        for offset in range(low, high + 1):
            total, covered = 0.0, 0
            for event in events:
                start = min(max(event + offset, 0), size)
                stop = min(max(event + offset + length, 0), size)
                total, covered = total + totals[stop] - totals[start], covered + stop - start
            if covered and count:
                scores[number, offset - low] = (total / noise) ** 2 * length / covered
    return scores


def best_runs(
    pull: Floats, events: Ints, offsets: Gene, longest: int, count: int
) -> list[tuple[int, int]]:
    """Return the offsets and lengths of up to `count` runs that stand out, each from the others."""
    lengths = _LENGTHS[longest >= _LENGTHS]
    scores = run_scores(pull, events, offsets.low, offsets.high, lengths).astype(np.float32)
    found = []
    for _ in range(count):
        number, place = divmod(int(scores.argmax()), scores.shape[1])
        if not scores[number, place] > _LEAST_SCORE:
            break
        length = int(lengths[number])
        found.append((offsets.low + place, length))
        scores[max(number - 1, 0) : number + 2, max(place - length, 0) : place + length] = 0
    return found


@kernel()
def largest_folds(pull: Floats, periods: Ints) -> Floats:
    """Return for each period the largest sum of `pull` at one phase, over the root of its count."""
    peaks = np.empty(len(periods))
    for number, period in enumerate(periods):
        sums, phase = np.zeros(period), 0
        for value in pull:
            sums[phase] += value
            phase = phase + 1 if phase + 1 < period else 0
        peaks[number] = np.abs(sums).max() * np.sqrt(period / len(pull))
    return peaks
