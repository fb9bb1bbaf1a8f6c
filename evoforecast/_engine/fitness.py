"""The contract of a fitness."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .arrays import Floats
from .part import Part, is_function
from .table import Table


@dataclass(frozen=True)
class PowerLoss:
    """A loss in the form ``sum(weights * |predicted - actual| ** power)``, which kernels can fuse.

    Attributes
    ----------
    power : {1, 2}
    weights : ndarray of shape (n_rows,)
    root : bool, default=False
        Whether the loss is the square root of that sum.
    """

    power: int
    weights: Floats
    root: bool = False


class Fitness(Part, ABC):
    """How bad a forecast is. Size pressure is the search's business, not the loss's.

    Attributes
    ----------
    degree : int
        The power of the series' unit that the loss has: 1 for MAE, 2 for MSE, 0 for a ratio.
    needs_rescaling : bool
        True if the loss is blind to slope and intercept; the search then fits those afterwards.
    quantile : float
        The quantile at which the loss is least, for one that is not even-handed.
    """

    kind = "fitness"
    quantile: float = 0.5
    degree: ClassVar[int] = 1
    needs_rescaling: ClassVar[bool] = False
    _wraps = ", a function"

    @classmethod
    def _wrap(cls, given: Any) -> Part | None:
        takes = is_function(given, cls.kind, "predicted", "actual", "weights")
        return FunctionFitness(given) if takes else None

    @abstractmethod
    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        """Return one loss for each candidate; lower is better.

        Parameters
        ----------
        predicted : ndarray of shape (n_candidates, n_rows)
            In the series' units.
        actual : ndarray of shape (n_rows,)
        weights : ndarray of shape (n_rows,)
            They sum to one. A row of weight zero must not count.
        """

    def as_power_loss(self, actual: Floats, weights: Floats) -> PowerLoss | None:
        """Return the same loss as a `PowerLoss`, or None if it has no such form."""
        return None

    def score(self, table: Table, outputs: Floats) -> Floats:
        """Return the losses of a table's outputs, one row a candidate; inf for unusable ones."""
        with np.errstate(all="ignore"):
            predicted = table.restore(np.atleast_2d(outputs))
            losses = np.asarray(self.loss(predicted, table.actual, table.shares), np.float64)
            usable = np.isfinite(predicted.sum(axis=1))
        if losses.shape != usable.shape:
            raise ValueError(
                f"The fitness {self.name!r} must give one loss for each row of `predicted`, "
                f"shape {usable.shape}, but gave shape {losses.shape}. Reduce over axis=-1."
            )
        return np.where(usable & np.isfinite(losses), losses, np.inf)


class FunctionFitness(Fitness):
    """A plain function with the signature of `Fitness.loss`."""

    name = "function"

    def __init__(self, function: Callable[[Floats, Floats, Floats], Floats]) -> None:
        self.function = function
        # Explanations and errors call the loss what the user calls it.
        called = getattr(function, "__name__", "")
        self.name = called if called.isidentifier() else "loss"  # type: ignore[misc]

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        return self.function(predicted, actual, weights)
