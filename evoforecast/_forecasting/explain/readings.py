"""What the account says of limits, and of readings that come a close second."""

import numpy as np

from evoforecast.contract import figure

from ..model import SeriesModel
from ..path import Path
from ..series.history import History

_PERIODS = {
    ("M", 1): "month",
    ("M", 3): "quarter",
    ("M", 12): "year",
    ("D", 1): "day",
    ("D", 7): "week",
}
_CLOSE = 0.2


def other_readings(model: SeriesModel, history: History, path: Path | None) -> list[str]:
    """Return a line for each limit that binds, and for each other reading that is likely."""
    found, limits, lines = model.findings, model.findings.limits, []
    if restarts := model.layout.restarts:
        period = _PERIODS.get((restarts.unit, restarts.length), f"{restarts.length} steps")
        lines.append(
            f"It is a total that starts again every {period}. The figures are what a step adds."
        )
    if model.quantile != 0.5:
        lines.append(
            f"The forecast has a margin, so that {model.quantile:.0%} of values lie below it."
        )
    if limits.cap:
        lines.append(f"It never exceeds {limits.cap}, which it has often reached.")
    for side, limit in zip(("falls below", "exceeds"), limits.points, strict=True):
        if limit and np.isfinite(limit):
            lines.append(
                f"It never {side} {figure(limit, abs(limit) / 1e3)}, which it has often reached."
            )
    if path and is_held_back(model, path):
        lines.append(f"Held back: {HELD_BACK}.")
    if _CLOSE < found.ended <= 0.5:
        lines.append("It may instead have ended, which the intervals allow for.")
    if _CLOSE < found.exact <= 0.5:
        lines.append("It may instead be keeping to an exact formula again.")
    return lines


HELD_BACK = "it would otherwise lie far outside anything that the history supports"


def is_held_back(model: SeriesModel, path: Path) -> bool:
    """Return whether a forecast was held back by a good share of the history's range."""
    low, high = model.findings.limits.edges
    outside = (path.centre < low) | (path.centre > high)
    return bool((outside & (np.abs(path.held) > 0.2 * (high - low)) & (path.centre != 0)).any())
