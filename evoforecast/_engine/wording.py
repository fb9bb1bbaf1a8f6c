"""The pieces that messages and warnings are made of."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from .alerts import ForecastWarning


def listing(items: Sequence[Any], most: int = 5, show: Callable[[Any], str] = str) -> str:
    """Return the first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def warn(message: str) -> None:
    """Tell the user of a treatment that the data needed."""
    warnings.warn(message, ForecastWarning, stacklevel=2)
