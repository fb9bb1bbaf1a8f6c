"""Formulas as text and as trees of labels. `parsing` reads the text back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evoforecast.contract import Column, Operator, Outline

from .operators import AnalyticQuotient, Div, Log, Mul, Sqrt, Square
from .steps import Step

# How tightly a piece of text holds together.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)

_PLAIN_NAME = re.compile(r"[^\W\d][\w.]*( [\w.]+)*(\[[\w +\-.,:]*\])?")


class Piece(NamedTuple):
    """Some text, and how tightly it holds together."""

    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        """Return the text, in brackets unless it binds at least so tightly."""
        return self.text if self.binding >= binding else f"({self.text})"


def spell(name: str) -> str:
    """Return a name as formulas hold it: between backticks if it could be misread."""
    return name if _PLAIN_NAME.fullmatch(name) else quote(name)


def quote(name: str) -> str:
    """Return a name between backticks, with escapes for what a terminal would not show."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
    return f"`{shown.replace('`', '``')}`"


def spell_category(column: Column, label: int) -> str:
    """Return the indicator of one of a column's labels."""
    return f"[{spell(column.name)} = {spell((column.categories or ())[label])}]"


@dataclass(frozen=True)
class Printer:
    """Visitors for `Formula.fold`."""

    columns: Sequence[Column]
    operators: Mapping[str, Operator]
    digits: int

    def text(self, step: Step, operands: list[Piece]) -> Piece:
        """Return a step in infix notation."""
        if step[0] == "sum":
            return self._sum(step[1], step[2], operands)
        if step[0] != "apply":
            return Piece(self._leaf(step))
        kind, a, b = type(self.operators[step[1]]), operands[0], operands[-1]
        if kind is Square or (kind is Mul and a == b):
            return Piece(f"{a.within(_ATOM)}^2", _POWER)
        if kind is Mul:
            return Piece(f"{a.within(_PRODUCT)}*{b.within(_PRODUCT)}", _PRODUCT)
        if kind is Div:
            return Piece(f"{a.within(_PRODUCT)}/{b.within(_POWER)}", _PRODUCT)
        if kind is AnalyticQuotient:
            return Piece(f"{a.within(_PRODUCT)}/sqrt(1 + {b.within(_ATOM)}^2)", _PRODUCT)
        if kind in (Log, Sqrt):
            return Piece(f"{step[1]}(abs({a.text}))")
        return Piece(f"{spell(step[1])}({', '.join(operand.text for operand in operands)})")

    def outline(self, step: Step, operands: list[Outline]) -> Outline:
        """Return a step as a tree, in which a leaf shares a label with its coefficient."""
        if step[0] == "apply":
            return Outline("×" if step[1] == "*" else step[1], tuple(operands))
        if step[0] != "sum":
            return Outline(self._leaf(step))
        if len(operands) < 2 and not any(operand.children for operand in operands):
            return Outline(self._sum(step[1], step[2], [Piece(x.label) for x in operands]).text)
        terms = [self._weighted(*pair) for pair in zip(step[2], operands, strict=True)]
        terms += [Outline(self._number(step[1]))] if step[1] else []
        return Outline("+", tuple(terms)) if len(terms) > 1 else terms[0]

    def _weighted(self, weight: float, operand: Outline) -> Outline:
        if weight == 1 or not operand.children:
            label = self._sum(0.0, (weight,), [Piece(operand.label)]).text
            return Outline(label, operand.children)
        return Outline("×", (Outline(self._number(weight)), operand))

    def _number(self, value: float) -> str:
        shortest = repr(float(f"{value + 0.0:.{self.digits}g}")).removesuffix(".0")
        return min(shortest, f"{value + 0.0:.{self.digits}g}", key=len)

    def _leaf(self, step: Step) -> str:
        if step[0] == "window":
            return f"{step[1]}({spell(self.columns[step[2][0]].name)}, {len(step[2])})"
        column = self.columns[step[1]]
        return spell(column.name) if step[0] == "column" else spell_category(column, step[2])

    def _sum(self, constant: float, weights: Sequence[float], operands: list[Piece]) -> Piece:
        terms = []
        for weight, operand in zip(weights, operands, strict=True):
            factor, text = self._number(abs(weight)), operand.within(_PRODUCT)
            if factor != "1":
                text = factor + text[1:] if text.startswith("1/") else f"{factor}*{text}"
            terms.append((weight < 0, text))
        if constant or not terms:
            terms.append((constant < 0, self._number(abs(constant))))
        # Opening with a positive term saves a sign.
        negative, text = terms.pop(next((i for i, term in enumerate(terms) if not term[0]), 0))
        rest = "".join(f" {'-' if minus else '+'} {term}" for minus, term in terms)
        return Piece("-" * negative + text + rest, _SUM if rest or negative else _PRODUCT)
