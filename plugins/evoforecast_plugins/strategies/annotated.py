"""A wrapper that adds a note to the description of a model."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from evoforecast.contract import Floats, Model, Names, Outline, Script, Table


@dataclass(frozen=True, eq=False)
class Annotated(Model):
    """Predicts and exports as its `model` does, and adds a note to the description."""

    model: Model

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise ValueError(f"A {self.name} record needs a model; got {self.model!r}.")

    @abstractmethod
    def note(self, names: Names) -> str:
        """Return the lines that follow the model's own description."""

    @property
    def size(self) -> int:
        return self.model.size

    def predict(self, table: Table) -> Floats:
        return self.model.predict(table)

    def describe(self, names: Names) -> str:
        return f"{self.model.describe(names)}\n{self.note(names)}"

    def outline(self, names: Names) -> Outline:
        return self.model.outline(names)

    def terms(self) -> list[tuple[float, Model]]:
        return self.model.terms()

    def to_python(self, script: Script) -> str:
        return self.model.to_python(script)

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return self.model.to_sympy(symbols)
