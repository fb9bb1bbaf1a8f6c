"""A short sum of named terms in the inputs, the calendar and the series' own lags."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .model import Sum, Term
from .representation import Additive
from .retired import Curve, Cycle, Dates

__all__ = ["Additive"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation, its model, and what stored models were made of."""
    register(Additive, Sum, Term, Curve, Cycle, Dates, contract=1)
