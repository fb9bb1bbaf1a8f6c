"""A planner's own numbers, which replace forecasts. No fit reads them.

Exported code carries `overridden` too.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

#: A position after the cutoff, the value for it, and the reason.
Override = tuple[int, float, str]


def overridden(point: Floats, times: Ints, values: dict[int, float], starts: Mask | None) -> Floats:
    """Return the forecasts of some positions, with the `values` of those that have one.

    A total to date goes on from an override, until the next of its `starts`.
    """
    given = np.array([values.get(time, np.nan) for time in times.tolist()])
    own = ~np.isnan(given)
    if starts is not None:
        latest = np.maximum.accumulate((own | starts) * np.arange(len(point)))
        point = point + np.where(own, given - point, 0.0)[latest]
    return np.where(own, given, point)
