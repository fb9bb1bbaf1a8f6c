"""The smooth shape of the year, shrunk as far as the weeks leave doubt of it.

The weekly means are a wandering level plus a yearly shape, and both are Gaussian processes. How
much of each there is is unknown, so every mixture on a grid counts by its likelihood.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Names, Survey

from ..guards import require
from .dates import MONTH, MONTHS, YEAR, month_of

_HARMONICS, _LEAST_WEEKS, _MOST_WEEKS = 18, 55, 313
# The level's spectrum is a constant plus a power of the frequency. These run from the weekly means
# of a random walk to white noise.
_LEVELS = np.array(
    [(-1 / 6, -2), (0.1, -2), (1, -2), (10, -2), (100, -2), (2500, -2), (0, -1), (1, -1), (3, -1)]
)
# A harmonic's variance is a power of its order. The first's is one of these times the level's.
_DECAYS, _STRENGTHS = np.array([-1.5, -3.0]), 10.0 ** np.arange(0, 4.1, 0.5)
# A week is odd at so many times the mean distance from its neighbours.
_ODD = 4.0


def harmonics(time: Floats, count: int) -> Floats:
    """Return the cosines and then the sines of one to `count` cycles a year."""
    turns = np.cumprod(np.tile(np.exp(2j * np.pi / YEAR * time), (count, 1)), axis=0)
    return np.vstack([turns.real, turns.imag])


@dataclass(frozen=True)
class Profile(Factor):
    """A sum of `harmonics` of the year."""

    name = "year_profile"

    amplitudes: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        paired = self.amplitudes and not len(self.amplitudes) % 2
        require(bool(paired and np.isfinite(self.amplitudes).all()), "a year needs pairs of waves")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if 0 < survey.step < MONTH and survey.years > 0.9:
            # The search tries no profile. It tries waves, and this then sums them up.
            make, summary = partial(cls, (survey.time,), (1.0, 0.0)), partial(profile_of, survey)
            yield Family(make, starts=(), summary=summary, replaces="year")

    def compute(self, time: Floats) -> Floats:
        return np.array(self.amplitudes) @ harmonics(time, len(self.amplitudes) // 2)

    @cached_property
    def _days(self) -> Floats:
        return self.compute(np.arange(365.0))

    @property
    def unit(self) -> float:
        return float(self._days.max())

    def words(self, names: Names) -> str:
        if names.exact:
            sizes = " ".join(f"{each:.6g}" for each in self.amplitudes)
            return f"times the cosines, then the sines, of 1, 2, ... cycles a year, by {sizes}"
        high, low = month_of(np.array([self._days.argmax(), self._days.argmin()]))[0]
        return (
            f"at the year's high in {MONTHS[high]}, on a smooth curve with a low in {MONTHS[low]}"
        )

    def driver(self, names: Names) -> str:
        return "year"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        angle = 2 * np.pi / YEAR * symbols[self.of[0]]
        orders = range(1, len(self.amplitudes) // 2 + 1)
        waves = [wave(order * angle) for wave in (sympy.cos, sympy.sin) for order in orders]
        return sympy.Add(*(size * wave for size, wave in zip(self.amplitudes, waves, strict=True)))


def profile_of(survey: Survey, left: Floats) -> tuple[Profile, float] | None:
    """Return the year's shape in what other terms have `left`, and twice its log Bayes factor."""
    time, means = _weekly_means(survey, left)
    if len(means) < _LEAST_WEEKS or not np.ptp(means):
        return None
    # In a cosine transform the level's errors are nearly independent. A trend is projected out.
    transform, noises = _cosines(len(means))
    columns = np.vstack([harmonics(time, _HARMONICS), means / means.std(), time - time[0]])
    whitened = (columns @ transform) / np.sqrt(noises)[:, None]
    products = whitened @ whitened.swapaxes(1, 2)
    trend = products[:, -1:, -1:]
    products = (products - products[:, :, -1:] * products[:, -1:] / trend)[:, None, :-1, :-1]
    volume = np.log(noises).sum(axis=1) + np.log(trend.ravel())
    squares, free = products[..., -1, -1] + 1e-9, len(means) - 2
    without = volume + free * np.log(squares[:, 0])

    first = _LEVELS[:, 0] + (2 * np.pi * 7 / YEAR) ** _LEVELS[:, 1]
    orders = np.tile(np.arange(1, _HARMONICS + 1), 2)
    spreads = np.sqrt(first[:, None, None] * orders ** _DECAYS[:, None] / (26 * len(means)))
    gram = products[..., :-1, :-1] * spreads[..., None] * spreads[..., None, :]
    sizes, axes = np.linalg.eigh(gram)
    pulls = (products[..., -1, :-1] * spreads)[..., None, :] @ axes
    gains = 1 + _STRENGTHS[:, None] * sizes.clip(0)[..., None, :]
    moves = _STRENGTHS[:, None] * pulls / gains
    unexplained = (squares[..., None] - (moves * pulls).sum(axis=-1)).clip(1e-9)
    within = volume[:, None, None] + np.log(gains).sum(axis=-1) + free * np.log(unexplained)

    chances = np.exp((within.min() - within) / 2)
    shape = np.einsum("ldc,ldch->h", chances, moves @ axes.swapaxes(2, 3) * spreads[..., None, :])
    evidence = without.min() - within.min()
    evidence += 2 * np.log(chances.mean() / np.exp((without.min() - without) / 2).mean())
    amplitudes = shape * means.std() / chances.sum()
    return Profile((survey.time,), tuple(amplitudes.tolist())), float(evidence)


def _weekly_means(survey: Survey, left: Floats) -> tuple[Floats, Floats]:
    """Return the middle of each week from the last back, and its mean less the week's pattern."""
    time, rows = survey.table.values[survey.time], survey.table.weights > 0
    rows[: rows.argmax()] = True  # The filter has no errors there, but the values are good.
    span, end = max(survey.step, 7), time[-1]
    week = np.floor((end - time) / span + 1e-6).astype(np.int64)
    rows &= (week < _MOST_WEEKS) & np.isfinite(left)
    if not rows.any():
        return np.empty(0), np.empty(0)
    week, left = week[rows], left[rows]
    hour = np.round(24 * time[rows]).astype(np.int64) % 168
    left = left - (np.bincount(hour, left) / np.bincount(hour).clip(1))[hour]
    counts = np.bincount(week)
    seen, every = np.flatnonzero(counts), np.arange(len(counts))
    means = np.interp(every, seen, np.bincount(week, left)[seen] / counts[seen])
    # An odd week is reined in, towards the median of five.
    usual = np.median(means.take(every[:, None] + np.arange(-2, 3), mode="clip"), axis=1)
    limit = _ODD * np.abs(means - usual).mean()
    middle = end - span * every - (span - survey.step) / 2
    return middle, usual + (means - usual).clip(-limit, limit)


@lru_cache(maxsize=4)
def _cosines(count: int) -> tuple[Floats, Floats]:
    """Return the cosine transform without its constant, and each level's spectrum in it."""
    angles = np.pi * np.arange(1, count) / count
    spectra = _LEVELS[:, :1] + (2 * np.sin(angles / 2)) ** _LEVELS[:, 1:]
    return np.cos(np.outer(np.arange(count) + 0.5, angles)), spectra
