"""A logarithm that suits series with zeros. Exported code carries these functions too."""

import numpy as np

from .arrays import Floats, ranked_at

_LEAST_SHARE_OF_MEAN = 0.1
_KNEE_SHARE = 0.05
_STRAY_SHARE = 0.02


def soft_log(y: Floats, knee: float) -> Floats:
    """Return the logarithm, continued as a line below `knee`; or y itself if `knee` is zero.

    Parameters
    ----------
    y : ndarray
    knee : float
        Negative for a series that lies below zero.
    """
    if not knee:
        return y
    bent = np.maximum(ratio := y / knee, 1.0)
    return np.log(bent) + (ratio - bent)


def soft_exp(z: Floats, knee: float) -> Floats:
    """Undo `soft_log`.

    Parameters
    ----------
    z : ndarray
    knee : float
    """
    return knee * (np.exp(np.maximum(z, 0)) + np.minimum(z, 0)) if knee else z


def side_of(y: Floats) -> int:
    """Return 1 for a series that keeps above zero, -1 for one that keeps below, and else 0.

    A few single values on the other side, such as days of returns, do not count.

    Parameters
    ----------
    y : ndarray
    """
    if not np.count_nonzero(below := y < 0):
        return 1
    above = y > 0
    side = 1 if np.count_nonzero(above) >= np.count_nonzero(below) else -1
    stray = below if side > 0 else above
    if not (count := np.count_nonzero(stray)):
        return side
    rare = count <= 1 + _STRAY_SHARE * len(y) and 4 * count < np.count_nonzero(y)
    return side * bool(rare and not (stray[1:] & stray[:-1]).any())


def log_shift(y: Floats) -> tuple[float, float]:
    """Return the shift and the knee for ``soft_log(y + shift, knee)``.

    The shift lifts the low values to a tenth of the mean, so most series need none. Both have the
    sign of `side_of`, and are zero if all the values are.

    Parameters
    ----------
    y : ndarray
    """
    if not (np.count_nonzero(y) and (side := side_of(y))):
        return 0.0, 0.0
    y = np.maximum(side * y, 0.0)
    y.sort()
    low, high = ranked_at(y, 0.05), ranked_at(y, 0.95)
    mean = float(np.minimum(y, high).sum() or y.sum()) / len(y)
    shift = max(_LEAST_SHARE_OF_MEAN * mean - float(low), 0.0)
    return side * shift, side * _KNEE_SHARE * (float(low) + shift)
