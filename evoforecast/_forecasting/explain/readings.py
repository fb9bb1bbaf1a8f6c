"""What the account says of limits, and of readings that come a close second."""

from typing import Any

import numpy as np

from evoforecast.contract import figure

from ..distribution.cells import value_at
from ..model import SeriesModel
from ..path import Path

_PERIODS = {
    ("M", 1): "month",
    ("M", 3): "quarter",
    ("M", 12): "year",
    ("D", 1): "day",
    ("D", 7): "week",
}
_CLOSE = 0.2
HELD_BACK = "it would otherwise lie far outside anything that the history supports"


def other_readings(model: SeriesModel) -> list[str]:
    """Return a line for each way of reading that a reader would not assume, or that is close."""
    found, lines = model.findings, []
    if restarts := model.layout.restarts:
        period = _PERIODS.get((restarts.unit, restarts.length), f"{restarts.length} steps")
        lines.append(
            f"It is a total that starts again every {period}. The level is what one step adds."
        )
    if model.quantile != 0.5:
        lines.append(
            f"The forecast has a margin, so that {model.quantile:.0%} of values lie below it."
        )
    if _CLOSE < found.ended < 1 - _CLOSE:
        other = "have ended" if found.ended <= 0.5 else "only have paused"
        lines.append(f"It may instead {other}, which the intervals allow for.")
    if _CLOSE < found.exact <= 0.5:
        lines.append("It may instead be keeping to an exact rule again.")
    return lines


def limit_lines(model: SeriesModel, path: Path, cells: Any) -> list[str]:
    """Return a line for each limit that the history shows, if a forecast comes near it."""
    limits, lines = model.findings.limits, []
    if limits.cap:
        lines.append(f"It never exceeds {limits.cap}, which it has often reached.")
    for side, level, limit in zip(("lowest", "highest"), (0.1, 0.9), limits.points, strict=True):
        if limit and np.isfinite(limit) and (value_at(cells, level) == limit).any():
            lines.append(
                f"The forecast and its intervals stop at {figure(limit, abs(limit) / 1e3)}, its "
                f"{side} value so far, which it has reached again and again."
            )
    return lines + [f"Held back: {HELD_BACK}."] * is_held_back(model, path)


def is_held_back(model: SeriesModel, path: Path) -> bool:
    """Return whether a forecast was held back by a good share of the history's range."""
    low, high = model.findings.limits.edges
    outside = (path.centre < low) | (path.centre > high)
    return bool((outside & (np.abs(path.held) > 0.2 * (high - low)) & (path.centre != 0)).any())
