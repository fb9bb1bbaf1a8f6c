"""Kernels that run candidates over blocks of rows, score them and tune their constants.

Rows are float32 arrays, passed by address. A node's weight and centre become a factor and an
offset that are applied as its value is read, so leaves cost no pass over the rows.
`genes` gives the layout of the trees.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from evoforecast.contract import Floats, Ints
from evoforecast_plugins.compiling import kernel

from .genes import CENTRE, CODE, INNER, LEAN, WEIGHT, Singles, Symbols, non_literal
from .lanes import WIDTH, mapped, summed

#: Rows that pass through a whole tree at once; its stack then stays in the fastest cache.
BLOCK = 512
#: The most constants of one tree that are tuned.
MOST_TUNED = 61

_BYTES = 4
_NUDGE = 2.0**-10
# Whole steps often land midway between two float32 values, where the units would tip the balance.
_STRIDE = 1 - 1e-7 * np.pi

#: One node of the tree being evaluated. The field `call` lists the positions of the operators.
INSTRUCTION = np.dtype(
    [
        *((name, np.int64) for name in ("address", "stride", "loop", "left", "stacked", "call")),
        *((name, np.float32) for name in ("factor", "offset")),
    ]
)


class Problem(NamedTuple):
    """The standardised rows to fit, and scratch memory.

    Attributes
    ----------
    target, weights, outputs, stack : int
        Addresses.
    power : {1, 2}
        Of the errors in the loss.
    scaling : bool
        Whether outputs get the slope and intercept of least squares.
    program : ndarray of INSTRUCTION
    """

    target: int
    weights: int
    outputs: int
    stack: int
    power: int
    scaling: bool
    program: Any


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the operator's loop at `address`."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> None:
        values = cgutils.unpack_tuple(builder, given[1])
        signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(given[0], signature.as_pointer()), values)

    return types.void(address, arguments), emit


@intrinsic  # type: ignore[untyped-decorator]
def _first(_: Any, address: Any) -> Any:
    """Return the float32 at `address`."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.load(builder.inttoptr(given[0], ir.FloatType().as_pointer()))

    return types.float32(address), emit


@summed(5)
def _moments(x: Any, origin: Any, y: Any, weight: Any) -> Any:
    x = x - origin
    return weight, weight * x, weight * y, weight * x * x, weight * x * y


@summed(2)
def _errors(x: Any, slope: Any, intercept: Any, y: Any, weight: Any) -> Any:
    error = abs(x * slope + intercept - y)
    return weight * error, weight * error * error


@summed(1)
def _dot(a: Any, b: Any) -> Any:
    return (a * b,)


_line = mapped(lambda x, slope, intercept: x * slope + intercept)
_weighted_gap = mapped(lambda a, factor, offset, b, root: (a * factor + offset - b) * root)
_reduce = mapped(lambda row, factor, pivot: row - factor * pivot)
_root = mapped(np.sqrt)
# Least squares with these weights descends the absolute error.
_absolute_root = mapped(lambda weight, a, b, floor: np.sqrt(weight / (abs(a - b) + floor)))


@kernel(**INNER)
def _load(nodes: Floats, tree: int, size: int, symbols: Symbols, problem: Problem) -> int:
    """Write a tree into `problem.program`, without branching, and count its operators."""
    program, depth, calls = problem.program, 0, 0
    for i in range(size):
        code, weight, node = int(nodes[tree, i, CODE]), nodes[tree, i, WEIGHT], program[i]
        arity, address = symbols.arity[code], symbols.address[code]
        depth -= arity
        node.left = program[depth].stacked
        program[depth].stacked = i
        # Each depth has two slots, so that no loop writes over its own operand.
        slot = problem.stack + 2 * depth * BLOCK * _BYTES
        slot += (program[node.left].address == slot) * BLOCK * _BYTES
        node.address = slot if arity else address
        node.stride = (arity == 0) * _BYTES
        node.loop = address
        node.factor = weight * symbols.spread[code]
        node.offset = weight * (symbols.mean[code] - nodes[tree, i, CENTRE])
        program[calls].call = i
        calls += arity > 0
        depth += 1
    if calls:
        program[size - 1].address, program[size - 1].stride = problem.outputs, _BYTES
    return calls


