"""An input that the series follows along a straight line, where effects multiply."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Gene, Names, Survey, Table, figure

from ..guards import require
from .shapes import Slope, spread_of

# How far below an input's lowest value the line may reach zero, in ranges of the input. Beyond the
# last the effect is so small that compounding it does no harm.
_DISTANCES, _PROBES = 2.0 ** np.arange(-5, 3.5, 1 / 3), np.array([0.1, 4.0])
# The squared t-ratio that an input needs for the factor to be offered.
_LEAST_GAIN = 10.0
# It takes a slope's place unless the history shows that the effect compounds.
_BITS = -2.0
# For a signal with genes, such as a lingering input, the search moves through these distances.
_DISTANCE = Gene("distance", -4, 2, bits=1.5, rough=True)


@dataclass(frozen=True)
class Proportion(Slope):
    """How often a signal, counted from `zero`, has doubled since its median, the `knot`.

    On logarithms a slope compounds: each new store would add more sales than the last. This does
    not. The history sets `zero`, so the forecast does not depend on where the input counts from.

    Attributes
    ----------
    least : float
        The signal counts as no lower than this, which keeps the forecast away from zero.
    """

    name = "proportion"

    zero: float
    least: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.zero < min(self.knot, self.least), "a proportion needs values above its zero")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(zero: float, x: Floats, signal: Factor) -> Proportion:
            least = zero + float(x[0] - zero) / 4
            return cls((signal,), float(x[len(x) // 2]), spread_of(x), zero, least)

        def timed(signal: Factor, distance: int) -> Proportion:
            x = survey.seen(signal)
            return make(float(x[0] - 2.0**distance * (x[-1] - x[0] or abs(x[0]) or 1.0)), x, signal)

        table, offered = survey.table, survey.offered("signal")
        signals = {each: each.factor(()) for each in offered if not each.genes}
        if not (table.relative and any(not each.switch for each in signals)):
            return
        # One regression on all the inputs says what the others leave for each.
        lines = _design(np.array([*map(survey.values, signals.values()), table.target]), table)
        lines, target = lines[:-1], lines[-1]
        lines /= np.linalg.norm(lines, axis=1, keepdims=True) + 1e-300
        slopes = np.linalg.lstsq(lines @ lines.T, lines @ target, 1e-9)[0]
        errors = target - slopes @ lines
        for (family, signal), slope, line in zip(signals.items(), slopes, lines, strict=True):
            seen = survey.seen(signal)
            if family.switch or not (span := float(np.ptp(seen))):
                continue
            scaled = (survey.values(signal) - seen[0]) / span
            if distance := _distance(scaled, errors + slope * line, table):
                zero = float(seen[0]) - distance * span
                # Falling, it would soar where the input is a little under its lowest value.
                yield Family(partial(make, zero, seen), bits=_BITS, inner=family, rising=True)
                for each in (each for each in offered if each.genes and not each.switch):
                    first = each.factor([gene.low for gene in each.all_genes])
                    if first.direction and first.columns == signal.columns:
                        starts = [(*values, 0) for values in each.first_tries()]
                        yield Family(timed, (_DISTANCE,), bits=0, starts=starts, inner=each)

    def compute(self, x: Floats) -> Floats:
        return np.log2((np.maximum(x, self.least) - self.zero) / (self.knot - self.zero))

    @property
    def unit(self) -> float:
        return math.log2(1 + self._round_change / (self.knot - self.zero))

    def words(self, names: Names) -> str:
        if not names.exact:
            return f"{super().words(names)}, not compounding"
        signal, zero = self.of[0].words(names), figure(self.zero, 0.0)
        return f"for each doubling of {signal}, counted from {zero}, over {self._at(names)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        x = sympy.Max(self.of[0].to_sympy(symbols), self.least, evaluate=False)
        return sympy.log((x - self.zero) / (self.knot - self.zero)) / math.log(2)


def _design(columns: Floats, table: Table) -> Floats:
    """Return columns as the regression of effects sees them."""
    errors = table.error_filter(columns) if table.error_filter else columns
    return (errors - (errors @ table.shares)[:, None]) * np.sqrt(table.shares)


def _distance(x: Floats, target: Floats, table: Table) -> float:
    """Return what to add to x, which runs from 0 to 1, for `target` to be its logarithm; or 0."""

    def curves(added: Floats) -> Floats:
        return _design(np.log(np.maximum(x + added[:, None], added[:, None] / 4)), table)

    # Most inputs do not clearly raise the series, and two curves are enough to see that.
    probes = curves(_PROBES)
    gains = (probes @ target).clip(0) ** 2 / (np.square(probes).sum(axis=1) + 1e-300)
    if not np.count_nonzero(table.weights) * gains.max() > _LEAST_GAIN * (target @ target):
        return 0.0
    best = np.square(target - curves(_DISTANCES)).sum(axis=1).astype(np.float32).argmin()
    return float(_DISTANCES[best]) * bool(best < len(_DISTANCES) - 1)
