"""The inputs as regressors of a linear model."""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Series

from .tuning import CYCLES_OF_A_DRIVER, MOST_LABELS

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


def driver_values(x: dict[str, Floats], driver: Any) -> Floats:
    """Return one driver's values."""
    name, _, code, _ = driver
    return x[name] if code is None else 1.0 * (x[name] == code)


def trailing_mean(values: Floats, origin: Ints, length: int) -> Floats:
    """Return the mean of the `length` values up to each origin, or of as many as there are."""
    totals = np.concatenate((np.zeros(1), np.cumsum(values - values[0])))
    first = np.maximum(origin + 1 - length, 0)
    return values[0] + (totals[origin + 1] - totals[first]) / (origin + 1 - first)


def driver_columns(
    x: dict[str, Floats], origin: Ints, step: Ints, driver: Any, spans: Any, period: int
) -> dict[str, Floats]:
    """Return a driver's value now and in the past, each less its mean over the longest span.

    Smoothing has soaked up the past effects of a driver; the past values let them be taken out.
    """
    values, known_ahead, label = driver_values(x, driver), driver[1], driver[3]
    usual = trailing_mean(values, origin, spans[-1])
    columns = {label: values[origin + step] - usual} if known_ahead else {}
    for lag in (1, 2):
        columns[f"{label}[t-{lag}]"] = values[np.maximum(origin + 1 - lag, 0)] - usual
    columns[f"{label} lately"] = trailing_mean(values, origin, spans[0]) - usual
    columns[f"{label} longer ago"] = trailing_mean(values, origin, spans[1]) - usual
    if period > 1:
        latest = origin + step - period * ((step + period - 1) // period)
        cycles = [
            values[np.maximum(latest - period * back, 0)] for back in range(CYCLES_OF_A_DRIVER)
        ]
        columns[f"{label} in this season"] = np.mean(cycles, axis=0) - usual
    return columns
