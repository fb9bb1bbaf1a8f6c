"""How long a closure can be counted on, to judge by those of its kind that have ended."""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

#: A closure's chance, by which its steps are known; the share of its occasions that are closed in
#: the long run; and how much of the rest of that chance is kept at each step.
Lapse = tuple[float, float, float]


def lapse_of(chance: float, closed: Mask, steps: int) -> Lapse | None:
    """Fit a chain of two states to a closure's occasions in so many steps, if it has ever ended."""
    before, after = closed[:-1], closed[1:]
    if not (before & ~after).any():
        return None
    ends, begins = np.mean(~after[before]), np.mean(after[~before]) if (~before).any() else 0.0
    kept = max(1 - ends - begins, 0.0) ** (len(closed) / steps)
    return chance, float(begins / (begins + ends)), float(kept)


def still_closed(lapses: tuple[Lapse, ...], chances: Floats, ahead: Ints) -> Floats:
    """Return the chances of closures so many steps ahead. Exported code carries this too."""
    left = chances
    for chance, settled, kept in lapses:
        left = np.where(chances == chance, chance * (settled + (1 - settled) * kept**ahead), left)
    return left
