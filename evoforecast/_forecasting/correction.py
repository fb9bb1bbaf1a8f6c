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

from .layout import STEP, Sheet

OWN, PRE_EVOLVED, POOLED, PRETRAINED = "own", "pre-evolved", "pooled", "pretrained"


@dataclass(frozen=True, eq=False)
class RunLog(Record):
    """What evolution left besides the model: see `Fit`, and `Journal` for the history."""

    name = "run_log"

    front: tuple[FrontPoint, ...] = ()
    history: tuple[Floats, ...] = ()
    trace: dict[str, Any] = field(default_factory=dict)
    state: Any = None
    population: Population | None = None
    #: Whose candidates the state and the population hold.
    representation: Representation | None = None


@dataclass(frozen=True, eq=False)
class Correction(Record):
    """Adds `weight` times a model's output, scaled as `Sheet.table` says, to a forecast.

    Attributes
    ----------
    provenance : str
        Whether it was evolved on the series itself, or where else.
    reach : int
        The last step that it was evolved for.
    learnt_from : str
        What it was evolved on, for people.
    fitness : str
        The loss in which `gain` is measured.
    gain : float
        The share of that loss which it removed on `checked` rows that it had not seen.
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
        """Whether it serves other series too."""
        return self.provenance != OWN

    def table(self, sheet: Sheet, offset: Floats) -> Table:
        """Return the table that the model reads."""
        table = sheet.table(self.columns, offset, self.shared)
        if STEP in self.columns:
            steps = table.values[self.columns.index(STEP)]
            np.minimum(steps, self.reach, out=steps)
        return table

    def apply(self, sheet: Sheet, offset: Floats) -> Floats:
        """Return the corrected forecasts."""
        if not self.weight:
            return offset
        return offset + self.effect(self.table(sheet, offset), sheet.unit)

    def effect(self, table: Table, unit: float) -> Floats:
        """Return what it adds to each row, for a series whose typical change is `unit`."""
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
