"""Elementary functions of `Lanes`, by polynomials that are good to single precision.

NaN stays NaN. The coefficients are those of Taylor series, on a range reduced until they suffice.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

# Past this, single precision knows too little of an angle to agree with double precision.
_WIDEST_ANGLE = 4096.0

# A short first part, whose multiples are exact, and the rest.
_PI = (3.140625, math.pi - 3.140625)
_LOG_2 = (0.693359375, math.log(2) - 0.693359375)

_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)]
_EXPM1 = [1 / math.factorial(k + 1) for k in range(6)]
_ARTANH = [2 / (2 * k + 1) for k in range(4)]


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    total: Any = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _wave(x: Any, phase: float) -> Any:
    """Return sin(x + phase * pi)."""
    turns = np.rint(x * (1 / math.pi) + phase)
    rest = x - (turns - phase) * _PI[0] - (turns - phase) * _PI[1]
    rest = np.where(np.rint(turns * 0.5) == turns * 0.5, rest, -rest)
    return np.where(abs(x) < _WIDEST_ANGLE, rest * _polynomial(rest * rest, _SINE), np.nan)


def sin(x: Any) -> Any:
    """Return the sine, or NaN for a huge angle."""
    return _wave(x, 0.0)


def cos(x: Any) -> Any:
    """Return the cosine, or NaN for a huge angle."""
    return _wave(x, 0.5)


def _split_exp(x: Any) -> tuple[Any, Any]:
    """Return p and q with exp(x) = p * (1 + q), for x from -87 to 88."""
    doublings = np.rint(x * (1 / math.log(2)))
    rest = x - doublings * _LOG_2[0] - doublings * _LOG_2[1]
    return doublings.power_of_two(), rest * _polynomial(rest, _EXPM1)


def exp(x: Any) -> Any:
    """Return the exponential."""
    power, excess = _split_exp(x)
    return np.where(x < -80, 0, np.where(x > 88, np.inf, power * excess + power))


def tanh(x: Any) -> Any:
    """Return the hyperbolic tangent."""
    power, excess = _split_exp(2 * np.where(x > 10, 10, np.where(x < -10, -10, x)))
    expm1 = power * excess + (power - 1)
    return expm1 / (expm1 + 2)


def log(x: Any) -> Any:
    """Return the logarithm, or NaN where it is not finite or x is at the ends of the range."""
    doublings = (x * math.sqrt(2)).exponent()
    rest = x * (-doublings).power_of_two()
    ratio = (rest - 1) / (rest + 1)
    value = doublings * math.log(2) + ratio * _polynomial(ratio * ratio, _ARTANH)
    return np.where((x > 1e-37) & (x < 1e37), value, np.nan)
