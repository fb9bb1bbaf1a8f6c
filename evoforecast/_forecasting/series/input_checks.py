"""Inputs that cannot be trusted, and what the user can do about each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast.contract import Input, Series

from .. import tuning
from .fillings import Filling
from .history import History
from .regressors import Drivers


def is_copy(given: Input, series: Series) -> bool:
    """Return whether an input that is said to be known ahead is the series itself."""
    y = series.values[series.observed]
    x = given.values[: len(series.values)][series.observed]
    telling = y != np.median(y)
    if given.categories is not None or not given.known_ahead or len(np.unique(y)) < 3:
        return False
    return bool(np.isclose(x, y, 1e-6, 0)[telling].mean() >= tuning.COPY_SHARE)


def without_copies(panel: Sequence[Series]) -> list[Series]:
    """Return the series without the inputs that are a copy of any one of them."""
    if not panel[0].inputs:
        return list(panel)
    kept = [
        number
        for number in range(len(panel[0].inputs))
        if not any(is_copy(series.inputs[number], series) for series in panel)
    ]
    return [replace(each, inputs=tuple(each.inputs[i] for i in kept)) for each in panel]


def suspect_inputs(
    history: History, series: Series, fillings: Sequence[Filling], adjusted: bool
) -> tuple[str, ...]:
    """Return a sentence for each input that copies the series, or is often blank."""
    cautions = []
    for given, filling, share in zip(series.inputs, fillings, blank_shares(history), strict=True):
        if is_copy(given, series):
            cautions.append(
                f"The input {given.name!r} is a copy of the series, whose future is unknown"
                f"{', so it is left out' * adjusted}. Drop it from X."
            )
        elif 0.1 < share < 1:
            cautions.append(
                f"The input {given.name!r} is often blank, which is taken to mean "
                f"{meaning_of_blanks(filling)}. If it means something else, fill the blanks in."
            )
    return tuple(cautions)


def blank_shares(history: History) -> list[float]:
    """Return for each input in what share of the latest values it is blank."""
    if not history.specs:
        return []
    raw = history.values.read(
        max(history.origin() + 1 - tuning.VALUES_REPLAYED, 0), history.cutoff + 1
    )
    blank = np.isnan(raw[1:, ~np.isnan(raw[0])])
    return (blank.sum(axis=1) / max(blank.shape[1], 1)).tolist()


def meaning_of_blanks(filling: Filling) -> str:
    """Return in words what an input's blanks stand for."""
    return "that nothing applied" if filling.absent else "that it stayed as before"


def stray_inputs(history: History, drivers: Drivers) -> dict[str, str]:
    """Return a sentence for each input whose future lies far outside its past."""
    cautions, names = {}, [spec.label for spec in history.specs]
    for index, column in enumerate(drivers.columns):
        if column.lag != 0 or not column.known_ahead or history.future is None:
            continue
        values, (low, high) = (
            history.future[names.index(column.source or "")],
            drivers.limits(index),
        )
        if (outside := (values < low) | (values > high)).any():
            seen = f"{drivers.lows[index]:.8g} to {drivers.highs[index]:.8g}"
            cautions[column.name] = (
                f"The input {column.name!r} reaches {values[outside][0]:.8g}, far outside the "
                f"{seen} of the history, which cannot show what that does. It is held at the "
                "edge of what was seen, with a margin. Check its units, or adjust the forecast."
            )
    return cautions
