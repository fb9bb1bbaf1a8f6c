"""The fitted sum of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import Effect, Factor, Floats, Names, Record, Script, Table, TermModel

from ...guards import require, require_columns
from .regression import Regression, descend

_WITHIN_95 = 1.96
_OCCURRENCES_TO_REFIT, _T_TO_REFIT = 4, 4.0


@dataclass(frozen=True)
class Term(Record):
    """A coefficient times an atom, and times a gate if there is one.

    Attributes
    ----------
    error : float
        The coefficient's standard error.
    occurrences : int
        In how many rows of the training table the term was not zero.
    base : float
        What is subtracted from an atom without a gate, so that its input's curve passes zero.
    limits : tuple of float
        For a product: the least and the greatest value to which each factor is held.
    genes : tuple of int
        What it was made from, so that a later search can go on from it.
    trust : float
        The share of its fitted size that the coefficient is. Under one if it was seen only once.
    """

    name = "term"

    atom: Factor
    gate: Factor | None = None
    coefficient: float = 1.0
    error: float = math.nan
    occurrences: int = 0
    base: float = 0.0
    limits: tuple[float, ...] = ()
    genes: tuple[int, ...] = ()
    trust: float = 1.0

    def __post_init__(self) -> None:
        require(all(isinstance(each, Factor) for each in self.factors), "a term holds factors")
        require(math.isfinite(self.coefficient + self.base), "a term needs a coefficient")
        require(0 < self.trust <= 1, "a term's trust is a share")
        numeric = all(isinstance(each, int | float) for each in self.limits)
        require(numeric and len(self.limits) in (0, 4 * bool(self.gate)), "a product needs limits")

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The atom, and the gate if there is one."""
        return (self.atom, self.gate) if self.gate else (self.atom,)

    def values(self, of: Callable[[Factor], Floats]) -> Floats:
        """Return the product of the factors, given the values `of` each."""
        if not self.gate:
            return of(self.atom) - self.base if self.base else of(self.atom)
        if not self.limits:
            return of(self.atom) * of(self.gate)
        atom, gate = self.held([of(self.atom), of(self.gate)], np.clip)
        return np.asarray(atom * gate)

    def held(self, factors: Sequence[Any], clip: Callable[[Any, float, float], Any]) -> list[Any]:
        """Return the factors' values, or expressions for them, each within its limits."""
        ends = zip(factors, self.limits[::2], self.limits[1::2], strict=False)
        return [clip(*each) if math.isfinite(each[1]) else each[0] for each in ends] or [*factors]

    def component(self, names: Names) -> str:
        """Return the name of the input, date or season that it belongs to."""
        name = self.atom.driver(names)
        dated = self.atom.is_dated(names.columns)
        while dated and any(column.source == name for column in names.columns):
            name += "_"
        return name

    def words(self, names: Names) -> str:
        """Return what follows its size."""
        return (" and " if self.limits else ", ").join(each.words(names) for each in self.factors)

    def effect(self, names: Names) -> Effect:
        """Return it for people, with its size for the round unit that its words name."""
        unit = math.prod(factor.unit for factor in self.factors)
        size, margin = self.coefficient * unit, _WITHIN_95 * self.error * unit
        sizes, text = [size, size - margin, size + margin], self.words(names)
        if fraction := self.gate.fraction if self.gate else "":
            text = f"{fraction} {self.atom.words(names)}"
        elif names.relative:
            sizes = [math.expm1(min(each, 700.0)) for each in sizes]
        size, low, high = sizes
        kinds = bool(fraction), self.atom.plain
        return Effect(self.component(names), text, size, low, high, self.occurrences, *kinds)

    def occasion(self, table: Table, names: Names) -> tuple[str, str, Floats] | None:
        """Return it as one of `TermModel.occasions`, if its atom marks dates."""
        if not (words := self.atom.when(names)):
            return None
        held = self.atom.values(table)
        if self.gate and self.gate.when(names) != "":
            words += f", {self.gate.when(names) or self.gate.words(names)}"
            held = held * self.gate.values(table)
        return self.component(names), words, np.abs(held)


