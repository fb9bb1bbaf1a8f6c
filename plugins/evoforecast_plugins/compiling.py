"""What the built-in kernels share."""

import numba

from evoforecast.contract import kernel

__all__ = ["RELAXED", "kernel", "require_jit"]

#: Lets sums vectorise, yet keeps the tests for NaN and inf that plain ``fastmath`` removes.
#: The last bits of a result then depend on the CPU, so they must not steer a search.
RELAXED = {"contract", "reassoc", "arcp", "nsz"}


def require_jit(what: str) -> None:
    """Raise a ValueError if numba is switched off, since `what` cannot run as plain Python."""
    if vars(numba.config)["DISABLE_JIT"]:
        raise ValueError(
            f"{what} needs compiled code, which the environment variable NUMBA_DISABLE_JIT "
            "switches off. Unset it."
        )
