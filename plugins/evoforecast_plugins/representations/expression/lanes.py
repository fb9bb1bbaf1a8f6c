"""Turning numpy-style functions into vector loops.

A function is called once, on `Lanes` instead of arrays, and each numpy operation that it
performs writes one vector instruction. Unlike a loop left to the compiler, the result always
vectorises, has no remainder to handle, and compiles in a moment.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import elementary

#: Rows handled by one instruction. Every run of rows is a multiple of it.
WIDTH = 32

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127


class Lanes(np.lib.mixins.NDArrayOperatorsMixin):
    """`WIDTH` float32 values or truth values, which raise TypeError for what they cannot do."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        rule = _RULES.get(ufunc.__name__)
        if rule is None or method != "__call__" or options:
            return NotImplemented
        return rule(*map(self.lift, operands))

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        return self.__array_ufunc__(function, "__call__", *operands, **options)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("Lanes have no values until the loop runs.")

    __bool__ = __array__

    def __iadd__(self, other: Any) -> Any:
        return NotImplemented  # Python then falls back on the plain operation.

    __isub__ = __imul__ = __itruediv__ = __iadd__

    def lift(self, value: Any) -> "Lanes":
        """Return a number as lanes that all hold it."""
        if isinstance(value, Lanes):
            return value
        return Lanes(self.builder, ir.Constant(_FLOATS, [float(np.float32(value))] * WIDTH))

    @property
    def numbers(self) -> Any:
        """The vector as floats."""
        if self.value.type == _FLOATS:
            return self.value
        return self.builder.uitofp(self.value, _FLOATS)

    @property
    def truths(self) -> Any:
        """The vector as truth values."""
        return (self != 0).value if self.value.type == _FLOATS else self.value

    def first(self) -> "Lanes":
        """Return the first lane's value in every lane."""
        vector = self.numbers
        return Lanes(self.builder, self.builder.shuffle_vector(vector, vector, _INTS(None)))

    def power_of_two(self) -> "Lanes":
        """Return 2 to the power of whole numbers from -126 to 127."""
        # Adding 2**23 leaves a whole number in the lowest bits.
        bits = self.builder.bitcast((self + (2**_MANTISSA_BITS + _EXPONENT_BIAS)).value, _INTS)
        bits = self.builder.shl(bits, ir.Constant(_INTS, [_MANTISSA_BITS] * WIDTH))
        return Lanes(self.builder, self.builder.bitcast(bits, _FLOATS))

    def exponent(self) -> "Lanes":
        """Return the binary logarithm of positive numbers, rounded down."""
        bits = self.builder.bitcast(self.numbers, _INTS)
        bits = self.builder.lshr(bits, ir.Constant(_INTS, [_MANTISSA_BITS] * WIDTH))
        return Lanes(self.builder, self.builder.sitofp(bits, _FLOATS)) - _EXPONENT_BIAS

    def _arithmetic(self, name: str, other: "Lanes") -> "Lanes":
        # Never fused into a multiply-add, which only some CPUs have and which rounds differently.
        return Lanes(self.builder, getattr(self.builder, name)(self.numbers, other.numbers))

    def _compare(self, sign: str, other: "Lanes") -> "Lanes":
        compare = self.builder.fcmp_unordered if sign == "!=" else self.builder.fcmp_ordered
        return Lanes(self.builder, compare(sign, self.numbers, other.numbers))

    def _logic(self, name: str, other: "Lanes") -> "Lanes":
        return Lanes(self.builder, getattr(self.builder, name)(self.truths, other.truths))

    def _call(self, name: str) -> "Lanes":
        signature, name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.{name}.v{WIDTH}f32"
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Lanes(self.builder, self.builder.call(function, [self.numbers]))

    def _select(self, yes: "Lanes", no: "Lanes") -> "Lanes":
        return Lanes(self.builder, self.builder.select(self.truths, yes.numbers, no.numbers))

    def _power(self, power: "Lanes") -> Any:
        known = isinstance(power.value, ir.Constant) and power.value.constant[0].constant
        if known == 0.5:
            return np.sqrt(self)
        return math.prod([self] * int(known)) if known in range(1, 9) else NotImplemented


def _rule(method: Callable[..., Lanes], name: str) -> Callable[..., Lanes]:
    return lambda first, *others: method(first, name, *others)


