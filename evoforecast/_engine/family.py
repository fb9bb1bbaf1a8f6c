"""How a factor is written as whole numbers, and how many bits that takes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .arrays import Floats

if TYPE_CHECKING:
    from .factor import Factor

#: The most genes of a family, those of its inner one included.
MOST_GENES = 4
_STARTS_A_GENE = 4


@dataclass(frozen=True)
class Gene:
    """A whole number that evolution sets.

    Attributes
    ----------
    name : str
        A mutation that swaps one family for another keeps the genes of the same name.
    low, high : int
        Its least and greatest value. Neighbouring values should give similar factors.
    usual : int, optional
        A value that costs no bits. The others then cost more, the further they lie from it.
    bits : float, optional
        What a value costs: by default, the logarithm of their number. Give fewer if neighbouring
        values are nearly the same.
    wraps : bool, default=False
        Whether `low` follows `high`.
    rough : bool, default=False
        Whether only its rough size matters, as with a length. Distance from the usual value then
        costs half as much, and the greedy pass goes on from a first try to its neighbours.
    """

    name: str
    low: int
    high: int
    usual: int | None = None
    bits: float | None = None
    wraps: bool = False
    rough: bool = False

    def cost(self, value: int) -> float:
        """Return the bits that it takes to write a value down."""
        bits = math.log2(self.high - self.low + 1) if self.bits is None else self.bits
        if self.usual is None:
            return bits
        distance = abs(value - self.usual)
        return bits + math.log2(distance) / (1 + self.rough) if distance else 0.0

    def within(self, value: int) -> int:
        """Return a value wrapped or clipped into the range."""
        if self.wraps:
            return self.low + (value - self.low) % (self.high - self.low + 1)
        return min(max(value, self.low), self.high)


@dataclass(frozen=True, eq=False)
class Family:
    """The factors of one class that differ only in their genes.

    Attributes
    ----------
    make : callable
        Gives the factor: from the `inner` factor, if there is one, and then a value for each gene.
    genes : tuple of Gene
    key : object
        Tells it from the class's other families in every table, such as a column's position.
    bits : float, default=2
        What it takes to name the family. Each bit of a term adds to the evidence that it needs.
    starts : sequence of tuple, optional
        The values that the greedy pass tries, the inner ones first. By default a coarse grid.
    hints : callable, optional
        Gives further values to try. Its argument holds, for each row, how much the fit so far
        would gain if that row's output rose.
    inner : Family, optional
        One of `Survey.offered`.
    switch : bool, default=False
        Whether its values lie from 0 to 1, so that it can gate another factor.
    alone : bool, default=True
        False if it is only a gate.
    likely : float, optional
        The share of the series' range that a value of one is likely to be worth, if that is known.
    """

    make: Callable[..., Factor]
    genes: tuple[Gene, ...] = ()
    key: Any = ""
    bits: float = 2.0
    starts: Sequence[tuple[int, ...]] | None = None
    hints: Callable[[Floats], Iterable[tuple[int, ...]]] | None = None
    inner: Family | None = None
    switch: bool = False
    alone: bool = True
    likely: float | None = None

    @cached_property
    def all_genes(self) -> tuple[Gene, ...]:
        """The inner family's genes, and then its own."""
        return (*self.inner.all_genes, *self.genes) if self.inner else self.genes

    def factor(self, values: Sequence[int]) -> Factor:
        """Return the factor for a value of each of `all_genes`."""
        cut = len(values) - len(self.genes)
        inner = [self.inner.factor(values[:cut])] if self.inner else []
        return self.make(*inner, *values[cut:])

    def cost(self, values: Sequence[int]) -> float:
        """Return the description length of that factor, in bits."""
        cut = len(values) - len(self.genes)
        own = self.bits + sum(map(Gene.cost, self.genes, values[cut:]))
        return own + (self.inner.cost(values[:cut]) if self.inner else 0.0)

    def first_tries(self) -> list[tuple[int, ...]]:
        """Return `starts`; or else the inner family's, each with a grid of its own genes."""
        if self.starts is not None:
            return list(self.starts)
        grid = list(itertools.product(*map(_spread, self.genes)))
        inner = self.inner.first_tries() if self.inner else [()]
        return [(*first, *own) for first in inner for own in grid]


def _spread(gene: Gene) -> list[int]:
    if gene.usual is not None:
        return [gene.usual]
    count = gene.high - gene.low + 1
    places = ((place + 0.5) / _STARTS_A_GENE for place in range(_STARTS_A_GENE))
    return sorted({gene.low + int(place * count) for place in places})