@dataclass(frozen=True, eq=False)
class Sum(TermModel):
    """An intercept plus some terms.

    Attributes
    ----------
    spreads : tuple of float
        If it was fitted on a panel, how much each coefficient varies from series to series.
    correlations : tuple of float
        Those of the coefficients' errors, row after row. Without them they count as independent.
    """

    name = "sum"

    summands: tuple[Term, ...] = ()
    intercept: float = 0.0
    spreads: tuple[float, ...] = ()
    correlations: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require(all(isinstance(term, Term) for term in self.summands), "a sum holds terms")
        require(math.isfinite(self.intercept), "a sum needs a number as its intercept")
        require(len(self.spreads) in (0, len(self.summands)), "each term needs one spread")
        require(len(self.correlations) in (0, self.size**2), "each pair needs one correlation")

    @property
    def size(self) -> int:
        return max(1, len(self.summands))

    @property
    def reach(self) -> tuple[int, int]:
        reaches = [factor.reach for term in self.summands for factor in term.factors]
        back, ahead = map(max, zip((0, 0), *reaches, strict=True))
        return back, ahead

    @property
    def _constant(self) -> float:
        return self.intercept - sum(term.coefficient * term.base for term in self.summands)

    def predict(self, table: Table) -> Floats:
        return sum(self._products(table), np.full(len(table), self.intercept))

    def components(self, table: Table, names: Names) -> dict[str, Floats]:
        parts = {"constant": np.full(len(table), self.intercept)} if self.intercept else {}
        for term, product in zip(self.summands, self._products(table), strict=True):
            name = term.component(names)
            parts[name] = parts.get(name, 0.0) + product
        return parts

    def _columns(self, table: Table) -> list[Floats]:
        read = [c for term in self.summands for factor in term.factors for c in factor.columns]
        require_columns(table, max(read, default=-1) + 1)
        return [term.values(lambda factor: factor.values(table)) for term in self.summands]

    def _products(self, table: Table) -> list[Floats]:
        return [t.coefficient * c for t, c in zip(self.summands, self._columns(table), strict=True)]

    def term_errors(self, table: Table) -> tuple[Floats, Floats]:
        moves = [t.error * c for t, c in zip(self.summands, self._columns(table), strict=True)]
        count = len(self.summands)
        correlations = np.reshape(self.correlations or np.eye(count), (count, count))
        return np.reshape(moves, (count, len(table))), correlations

    def only(self, places: Sequence[int]) -> Sum:
        """Return the sum of some of its terms, for one series."""
        pairs = (self.correlations[i * self.size + j] for i in places for j in places)
        terms = tuple(self.summands[place] for place in places)
        return Sum(terms, self.intercept, (), tuple(pairs) if self.correlations else ())

    def plus(self, term: Term) -> Sum:
        """Return the sum with a further term, whose error is independent of the others'."""
        correlations, count = np.eye(len(self.summands) + 1), len(self.summands)
        correlations[:-1, :-1] = np.reshape(self.correlations or np.eye(count), (count, count))
        return Sum((*self.summands, term), self.intercept, (), tuple(correlations.ravel().tolist()))

    def scaled(self, strengths: Mapping[str, float], names: Names) -> Sum:
        # One occasion cannot show that a term has grown or faded, so it goes with the constant.
        drivers = (t.component(names) if t.trust == 1 else "constant" for t in self.summands)
        shares = [strengths.get(driver, 1.0) for driver in drivers]
        terms = tuple(
            replace(term, coefficient=term.coefficient * share, error=term.error * share)
            for term, share in zip(self.summands, shares, strict=True)
        )
        intercept = self.intercept * strengths.get("constant", 1.0)
        whole = replace(self, summands=terms, intercept=intercept)
        return whole.only(np.flatnonzero(shares).tolist())

    def adapted(self, table: Table) -> Sum:
        if not (self.spreads and table.weights.any()):
            return self
        regression = Regression(table)
        design = regression.design(np.array(self._columns(table)))
        prior = np.array([term.coefficient for term in self.summands])
        found, errors = regression.towards(design, prior, np.array(self.spreads))
        found = self._within_priors(table, found)
        terms = zip(self.summands, found.tolist(), errors.tolist(), strict=True)
        return Sum(tuple(replace(t, coefficient=c, error=e) for t, c, e in terms), self.intercept)

    def refitted(self, table: Table, loss: Callable[[Floats], Floats]) -> Sum:
        if not (table.error_filter and self.summands):
            return self
        values = np.array(self._columns(table))
        errors = table.error_filter((table.target - self.predict(table))[None])[0]
        strides = np.array([max(t.error, 0.1 * abs(t.coefficient)) for t in self.summands])
        moves = descend(loss, errors, strides[:, None] * table.error_filter(values)) * strides
        # A term that is seldom at work moves little, since few errors say what the loss prefers.
        moves *= [t.occurrences / (t.occurrences + _OCCURRENCES_TO_REFIT) for t in self.summands]
        # A term with a low t-ratio moves little too, or the loss would chase a few large errors.
        moves /= [
            1 + (_T_TO_REFIT * t.error / (t.coefficient or t.error or 1.0)) ** 2
            for t in self.summands
        ]
        found = self._within_priors(table, moves + [t.coefficient for t in self.summands])
        terms = zip(self.summands, found.tolist(), strict=True)
        return replace(self, summands=tuple(replace(t, coefficient=c) for t, c in terms))

    def _within_priors(self, table: Table, found: Floats) -> Floats:
        """Return new coefficients, with zero for any that has turned against its driver's prior."""
        names = Names(table.columns)
        bound = [any(table.priors.get(f.driver(names)) for f in t.factors) for t in self.summands]
        return np.where(bound & (found * [t.coefficient for t in self.summands] < 0), 0.0, found)

    def effects(self, names: Names) -> list[Effect]:
        return [term.effect(names) for term in self.summands]

    def occasions(self, table: Table, names: Names) -> list[tuple[str, str, Floats]]:
        return [each for term in self.summands if (each := term.occasion(table, names))]

    def describe(self, names: Names) -> str:
        output = f"log({names.output})" if names.relative else names.output
        lines = [f"{output} = {self._constant:.12g}"]
        for term in self.summands:
            held = " (held within [{:.6g}, {:.6g}] and [{:.6g}, {:.6g}])" * bool(term.limits)
            text = term.words(replace(names, exact=True)) + held.format(*term.limits)
            lines.append(f"  {term.coefficient:+.6g} {text}")
        return "\n".join(lines)

    def to_python(self, script: Script) -> str:
        total = script.assign(f"{script.literal(self.intercept)} + 0.0 * {script.step}")
        for term in self.summands:
            factors = [script.assign(each.to_python(script)) for each in term.factors]
            product = " * ".join(term.held(factors, "np.clip({}, {!r}, {!r})".format))
            product += f" - {script.literal(term.base)}" * bool(term.base)
            total = script.assign(f"{total} + {script.literal(term.coefficient)} * ({product})")
        return total

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        def clip(x: Any, low: float, high: float) -> Any:
            return sympy.Min(sympy.Max(x, low, evaluate=False), high, evaluate=False)

        products = (
            sympy.Mul(t.coefficient, *t.held([each.to_sympy(symbols) for each in t.factors], clip))
            for t in self.summands
        )
        return sympy.Add(self._constant, *products)
