"""What a fit leaves: something that predicts and describes itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .arrays import Floats
from .part import Record
from .script import Script
from .table import Column, Table


@dataclass(frozen=True)
class Names:
    """The words in which a model describes itself.

    Attributes
    ----------
    columns : tuple of Column
        The columns of the table that the model was fitted on.
    target : str
        The name of the series that is forecast.
    output : str
        What the model's output is called: the target's name, "correction" or "effects".
    when : callable
        Turns a position, such as a table's `time`, into the user's date.
    relative : bool
        Whether the output is the logarithm of a factor, so that effects read as percentages.
    exact : bool
        Whether numbers are wanted with all their digits, and sizes for a unit of one.
    step : str
        What one of the series' steps is called, such as "week".
    """

    columns: tuple[Column, ...]
    target: str = "y"
    output: str = "y"
    when: Callable[[int], str] = str
    relative: bool = False
    exact: bool = False
    step: str = "period"


@dataclass(frozen=True)
class Outline:
    """A model as a tree of labels, for drawing.

    Attributes
    ----------
    label : str
    children : tuple of Outline
    """

    label: str
    children: tuple["Outline", ...] = ()


class Model(Record, ABC):
    """A fitted model. It refers to a table's columns by position, and is a `Record`."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of nodes, clauses or terms that a reader has to take in."""

    @abstractmethod
    def predict(self, table: Table) -> Floats:
        """Return one float64 output a row. A row's output depends on no other row."""

    @abstractmethod
    def describe(self, names: Names) -> str:
        """Return the model as text for people, true to `predict`."""

    def outline(self, names: Names) -> Outline:
        """Return the model as a tree; by default the lines of its description."""
        first, *rest = self.describe(names).splitlines()
        return Outline(first, tuple(Outline(line.strip()) for line in rest if line.strip()))

    def terms(self) -> list[tuple[float, "Model"]]:
        """Return the single models that this one is made of, each with its weight."""
        return [(1.0, self)]

    def to_python(self, script: Script) -> str:
        """Add what computes the outputs to `script`, and return an expression for them."""
        raise NotImplementedError(
            f"A {type(self).__name__} cannot be exported as Python: it has no to_python method."
        )

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        """Return the output as a sympy expression, given one symbol a column."""
        raise NotImplementedError(
            f"A {type(self).__name__} is not a formula. Use to_python() or explain() instead."
        )
