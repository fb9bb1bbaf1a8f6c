"""A baseline together with the ready correction that came with it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import (
    Column,
    FittedBaseline,
    Floats,
    Ints,
    Model,
    Script,
    Series,
    Start,
    Table,
)


def with_output(start: dict[str, Any], output: Floats) -> dict[str, Any]:
    """Return the fields of `Start`, moved by a model's output. Exported code carries this too."""
    return start | {"value": start["value"] + start["factor"] * start["noise"] * output}


@dataclass(frozen=True, eq=False)
class CorrectedBaseline(FittedBaseline):
    """Adds a model of the baseline's terms, in units of its typical change.

    Attributes
    ----------
    terms : tuple of str
        The model's columns: terms of the baseline, or "step".
    last_step : int
        Later steps get this one's correction.
    unit : float
        The series' typical change, in which the model's table is given.
    """

    name = "corrected_baseline"

    baseline: FittedBaseline
    model: Model
    terms: tuple[str, ...]
    last_step: int
    unit: float

    @property
    def memory(self) -> int:
        return self.baseline.memory

    @property
    def first_origin(self) -> int:
        return self.baseline.first_origin

    @property
    def reach(self) -> int | None:
        return self.baseline.reach

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        start, ones = self.baseline.forecast(series, origin, step), np.ones(len(step))
        known = start.terms | {"step": ones * np.minimum(step, self.last_step)}
        values = np.array([known.get(name, 0 * ones) for name in self.terms])
        offset, scale = start.value / self.unit, start.factor * start.noise / self.unit
        rows = (np.nan * ones, offset, scale, offset, ones, 0 * step, origin + series.first, step)
        table = Table(tuple(map(Column, self.terms)), values, *rows)
        return replace(start, **with_output(vars(start), self.model.predict(table)))

    def describe(self) -> str:
        first, *others = self.baseline.describe().splitlines()
        return "\n".join([f"{first}, with adjustments learnt on other series", *others])

    def glossary(self) -> dict[str, str]:
        return self.baseline.glossary()

    def to_python(self, script: Script) -> str:
        start, unit = script.assign(self.baseline.to_python(script)), script.literal(self.unit)

        def column(index: int) -> str:
            if self.terms[index] == "step":
                return f"np.minimum(1.0 * step, {int(self.last_step)})"
            return f"{start}['terms'].get({script.literal(self.terms[index])}, 0.0 * step)"

        scale = script.assign(f"{start}['factor'] * {start}['noise'] / {unit}")
        offset = script.assign(f"{start}['value'] / {unit}")
        script.read_from(column, offset, scale, script.assign("0.0 * step"))
        return f"{script.helper(with_output)}({start}, {self.model.to_python(script)})"
