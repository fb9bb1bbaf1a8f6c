"""Groups of series that may move alike, and the shape that each group follows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

#: A family of fewer than this share of its usual weight at some time shows nothing there.
_THIN = 0.15


@dataclass(frozen=True, eq=False)
class Family:
    """A weighted mean of some series, each over its own size.

    Attributes
    ----------
    members : dict of int to int
        For the number of each member among the references, its row in `parts` and `masses`.
    parts, masses : ndarray of shape (n_members, n_times)
        What each adds to the mean's `total`, and to its `mass`.
    closed : ndarray
        The share of them that is closed.
    """

    members: dict[int, int]
    parts: Floats
    masses: Floats
    total: Floats
    mass: Floats
    closed: Floats

    def shape(self, without: int | None = None) -> Floats:
        """Return the mean, or that of the others; NaN where there is none."""
        total, mass = self.total, self.mass
        if (row := self.members.get(-1 if without is None else without)) is not None:
            total, mass = total - self.parts[row], mass - self.masses[row]
        known = mass > max(_THIN * mass.max(), 1e-9 * self.mass.max())
        return np.where(known, np.maximum(total, 0.0) / np.where(known, mass, 1.0), np.nan)


def family_of(members: Ints, values: Floats, closed: Floats, weights: Floats | None) -> Family:
    """Return the family of some rows of `values`, which are NaN where a series has none.

    Without `weights` each counts by its size, as in their sum.
    """
    seen, values = ~np.isnan(values[members]), np.nan_to_num(values[members])
    shape = np.ones(values.shape[1])
    # Series begin and end at different times, so sizes and shape are found in turn.
    for _ in range(4):
        sizes = values.sum(axis=1) / (seen @ shape + 1e-300) + 1e-300
        ratios, own = values / sizes[:, None], sizes if weights is None else weights[members]
        masses = own[:, None] / own.max() * seen
        mass = masses.sum(axis=0)
        shape = (masses * ratios).sum(axis=0) / np.maximum(mass, 1e-300)
    parts, rows = masses * ratios, dict(zip(members.tolist(), range(len(members)), strict=True))
    shut = (masses * closed[members]).sum(axis=0) / np.maximum(mass, 1e-300)
    return Family(rows, parts, masses, parts.sum(axis=0), mass, shut)


def local_means(rows: Floats, width: int) -> Floats:
    """Return sums over `width` neighbouring times; near the ends, over the nearest so many."""
    count, width = rows.shape[-1], min(width, rows.shape[-1])
    totals = np.zeros((*rows.shape[:-1], count + 1))
    rows.cumsum(axis=-1, out=totals[..., 1:])
    sums = totals[..., width:] - totals[..., : count + 1 - width]
    return sums.take(np.arange(count) - width // 2, axis=-1, mode="clip")


def alike(values: Floats, counted: Mask, width: int) -> Sequence[Ints]:
    """Return groups of rows whose values rise and fall together, by k-means on their directions."""
    values = np.where(counted, values, 0.0)
    level = local_means(values, width) / np.maximum(
        local_means(counted.astype(np.float64), width), 1.0
    )
    moves = counted * (values / (level + 1e-300) - 1).clip(-1, 3)
    moves /= np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300
    likeness, count = moves @ moves.T, int(np.sqrt(len(moves) / 1.5))
    # Each first centre is the series that adds most to how well all are matched.
    best, chosen = np.zeros(len(moves)), []
    for _ in range(count):
        chosen.append(int(np.maximum(likeness, best).sum(axis=1).round(9).argmax()))
        best = np.maximum(best, likeness[chosen[-1]])
    centres = moves[chosen]
    for _ in range(5 * (count > 1)):
        group = (moves @ centres.T).round(9).argmax(axis=1)
        centres = (group == np.arange(count)[:, None]) @ moves
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-300
    groups = [np.flatnonzero(group == each) for each in range(count)] if count > 1 else []
    return [each for each in groups if len(each) > 1]
