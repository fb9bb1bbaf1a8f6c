"""Times as people name them."""

import re
from typing import Any

import numpy as np

from evoforecast._engine import wording
from evoforecast._engine.wording import joined
from evoforecast.contract import Mask

from ..series.history import History

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = tuple(name[:3] for name in wording.MONTHS)


def date_words(history: History, position: int) -> str:
    """Return a position as "24 Dec", or as "Dec" where steps are months."""
    clock = history.calendar.clock(np.array([position]))
    time: Any = None if clock is None else clock.astype("M8[m]").tolist()[0]
    if not hasattr(time, "day") or (history.days or 0) > 100:
        return history.calendar.when(position)
    day = f"{time.day} " * ((history.days or 0) < 28)
    return f"{day}{MONTHS[time.month - 1]}"


def is_dated(name: str) -> bool:
    """Return whether a name gives its own date, as "24 December to 26 December" does."""
    return re.match(rf"\d+ ({'|'.join(MONTHS)})", name) is not None


def calendar_rule(marked: Mask, clock: Any) -> str:
    """Return the weekdays, hours or months that the marked times are, if they are any such."""
    days, hours, months = (clock.astype(f"M8[{unit}]").astype(np.int64) for unit in "DhM")
    for field, count in (((days + 3) % 7, 7), (hours % 24, 24), (months % 12, 12)):
        held = 2 * np.bincount(field, marked, count) > np.bincount(field, minlength=count)
        starts, ends = (np.flatnonzero(held & ~np.roll(held, way)) for way in (1, -1))
        if len(starts) != 1 or np.mean(held[field] == marked) < 0.97:
            continue
        first, last = int(starts[0]), int(ends[0])
        if count == 24:
            return f"from {first}:00 to {last + 1}:00"
        names = DAYS if count == 7 else MONTHS
        if held.sum() > 2:
            return f"from {names[first]} to {names[last]}"
        return (
            f"{'on' if count == 7 else 'in'} {joined(dict.fromkeys([names[first], names[last]]))}"
        )
    return ""
