"""The distribution of intermittent demand: a chance of none, and otherwise a size."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Record

from .. import tuning
from .sinh_arcsinh import NORMAL_GRID, stretch


@dataclass(frozen=True, eq=False)
class Demand(Record):
    """Orders come at random, so that a mean of m has the chance ``exp(-m / batch)`` of none.

    Attributes
    ----------
    batch : float
        About the size of one order.
    centre, below, above, tail : float
        The distribution of a period's demand, if there is any, over its mean.
    """

    name = "demand"

    batch: float
    centre: float
    below: float
    above: float
    tail: float = tuning.SIZE_TAIL

    def parameters(self, mean: Floats) -> dict[str, Floats | float]:
        """Return the fields of a `CELL` that give each forecast this mean."""
        chance = -np.expm1(-np.maximum(mean, 0.0) / self.batch)
        size = np.maximum(mean, 0.0) / np.where(chance > 0, chance, 1.0)
        shape = {"centre": self.centre, "below": self.below, "above": self.above}
        sized = {name: size * share for name, share in shape.items()}
        return {**sized, "zeros": 1 - chance, "tail": self.tail}


def often_zero(values: Floats) -> bool:
    """Return whether there are so many zeros that they may need a chance of their own."""
    return bool(np.mean(values == 0) > tuning.MANY_ZEROS)


def fit_demand(values: Floats, fitted: Floats, corrected: bool) -> Demand | None:
    """Return the distribution of some values, or None unless they are zero at random.

    `fitted` holds their one-step forecasts. Zeros that those foresee, such as a solar panel's
    nights, need no chance of their own.
    """
    some = values > 0
    if not (some.any() and often_zero(values)):
        return None
    foreseen = fitted[~some].mean() < tuning.FORESEEN_ZEROS * fitted[some].mean()
    foreseen &= some.sum() >= tuning.DEMANDS_TO_FORESEE
    # A rate of demand is zero until the first sale, but a correction may aim at the median.
    reached = fitted.mean() if corrected else fitted.max()
    if foreseen or reached < tuning.LEAST_SHARE_OF_MEAN * values.mean():
        return None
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
    return Demand(float(batch), float(centre), float(below), float(above))
