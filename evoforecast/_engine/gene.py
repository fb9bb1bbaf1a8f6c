"""A whole number of a factor, and how many bits it takes to write down."""

import math
from dataclasses import dataclass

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
        bits = math.log2(len(self.values)) if self.bits is None else self.bits
        if self.usual is None:
            return bits
        distance = abs(value - self.usual)
        return bits + math.log2(distance) / (1 + self.rough) if distance else 0.0

    def within(self, value: int) -> int:
        """Return a value wrapped or clipped into the range."""
        if self.wraps:
            return self.low + (value - self.low) % (self.high - self.low + 1)
        return min(max(value, self.low), self.high)

    @property
    def values(self) -> range:
        """All its values."""
        return range(self.low, self.high + 1)

    @property
    def starts(self) -> list[int]:
        """Its usual value, or else a few that are evenly spread."""
        if self.usual is not None:
            return [self.usual]
        places = ((place + 0.5) / _STARTS_A_GENE for place in range(_STARTS_A_GENE))
        return sorted({self.low + int(place * len(self.values)) for place in places})
