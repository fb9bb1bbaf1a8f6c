"""The effects that the user has fixed, beside those that the search finds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.wording import quoted
from evoforecast.contract import (
    Effect,
    Factor,
    Floats,
    Names,
    Representation,
    Script,
    Table,
    TermModel,
    figure,
)

from ..series.priors import Prior, factors_named

# The logarithm of the most by which a fixed effect may multiply the series within the history.
_LARGEST = 20.0


@dataclass(frozen=True, eq=False)
class GivenEffects(TermModel):
    """Fixed slopes on the scale of logarithms, plus the terms that were `found`.

    Attributes
    ----------
    columns : tuple of int or Factor
        What each slope multiplies: the column at a position, or a factor of some columns.
    centres : tuple of float
        For each column, the value at which it has no effect.
    counts : tuple of int
        In how many rows of the history each had another value.
    """

    name = "given_effects"

    columns: tuple[int | Factor, ...]
    slopes: tuple[float, ...]
    centres: tuple[float, ...]
    counts: tuple[int, ...]
    found: TermModel | None = None

    def __post_init__(self) -> None:
        if not all(isinstance(each, int | Factor) for each in self.columns):
            raise ValueError("A given effect needs a column's position or a factor.")

    @classmethod
    def of(
        cls, priors: Sequence[Prior], table: Table, representation: Representation
    ) -> "GivenEffects | None":
        """Return the priors' fixed effects, if there are any. The table holds logarithms."""
        slopes, made = (
            {prior.driver: math.log1p(prior.share) for prior in priors if prior.fixed},
            [],
        )
        for index, column in enumerate(table.columns):
            if column.name in slopes and column.role in (None, "holiday", "event"):
                x = table.values[index]
                centre = 0.0 if column.role or np.isin(x, (0, 1)).all() else float(np.median(x))
                made.append(_checked(column.name, index, slopes.pop(column.name), centre, x))
        for name, slope in slopes.items():
            named = factors_named(name, table, representation.own_factors())
            if factor := _best(named, slope, table):
                made.append(_checked(name, factor, slope, 0.0, _amount(factor, table)))
        fields: list[Any] = [*zip(*made, strict=True)]
        return cls(*fields) if made else None

    @property
    def size(self) -> int:
        return len(self.columns) + (self.found.size if self.found else 0)

    @property
    def reach(self) -> tuple[int, int]:
        reaches = [
            each.reach
            for each in (*self.columns, self.found)
            if isinstance(each, Factor | TermModel)
        ]
        back, ahead = map(max, zip((0, 0), *reaches, strict=True))
        return back, ahead

    def amounts(self, table: Table) -> dict[str, Floats]:
        """Return what each slope multiplies, by its driver."""
        drivers = self._drivers(Names(table.columns))
        return {name: _amount(c, table) for name, c in zip(drivers, self.columns, strict=True)}

    def fixed(self, table: Table) -> Floats:
        """Return the fixed effects, a row for each."""
        terms = zip(self.columns, self.slopes, self.centres, strict=True)
        return np.array([slope * (_amount(c, table) - centre) for c, slope, centre in terms])

    def predict(self, table: Table) -> Floats:
        return self.fixed(table).sum(axis=0) + (self.found.predict(table) if self.found else 0)

    def components(self, table: Table, names: Names) -> dict[str, Floats]:
        parts = self.found.components(table, names) if self.found else {}
        for name, part in zip(self._drivers(names), self.fixed(table), strict=True):
            parts[name] = parts.get(name, 0.0) + part
        return parts

    def effects(self, names: Names) -> list[Effect]:
        sizes = np.expm1(self.slopes)
        each = zip(self._drivers(names), self._words(names), sizes, self.counts, strict=True)
        given = [Effect(name, words, s, s, s, count) for name, words, s, count in each]
        return given + (self.found.effects(names) if self.found else [])

    def occasions(self, table: Table, names: Names) -> list[tuple[str, str, Floats]]:
        given = [
            (each.driver(names), words, each.values(table))
            for each in self.columns
            if isinstance(each, Factor) and (words := each.when(names))
        ]
        return given + (self.found.occasions(table, names) if self.found else [])

    def term_errors(self, table: Table) -> tuple[Floats, Floats] | None:
        own = (
            self.found.term_errors(table) if self.found else (np.empty((0, len(table))), np.eye(0))
        )
        if own is None:
            return None
        count, correlations = len(self.columns), np.eye(len(self.columns) + len(own[1]))
        correlations[count:, count:] = own[1]
        return np.vstack([np.zeros((count, len(table))), own[0]]), correlations

    def describe(self, names: Names) -> str:
        lines = zip(self.slopes, self._words(names), strict=True)
        head = self.found.describe(names) if self.found else f"log({names.output}) = 0"
        return "\n".join([head, *(f"  {slope:+.6g} {words}" for slope, words in lines)])

    def scaled(self, strengths: Mapping[str, float], names: Names) -> TermModel | None:
        found = self.found and self.found.scaled(strengths, names)
        return found and replace(self, found=found)

    def adapted(self, table: Table) -> TermModel:
        return replace(self, found=self.found and self.found.adapted(table))

    def refitted(self, table: Table, loss: Callable[[Floats], Floats]) -> TermModel:
        return replace(self, found=self.found and self.found.refitted(table, loss))

    def to_python(self, script: Script) -> str:
        amounts = (
            script.column(c) if isinstance(c, int) else f"({c.to_python(script)}) / {c.unit!r}"
            for c in self.columns
        )
        terms = [
            f"{script.literal(slope)} * ({x} - {script.literal(centre)})"
            for x, slope, centre in zip(amounts, self.slopes, self.centres, strict=True)
        ]
        return " + ".join([*terms, *([self.found.to_python(script)] if self.found else [])])

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        amounts = (
            symbols[c] if isinstance(c, int) else c.to_sympy(symbols) / c.unit for c in self.columns
        )
        terms = zip(amounts, self.slopes, self.centres, strict=True)
        found = self.found.to_sympy(symbols) if self.found else 0
        return sum((slope * (x - centre) for x, slope, centre in terms), found)

    def _drivers(self, names: Names) -> list[str]:
        return [
            names.columns[c].name if isinstance(c, int) else c.driver(names) for c in self.columns
        ]

    def _words(self, names: Names) -> list[str]:
        def words(source: int | Factor, centre: float) -> str:
            if isinstance(source, Factor):
                return source.words(names)
            if not (column := names.columns[source]).role:
                return f"for each unit of {column.name} over {figure(centre, 0.0)}"
            return f"{'during' if column.role == 'event' else 'for each day of'} {column.name}"

        return [f"{text}, as given" for text in map(words, self.columns, self.centres)]


def _amount(source: int | Factor, table: Table) -> Floats:
    return table.values[source] if isinstance(source, int) else source.values(table) / source.unit


def _best(factors: Sequence[Factor], slope: float, table: Table) -> Factor | None:
    """Return the factor that leaves the smoothest series. A share sets no gene, as of a phase."""

    def roughness(factor: Factor) -> float:
        return float(np.abs(np.diff(table.actual - slope * _amount(factor, table))).sum())

    return min((each for each in factors if each.role == "term"), key=roughness, default=None)


def _checked(name: str, source: int | Factor, slope: float, centre: float, x: Floats) -> Any:
    """Return the fields of one fixed effect, unless it is absurdly large within the history."""
    if abs(slope) * np.abs(x - centre).max() > _LARGEST:
        raise ValueError(
            f"The prior for {quoted(name)} holds for each unit of it, and so over its range from "
            f"{x.min():.6g} to {x.max():.6g} it would multiply the series a billion times. Give a "
            "smaller share."
        )
    return source, slope, centre, int(np.count_nonzero(x != centre))
