"""Each operator as a compiled loop over a block of rows, which the evaluator calls by address.

Built-in operators and a plugin's go the same way. The loops are cached on disk, under a
fingerprint of what they compute.
"""

import functools
import hashlib
import inspect
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types

from evoforecast.contract import Operator
from evoforecast_plugins.compiling import kernel, require_jit

from . import lanes
from .operators import OPERATORS, Singular

_ROWS = types.CPointer(types.float32)
_OPERAND = (_ROWS, types.float32, types.float32)
# The number of rows, the result, and each operand with its factor and its offset.
_SIGNATURE = types.void(types.int64, _ROWS, *_OPERAND, *_OPERAND)

_compiled: dict[str, Any] = {}
_compiling = threading.Lock()

# Stands for the operator in the loops below; each copy of a loop gets its own.
_operation: Any = None


def _vector_loop(rows, out, a, a_factor, a_offset, b, b_factor, b_offset):  # type: ignore[no-untyped-def]
    _operation(rows, out, (a, a_factor, a_offset, b, b_factor, b_offset))


def _unary_loop(rows, out, a, a_factor, a_offset, b, b_factor, b_offset):  # type: ignore[no-untyped-def]
    for i in range(rows):
        x = a[i] * a_factor + a_offset
        out[i] = _operation(x) + (x - x)  # The last term keeps NaN, which an `if` would lose.


def _binary_loop(rows, out, a, a_factor, a_offset, b, b_factor, b_offset):  # type: ignore[no-untyped-def]
    for i in range(rows):
        x, y = a[i] * a_factor + a_offset, b[i] * b_factor + b_offset
        out[i] = _operation(x, y) + (x - x) + (y - y)


def block_address(operator: Operator, poles: bool = False) -> int:
    """Return the address of an operator's loop, or raise a ValueError if it cannot have one."""
    require_jit("The search for formulas")
    with _compiling:
        # A user's function is looked at afresh, since what it refers to may have changed.
        kind: Any = type(operator)
        loop = _built_in(kind, poles) if kind in OPERATORS else _loop(operator, poles)
        return int(loop.address)


@functools.cache
def _built_in(kind: Callable[[], Operator], poles: bool) -> Any:
    return _loop(kind(), poles)


def _loop(operator: Operator, poles: bool) -> Any:
    function, arity = getattr(operator.function, "py_func", operator.function), operator.arity
    if isinstance(operator, Singular):
        function = functools.partial(operator.in_search, poles)

    def weighted(*operands: Any) -> Any:
        values = (operands[i] * operands[i + 1] + operands[i + 2] for i in range(0, 3 * arity, 3))
        return function(*values)

    try:
        instructions = lanes.instructions(function, arity)
    except Exception:  # It branches, or uses what lanes cannot do.
        return _loop_by_row(operator, function)
    return _cached(_vector_loop, lambda: lanes.mapped(weighted), instructions)


def _loop_by_row(operator: Operator, function: Any) -> Any:
    def operation() -> Any:
        return (
            numba.njit(error_model="numpy")(function) if inspect.isfunction(function) else function
        )

    try:
        loop = _unary_loop if operator.arity == 1 else _binary_loop
        return _cached(loop, operation, _fingerprint(function, set()))
    except Exception as error:
        raise ValueError(
            f"The operator {operator.symbol!r} cannot be compiled. Write it as a plain function "
            "of numbers, with arithmetic and the functions of numpy or math, and decorate any "
            "function of your own that it calls with numba.njit."
        ) from error


def _cached(loop: Callable[..., None], operation: Callable[[], Any], fingerprint: str) -> Any:
    name = f"{loop.__name__}_{hashlib.sha256(fingerprint.encode()).hexdigest()[:20]}"
    if name not in _compiled:
        copy = FunctionType(loop.__code__, {"__name__": __name__, "_operation": operation()}, name)
        copy.__qualname__ = name  # It names the cache file.
        _compiled[name] = kernel(signature=_SIGNATURE)(copy)
    return _compiled[name]


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return code.co_names + tuple(name for each in inner for name in _names_in(each))


def _fingerprint(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> str:
    """Return a text that changes with a function's code and with whatever that refers to."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, CodeType):
        constants = [_fingerprint(constant, seen) for constant in value.co_consts]
        return repr((value.co_code, value.co_names, constants))
    if callable(value) and str(getattr(value, "__module__", "")).startswith("numpy"):
        return str(getattr(value, "__name__", value))
    if not isinstance(value, FunctionType | ModuleType):
        return repr(value)
    if id(value) in seen:
        return value.__name__
    if isinstance(value, ModuleType):
        used = [vars(value).get(name) for name in names]
    else:
        names = _names_in(value.__code__)
        used = [value.__code__, value.__defaults__, *map(value.__globals__.get, names)]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
    return repr([_fingerprint(item, seen | {id(value)}, names) for item in used])
