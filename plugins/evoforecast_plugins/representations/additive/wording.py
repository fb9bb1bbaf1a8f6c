"""Terms in words."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from evoforecast.contract import Effect, Names

if TYPE_CHECKING:
    from .model import Term

_WITHIN_95 = 1.96


def component(term: "Term", names: Names) -> str:
    """Return the name of the input, date or season that a term belongs to."""
    name = term.atom.driver(names)
    dated = all(names.columns[column].role for column in term.atom.columns)
    while dated and any(column.source == name for column in names.columns):
        name += "_"
    return name


def effect(term: "Term", names: Names) -> Effect:
    """Return a term with its size for the round unit that its words name."""
    unit = math.prod(factor.unit for factor in term.factors)
    size, margin = term.coefficient * unit, _WITHIN_95 * term.error * unit
    sizes, text = [size, size - margin, size + margin], _words(term, names)
    if fraction := term.gate.fraction if term.gate else "":
        text = f"{fraction} {term.atom.words(names)}"
    elif names.relative:
        sizes = [math.expm1(min(each, 700.0)) for each in sizes]
    size, low, high = sizes
    return Effect(component(term, names), text, size, low, high, term.occurrences, bool(fraction))


def in_full(terms: "tuple[Term, ...]", intercept: float, names: Names) -> str:
    """Return every term with all the digits that matter."""
    output = f"log({names.output})" if names.relative else names.output
    lines = [f"{output} = {intercept:.12g}"]
    for term in terms:
        held = " (held within [{:.6g}, {:.6g}] and [{:.6g}, {:.6g}])" * bool(term.limits)
        text = _words(term, replace(names, exact=True)) + held.format(*term.limits)
        lines.append(f"  {term.coefficient:+.6g} {text}")
    return "\n".join(lines)


def _words(term: "Term", names: Names) -> str:
    return (" and " if term.limits else ", ").join(each.words(names) for each in term.factors)
