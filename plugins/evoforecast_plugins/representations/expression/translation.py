"""Conversion between a candidate's nodes and a formula's steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Operator, Table

from . import algebra
from .algebra import Sum
from .formula import Formula
from .genes import CENTRE, WEIGHT, Symbols
from .operators import Abs, Add, Div, Max, Min, Mul
from .steps import Step, Steps, leaf_values, on_arrays

_ROWS_SAMPLED = 1_000


@dataclass(frozen=True)
class _Branch:
    """The nodes of a subtree, and its values on some rows."""

    nodes: Floats
    values: Any

    @property
    def magnitude(self) -> float:
        return float(np.mean(np.abs(self.values))) or 1.0

    def affine(self, factor: float, offset: float = 0.0) -> "_Branch":
        nodes = self.nodes.copy()
        move_root(nodes[-1], factor, offset)
        return _Branch(nodes, factor * self.values + offset)


def move_root(root: Floats, factor: Any, offset: Any) -> None:
    """Make trees give ``factor * value + offset``, by changing their root nodes in place."""
    root[..., WEIGHT] *= factor
    root[..., CENTRE] -= offset / np.where(root[..., WEIGHT], root[..., WEIGHT], np.inf)


@dataclass(frozen=True)
class Translator:
    """Converts trees to formulas and back, given what each code stands for.

    Attributes
    ----------
    inner : sequence of Operator
        Those with operands, in the order of their codes.
    terminals : tuple of tuple
    symbols : Symbols
    """

    inner: Sequence[Operator]
    terminals: Steps
    symbols: Symbols

    def to_sum(self, nodes: Floats) -> Sum:
        """Return a tree's value with its constants folded."""
        stack: list[Sum] = []
        for number, weight, centre in nodes.tolist():
            code = int(number)
            if code < len(self.inner):
                first = -self.symbols.arity[code]
                value, stack[first:] = algebra.apply(self.inner[code], *stack[first:]), []
            elif self.symbols.spread[code]:
                value = Sum.of(self.terminals[code - len(self.inner) - 1])
            else:
                value = Sum(float(self.symbols.mean[code]), {})
            stack.append(value.affine(weight, -weight * centre))
        return stack[0]

    def to_nodes(self, formula: Formula, table: Table) -> Floats:
        """Return a formula as a tree whose inner values are near 1, as the search's are."""
        sample = table.values[:, :: max(1, len(table) // _ROWS_SAMPLED)]
        operators = {each.symbol: each for each in formula.operators}

        def visit(step: Step, operands: list[_Branch]) -> _Branch:
            if step[0] == "apply":
                return self._apply(operators[step[1]], operands)
            if step[0] == "sum" and not operands:
                return _Branch(np.array([[len(self.inner), step[1], 0.0]]), step[1])
            if step[0] == "sum":
                total, *terms = (x.affine(w) for w, x in zip(step[2], operands, strict=True))
                for term in terms:
                    total = self._apply(Add(), [total, term])
                return total.affine(1.0, step[1])
            if step not in self.terminals:
                raise ValueError(
                    f"The search has no {step[1]} of length {len(step[2])}: long windows come in "
                    "coarse steps. Start from a shorter one."
                )
            code = len(self.inner) + 1 + self.terminals.index(step)
            return _Branch(np.array([[code, 1.0, 0.0]]), leaf_values(step, sample, operators))

        with np.errstate(all="ignore"):
            return formula.fold(visit).nodes

    def _apply(self, operator: Operator, operands: list[_Branch]) -> _Branch:
        values = on_arrays(operator)(*(each.values for each in operands))
        centre = 0.0
        if type(operator) is Add:  # In single precision, a large mean would swamp the variation.
            centre = sum(np.mean(each.values) for each in operands)
            operands = [each.affine(1.0, -np.mean(each.values)) for each in operands]
        units, weight = [each.magnitude for each in operands], 1.0
        if type(operator) in (Mul, Div):
            weight = units[0] * units[1] if type(operator) is Mul else units[0] / units[1]
        elif type(operator) in (Add, Min, Max, Abs):
            weight = max(units)
            units = [weight] * len(units)
        else:
            units = [1.0] * len(units)
        nodes = [each.affine(1 / unit).nodes for each, unit in zip(operands, units, strict=True)]
        return _Branch(
            np.vstack([*nodes, [self.inner.index(operator), weight, -centre / weight]]), values
        )
