"""How the built-in parts compile their kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

#: Lets sums vectorise, yet keeps the tests for NaN and inf that plain ``fastmath`` removes.
RELAXED = {"contract", "reassoc", "arcp", "nsz"}


def kernel(**options: Any) -> Callable[[F], F]:
    """Compile a function on first use: serial, without the GIL, and cached where possible.

    numba's cache watches only the function's own file, so kernels that call each other belong
    in one file.
    """
    options = {"nogil": True, "error_model": "numpy"} | options

    def decorate(function: F) -> F:
        try:
            return cast("F", numba.njit(cache=True, **options)(function))
        except RuntimeError:  # No cache folder can be written.
            return cast("F", numba.njit(**options)(function))

    return decorate
