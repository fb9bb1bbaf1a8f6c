"""Models made of other models."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .model import Model, Names, Outline
from .script import Script
from .table import Table


def weighted_median(outputs: Floats, weights: Floats) -> Floats:
    """Return, for each row, the least output at which half of the weight is reached."""
    order = np.argsort(outputs, axis=0, kind="stable")
    # The margin keeps rounding from deciding a tie at exactly one half.
    reached = np.cumsum(weights[order], axis=0) >= 0.5 * weights.sum() * (1 - 1e-12)
    rows = np.arange(outputs.shape[1])
    return np.asarray(outputs[order[reached.argmax(axis=0), rows], rows])


@dataclass(frozen=True, eq=False)
class Blend(Model):
    """A weighted sum, or a weighted median, of models. With no member it is a constant.

    Attributes
    ----------
    members : tuple of Model
    weights : tuple of float
        One for each member, used as they are.
    title : str
        What the description calls the blend, such as "Mean of 12 bagged runs".
    median : bool, default=False
        Whether to take the weighted median instead of the sum.
    intercept : float, default=0
        Added to the result.
    low, high : float, optional
        The range to which each member's output is clipped first.
    """

    name = "blend"

    members: tuple[Model, ...]
    weights: tuple[float, ...]
    title: str = "Weighted sum"
    median: bool = False
    intercept: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if len(self.members) != len(self.weights) or not np.isfinite(self.weights).all():
            raise ValueError("A blend needs one finite weight for each member.")

    @property
    def size(self) -> int:
        return sum(member.size for member in self.members) or 1

    @property
    def _clips(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    def predict(self, table: Table) -> Floats:
        outputs = (member.predict(table).clip(self.low, self.high) for member in self.members)
        if self.median:
            return self.intercept + weighted_median(np.array([*outputs]), np.array(self.weights))
        total = np.full(len(table), self.intercept)
        for weight, output in zip(self.weights, outputs, strict=True):
            total += weight * output
        return total

    def describe(self, names: Names) -> str:
        if not self.members:
            return f"{names.output} = {self.intercept:.6g}"
        clipped = f", each kept within [{self.low:.6g}, {self.high:.6g}]" if self._clips else ""
        shifted = f", plus {self.intercept:.6g}" if self.intercept else ""
        lines = [f"{self.title}{clipped}{shifted}:"]
        for weight, member in zip(self.weights, self.members, strict=True):
            text = member.describe(names)
            body = "\n" + textwrap.indent(text, "    ") if "\n" in text else f" {text}"
            lines.append(f"  weight {weight:.4g}:{body}")
        return "\n".join(lines)

    def outline(self, names: Names) -> Outline:
        if not self.members:
            return super().outline(names)
        pairs = zip(self.weights, self.members, strict=True)
        return Outline(
            self.title, tuple(Outline(f"weight {w:.3g}", (m.outline(names),)) for w, m in pairs)
        )

    def terms(self) -> list[tuple[float, Model]]:
        pairs = zip(self.weights, self.members, strict=True)
        return [(outer * inner, model) for outer, m in pairs for inner, model in m.terms()]

    def to_python(self, script: Script) -> str:
        outputs = [member.to_python(script) for member in self.members]
        if self._clips:
            bounds = f"{script.literal(self.low)}, {script.literal(self.high)}"
            outputs = [f"np.clip({output}, {bounds})" for output in outputs]
        # Adding zeros gives a constant member one value a row.
        rows = [script.assign(f"({output}) + 0.0 * {script.step}") for output in outputs]
        stack, weights = f"np.array([{', '.join(rows)}])", script.literal(np.array(self.weights))
        median = script.helper(weighted_median) if self.median else None
        blended = f"{median}({stack}, {weights})" if median else f"{weights} @ {stack}"
        return script.assign(f"{script.literal(self.intercept)} + {blended}")

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        outputs = [member.to_sympy(symbols) for member in self.members]
        if self._clips:
            # Left unevaluated: sympy takes minutes to compare a long formula with a number.
            floored = (sympy.Max(output, self.low, evaluate=False) for output in outputs)
            outputs = [sympy.Min(output, self.high, evaluate=False) for output in floored]
        if self.median and len(outputs) > 1:
            raise NotImplementedError(
                "A weighted median is not a formula. Use to_python(), or the formulas in "
                "summary(), or strategy='extraction' for one formula."
            )
        weights = (1.0,) if self.median else self.weights
        return sympy.Add(self.intercept, *(w * o for w, o in zip(weights, outputs, strict=True)))
