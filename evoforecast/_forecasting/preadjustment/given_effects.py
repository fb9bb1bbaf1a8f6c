"""The effects that the user has fixed, beside those that the search finds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.wording import quoted
from evoforecast.contract import Effect, Floats, Names, Script, Table, TermModel, figure

from ..series.priors import Prior
from ..series.regressors import Drivers

# The logarithm of the most by which a fixed effect may multiply the series within the history.
_LARGEST = 20.0


@dataclass(frozen=True, eq=False)
class GivenEffects(TermModel):
    """Fixed slopes on some columns, on the scale of logarithms, plus the terms that were `found`.

    Attributes
    ----------
    centres : tuple of float
        For each column, the value at which it has no effect.
    counts : tuple of int
        In how many rows of the history each had another value.
    """

    name = "given_effects"

    columns: tuple[int, ...]
    slopes: tuple[float, ...]
    centres: tuple[float, ...]
    counts: tuple[int, ...]
    found: TermModel | None = None

    @classmethod
    def of(cls, priors: Sequence[Prior], drivers: Drivers, values: Floats) -> "GivenEffects | None":
        """Return the priors' fixed effects, if there are any, given the history's columns."""
        shares, made = {prior.driver: prior.share for prior in priors if prior.fixed}, []
        for index, column in enumerate(drivers.columns):
            if column.name in shares and column.role in (None, "holiday", "event"):
                x, slope = values[index], math.log1p(shares.pop(column.name))
                centre = 0.0 if column.role or np.isin(x, (0, 1)).all() else float(np.median(x))
                if abs(slope) * np.abs(x - centre).max() > _LARGEST:
                    raise ValueError(
                        f"The prior for {quoted(column.name)} holds for each unit of it, and so "
                        f"over its range from {x.min():.6g} to {x.max():.6g} it would multiply the "
                        "series a billion times. Give a smaller share."
                    )
                made.append((index, slope, centre, int(np.count_nonzero(x != centre))))
        if not made:
            return None
        columns, slopes, centres, counts = zip(*made, strict=True)
        return cls(columns, slopes, centres, counts)

    @property
    def size(self) -> int:
        return len(self.columns) + (self.found.size if self.found else 0)

    @property
    def reach(self) -> tuple[int, int]:
        return self.found.reach if self.found else (0, 0)

    def fixed(self, values: Floats) -> Floats:
        """Return the fixed effects, a row for each, given a table's values."""
        gaps = values[list(self.columns)] - np.array(self.centres)[:, None]
        return np.array(self.slopes)[:, None] * gaps

    def predict(self, table: Table) -> Floats:
        return self.fixed(table.values).sum(axis=0) + (
            self.found.predict(table) if self.found else 0
        )

    def components(self, table: Table, names: Names) -> dict[str, Floats]:
        parts = self.found.components(table, names) if self.found else {}
        for column, part in zip(self.columns, self.fixed(table.values), strict=True):
            parts[names.columns[column].name] = parts.get(names.columns[column].name, 0.0) + part
        return parts

    def effects(self, names: Names) -> list[Effect]:
        each = zip(
            self.columns, self._words(names), np.expm1(self.slopes), self.counts, strict=True
        )
        given = [Effect(names.columns[c].name, words, s, s, s, n) for c, words, s, n in each]
        return given + (self.found.effects(names) if self.found else [])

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

    def adapted(self, table: Table) -> TermModel:
        return replace(self, found=self.found and self.found.adapted(table))

    def refitted(self, table: Table, loss: Callable[[Floats], Floats]) -> TermModel:
        return replace(self, found=self.found and self.found.refitted(table, loss))

    def to_python(self, script: Script) -> str:
        terms = [
            f"{script.literal(slope)} * ({script.column(column)} - {script.literal(centre)})"
            for column, slope, centre in zip(self.columns, self.slopes, self.centres, strict=True)
        ]
        return " + ".join([*terms, *([self.found.to_python(script)] if self.found else [])])

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        terms = zip(self.columns, self.slopes, self.centres, strict=True)
        found = self.found.to_sympy(symbols) if self.found else 0
        return sum((slope * (symbols[column] - centre) for column, slope, centre in terms), found)

    def _words(self, names: Names) -> list[str]:
        return [
            f"{'during' if column.role == 'event' else 'for each day of'} {column.name}, as given"
            if (column := names.columns[index]).role
            else f"for each unit of {column.name} over {figure(centre, 0.0)}, as given"
            for index, centre in zip(self.columns, self.centres, strict=True)
        ]
