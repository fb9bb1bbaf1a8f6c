"""Formulas over the inputs, evolved as flat postfix arrays."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .formula import Formula
from .operators import OPERATORS
from .representation import Expression

__all__ = ["Expression"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation, its model and its operators."""
    register(Expression, Formula, *OPERATORS, contract=1)
