"""Each forecast's distribution, as one record of numbers.

Exported code carries these functions too, if it forecasts a quantile.
"""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask

from ..borrowed import Borrowed
from ..path import Path
from ..replay.findings import Limits
from ..series.to_date import accumulated
from ..tuning import MOST_LEANING_SCALE, OTHER_READING_Z, QUANTILE_ROOM
from .closures import still_closed
from .copula import lasting_share
from .demand import demand_cells
from .sinh_arcsinh import normal_at, stretch
from .uncertainty import TAILS, Z80, Z95, Uncertainty, scale_at

#: One forecast's distribution; its place, as a series, an origin and a step; and its copula.
FIELDS = (
    *("centre", "below", "above", "tail", "floor", "ceiling", "zeros", "whole"),
    *("series", "origin", "ahead", "lasting", "memory", "drift"),
)
CELL = np.dtype([(name, np.float64) for name in FIELDS])


def cells_of(
    uncertainty: Uncertainty, path: Path, limits: Limits, borrowed: Borrowed | None
) -> Any:
    """Return a `CELL` for each forecast, but for its series and its origin."""
    cells = np.zeros(len(path.centre), CELL)
    tail, growth = uncertainty.tail, scale_at(uncertainty, path.ahead)
    scale, other = path.spread * growth, path.other / stretch(np.array(OTHER_READING_Z), tail)
    # A series that keeps to one side of zero has more room on the other.
    relative = scale / np.where(uncertainty.lean * path.centre > 0, np.abs(path.centre), np.inf)
    skew = uncertainty.skew + uncertainty.lean * np.minimum(relative, MOST_LEANING_SCALE)
    skew = np.minimum(np.maximum(skew, 0.3), 1.7)
    # Even a walk strays only as the root of the time, and a few values show little of their range.
    span = limits.edges[1] - limits.edges[0]
    reached = np.maximum(limits.edges[1], path.centre) - np.minimum(limits.edges[0], path.centre)
    strayed = span * np.sqrt(np.minimum(path.ahead / limits.count, 4))
    room = np.maximum(reached, strayed) * (1 + 4 / limits.count)
    widest = QUANTILE_ROOM * room / stretch(Z80, tail)
    cells["centre"], cells["tail"] = path.centre + uncertainty.bias * scale, tail
    cells["below"] = np.minimum(scale * (2 - skew) + np.maximum(-other, 0.0), widest)
    cells["above"] = np.minimum(scale * skew + np.maximum(other, 0.0), widest)
    if np.count_nonzero(own := np.isfinite(path.offsets[:, 0])):
        for name, given in _through(path.centre[own], path.offsets[own]).items():
            cells[name][own] = given
    if uncertainty.demand:
        for name, values in demand_cells(uncertainty.demand, path.centre).items():
            cells[name] = values
    closed = still_closed(uncertainty.lapses, path.zeros, path.ahead)
    cells["zeros"] += (1 - cells["zeros"]) * closed
    cells["floor"], cells["ceiling"], cells["ahead"] = path.floor, path.ceiling, path.ahead
    lasting = lasting_share(uncertainty.passing, growth / (uncertainty.scales[0] or 1.0))
    cells["lasting"] = np.maximum(lasting, uncertainty.uptake)
    # Whether a series is closed or has ended is one doubt for all its steps, so its share lasts.
    doubt = np.sqrt(closed) * np.abs(path.centre)
    cells["lasting"] += (1 - cells["lasting"]) * (doubt / (np.hypot(doubt, scale) + 1e-300)) ** 2
    cells["memory"], cells["drift"] = uncertainty.memory, uncertainty.drift
    cells["whole"] = uncertainty.whole
    return _like_relatives(cells, borrowed, uncertainty.demand is None) if borrowed else cells


def _like_relatives(cells: Any, borrowed: Borrowed, widths: bool) -> Any:
    """Return cells whose errors are those of the relatives, as far as the series is young."""
    step = np.minimum(cells["ahead"].astype(np.int64), len(borrowed.widths))
    later = (cells["ahead"] / step) ** 0.25
    stretched = stretch(Z80, cells["tail"])
    logs = np.hypot(borrowed.widths[step - 1] * later * stretched, borrowed.doubt * Z80)
    for name, side in (("below", -1), ("above", 1)) if widths else ():
        bound = np.abs(cells["centre"] * np.expm1(side * np.sign(cells["centre"]) * logs))
        cells[name] += borrowed.youth * (bound / stretched - cells[name])
    if borrowed.doubt:
        lasting = (borrowed.doubt * Z80 / (logs + 1e-300)) ** 2
        cells["lasting"] += lasting * (1 - cells["lasting"])
        cells["drift"] *= 1 - lasting
    return cells


def _through(point: Floats, offsets: Floats) -> dict[str, Floats]:
    """Return the fields of a `CELL` whose quantiles at `LEVELS` lie so far from the forecast."""
    lowest, low, median, high, highest = np.sort(offsets).T
    tails = np.append(1e-3, TAILS)
    ratios = stretch(Z95, tails) / stretch(Z80, tails)
    tail = np.interp((highest - lowest) / np.maximum(high - low, 1e-300), ratios, tails)
    below, above = np.array([median - low, high - median]) / stretch(Z80, tail)
    return {"centre": point + median, "below": below, "above": above, "tail": tail}


def accumulated_cells(added: Any, points: Floats, starts: Mask, booked: Floats) -> Any:
    """Return the cells of totals to date, from those of what each step adds."""
    cells, live, lasting = added.copy(), 1 - added["zeros"], added["lasting"]
    cells["centre"] = accumulated(points + booked, starts)
    for side in ("below", "above"):
        scale = added[side] * np.sqrt(live)
        together = accumulated(scale * np.sqrt(lasting), starts) ** 2
        cells[side] = np.sqrt(np.abs(together + accumulated(scale**2 * (1 - lasting), starts)))
    held = accumulated(booked, starts)
    cells["floor"] = np.where(added["floor"] >= 0, held, -np.inf)
    cells["ceiling"] = np.where(added["ceiling"] <= 0, held, np.inf)
    cells["zeros"], cells["lasting"], cells["drift"] = 0.0, 1.0, 0.5
    return cells


def value_at(cells: Any, level: float) -> Floats:
    """Return one quantile of each cell."""
    side = np.where(cells["centre"] < 0, -1, 1)
    beyond = (0.5 + side * (0.5 - level)) / np.maximum(1 - cells["zeros"], 1e-300)
    z = -side * normal_at(np.minimum(beyond, 1 - 1e-16))
    values = cells["centre"] + np.where(z < 0, cells["below"], cells["above"]) * stretch(
        z, cells["tail"]
    )
    values = np.where(cells["whole"], np.rint(values) + 0.0, values)
    return np.clip(np.where(beyond < 1, values, 0.0), cells["floor"], cells["ceiling"])
