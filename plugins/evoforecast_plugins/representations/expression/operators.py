"""The built-in operators. Each is finite wherever its arguments are of a sane size."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Operator

# The search works on numbers of about 1, in single precision: less than this may be rounding.
_NEAR_ZERO = 1e-6


def _sympy() -> Any:
    import sympy

    return sympy


def _unless_zero(argument: Any, value: Any) -> Any:
    sympy = _sympy()
    at_zero = sympy.Eq(argument, 0, evaluate=False)
    return sympy.Piecewise((0, at_zero), (value, True), evaluate=False)


def divide(a: Any, b: Any) -> Any:
    """Return a / b, or 0 where b is 0."""
    return a / np.where(np.abs(b) > 1e-200, b, np.inf)


def log(a: Any) -> Any:
    """Return the logarithm of the absolute value, or 0 at 0."""
    return np.log(np.abs(a) + (a == 0))


def exp(a: Any) -> Any:
    """Return the exponential, which stops growing at 80."""
    return np.exp(np.minimum(a, 80.0))


def sqrt(a: Any) -> Any:
    """Return the root of the absolute value."""
    return np.sqrt(np.abs(a))


def aq(a: Any, b: Any) -> Any:
    """Return the analytic quotient."""
    return a / np.sqrt(1.0 + b * b)


class Singular(Operator, ABC):
    """An operator with a pole. Near it single precision is unreliable, so the search guards it."""

    @abstractmethod
    def in_search(self, poles: bool, *arguments: Any) -> Any:
        """Return the value on lanes. Unless `poles`, a pole gives NaN, which drops the tree."""


class Add(Operator):
    """a + b."""

    name, symbol, function = "add", "+", np.add


class Sub(Operator):
    """a - b."""

    name, symbol, function = "sub", "-", np.subtract


class Mul(Operator):
    """a * b."""

    name, symbol, function = "mul", "*", np.multiply

    def to_sympy(self, *arguments: Any) -> Any:
        return arguments[0] * arguments[1]


class Div(Singular):
    """a / b, or 0 where b is 0."""

    name, symbol, function = "div", "/", staticmethod(divide)

    def in_search(self, poles: bool, *arguments: Any) -> Any:
        a, b = arguments
        if poles:
            return a / np.where(abs(b) <= _NEAR_ZERO, np.inf, b)
        # Where the divisor changes sign, a pole lies between two rows, and new data may hit it.
        return a / np.where(b * np.where(b.first() < 0, -1, 1) > _NEAR_ZERO, b, np.nan)

    def to_sympy(self, *arguments: Any) -> Any:
        return _unless_zero(arguments[1], arguments[0] / arguments[1])


class AnalyticQuotient(Operator):
    """a / sqrt(1 + b^2): a division without a pole."""

    name, function = "aq", staticmethod(aq)

    def to_sympy(self, *arguments: Any) -> Any:
        return arguments[0] / _sympy().sqrt(1 + arguments[1] ** 2, evaluate=False)


class Min(Operator):
    """The lesser of a and b."""

    name, function = "min", np.minimum

    def to_sympy(self, *arguments: Any) -> Any:
        return _sympy().Min(*arguments, evaluate=False)


class Max(Operator):
    """The greater of a and b."""

    name, function = "max", np.maximum

    def to_sympy(self, *arguments: Any) -> Any:
        return _sympy().Max(*arguments, evaluate=False)


class _Namesake(Operator):
    """An operator that sympy knows by the same name."""

    def to_sympy(self, *arguments: Any) -> Any:
        return getattr(_sympy(), self.name)(*arguments, evaluate=False)


class Tanh(_Namesake):
    """The hyperbolic tangent, which saturates at -1 and 1."""

    name, function = "tanh", np.tanh


class Sin(_Namesake):
    """The sine."""

    name, function = "sin", np.sin


class Cos(_Namesake):
    """The cosine."""

    name, function = "cos", np.cos


class Exp(Operator):
    """exp(min(a, 80))."""

    name, function = "exp", staticmethod(exp)

    def to_sympy(self, *arguments: Any) -> Any:
        return _sympy().exp(Min().to_sympy(*arguments, 80), evaluate=False)


class Log(Singular):
    """log(abs(a)), or 0 where a is 0."""

    name, function = "log", staticmethod(log)

    def in_search(self, poles: bool, *arguments: Any) -> Any:
        (a,) = arguments
        return np.where(abs(a) <= _NEAR_ZERO, 0 if poles else np.nan, np.log(abs(a)))

    def to_sympy(self, *arguments: Any) -> Any:
        return _unless_zero(arguments[0], _sympy().log(Abs().to_sympy(*arguments), evaluate=False))


class Sqrt(Operator):
    """sqrt(abs(a))."""

    name, function = "sqrt", staticmethod(sqrt)

    def to_sympy(self, *arguments: Any) -> Any:
        return _sympy().sqrt(Abs().to_sympy(*arguments), evaluate=False)


class Abs(Operator):
    """The absolute value."""

    name, function = "abs", np.abs

    def to_sympy(self, *arguments: Any) -> Any:
        return _sympy().Abs(*arguments, evaluate=False)


class Square(Operator):
    """a^2."""

    name, function = "square", np.square

    def to_sympy(self, *arguments: Any) -> Any:
        return arguments[0] ** 2


class Rolling(Operator):
    """A statistic of a series' latest values. It is a leaf, and its window's length evolves.

    Its `function` takes the window, of shape (length, n_rows), and gives one value a row.
    """

    function: Callable[[Floats], Floats]


class RollingMean(Rolling):
    """The mean of the latest values."""

    name = "rolling_mean"

    @staticmethod
    def function(window: Floats) -> Floats:
        return np.mean(window, axis=0)

    def to_sympy(self, *arguments: Any) -> Any:
        return sum(arguments) / len(arguments)


class RollingMin(Rolling):
    """The least of the latest values."""

    name = "rolling_min"

    @staticmethod
    def function(window: Floats) -> Floats:
        return np.min(window, axis=0)

    def to_sympy(self, *arguments: Any) -> Any:
        return Min().to_sympy(*arguments)


class RollingMax(Rolling):
    """The greatest of the latest values."""

    name = "rolling_max"

    @staticmethod
    def function(window: Floats) -> Floats:
        return np.max(window, axis=0)

    def to_sympy(self, *arguments: Any) -> Any:
        return Max().to_sympy(*arguments)


class RollingStd(Rolling):
    """The standard deviation of the latest values."""

    name = "rolling_std"

    @staticmethod
    def function(window: Floats) -> Floats:
        return np.std(window, axis=0)

    def to_sympy(self, *arguments: Any) -> Any:
        mean = RollingMean().to_sympy(*arguments)
        variance = sum((value - mean) ** 2 for value in arguments) / len(arguments)
        return _sympy().sqrt(variance, evaluate=False)


OPERATORS: tuple[type[Operator], ...] = (
    *(Add, Sub, Mul, Div, AnalyticQuotient, Min, Max),
    *(Tanh, Sin, Cos, Exp, Log, Sqrt, Abs, Square),
    *(RollingMean, RollingMin, RollingMax, RollingStd),
)
