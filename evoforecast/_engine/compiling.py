"""Kernels: loops that numba compiles, once a job is large enough to repay that."""

import contextlib
import functools
import hashlib
import math
import os
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# One call on more numbers than this might outlast the compiler.
_MOST_INTERPRETED = 100_000
# About what the largest kernel takes to compile; and the unit in which seconds are noted.
_SECONDS_IN_ALL, _TICK = 12.0, 0.01


def kernel(tiered: bool = True, signature: Any = None, **options: Any) -> Callable[[F], F]:
    """Return a decorator that compiles a function: serial, without the GIL, and cached on the disk.

    A kernel may use kernels and constants from any module of its own top-level package, since a
    change in any of them empties the cache.

    Parameters
    ----------
    tiered : bool, default=True
        Whether a small job may run it as plain Python, and not wait for the compiler. It must
        then give the same bits either way: work in float64, add up in loops, write ``x * x``.
    signature : numba signature, optional
        Compile it now, for other kernels to call by its ``address``.
    **options
        numba's, such as ``fastmath``. With any, the function is always compiled.
    """

    def decorate(function: F) -> F:
        stamp = _stamp(function.__module__.partition(".")[0])
        if tiered and not (signature or options):
            return cast("F", Tiered(function, stamp))
        return cast("F", _compiled(function, stamp, signature, **options))

    return decorate


class Tiered:
    """A kernel that is interpreted until the process has spent `patience` seconds in that way.

    A ledger in the cache adds up its seconds over processes, so that a small job which is run
    often gets compiled too. Code that an earlier process has compiled is used at once.
    """

    patience = 5.0

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        self.py_func, self._stamp, self._run = function, stamp, self._undecided
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._run(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @functools.cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher."""
        return _compiled(self.py_func, self._stamp, None)

    @functools.cached_property
    def interpreted(self) -> Callable[..., Any]:
        """The plain function, with the kernels that it calls plain too."""
        function, scope = self.py_func, dict(self.py_func.__globals__)
        for name in scope.keys() & function.__code__.co_names:
            if isinstance(scope[name], Tiered):
                scope[name] = scope[name].interpreted
            elif scope[name] is np:
                scope[name] = _NUMPY_AS_COMPILED
        return FunctionType(function.__code__, scope, None, function.__defaults__)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when another kernel calls this one."""
        return self.compiled._numba_type_

    @functools.cached_property
    def _ledger(self) -> Path | None:
        """The file with a byte for each tick interpreted; None if the time for that is over."""
        if not (folder := hasattr(self.compiled, "stats") and self.compiled.stats.cache_path):
            return Path(os.devnull)
        name = f"{self.py_func.__module__.rpartition('.')[2]}.{self.py_func.__name__}@{self._stamp}"
        ledger = Path(folder, f"{name}.ticks")
        worn = ledger.exists() and ledger.stat().st_size * _TICK > _SECONDS_IN_ALL
        return None if worn or any(Path(folder).glob(f"{name}*.nbi")) else ledger

    def _undecided(self, *arguments: Any) -> Any:
        size = sum(getattr(each, "size", 1) for each in arguments)
        if Tiered.patience <= 0 or size > _MOST_INTERPRETED or not self._ledger:
            self._run = self.compiled
            return self._run(*arguments)
        began = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.interpreted(*arguments)
        ended = time.thread_time()
        Tiered.patience -= ended - began
        if ticks := int(ended / _TICK) - int(began / _TICK):
            with contextlib.suppress(OSError), self._ledger.open("ab") as file:
                file.write(b"." * ticks)
        return result


def _from_libm(name: str) -> Callable[[Any], Any]:
    """Return a function as compiled code has it. On some CPUs numpy's differs in the last bit."""
    exact, lenient = getattr(math, name), getattr(np, name)

    def function(x: Any) -> Any:
        try:
            return np.float64(exact(x))
        except (OverflowError, ValueError):
            return lenient(x)

    return function


_NUMPY_AS_COMPILED = SimpleNamespace(
    **vars(np) | {name: _from_libm(name) for name in ("exp", "expm1", "log", "log1p", "tanh")}
)


def _compiled(function: Callable[..., Any], stamp: str, signature: Any, **options: Any) -> Any:
    """Hand a function to numba, with the package's stamp in the names of its cache's files.

    numba watches only a kernel's own file, although it inlines code and constants from others.
    """
    # Imported late, since numba is slow to import.
    import numba
    from numba.core.ccallback import CFunc

    options = {"error_model": "numpy"} | options
    if signature:
        compiled = CFunc(function, (signature.args, signature.return_type), {}, options)
    elif (compiled := numba.njit(**{"nogil": True} | options)(function)) is function:
        return function  # NUMBA_DISABLE_JIT leaves it as it is.
    name = function.__qualname__
    function.__qualname__ = f"{name}@{stamp}"
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written to.
        compiled.enable_caching()
    function.__qualname__ = name
    if signature:
        compiled.compile()
    elif compiled.stats.cache_path:
        _delete_outdated(compiled.stats.cache_path, stamp)
    return compiled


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
    for path in Path(folder).glob("*@*"):
        if path.suffix in (".nbi", ".nbc", ".ticks") and stamp not in path.name:
            with contextlib.suppress(OSError):
                path.unlink()
