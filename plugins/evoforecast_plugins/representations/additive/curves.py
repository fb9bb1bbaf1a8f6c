"""Factors that are a function of one column: a line, a hinge, a step, a label or a user's shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Names, Operator, Record, Script, figure

from ..guards import require

FORMS = ("line", "flag", "above", "below", "over", "under", "label", "shape", "sunday")
#: The forms whose effect grows with the column, and is stated for each unit of it.
SLOPES = ("line", "above", "below")


def curve_values(x: Floats, form: str, knot: float, low: float, high: float) -> Floats:
    """Return a curve at some values of its column. Exported code carries this function too."""
    if form == "label":
        return 1.0 * (x == knot)
    if form in ("over", "under"):
        return (x > knot if form == "over" else x < knot).astype(np.float64)
    distance = (x if low == -np.inf and high == np.inf else np.clip(x, low, high)) - knot
    if form in ("above", "below"):
        return np.maximum(distance if form == "above" else -distance, 0.0)
    return distance


@dataclass(frozen=True)
class Curve(Record):
    """A function of one column of the table.

    Attributes
    ----------
    form : str
        One of `FORMS`.
    knot : float
        Where a line is zero, a hinge bends or a step rises; or a label's code.
    spread : float
        The column's standard deviation, which decides the digits and units in the words.
    low, high : float
        The range to which the column is held.
    shape : Operator, optional
        For the form "shape", the function that is applied before `knot` is subtracted.
    """

    name = "curve"

    form: str
    column: int
    knot: float = 0.0
    spread: float = 1.0
    low: float = -math.inf
    high: float = math.inf
    shape: Operator | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        require(self.form in FORMS and self.column >= 0, "a curve needs a form and a column")
        require((self.form == "shape") == (self.shape is not None), "a shape needs its operator")

    @property
    def unit(self) -> float:
        """The round change of the column for which an effect is stated."""
        if self.form not in SLOPES or not self.spread > 0:
            return 1.0
        return 10.0 ** math.floor(math.log10(1.001 * self.spread))

    def values(self, columns: Floats) -> Floats:
        """Return the factor for each row, given a table's values."""
        x = columns[self.column]
        if self.shape:
            with np.errstate(all="ignore"):
                x = np.vectorize(self.shape.function, otypes=[float])(x)
        return curve_values(x, self.form, self.knot, self.low, self.high)

    def at(self) -> str:
        """Return the knot, to the digits that matter."""
        return figure(self.knot, self.spread / 20)

    def each(self, names: Names) -> str:
        """Return the change of the column for which an effect is stated, in words."""
        unit = "unit" if self.unit == 1 else figure(self.unit, self.unit)
        return f"for each {unit} of {names.columns[self.column].name}"

    def words(self, names: Names) -> str:
        """Return the factor as a phrase that follows the size of an effect."""
        column = names.columns[self.column]
        name = column.name
        match self.form:
            case "line":
                return f"{self.each(names)} over its usual {self.at()}"
            case "above" | "below":
                return f"{self.each(names)} {self.form} {self.at()}"
            case "over" | "under":
                return f"when {name} is {self.form} {self.at()}"
            case "label":
                return f"when {name} is {(column.categories or ())[int(self.knot)]}"
            case "flag":
                return f"when {name} is 1"
            case "shape" if self.shape:
                return f"for each unit of {self.shape.symbol}({name}) over its usual {self.at()}"
        return f"times the {name}"

    def to_python(self, script: Script) -> str:
        """Return an expression for `values`."""
        x = script.column(self.column)
        if self.shape:
            x = f"np.vectorize({script.helper(self.shape.function)}, otypes=[float])({x})"
        settings = script.literal((self.form, self.knot, self.low, self.high))
        return f"{script.helper(curve_values)}({x}, *{settings})"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        """Return `values` as a sympy expression."""
        import sympy

        x = self.shape.to_sympy(symbols[self.column]) if self.shape else symbols[self.column]
        tests = {"label": sympy.Eq, "over": sympy.Gt, "under": sympy.Lt}
        if self.form in tests:
            return sympy.Piecewise((1, tests[self.form](x, self.knot)), (0, True))
        if self.high < math.inf:
            x = sympy.Min(sympy.Max(x, self.low, evaluate=False), self.high, evaluate=False)
        if self.form in ("above", "below"):
            distance = x - self.knot if self.form == "above" else self.knot - x
            return sympy.Max(distance, 0, evaluate=False)
        return x - self.knot
