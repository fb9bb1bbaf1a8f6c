"""The built-in baseline."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .averages.fitted import Averages
from .fitted import FittedSmoothing
from .recurrence import Recurrence
from .smoothing import Smoothing

__all__ = ["Smoothing"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the baseline and its fitted records."""
    register(Smoothing, Averages, FittedSmoothing, Recurrence, contract=1)
