"""The distribution of intermittent demand: a chance of none, and otherwise a size."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Record, side_of

from .. import tuning
from .sinh_arcsinh import NORMAL_GRID, stretch


@dataclass(frozen=True, eq=False)
class Demand(Record):
    """Orders come at random, so that a mean of m has the chance ``exp(-m / batch)`` of none.

    Attributes
    ----------
    batch : float
        About the size of one order, with the sign of the demand.
    centre, below, above, tail : float
        The distribution of a period's demand, if there is any, over its mean.
    unseen : float
        What one more order would have added to the history's mean. Those that were seen may be
        few by chance, so each forecast is taken as that much larger: the rule of succession.
    """

    name = "demand"

    batch: float
    centre: float
    below: float
    above: float
    tail: float = tuning.SIZE_TAIL
    unseen: float = 0.0


def demand_cells(demand: Demand, mean: Floats) -> dict[str, Floats | float]:
    """Return the fields of a `CELL` that give each forecast this mean, and the `unseen` order."""
    mean = mean + demand.unseen
    chance = -np.expm1(-np.maximum(mean / demand.batch, 0.0))
    size = (chance > 0) * mean / np.where(chance > 0, chance, 1.0)
    below, above = (demand.below, demand.above)[:: 1 if demand.batch > 0 else -1]
    sides = {"below": np.abs(size) * below, "above": np.abs(size) * above}
    return {"centre": size * demand.centre, **sides, "zeros": 1 - chance, "tail": demand.tail}


def fit_demand(values: Floats) -> Demand:
    """Return the distribution of intermittent demand with these values."""
    side = side_of(values)
    values = np.maximum(side * values, 0.0)
    some = values > 0
    sizes = values[some] / values[some].mean()
    low, middle = np.quantile(sizes, [0.1, 0.5])
    own = np.array(
        [middle, (low - middle) / stretch(np.quantile(NORMAL_GRID, 0.1), tuning.SIZE_TAIL)]
    )
    trust = len(sizes) / (len(sizes) + tuning.SIZE_PRIOR)
    centre, below = trust * own + (1 - trust) * np.array([tuning.SIZE_CENTRE, tuning.SIZE_BELOW])
    # The scale above is what makes the mean one.
    errors = stretch(NORMAL_GRID, tuning.SIZE_TAIL)
    lower_half = np.maximum(centre + below * errors.clip(max=0), 0.0).mean()
    above = max((1 - lower_half) / errors.clip(min=0).mean(), 0.0)
    batch = -values.mean() / np.log1p(-some.mean())
    unseen = side * float(values.mean()) / len(sizes)
    return Demand(side * float(batch), float(centre), float(below), float(above), unseen=unseen)
