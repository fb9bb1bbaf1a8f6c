"""Names for the kinds of array that parts exchange."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiling import kernel

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

#: Candidates as plain arrays, each with one row a candidate. The representation names them.
Population: TypeAlias = dict[str, NDArray[Any]]


def ranked_at(ranked: Floats, level: float) -> float:
    """Return ``np.quantile`` of values that are sorted, in a fiftieth of its time."""
    low = int(place := level * (len(ranked) - 1))
    return ranked[low] + (place - low) * (ranked[min(low + 1, len(ranked) - 1)] - ranked[low])


@kernel()
def quantile(values: Floats, level: float) -> float:
    """Return ``np.quantile``, for kernels."""
    ranked, place = np.sort(values), level * (len(values) - 1)
    low, high = int(place), min(int(place) + 1, len(values) - 1)
    return ranked[low] + (place - low) * (ranked[high] - ranked[low])


def distinct(numbers: Ints) -> tuple[Ints, Ints, Ints]:
    """Return ``np.unique`` with its inverse and its counts, quickly if the numbers lie close."""
    counts = np.bincount(numbers - (least := numbers.min()))
    values = counts.nonzero()[0]
    return values + least, values.searchsorted(numbers - least), counts[values]


def ramp(x: Any, low: float, high: float) -> Any:
    """Return a weight that rises from 0 at `low` to 1 at `high`, where a threshold would jump.

    Parameters
    ----------
    x : float or ndarray
    low, high : float
    """
    if isinstance(share := (x - low) / (high - low), float):
        return np.float64(min(max(share, 0.0), 1.0))
    return np.minimum(np.maximum(share, 0.0), 1.0)


def count(population: Population) -> int:
    """Return the number of candidates in a population."""
    return len(next(iter(population.values())))


def take(population: Population, which: Ints | slice | list[int]) -> Population:
    """Return some candidates of a population, in the order given."""
    return {name: genes[which] for name, genes in population.items()}


def join(populations: Iterable[Population | None]) -> Population | None:
    """Return the candidates of all the populations, or None if there are none."""
    present = [population for population in populations if population]
    if not present:
        return None
    return {name: np.concatenate([each[name] for each in present]) for name in present[0]}
