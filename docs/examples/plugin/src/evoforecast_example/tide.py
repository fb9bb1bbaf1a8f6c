"""A factor of terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Gene, Names, Survey

DAYS_A_TIDE = 0.51752505


@dataclass(frozen=True)
class Tide(Factor):
    """The moon's twice-daily tide. Evolution finds when it is high."""

    name = "tide"

    phase: int

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if 0 < survey.step < DAYS_A_TIDE / 4:
            phase = Gene("phase", 0, 119, bits=3, wraps=True, rough=True)
            starts = [(each,) for each in range(0, 120, 3)]  # What the greedy pass tries.
            yield Family(partial(cls, (survey.time,)), (phase,), starts=starts)

    def compute(self, time: Floats) -> Floats:
        return np.cos(2 * np.pi * (time / DAYS_A_TIDE - self.phase / 120))

    def words(self, names: Names) -> str:
        return "at high water, and the opposite at low water"
