"""A short sum of named terms in the inputs, the calendar and the series' own lags."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .curves import Curve
from .cycles import Cycle
from .dates import Dates
from .model import Sum, Term
from .representation import Additive

__all__ = ["Additive"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation, its model and what that is made of."""
    register(Additive, Sum, Term, Curve, Cycle, Dates, contract=1)
