"""The built-in strategies."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .bagging import Bagging
from .best_of import BestOf

__all__ = ["Bagging", "BestOf"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the strategies."""
    register(Bagging, BestOf, contract=1)
