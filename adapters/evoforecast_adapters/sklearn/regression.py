"""What a fitted regressor holds, and its export as Python."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast._engine.inputs import InputSpec, codes_of
from evoforecast.contract import Floats, FrontPoint, Model, Names, Population, Record, Script, Table

from .tables import columns_of, table_for


@dataclass(frozen=True, eq=False)
class Regression(Record):
    """A fitted model, and what is needed to show it and to go on from it.

    Attributes
    ----------
    params : dict
        The regressor's parameters at the time of the fit.
    has_names : bool
        Whether X had column names.
    sample : ndarray of shape (n_rows, n_columns)
        Some of the training inputs, on which importance is measured.
    """

    name = "regressor"

    params: dict[str, Any]
    specs: tuple[InputSpec, ...]
    has_names: bool
    target: str
    mean: float
    model: Model
    sample: Floats
    front: tuple[FrontPoint, ...] = ()
    history: tuple[Floats, ...] = ()
    population: Population | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) or self.sample.shape[1:] != (len(self.specs),):
            raise ValueError("A regressor needs a model, and a sample of all its columns.")

    @property
    def names(self) -> Names:
        """The words in which the model describes itself."""
        return Names(columns_of(self.specs), self.target, self.target)

    def table(self, inputs: Floats, y: Any = None) -> Table:
        """Return the table of some rows."""
        return table_for(inputs, self.specs, self.target, self.mean, y)

    def to_python(self) -> str:
        """Return the source of a module with a function ``predict(X)``."""

        def column(index: int) -> str:
            spec = self.specs[index]
            about = (index, spec.label if self.has_names else None, spec.categories)
            return f"{script.helper(_column)}(X, *{script.literal(about)})"

        script = Script(column)
        opening = [
            f"{script.step} = np.ones(len({column(0)}), int)",
            f"{script.offset}, {script.scale} = 0.0 * {script.step}, 1.0 * {script.step}",
            f"{script.neutral} = {script.literal(self.mean)} * {script.step}",
        ]
        result = f"({self.model.to_python(script)}) + {script.offset}"
        return script.render("predict(X)", opening, result)


def _column(X: Any, position: int, name: str | None, labels: Any) -> Floats:
    """Return one column of X as numbers, in exported code."""
    if hasattr(X, "keys"):
        values = X[list(X)[position] if name is None else name]
    else:
        values = np.asarray(X, None if labels is None else object)[:, position]
    return np.asarray(values, np.float64) if labels is None else codes_of(values, labels)
