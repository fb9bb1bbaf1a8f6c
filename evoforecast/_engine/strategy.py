"""The contract of a strategy, and what a learner gives back."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .arrays import Floats, Population
from .model import Model
from .part import Part, Record
from .table import Table

if TYPE_CHECKING:
    from .task import Task


@dataclass(frozen=True, eq=False)
class FrontPoint(Record):
    """A model that no smaller one beat in training.

    Attributes
    ----------
    model : Model
    train_loss, held_out_loss : float
        The second is NaN until the model has been scored on rows that it has not seen.
    """

    name = "front_point"

    model: Model
    train_loss: float
    held_out_loss: float = math.nan


@dataclass(frozen=True, eq=False)
class Fit:
    """What a learner gives back.

    Attributes
    ----------
    model : Model
    fittest : Population, optional
        Its best candidates, the fittest first; an ensemble gives its members'.
    state : object, optional
        What the learner needs to continue on a longer table, in a form that a `Record` may hold.
        With a state, ``update`` continues instead of starting afresh.
    held_out : ndarray of shape (n_rows,), optional
        Outputs for rows by models that had not seen them, NaN elsewhere.
    front : tuple of FrontPoint
        The models of one run, from the smallest up.
    trace : dict of str to ndarray
        A log by time for the user; the positions are under "time".
    held_out_is_later : bool
        Whether each held-out output comes from a model that had seen only earlier rows. If not,
        the forecaster makes a second fit on the earlier rows to learn how good the model is.
    """

    model: Model
    fittest: Population | None = None
    state: Any = None
    held_out: Floats | None = None
    front: tuple[FrontPoint, ...] = ()
    trace: dict[str, Any] = field(default_factory=dict)
    held_out_is_later: bool = False


class Strategy(Part, ABC):
    """A learner made of other learners. It knows no representation.

    Attributes
    ----------
    learner : None, str, Strategy or scikit-learn regressor
        A constructor argument, None by default: the inner learner, run through `Task.run`.
    """

    kind = "strategy"
    learner: Any = None

    @abstractmethod
    def fit(self, table: Table, task: Task) -> Fit:
        """Learn from `table`, or raise a ValueError with the remedy if that cannot work."""


class FunctionStrategy(Strategy):
    """A plain function with the signature of `Strategy.fit`."""

    name = "function"

    def __init__(self, function: Callable[[Table, Task], Fit]) -> None:
        self.function = function

    def fit(self, table: Table, task: Task) -> Fit:
        return self.function(table, task)
