"""The baselines that files of format 1 hold. They only forecast, and are never fitted."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .averages import Averages
from .corrected import CorrectedBaseline
from .smoothing import FittedSmoothing


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the records."""
    register(Averages, CorrectedBaseline, FittedSmoothing, contract=1)
