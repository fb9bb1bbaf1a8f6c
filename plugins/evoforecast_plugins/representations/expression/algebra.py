"""Folding constants and gathering like terms, without changing what a formula computes."""

import math
from typing import NamedTuple

import numpy as np

from evoforecast.contract import Operator

from .operators import Abs, Add, AnalyticQuotient, Div, Max, Min, Mul, Sqrt, Square, Sub
from .steps import Step, Steps

# f(k * a) = |k| ** degree * f(a)
_DEGREES = {Abs: 1.0, Square: 2.0, Sqrt: 0.5}


class Sum(NamedTuple):
    """A constant plus weighted terms, none of which is a sum itself."""

    constant: float
    terms: dict[Steps, float]

    @classmethod
    def of(cls, *steps: Step, weight: float = 1.0) -> "Sum":
        """Return a single term."""
        return cls(0.0, {steps: weight})

    def affine(self, factor: float, offset: float = 0.0) -> "Sum":
        """Return ``factor * self + offset``."""
        if factor == 1:
            return Sum(self.constant + offset, self.terms)
        terms = {term: factor * weight for term, weight in self.terms.items()} if factor else {}
        return Sum(factor * self.constant + offset, terms)

    def plus(self, other: "Sum") -> "Sum":
        """Return the sum of both, without the terms that cancel."""
        terms = dict(self.terms)
        for term, weight in other.terms.items():
            terms[term] = terms.get(term, 0.0) + weight
            if abs(terms[term]) <= 1e-13 * abs(weight):
                del terms[term]
        return Sum(self.constant + other.constant, terms)

    def factored(self, signed: bool = True) -> tuple[float, "Sum"]:
        """Return the first term's weight, and the sum divided by it."""
        lead = next(iter(self.terms.values()), self.constant)
        lead = lead if signed else abs(lead)
        if lead == 1 or not 1e-40 < abs(lead) < 1e40:  # Products of larger factors could overflow.
            return 1.0, self
        return lead, Sum(self.constant / lead, {t: w / lead for t, w in self.terms.items()})

    def steps(self) -> Steps:
        """Return the sum in postfix order."""
        operands, weights = sum(self.terms, ()), tuple(self.terms.values())
        if weights == (1,) and not self.constant:
            return operands
        return (*operands, ("sum", self.constant, weights))


def apply(operator: Operator, a: Sum, b: Sum | None = None) -> Sum:
    """Return an operator's result, with what constants allow moved out of its operands."""
    kind, call = type(operator), ("apply", operator.symbol)
    if b is not None and kind in (Add, Sub):
        return a.plus(b if kind is Add else b.affine(-1.0))
    if not a.terms and (b is None or not b.terms):
        with np.errstate(all="ignore"):
            operands = (np.float64(each.constant) for each in (a, b) if each is not None)
            return Sum(float(operator.function(*operands)), {})
    if b is None:
        factor, a = a.factored() if kind in _DEGREES else (1.0, a)
        return Sum.of(*a.steps(), call, weight=abs(factor) ** _DEGREES.get(kind, 1))
    if kind is Mul:
        return _product(a, b, call)
    if kind in (Div, AnalyticQuotient):
        return _quotient(a, b, call, analytic=kind is AnalyticQuotient)
    if kind in (Min, Max):
        return _extreme(a, b, call) if a.terms else _extreme(b, a, call)
    return Sum.of(*a.steps(), *b.steps(), call)


def _product(a: Sum, b: Sum, call: Step) -> Sum:
    if not (a.terms and b.terms):
        return a.affine(b.constant) if a.terms else b.affine(a.constant)
    (first, a), (second, b) = a.factored(), b.factored()
    return Sum.of(*a.steps(), *b.steps(), call, weight=first * second)


def _quotient(a: Sum, b: Sum, call: Step, analytic: bool) -> Sum:
    if not b.terms:
        divisor = math.hypot(1.0, b.constant) if analytic else b.constant
        return a.affine(1 / divisor if divisor else 0.0)
    if not (a.terms or a.constant):
        return a
    (first, a), (second, b) = a.factored(), (1.0, b) if analytic else b.factored()
    return Sum.of(*a.steps(), *b.steps(), call, weight=first / second)


def _extreme(a: Sum, b: Sum, call: Step) -> Sum:
    """Put the kink in the units of the first operand: min(2x + 1, 7) is 2 min(x, 3) + 1."""
    if a == b:
        return a
    factor, inner = Sum(0.0, a.terms).factored(signed=False)
    other = b.affine(1.0, -a.constant).affine(1 / factor)
    return Sum(a.constant, {(*inner.steps(), *other.steps(), call): factor})
