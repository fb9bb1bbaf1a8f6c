"""The built-in features."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .calendar import Calendar
from .lags import Lags
from .trailing import Rolling, Smoothed

__all__ = ["Calendar", "Lags", "Rolling", "Smoothed"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the features."""
    register(Calendar, Lags, Rolling, Smoothed, contract=1)
