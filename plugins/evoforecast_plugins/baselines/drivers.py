"""The inputs as regressors of a linear model."""

import numpy as np

from evoforecast.contract import Floats, Series

from .tuning import MOST_LABELS

#: An input's name, whether it is known ahead, and for a category its code and label.
Driver = tuple[str, bool, int | None, str]


def drivers_of(series: Series) -> tuple[Driver, ...]:
    """List the numeric inputs, and an indicator for each common label of the others."""
    found: list[Driver] = []
    for given in series.inputs:
        past = given.values[: len(series.values)]
        if np.ptp(past) == 0:
            continue
        if given.categories is None:
            found.append((given.name, given.known_ahead, None, given.name))
            continue
        counts = np.bincount(past[past >= 0].astype(np.int64))
        common = np.sort(np.argsort(-counts, kind="stable")[:MOST_LABELS]).tolist()
        labels = [(code, given.categories[code]) for code in common if counts[code]]
        found += [(given.name, given.known_ahead, c, f"{given.name}={text}") for c, text in labels]
    return tuple(found)


def inputs_of(series: Series) -> dict[str, Floats]:
    """Return the inputs' values by name."""
    return {given.name: given.values for given in series.inputs}


def driver_values(x: dict[str, Floats], driver: Driver) -> Floats:
    """Return one driver's values."""
    name, _, code, _ = driver
    return x[name] if code is None else 1.0 * (x[name] == code)
