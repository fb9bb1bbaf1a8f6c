"""The contract of an operator."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from .part import Part


@functools.lru_cache(maxsize=256)
def _arity(function: Callable[..., Any]) -> int:
    if hasattr(function, "nin"):
        return int(function.nin)
    parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    return sum(parameter.default is parameter.empty for parameter in parameters)


# Cached, because sympy refuses two implementations of one name in a formula.
@functools.lru_cache(maxsize=256)
def _by_row(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function in a form that takes arrays and sympy's numbers, even if it branches."""
    vectorised = np.vectorize(function, otypes=[float])
    return lambda *values: vectorised(*(np.asarray(value, float) for value in values))[()]


class Operator(Part):
    """A function of one or two numbers that formulas may use.

    Attributes
    ----------
    function : staticmethod
        It runs inside the search's kernel, so numba must be able to compile it; written with
        numpy and without branches it is fastest. Candidates where it is not finite are dropped.
    """

    kind = "operator"
    function: Callable[..., Any]
    _wraps = ", a function"

    @classmethod
    def _wrap(cls, given: Any) -> Part | None:
        return FunctionOperator(given) if callable(given) and not isinstance(given, type) else None

    @property
    def symbol(self) -> str:
        """How formulas spell it."""
        return self.name

    @property
    def arity(self) -> int:
        """The number of its arguments."""
        return _arity(self.function)

    def check(self) -> None:
        if not callable(getattr(self, "function", None)):
            raise ValueError(f"The operator {self.symbol!r} needs a static method `function`.")
        if self.arity not in (1, 2):
            remedy = " Mark `function` with @staticmethod." * inspect.ismethod(self.function)
            raise ValueError(
                f"The operator {self.symbol!r} must take one or two arguments, not {self.arity}."
                f"{remedy}"
            )

    def to_sympy(self, *arguments: Any) -> Any:
        """Return the operator applied to sympy expressions; by default an opaque function."""
        from sympy.utilities.lambdify import implemented_function

        return implemented_function(self.symbol, _by_row(self.function))(*arguments)


class FunctionOperator(Operator):
    """A plain function used as an operator."""

    name = "function"

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @property
    def symbol(self) -> str:
        return getattr(self.function, "__name__", "f").strip("<>")
