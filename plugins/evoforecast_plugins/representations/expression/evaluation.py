"""Kernels that run candidates over blocks of rows, and score them.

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
from .lanes import mapped, summed

#: Rows that pass through a whole tree at once; its stack then stays in the fastest cache.
BLOCK = 512
#: The size of one row's value.
BYTES = 4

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
def call_loop(_: Any, address: Any, arguments: Any) -> Any:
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


apply_line = mapped(lambda x, slope, intercept: x * slope + intercept)


@kernel(**INNER)
def load_tree(nodes: Floats, tree: int, size: int, symbols: Symbols, problem: Problem) -> int:
    """Write a tree into `problem.program`, without branching, and count its operators."""
    program, depth, calls = problem.program, 0, 0
    for i in range(size):
        code, weight, node = int(nodes[tree, i, CODE]), nodes[tree, i, WEIGHT], program[i]
        arity, address = symbols.arity[code], symbols.address[code]
        depth -= arity
        node.left = program[depth].stacked
        program[depth].stacked = i
        # Each depth has two slots, so that no loop writes over its own operand.
        slot = problem.stack + 2 * depth * BLOCK * BYTES
        slot += (program[node.left].address == slot) * BLOCK * BYTES
        node.address = slot if arity else address
        node.stride = (arity == 0) * BYTES
        node.loop = address
        node.factor = weight * symbols.spread[code]
        node.offset = weight * (symbols.mean[code] - nodes[tree, i, CENTRE])
        program[calls].call = i
        calls += arity > 0
        depth += 1
    if calls:
        program[size - 1].address, program[size - 1].stride = problem.outputs, BYTES
    return calls


@kernel(**INNER)
def run_program(program: Any, calls: int, start: int, stop: int) -> None:
    """Leave the program's values for some rows at its root's address."""
    while start < stop:
        rows = min(BLOCK, stop - start)
        for k in range(calls):
            i = program[k].call
            node, a, b = program[i], program[program[i].left], program[i - 1]
            left = (a.address + a.stride * start, a.factor, a.offset)
            right = (b.address + b.stride * start, b.factor, b.offset)
            call_loop(node.loop, (rows, node.address + node.stride * start, *left, *right))
        start += rows


@kernel(**INNER)
def fit_line(root: Any, rows: int, problem: Problem) -> tuple[float, float, float]:
    """Return the loss on the first rows, and the line that makes outputs of the root's values."""
    values, origin = root.address, _first(root.address)
    total, x, y, xx, xy = _moments(rows, (values, origin, problem.target, problem.weights))
    slope, intercept = 1.0 * root.factor, 1.0 * root.offset
    if problem.scaling:
        x, y = x / total, y / total
        variance, mean = xx / total - x * x, x + origin
        # A smaller variance is rounding error, which a steep slope would turn into a signal.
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
        calls = load_tree(nodes, tree, sizes[tree], symbols, problem)
        root, done = problem.program[sizes[tree] - 1], non_literal(0)
        for stage in range(len(stages)):
            run_program(problem.program, calls, done, stages[stage])
            done = stages[stage]
            losses[tree, stage], slope, intercept = fit_line(root, done, problem)
            if losses[tree, stage] > bars[stage]:
                break
        if tree < len(outputs):
            lines[tree, 0] = slope / root.factor if slope else 0.0
            lines[tree, 1] = intercept - lines[tree, 0] * root.offset
            intercept = intercept if losses[tree, stage] < np.inf else np.nan
            apply_line(done, outputs[tree].ctypes.data, (root.address, slope, intercept))
