"""An evolved model as one layer of a forecast."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast.contract import (
    Column,
    Floats,
    Model,
    Names,
    Record,
    Table,
    TermModel,
)

from ..run_log import OWN, RunLog
from .design_matrix import STEP, DesignMatrix


@dataclass(frozen=True, eq=False)
class Correction(Record):
    """Adds `weight` times a model's output, scaled as `DesignMatrix.table` says, to a forecast.

    Attributes
    ----------
    provenance : str
        Where the model was evolved: `OWN`, `POOLED` or `PRETRAINED`.
    reach : int
        The last step that the model was evolved for.
    learnt_from : str
        The training data, in words.
    fitness : str
        The loss in which `gain` is measured.
    gain : float
        The share of that loss which the correction removed at `checked` held-out times.
    gain_range : tuple of two float
        The 95% range of the gain, if those rows came after all that the search saw.
    fades : bool
        Whether the weight falls beyond `reach`, in proportion to the step.
    representation, strategy : str
        The names of those that the user chose. The representation's is that of its component.
    earned : bool
        Whether the weight was earned on later values, and not granted because it was chosen.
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
    gain_range: tuple[float, ...] = ()
    fades: bool = False
    representation: str = ""
    strategy: str = ""
    earned: bool = True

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
        return self.scale(table, unit) * self.model.predict(table)

    def scale(self, table: Table, unit: float) -> Floats:
        """Return what multiplies the model's output in each row."""
        return self.weights(table) * (unit if self.shared else 1.0) * table.scale

    def weights(self, table: Table) -> Floats | float:
        """Return the weight of each row's correction."""
        return self.weight * np.minimum(self.reach / table.step, 1.0) if self.fades else self.weight

    def parts(self, design: DesignMatrix, offset: Floats) -> dict[str, Floats]:
        """Return what is added to each row: by input where the model tells, else by its name."""
        table, own = self.table(design, offset), self.representation
        inputs = {given.name for given in design.rows.series.inputs}
        own += "_" * (own in inputs)
        parts = {own: self.effect(table, design.unit)}
        if isinstance(self.model, TermModel):
            for name, output in self.model.components(table, Names(self.columns)).items():
                if name in inputs:
                    parts[name] = self.scale(table, design.unit) * output
                    parts[own] = parts[own] - parts[name]
        return parts

    def renamed(self, old: str, new: str) -> "Correction":
        """Return the correction for a series whose name is `new` instead of `old`."""
        columns = [
            replace(c, name=c.name.replace(old, new, 1), source=new) if c.source == old else c
            for c in self.columns
        ]
        return replace(self, columns=tuple(columns))
