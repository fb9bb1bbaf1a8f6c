"""What a learner gives back, and what it may start from."""

import math
from dataclasses import dataclass, field
from typing import Any

from .arrays import Floats, Population
from .model import Model
from .part import Record


@dataclass(frozen=True, eq=False)
class Seeds:
    """Candidates from earlier runs, to start from.

    Attributes
    ----------
    candidates : Population
        The fittest first.
    as_parts : bool, default=False
        Whether they are broken up: the best goes in whole, and pieces of all fill half of
        the first population.
    """

    candidates: Population
    as_parts: bool = False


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
