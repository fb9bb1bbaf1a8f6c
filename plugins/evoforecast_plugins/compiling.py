"""How the built-in parts compile their kernels."""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc

F = TypeVar("F", bound=Callable[..., Any])

#: Lets sums vectorise, yet keeps the tests for NaN and inf that plain ``fastmath`` removes.
#: The last bits of a result then depend on the CPU, so they must not steer a search.
RELAXED = {"contract", "reassoc", "arcp", "nsz"}


def kernel(**options: Any) -> Callable[[F], F]:
    """Compile a function on first use: serial, without the GIL, and cached where possible.

    A kernel may use kernels and constants from any module of its own top-level package, since a
    change in any of them empties the cache.
    """
    options = {"nogil": True, "error_model": "numpy"} | options

    def decorate(function: F) -> F:
        compiled = numba.njit(**options)(function)
        if compiled is not function:  # NUMBA_DISABLE_JIT leaves the function as it is.
            _enable_cache(compiled, function)
        return cast("F", compiled)

    return decorate


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, for kernels to call by its `address`; cached like a kernel."""
    compiled = CFunc(
        function, (signature.args, signature.return_type), {}, {"error_model": "numpy"}
    )
    _enable_cache(compiled, function)
    compiled.compile()
    return compiled


def _enable_cache(compiled: Any, function: Callable[..., Any]) -> None:
    """Switch numba's cache on, with the package's stamp in the names of its files.

    numba watches only a kernel's own file, although it inlines code and constants from others.
    """
    name, stamp = function.__qualname__, _stamp(function.__module__.partition(".")[0])
    function.__qualname__ = f"{name}@{stamp}"
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written to.
        compiled.enable_caching()
    function.__qualname__ = name
    if not isinstance(compiled, CFunc) and compiled.stats.cache_path:
        _delete_outdated(compiled.stats.cache_path, stamp)


@functools.cache
def _stamp(package: str) -> str:
    """Return a hash of a package's source, as it was when its first kernel was defined."""
    digest = hashlib.sha256(version("evoforecast").encode())
    for folder in getattr(sys.modules[package], "__path__", ()):
        for path in sorted(Path(folder).rglob("[!.]*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@functools.cache
def _delete_outdated(folder: str, stamp: str) -> None:
    for path in Path(folder).glob("*@*.nb[ic]"):
        if stamp not in path.name:
            with contextlib.suppress(OSError):
                path.unlink()


def require_jit(what: str) -> None:
    """Raise a ValueError if numba is switched off, since `what` cannot run as plain Python."""
    if vars(numba.config)["DISABLE_JIT"]:
        raise ValueError(
            f"{what} needs compiled code, which the environment variable NUMBA_DISABLE_JIT "
            "switches off. Unset it."
        )
