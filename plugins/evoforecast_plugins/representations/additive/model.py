"""The fitted sum of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import Effect, Floats, Names, Record, Script, Table, TermModel

from ..guards import require, require_columns
from . import wording
from .curves import Curve
from .cycles import Cycle
from .dates import Dates
from .regression import Regression, descend

Factor = Curve | Cycle | Dates
_OCCURRENCES_TO_REFIT = 4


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
    """

    name = "term"

    atom: Factor
    gate: Factor | None = None
    coefficient: float = 1.0
    error: float = math.nan
    occurrences: int = 0
    base: float = 0.0

    def __post_init__(self) -> None:
        whole = isinstance(self.atom, Factor) and isinstance(self.gate, Factor | None)
        require(
            whole and math.isfinite(self.coefficient + self.base),
            "a term needs an atom and a coefficient",
        )

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The atom, and the gate if there is one."""
        return (self.atom, self.gate) if self.gate else (self.atom,)

    def values(self, columns: Floats) -> Floats:
        """Return the product of the factors, without the coefficient."""
        atom = self.atom.values(columns)
        return atom * self.gate.values(columns) if self.gate else atom - self.base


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
    def _constant(self) -> float:
        return self.intercept - sum(term.coefficient * term.base for term in self.summands)

    def predict(self, table: Table) -> Floats:
        return sum(self._products(table), np.full(len(table), self.intercept))

    def components(self, table: Table, names: Names) -> dict[str, Floats]:
        parts = {"constant": np.full(len(table), self.intercept)} if self.intercept else {}
        for term, product in zip(self.summands, self._products(table), strict=True):
            name = wording.component(term, names)
            parts[name] = parts.get(name, 0.0) + product
        return parts

    def _products(self, table: Table) -> list[Floats]:
        factors = [factor for term in self.summands for factor in term.factors]
        read = [max(f.column, f.days if isinstance(f, Dates) else 0) for f in factors]
        require_columns(table, max(read, default=-1) + 1)
        return [term.coefficient * term.values(table.values) for term in self.summands]

    def term_errors(self, table: Table) -> tuple[Floats, Floats]:
        moves, count = [t.error * t.values(table.values) for t in self.summands], len(self.summands)
        correlations = np.reshape(self.correlations or np.eye(count), (count, count))
        return np.reshape(moves, (count, len(table))), correlations

    def adapted(self, table: Table) -> Sum:
        if not (self.spreads and table.weights.any()):
            return self
        regression = Regression(table)
        design = regression.design(np.array([t.values(table.values) for t in self.summands]))
        prior = np.array([term.coefficient for term in self.summands])
        found, errors = regression.towards(design, prior, np.array(self.spreads))
        terms = zip(self.summands, found.tolist(), errors.tolist(), strict=True)
        return Sum(tuple(replace(t, coefficient=c, error=e) for t, c, e in terms), self.intercept)

    def refitted(self, table: Table, loss: Callable[[Floats], Floats]) -> Sum:
        if not (table.error_filter and self.summands):
            return self
        values = np.array([term.values(table.values) for term in self.summands])
        errors = table.error_filter((table.target - self.predict(table))[None])[0]
        strides = np.array([max(t.error, 0.1 * abs(t.coefficient)) for t in self.summands])
        moves = descend(loss, errors, strides[:, None] * table.error_filter(values)) * strides
        # A term that is seldom at work says little of its distribution, and stays near its size.
        moves *= [t.occurrences / (t.occurrences + _OCCURRENCES_TO_REFIT) for t in self.summands]
        terms = zip(self.summands, moves.tolist(), strict=True)
        return replace(
            self, summands=tuple(replace(t, coefficient=t.coefficient + m) for t, m in terms)
        )

    def effects(self, names: Names) -> list[Effect]:
        return [wording.effect(term, names) for term in self.summands]

    def brief(self, names: Names) -> list[tuple[str, str]]:
        return wording.brief(self.summands, names)

    def describe(self, names: Names) -> str:
        return wording.in_full(self.summands, self._constant, names)

    def to_python(self, script: Script) -> str:
        total = script.assign(f"{script.literal(self.intercept)} + 0.0 * {script.step}")
        for term in self.summands:
            product = " * ".join(script.assign(each.to_python(script)) for each in term.factors)
            product += f" - {script.literal(term.base)}" * bool(term.base)
            total = script.assign(f"{total} + {script.literal(term.coefficient)} * ({product})")
        return total

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        products = (
            sympy.Mul(term.coefficient, *(factor.to_sympy(symbols) for factor in term.factors))
            for term in self.summands
        )
        return sympy.Add(self._constant, *products)
