"""Regression trees: nested if-then-else with a constant in each leaf."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .model import TreeModel
from .representation import RegressionTree

__all__ = ["RegressionTree"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation and its model."""
    register(RegressionTree, TreeModel, contract=1)