@kernel(**INNER)
def _run(program: Any, calls: int, start: int, stop: int) -> None:
    """Leave the program's values for some rows at its root's address."""
    while start < stop:
        rows = min(BLOCK, stop - start)
        for k in range(calls):
            i = program[k].call
            node, a, b = program[i], program[program[i].left], program[i - 1]
            left = (a.address + a.stride * start, a.factor, a.offset)
            right = (b.address + b.stride * start, b.factor, b.offset)
            _call(node.loop, (rows, node.address + node.stride * start, *left, *right))
        start += rows


@kernel(**INNER)
def _fit(root: Any, rows: int, problem: Problem) -> tuple[float, float, float]:
    """Return the loss on the first rows, and the line that makes outputs of the root's values."""
    values, origin = root.address, _first(root.address)
    total, x, y, xx, xy = _moments(rows, (values, origin, problem.target, problem.weights))
    slope, intercept = 1.0 * root.factor, 1.0 * root.offset
    if problem.scaling:
        x, y = x / total, y / total
        variance, mean = xx / total - x * x, x + origin
        # Anything less is rounding, which must not be magnified into a signal.
        varies = variance > 1e-10 + 1e-5 * mean * mean + 1e-4 * x * x and slope != 0
        slope = (xy / total - x * y) / variance if varies else 0.0
        intercept = y - slope * mean
    absolute, squared = _errors(rows, (values, slope, intercept, problem.target, problem.weights))
    loss = (absolute if problem.power == 1 else squared) / total
    return (loss if loss + xx < np.inf else np.inf), slope, intercept


@kernel(**LEAN)
def score(
    nodes: Floats,
    sizes: Ints,
    symbols: Symbols,
    problem: Problem,
    stages: Ints,
    bars: Floats,
    losses: Floats,
    kept: tuple[Singles, Floats],
) -> None:
    """Race each tree over ever more rows, and drop it once its loss is over a stage's bar.

    `losses` gets a row a tree with the loss at each stage that it reached. Unless they are
    empty, the arrays in `kept` get its outputs, and the line that makes them of its value.
    """
    outputs, lines = kept
    for tree in range(len(sizes)):
        calls = _load(nodes, tree, sizes[tree], symbols, problem)
        root, done = problem.program[sizes[tree] - 1], non_literal(0)
        for stage in range(len(stages)):
            _run(problem.program, calls, done, stages[stage])
            done = stages[stage]
            losses[tree, stage], slope, intercept = _fit(root, done, problem)
            if losses[tree, stage] > bars[stage]:
                break
        if tree < len(outputs):
            lines[tree, 0] = slope / root.factor if slope else 0.0
            lines[tree, 1] = intercept - lines[tree, 0] * root.offset
            intercept = intercept if losses[tree, stage] < np.inf else np.nan
            _line(done, outputs[tree].ctypes.data, (root.address, slope, intercept))


class TuningMemory(NamedTuple):
    """Scratch memory for tuning one tree.

    Attributes
    ----------
    rows : int
        How many of the first rows are used.
    jacobian : int
        The address of ``MOST_TUNED + 5`` such runs of rows.
    constants : ndarray of shape (MOST_TUNED, 2)
        The node and the field of each constant.
    saved : ndarray of shape (MOST_TUNED,)
    normal, solved : ndarray of shape (MOST_TUNED + 3, MOST_TUNED + 3)
    """

    rows: int
    jacobian: int
    constants: Ints
    saved: Floats
    normal: Singles
    solved: Singles


