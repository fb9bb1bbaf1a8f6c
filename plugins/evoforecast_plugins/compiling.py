"""How the built-in parts compile their kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc

from .caching import attach_cache, source_stamp

F = TypeVar("F", bound=Callable[..., Any])

#: Lets sums vectorise, yet keeps the tests for NaN and inf that plain ``fastmath`` removes.
#: The last bits of a result then depend on the CPU, so they must not steer a search.
RELAXED = {"contract", "reassoc", "arcp", "nsz"}


def kernel(**options: Any) -> Callable[[F], F]:
    """Compile a function on first use: serial, without the GIL, and cached where possible.

    A kernel may use kernels and constants from any module of its own top-level package: the cache
    watches those that the kernel's module imports at its top, and their imports in turn.
    """
    options = {"nogil": True, "error_model": "numpy"} | options

    def decorate(function: F) -> F:
        compiled = numba.njit(**options)(function)
        if compiled is not function:  # NUMBA_DISABLE_JIT leaves the function as it is.
            attach_cache(compiled, function, source_stamp(function.__module__))
        return cast("F", compiled)

    return decorate


def callback(function: Callable[..., Any], signature: Any, stamp: str | None) -> Any:
    """Compile a function now, for kernels to call by its `address`; cached under `stamp`."""
    compiled = CFunc(
        function, (signature.args, signature.return_type), {}, {"error_model": "numpy"}
    )
    attach_cache(compiled, function, stamp)
    compiled.compile()
    return compiled


def require_jit(what: str) -> None:
    """Raise a ValueError if numba is switched off, since `what` cannot run as plain Python."""
    if vars(numba.config)["DISABLE_JIT"]:
        raise ValueError(
            f"{what} needs compiled code, which the environment variable NUMBA_DISABLE_JIT "
            "switches off. Unset it."
        )
