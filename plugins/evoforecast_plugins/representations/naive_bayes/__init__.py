"""Naive Bayes models whose inputs and bins evolve."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .model import BayesModel
from .representation import NaiveBayes

__all__ = ["NaiveBayes"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the representation and its model."""
    register(NaiveBayes, BayesModel, contract=1)
