"""A logarithm that suits series with zeros. Exported code carries these functions too."""

import numpy as np

from .arrays import Floats, quantiles

_LEAST_SHARE_OF_MEAN = 0.1
_KNEE_SHARE = 0.05


def soft_log(y: Floats, knee: float) -> Floats:
    """Return the logarithm, continued as a line below `knee`; or y itself if `knee` is zero.

    Parameters
    ----------
    y : ndarray
    knee : float
    """
    if not knee:
        return y
    return np.log(np.maximum(y, knee) / knee) + np.minimum(y / knee - 1, 0)


def soft_exp(z: Floats, knee: float) -> Floats:
    """Undo `soft_log`.

    Parameters
    ----------
    z : ndarray
    knee : float
    """
    return knee * (np.exp(np.maximum(z, 0)) + np.minimum(z, 0)) if knee else z


def log_shift(y: Floats) -> tuple[float, float]:
    """Return the shift and the knee for ``soft_log(y + shift, knee)``.

    The shift lifts the low values to a tenth of the mean, so most series need none. Both are zero
    if a value is negative, or none is positive.

    Parameters
    ----------
    y : ndarray
    """
    if not len(y) or y.min() < 0 or not y.any():
        return 0.0, 0.0
    low, high = quantiles(y, [0.05, 0.95])
    mean = float(np.minimum(y, high).mean() or y.mean())
    shift = max(_LEAST_SHARE_OF_MEAN * mean - float(low), 0.0)
    return shift, _KNEE_SHARE * (float(low) + shift)
