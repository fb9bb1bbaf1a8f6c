"""If-then rules about changes, whose whole population is the model."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .model import RulesModel
from .representation import Rules

__all__ = ["Rules"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation and its model."""
    register(Rules, RulesModel, contract=1)