_RULES: dict[str, Callable[..., Any]] = {
    "add": _rule(Lanes._arithmetic, "fadd"),
    "subtract": _rule(Lanes._arithmetic, "fsub"),
    "multiply": _rule(Lanes._arithmetic, "fmul"),
    "divide": _rule(Lanes._arithmetic, "fdiv"),
    "less": _rule(Lanes._compare, "<"),
    "less_equal": _rule(Lanes._compare, "<="),
    "greater": _rule(Lanes._compare, ">"),
    "greater_equal": _rule(Lanes._compare, ">="),
    "equal": _rule(Lanes._compare, "=="),
    "not_equal": _rule(Lanes._compare, "!="),
    "bitwise_and": _rule(Lanes._logic, "and_"),
    "bitwise_or": _rule(Lanes._logic, "or_"),
    "absolute": _rule(Lanes._call, "fabs"),
    "sqrt": _rule(Lanes._call, "sqrt"),
    "floor": _rule(Lanes._call, "floor"),
    "rint": _rule(Lanes._call, "rint"),
    "where": Lanes._select,
    "power": Lanes._power,
    "negative": lambda a: a * -1,
    "square": lambda a: a * a,
    "sign": lambda a: np.where(a > 0, 1, np.where(a < 0, -1, a)),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "minimum": lambda a, b: np.where((a < b) | (a != a), a, b),
    "maximum": lambda a, b: np.where((a > b) | (a != a), a, b),
    "clip": lambda a, low, high: np.minimum(np.maximum(a, low), high),
    "sin": elementary.sin,
    "cos": elementary.cos,
    "exp": elementary.exp,
    "log": elementary.log,
    "log1p": lambda a: elementary.log(1 + a),
    "tanh": elementary.tanh,
}


def _pointer(builder: Any, address: Any, row: Any) -> Any:
    cast = builder.inttoptr if isinstance(address.type, ir.IntType) else builder.bitcast
    floats = cast(address, ir.FloatType().as_pointer())
    return builder.bitcast(builder.gep(floats, [row]), _FLOATS.as_pointer())


def _read(builder: Any, argument: Any, row: Any) -> Lanes:
    """Return a number in every lane, or the rows at an address."""
    if isinstance(argument.type, ir.DoubleType):
        argument = builder.fptrunc(argument, ir.FloatType())
    if not isinstance(argument.type, ir.FloatType):
        return Lanes(builder, builder.load(_pointer(builder, argument, row), align=4))
    vector = builder.insert_element(_FLOATS(ir.Undefined), argument, ir.IntType(32)(0))
    return Lanes(builder, vector).first()


def _total(builder: Any, vector: Any) -> Any:
    """Add up the lanes by halves, in an order that is the same on every machine."""
    while (half := vector.type.count // 2) > 0:
        places = ir.VectorType(ir.IntType(32), half)
        low, high = (places([*range(start, start + half)]) for start in (0, half))
        halves = (builder.shuffle_vector(vector, vector, part) for part in (low, high))
        vector = builder.fadd(*halves)
    return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())


def _each_row(builder: Any, rows: Any) -> Any:
    return cgutils.for_range_slice(builder, rows.type(0), rows, rows.type(WIDTH))


def mapped(function: Callable[..., Any]) -> Any:
    """Make ``loop(rows, out, arguments)`` for kernels, which stores `function` at `out`.

    In the tuple `arguments`, an integer is the address of float32 rows and a float is itself.
    """

    def emit(_: Any, builder: Any, __: Any, given: Sequence[Any]) -> None:
        rows, out, arguments = given[0], given[1], cgutils.unpack_tuple(builder, given[2])
        with _each_row(builder, rows) as (row, _):
            result = function(*(_read(builder, argument, row) for argument in arguments))
            builder.store(result.numbers, _pointer(builder, out, row), align=4)

    return intrinsic(
        lambda _, rows, out, arguments: (types.void(types.int64, out, arguments), emit)
    )


def summed(count: int) -> Callable[[Callable[..., Any]], Any]:
    """Make ``loop(rows, arguments)``, like `mapped`, which sums each of `count` results."""
    returned = types.UniTuple(types.float64, count)

    def decorate(function: Callable[..., Any]) -> Any:
        def emit(context: Any, builder: Any, _: Any, given: Sequence[Any]) -> Any:
            rows, arguments = given[0], cgutils.unpack_tuple(builder, given[1])
            sums = [cgutils.alloca_once_value(builder, _FLOATS(None)) for _ in range(count)]
            with _each_row(builder, rows) as (row, _):
                terms = function(*(_read(builder, argument, row) for argument in arguments))
                for place, term in zip(sums, terms, strict=True):
                    builder.store((Lanes(builder, builder.load(place)) + term).value, place)
            totals = [_total(builder, builder.load(place)) for place in sums]
            return context.make_tuple(builder, returned, totals)

        return intrinsic(lambda _, rows, arguments: (returned(types.int64, arguments), emit))

    return decorate


def instructions(function: Callable[..., Any], arity: int) -> str:
    """Return the instructions that `function` writes, or raise what it raises on lanes."""
    traced = ir.Function(ir.Module(), ir.FunctionType(_FLOATS, [_FLOATS] * arity), "traced")
    builder = ir.IRBuilder(traced.append_basic_block())
    builder.ret(function(*(Lanes(builder, argument) for argument in traced.args)).numbers)
    return str(traced)
