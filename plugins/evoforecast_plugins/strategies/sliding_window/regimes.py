"""Detecting regimes from the windows' growth, and keeping each regime's best candidates."""

from dataclasses import dataclass, replace
from typing import Self

from evoforecast.contract import Population, Record, join, take

STABLE, SHIFT = "stable", "shift"
_KEPT_PER_REGIME = 5


@dataclass(frozen=True, eq=False)
class Regimes(Record):
    """The regimes that the windows' growths and shrinks have signalled so far.

    Attributes
    ----------
    streak : int
        The latest growths in a row, or minus the latest shrinks.
    phase : str
        The latest signal; empty before the first.
    number : int
        The shifts so far.
    candidates : Population, optional
        Fit candidates of the present regime.
    dormants : tuple of Population
        Those of each earlier regime, the oldest first.
    """

    name = "window_regimes"

    streak: int = 0
    phase: str = ""
    number: int = 0
    candidates: Population | None = None
    dormants: tuple[Population, ...] = ()

    def after(self, move: int, signal_after: int, fittest: Population | None) -> Self:
        """Return the regimes after a growth (1) or a shrink (-1), which `fittest` has won."""
        streak = self.streak + move if self.streak * move > 0 else move
        if move > 0 and (streak >= signal_after or self.phase == STABLE):
            kept = fittest and take(fittest, slice(_KEPT_PER_REGIME))
            return replace(self, streak=streak, phase=STABLE, candidates=kept)
        if -streak >= signal_after and self.phase != SHIFT:
            dormants = (*self.dormants, self.candidates) if self.candidates else self.dormants
            return type(self)(streak, SHIFT, self.number + 1, None, dormants)
        return replace(self, streak=streak)

    def awake(self) -> Population | None:
        """Return the dormants to put back now. The regime that has just ended is of no help."""
        return join(reversed(self.dormants[:-1])) if self.phase == SHIFT else None
