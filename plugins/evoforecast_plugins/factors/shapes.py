"""Shapes of a signal: a flag, a slope, a hinge, a step, saturation, or the user's; and labels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from evoforecast.contract import (
    Factor,
    Family,
    Floats,
    Gene,
    Names,
    Operator,
    Script,
    Survey,
    figure,
)

from .signals import Value

# A knot is one of this many quantiles of its signal, so that genes suit any table.
_RANKS, _RANKS_TRIED = 32, (3, 9, 16, 22, 28)
_SIDE = Gene("side", 0, 1, wraps=True)
_MOST_LABELS = 30


def _bendable(survey: Survey) -> Iterator[tuple[Family, bool]]:
    """Yield the signals with over two values, and whether the greedy pass should bend each."""
    for signal in survey.offered("signal"):
        if signal.genes and not signal.switch:
            yield signal, False
        elif not signal.switch and np.count_nonzero(np.diff(survey.seen(signal.factor(())))) > 1:
            yield signal, True


def _at_rank(x: Floats, rank: int) -> float:
    return float(x[int((rank + 1) / (_RANKS + 1) * len(x))])


def spread_of(x: Floats) -> float:
    """Return the standard deviation; at least one for whole numbers, which are told in units."""
    some = x[:: 1 + len(x) // 200]
    some = some - some.sum() / len(some)
    return max(
        math.sqrt(some @ some / len(some)),
        1.0 * (not x[-1] % 1 and not np.count_nonzero(x != np.floor(x))),
    )


@dataclass(frozen=True)
class Flag(Factor):
    """A signal of zeros and ones."""

    name = "flag"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for signal in (each for each in survey.offered("signal") if each.switch):
            yield Family(lambda x: cls((x,)), bits=0, hints=signal.hints, inner=signal, switch=True)

    def compute(self, x: Floats) -> Floats:
        return x

    def words(self, names: Names) -> str:
        return f"when {self.of[0].words(names)} is 1"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return self.of[0].to_sympy(symbols)


@dataclass(frozen=True)
class _Shape(Factor):
    """A function of a signal.

    Attributes
    ----------
    knot : float
        Where a slope is zero, a hinge bends, a step rises, or saturation is half reached.
    spread : float
        The signal's standard deviation, which decides the digits and units in the words.
    """

    knot: float
    spread: float

    def _at(self, names: Names) -> str:
        return figure(self.knot, 0.0 if names.exact else self.spread / 20)


@dataclass(frozen=True)
class Slope(_Shape):
    """A signal less its median."""

    name = "slope"

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(signal: Factor) -> Slope:
            # A lag or a mean of an input is centred on that input's median, and told in its units.
            x = survey.seen(Value(signal.of) if signal.direction else signal)
            return cls((signal,), float(x[len(x) // 2]), spread_of(x))

        for signal in (each for each in survey.offered("signal") if not each.switch):
            yield Family(make, bits=0, hints=signal.hints, inner=signal)

    @property
    def direction(self) -> int:
        return 1

    @property
    def unit(self) -> float:
        return self._round_change

    @property
    def _round_change(self) -> float:
        return 10.0 ** math.floor(math.log10(1.001 * self.spread)) if self.spread > 0 else 1.0

    def compute(self, x: Floats) -> Floats:
        return x - self.knot

    def words(self, names: Names) -> str:
        return f"{self._each(names)} over its usual {self._at(names)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return self.of[0].to_sympy(symbols) - self.knot

    def _each(self, names: Names) -> str:
        change = self._round_change
        unit = "unit" if change == 1 or names.exact else figure(change, change)
        return f"for each {unit} of {self.of[0].words(names)}"


@dataclass(frozen=True)
class Hinge(Slope):
    """How far a signal lies above a knot, if `side` is 1; or below it, if -1."""

    name = "hinge"

    side: int

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(signal: Factor, below: int, rank: int) -> Hinge:
            x = survey.seen(signal)
            return cls((signal,), _at_rank(x, rank), spread_of(x), 1 - 2 * below)

        genes = _SIDE, Gene("knot", 0, _RANKS - 1, bits=2.7)
        starts = [(below, rank) for below in (0, 1) for rank in _RANKS_TRIED]
        for signal, tried in _bendable(survey):
            yield Family(make, genes, bits=0, starts=starts * tried, inner=signal)

    @property
    def direction(self) -> int:
        return self.side

    def compute(self, x: Floats) -> Floats:
        return np.maximum(self.side * (x - self.knot), 0.0)

    def words(self, names: Names) -> str:
        return f"{self._each(names)} {'above' if self.side > 0 else 'below'} {self._at(names)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        return sympy.Max(self.side * super().to_sympy(symbols), 0, evaluate=False)


@dataclass(frozen=True)
class Step(_Shape):
    """One where a signal lies over a knot, if `side` is 1; or under it, if -1."""

    name = "step"

    side: int

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(signal: Factor, under: int, rank: int) -> Step:
            x = survey.seen(signal)
            knot = _at_rank(x, rank)
            # Between two values, and off centre, so that no rounding moves a row across the step.
            noise = 1e-9 * float(x[-1] - x[0])
            beyond = x[x < knot - noise][-1:] if under else x[x > knot + noise][:1]
            knot += 0.4813 * float(beyond[0] - knot) if len(beyond) else noise * (1 - 2 * under)
            return cls((signal,), knot, spread_of(x), 1 - 2 * under)

        genes = _SIDE, Gene("knot", 0, _RANKS - 1, bits=4)
        for signal, _ in _bendable(survey):
            yield Family(make, genes, bits=1, starts=(), inner=signal, switch=True)

    @property
    def direction(self) -> int:
        return self.side

    def compute(self, x: Floats) -> Floats:
        return (self.side * x > self.side * self.knot).astype(np.float64)

    def words(self, names: Names) -> str:
        side = "over" if self.side > 0 else "under"
        return f"when {self.of[0].words(names)} is {side} {self._at(names)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        test = sympy.Gt if self.side > 0 else sympy.Lt
        return sympy.Piecewise((1, test(self.of[0].to_sympy(symbols), self.knot)), (0, True))


@dataclass(frozen=True)
class Saturation(_Shape):
    """Diminishing returns: zero at zero, a half at the knot, and never more than one."""

    name = "saturation"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(signal: Factor, rank: int) -> Saturation:
            x = survey.seen(signal)
            half = _at_rank(x[x > 0], rank) if x[-1] > 0 else 1.0
            return cls((signal,), half, min(spread_of(x), half))

        genes = (Gene("knot", 0, _RANKS - 1, bits=1.5),)
        for signal, tried in _bendable(survey) if survey.consecutive else ():
            x = survey.table.values[signal.factor(signal.first_tries()[0]).columns[0]]
            if 0 <= x.min() < 0.2 * x.max():
                yield Family(make, genes, bits=2, starts=[(_RANKS // 3,)] * tried, inner=signal)

    def compute(self, x: Floats) -> Floats:
        return 1 - self.knot / (np.maximum(x, 0.0) + self.knot)

    def words(self, names: Names) -> str:
        return f"at most from {self.of[0].words(names)}, and half of that at {self._at(names)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        x = sympy.Max(self.of[0].to_sympy(symbols), 0, evaluate=False)
        return 1 - self.knot / (x + self.knot)


@dataclass(frozen=True)
class Shaped(_Shape):
    """One of `Additive.shapes`, less its median."""

    name = "shape"

    operator: Operator = field(hash=False)

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(operator: Operator, signal: Factor) -> Shaped:
            x = cls((signal,), 0.0, 0.0, operator).compute(survey.seen(signal))
            x = np.sort(np.nan_to_num(x, posinf=0.0, neginf=0.0))
            return cls((signal,), float(x[len(x) // 2]), float(x.std()), operator)

        for number, operator in enumerate(survey.operators):
            for signal, _ in _bendable(survey):
                yield Family(partial(make, operator), key=number, bits=0, inner=signal)

    def compute(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.vectorize(self.operator.function, otypes=[float])(x) - self.knot

    def words(self, names: Names) -> str:
        shaped = f"{self.operator.symbol}({self.of[0].words(names)})"
        return f"for each unit of {shaped} over its usual {self._at(names)}"

    def to_python(self, script: Script) -> str:
        function = f"np.vectorize({script.helper(self.operator.function)}, otypes=[float])"
        return f"{function}({self.of[0].to_python(script)}) - {script.literal(self.knot)}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return self.operator.to_sympy(self.of[0].to_sympy(symbols)) - self.knot


@dataclass(frozen=True)
class Label(Factor):
    """One where a categorical column has the label at position `code`."""

    name = "label"

    code: int

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        table = survey.table
        for column in (c for c in survey.with_role(None) if table.columns[c].categories):
            x = table.values[column, table.weights > 0]
            counts = np.bincount(x[x >= 0].astype(np.int64))
            for code in np.argsort(-counts, kind="stable")[:_MOST_LABELS].tolist():
                if 0 < counts[code] < len(x):
                    yield Family(partial(cls, (column,), code), key=(column, code), switch=True)

    def compute(self, x: Floats) -> Floats:
        return 1.0 * (x == self.code)

    def words(self, names: Names) -> str:
        column = names.columns[self.of[0]]
        return f"when {column.name} is {(column.categories or ())[self.code]}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        return sympy.Piecewise((1, sympy.Eq(symbols[self.of[0]], float(self.code))), (0, True))
