"""Which dates are sure, given how many of their kind were tried and how many have proved true."""

import numpy as np

from evoforecast.contract import Floats

# A family offers about so many independent chances; and a kind is presumed to have so many dates.
_CHANCES_A_FAMILY, _PRESUMED = 3.0, 0.15


def margins(spares: Floats, families: int) -> Floats:
    """Return the evidence that each term of one kind has left, once it has paid for the search.

    A term's odds grow with the number of sure ones beside it, as in a beta-binomial prior. The sure
    ones are the likeliest set, and have a margin of zero or more.

    Parameters
    ----------
    spares : ndarray
        Each term's evidence beyond its hurdle, in twice the log-likelihood.
    families : int
        How many the kind has, such as one for each holiday.
    """
    chances, counts = _CHANCES_A_FAMILY * max(families, 1), np.arange(len(spares) + 1)
    prices = -2 * np.log(np.minimum((counts + _PRESUMED) / chances, 1.0))
    order = np.argsort(-spares, kind="stable")
    sure = int(np.append(0.0, np.minimum(spares[order], 1e6) - prices[:-1]).cumsum().argmax())
    return np.asarray(spares - prices[sure - (order.argsort() < sure)])
