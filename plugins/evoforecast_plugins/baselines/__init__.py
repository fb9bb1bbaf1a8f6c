"""The built-in baseline."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .mixture.fitted import Mixture, Spread
from .mixture.members import View
from .mixture.rate import Rate
from .recurrence import Recurrence
from .smoothing import Smoothing

__all__ = ["Smoothing"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the baseline and its fitted records."""
    register(Smoothing, Mixture, Spread, View, Rate, Recurrence, contract=1)
