"""An evolved model as one layer of a forecast."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evoforecast.contract import (
    Column,
    Floats,
    FrontPoint,
    Model,
    Population,
    Record,
    Representation,
    Table,
)

from .layout import STEP, DesignMatrix

OWN, PRE_EVOLVED, POOLED, PRETRAINED = "own", "pre-evolved", "pooled", "pretrained"


@dataclass(frozen=True, eq=False)
class RunLog(Record):
    """The by-products of evolution: fields of `Fit`, and the `Journal`'s history of runs."""

    name = "run_log"

    front: tuple[FrontPoint, ...] = ()
    history: tuple[Floats, ...] = ()
    trace: dict[str, Any] = field(default_factory=dict)
    state: Any = None
    population: Population | None = None
    #: The representation of the candidates in `state` and `population`.
    representation: Representation | None = None


@dataclass(frozen=True, eq=False)
class Correction(Record):
    """Adds `weight` times a model's output, scaled as `DesignMatrix.table` says, to a forecast.

    Attributes
    ----------
    provenance : str
        Where the model was evolved: `OWN`, `PRE_EVOLVED`, `POOLED` or `PRETRAINED`.
    reach : int
        The last step that the model was evolved for.
    learnt_from : str
        The training data, in words.
    fitness : str
        The loss in which `gain` is measured.
    gain : float
        The share of that loss which the correction removed on `checked` held-out rows.
    """

    name = "correction"

    model: Model
    columns: tuple[Column, ...]
    provenance: str
    reach: int
    learnt_from: str = ""
    weight: float = 1.0
    fitness: str = "mae"
    gain: float = math.nan
    checked: int = 0
    log: RunLog = field(default_factory=RunLog)

    @property
    def shared(self) -> bool:
        """Whether the correction was evolved on several series."""
        return self.provenance != OWN

    def table(self, design: DesignMatrix, offset: Floats) -> Table:
        """Return the table that the model reads."""
        table = design.table(self.columns, offset, self.shared)
        if STEP in self.columns:
            steps = table.values[self.columns.index(STEP)]
            np.minimum(steps, self.reach, out=steps)
        return table

    def apply(self, design: DesignMatrix, offset: Floats) -> Floats:
        """Return the corrected forecasts."""
        if not self.weight:
            return offset
        return offset + self.effect(self.table(design, offset), design.unit)

    def effect(self, table: Table, unit: float) -> Floats:
        """Return the change to each row's forecast. `unit` is the series' typical change."""
        return (
            self.weight * (unit if self.shared else 1.0) * table.scale * self.model.predict(table)
        )

    def renamed(self, old: str, new: str) -> "Correction":
        """Return the correction for a series whose name is `new` instead of `old`."""
        columns = [
            replace(c, name=c.name.replace(old, new, 1), source=new) if c.source == old else c
            for c in self.columns
        ]
        return replace(self, columns=tuple(columns))
