"""A short sum of named terms in the inputs, the calendar and the series' own lags."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .model import Sum, Term
from .representation import Additive

__all__ = ["Additive"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation and its model."""
    register(Additive, Sum, Term, contract=1)