@kernel(**INNER)
def _solve(normal: Singles, solved: Singles, n: int, damping: float) -> None:
    """Solve damped normal equations, whose right side is column n, into that of `solved`."""
    width, stride = (n // WIDTH + 1) * WIDTH, solved.strides[0]
    _line(n * solved.shape[1], solved.ctypes.data, (normal.ctypes.data, 1.0, 0.0))
    for i in range(n):
        solved[i, i] += damping * (normal[i, i] + 1e-4)
    for i in range(n):  # Gauss and Jordan; the matrix is positive definite and needs no pivoting.
        pivot = solved.ctypes.data + i * stride
        _line(width, pivot, (pivot, 1 / solved[i, i], 0.0))
        for j in range(n):
            if j != i:
                row = solved.ctypes.data + j * stride
                _reduce(width, row, (row, solved[j, i], pivot))


@kernel(**INNER)
def _linearise(
    size: int,
    calls: int,
    constants: int,
    line: tuple[float, float],
    problem: Problem,
    memory: TuningMemory,
) -> int:
    """Fill the normal equations by finite differences, and return their number of unknowns."""
    program, rows, stride = problem.program, memory.rows, memory.rows * _BYTES
    root, unknowns = program[size - 1], constants + 2 * problem.scaling
    fitted, roots = (
        memory.jacobian + (unknowns + 1) * stride,
        memory.jacobian + (unknowns + 2) * stride,
    )
    _line(rows, fitted, (root.address, *line))
    if problem.power == 1:
        _absolute_root(rows, roots, (problem.weights, fitted, problem.target, 0.01))
    else:
        _root(rows, roots, (problem.weights,))
    for k in range(constants):
        node = program[memory.constants[k, 0]]
        factor, offset = node.factor, node.offset
        if memory.constants[k, 1] == WEIGHT:
            node.factor, node.offset = factor * (1 + _NUDGE), offset * (1 + _NUDGE)
        else:
            node.offset = offset + factor * _NUDGE
        _run(program, calls, non_literal(0), rows)
        now = line if problem.scaling else (1.0 * root.factor, 1.0 * root.offset)
        column = memory.jacobian + k * stride
        _weighted_gap(rows, column, (root.address, *now, fitted, roots))
        _line(rows, column, (column, 1 / _NUDGE, 0.0))
        node.factor, node.offset = factor, offset
    # The line's slope and intercept are unknowns too; the errors come last.
    _weighted_gap(rows, memory.jacobian + constants * stride, (fitted, 2.0, 0.0, fitted, roots))
    if problem.scaling:
        _line(rows, memory.jacobian + (constants + 1) * stride, (roots, 1.0, 0.0))
    errors = memory.jacobian + unknowns * stride
    _weighted_gap(rows, errors, (problem.target, 1.0, 0.0, fitted, roots))
    for i in range(unknowns + 1):
        for j in range(i + 1):
            pair = (memory.jacobian + i * stride, memory.jacobian + j * stride)
            memory.normal[i, j] = memory.normal[j, i] = _dot(rows, pair)[0]
    return unknowns


@kernel(**INNER)
def _list_constants(nodes: Floats, tree: int, size: int, symbols: Symbols, constants: Ints) -> int:
    """List the numbers to tune: all but centres at zero and binary operators' weights of one."""
    count = 0
    for i in range(size):
        for field in range(WEIGHT, CENTRE + 1):
            number, joins = nodes[tree, i, field], symbols.arity[int(nodes[tree, i, CODE])] == 2
            if number != 0 and not (joins and number == 1) and count < MOST_TUNED:
                constants[count, 0], constants[count, 1] = i, field
                count += 1
    return count


@kernel(**LEAN)
def tune(
    nodes: Floats, sizes: Ints, symbols: Symbols, problem: Problem, memory: TuningMemory, steps: int
) -> None:
    """Move each tree's constants, in place, by some steps of Levenberg and Marquardt."""
    for tree in range(len(sizes)):
        size, root = sizes[tree], problem.program[sizes[tree] - 1]
        constants = _list_constants(nodes, tree, size, symbols, memory.constants)
        best, damping, unknowns, accepted = np.inf, 1e-2, 0, 0
        for _ in range(2 * steps + 2):
            calls = _load(nodes, tree, size, symbols, problem)
            _run(problem.program, calls, non_literal(0), memory.rows)
            loss, slope, intercept = _fit(root, memory.rows, problem)
            if loss < best:
                settled = accepted == steps or loss > 0.9999 * best
                best, damping, accepted = loss, max(damping / 10, 1e-6), accepted + 1
                for k in range(constants):
                    memory.saved[k] = nodes[tree, memory.constants[k, 0], memory.constants[k, 1]]
                if settled:
                    break
                unknowns = _linearise(size, calls, constants, (slope, intercept), problem, memory)
            elif accepted:
                damping *= 30
            else:
                break
            _solve(memory.normal, memory.solved, unknowns, damping)
            for k in range(constants):
                i, field = memory.constants[k, 0], memory.constants[k, 1]
                unit = (
                    memory.saved[k]
                    if field == WEIGHT
                    else -symbols.spread[int(nodes[tree, i, CODE])]
                )
                nodes[tree, i, field] = (
                    memory.saved[k] + unit * _STRIDE * memory.solved[k, unknowns]
                )
        for k in range(constants if accepted else 0):
            nodes[tree, memory.constants[k, 0], memory.constants[k, 1]] = memory.saved[k]
