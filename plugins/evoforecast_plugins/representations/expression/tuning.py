"""Kernels that tune the constants of trees, by the method of Levenberg and Marquardt.

The Jacobian comes from one pass down the tree (reverse-mode differentiation). Each operator's own
derivative is a finite difference of its loop, so a plugin's operator needs to give none.
"""

from typing import Any, NamedTuple

import numpy as np

from evoforecast.contract import Floats, Ints
from evoforecast_plugins.compiling import kernel

from .evaluation import (
    BLOCK,
    BYTES,
    Problem,
    apply_line,
    call_loop,
    fit_line,
    load_tree,
    run_program,
)
from .genes import CENTRE, CODE, INNER, LEAN, WEIGHT, Singles, Symbols, non_literal
from .lanes import WIDTH, mapped, summed
from .standardised import address, aligned

#: The most constants of one tree that are tuned.
MOST_TUNED = 61

# With the line's slope and intercept, and the errors, the Jacobian has this many columns.
_COLUMNS = MOST_TUNED + 3
# The step of a finite difference is _NUDGE * (|operand| + _LEAST_SIZE).
_NUDGE, _LEAST_SIZE = 2.0**-11, 2.0**-3
# A full step often ends midway between two float32 values, and how that rounds would depend on the
# data's units. So steps are a little short.
_STRIDE = 1 - 1e-7 * np.pi


class TuningMemory(NamedTuple):
    """Scratch memory for tuning one tree, a block of rows at a time.

    Attributes
    ----------
    rows : int
        How many of the table's first rows are used.
    stride : int
        The bytes from one block of values to the next, at each of the four addresses.
    values, adjoints : int
        The addresses of each node's result, and of the output's derivative by its weighted result.
    jacobian, spare : int
        The addresses of the columns, and of two more blocks.
    constants : ndarray of shape (MOST_TUNED, 2)
        The node and the field of each constant.
    saved : ndarray of shape (MOST_TUNED,)
        The best values so far.
    normal, solved : ndarray of shape (MOST_TUNED + 3, MOST_TUNED + 3)
    blocks : ndarray
        Owns the memory at the addresses.
    """

    rows: int
    stride: int
    values: int
    adjoints: int
    jacobian: int
    spare: int
    constants: Ints
    saved: Floats
    normal: Singles
    solved: Singles
    blocks: Singles


def tuning_memory(rows: int, width: int) -> TuningMemory:
    """Return the memory to tune trees of at most `width` nodes on the first `rows`."""
    # A cache line of padding keeps the blocks from mapping to one set of the CPU's cache.
    blocks = aligned(2 * width + _COLUMNS + 2, min(rows, BLOCK) + 16)
    values, adjoints, jacobian, spare = (address(blocks[i]) for i in (0, width, 2 * width, -2))
    constants, saved = np.empty((MOST_TUNED, 2), np.int64), np.empty(MOST_TUNED)
    normal, solved = aligned(2, _COLUMNS, _COLUMNS)
    stride = blocks.strides[0]
    return TuningMemory(
        rows, stride, values, adjoints, jacobian, spare, constants, saved, normal, solved, blocks
    )


def _nudge(x: Any) -> Any:
    """Return a small step away from zero, where a pole may be."""
    return _NUDGE * (x + np.where(x < 0, -_LEAST_SIZE, _LEAST_SIZE))


@mapped
def _nudged(value: Any, factor: Any, offset: Any) -> Any:
    operand = value * factor + offset
    return operand + _nudge(operand)


@mapped
def _chain(
    adjoint: Any, weight: Any, moved: Any, result: Any, value: Any, factor: Any, offset: Any
) -> Any:
    return adjoint * weight * (moved - result) / _nudge(value * factor + offset)


@summed(2)  # More sums at once would not fit into the registers of AVX2.
def _two_dots(a: Any, b: Any, c: Any) -> Any:
    return a * b, a * c


_times_line = mapped(lambda a, value, factor, offset: a * (value * factor + offset))
_errors = mapped(lambda root, target, fitted: root * (target - fitted))
_reduce = mapped(lambda row, factor, pivot: row - factor * pivot)
_root = mapped(np.sqrt)
# Least squares with these weights descends the absolute error.
_absolute_root = mapped(lambda weight, a, b, floor: np.sqrt(weight / (abs(a - b) + floor)))


@kernel(**INNER)
def _differentiate(program: Any, calls: int, start: int, rows: int, memory: TuningMemory) -> None:
    """Pass the root's adjoint down to every node, for one block that has just been run."""
    nudged, moved = memory.spare, memory.spare + memory.stride
    for k in range(calls - 1, -1, -1):
        i = program[k].call
        node, first = program[i], program[i].left
        a, b = program[first], program[i - 1]
        left = (a.address + a.stride * start, a.factor, a.offset)
        right = (b.address + b.stride * start, b.factor, b.offset)
        other = (nudged, np.float32(1), np.float32(0))
        known = (memory.adjoints + i * memory.stride, node.factor, moved, node.address)
        _nudged(rows, nudged, left)
        call_loop(node.loop, (rows, moved, *other, *right))
        _chain(rows, memory.adjoints + first * memory.stride, (*known, *left))
        if first < i - 1:
            _nudged(rows, nudged, right)
            call_loop(node.loop, (rows, moved, *left, *other))
            _chain(rows, memory.adjoints + (i - 1) * memory.stride, (*known, *right))


@kernel(**INNER)
def _add_products(columns: int, rows: int, memory: TuningMemory) -> None:
    """Add the products of the Jacobian's columns to the lower triangle of the normal equations."""
    step, normal = memory.stride, memory.normal
    for j in range(0, columns, 2):
        b = memory.jacobian + j * step
        for i in range(j, columns):
            a = memory.jacobian + i * step
            first, second = _two_dots(rows, (a, b, b + step))
            normal[i, j] += first
            normal[i, j + 1] += second


@kernel(**INNER)
def _linearise(
    size: int,
    calls: int,
    constants: int,
    line: tuple[float, float],
    problem: Problem,
    memory: TuningMemory,
) -> int:
    """Fill the normal equations of the loaded tree, and return their number of unknowns."""
    program, stride, normal = problem.program, memory.stride, memory.normal
    for k in range(calls):  # Unlike on the stack, every result is kept.
        i = program[k].call
        program[i].address, program[i].stride = memory.values + i * stride, 0
    # The errors come first, then the constants, then the line's slope and intercept.
    root, unknowns = program[size - 1], constants + 2 * problem.scaling
    for i in range(unknowns + 1):
        for j in range(_COLUMNS):
            normal[i, j] = 0
    fitted, roots = memory.spare, memory.spare + stride
    for start in range(0, memory.rows, BLOCK):
        rows = min(BLOCK, memory.rows - start)
        target, weights = problem.target + start * BYTES, problem.weights + start * BYTES
        run_program(program, calls, start, start + rows)
        apply_line(rows, fitted, (root.address + root.stride * start, *line))
        if problem.power == 1:
            _absolute_root(rows, roots, (weights, fitted, target, 0.01))
        else:
            _root(rows, roots, (weights,))
        if problem.scaling:
            _times_line(rows, memory.jacobian + (constants + 1) * stride, (roots, fitted, 1.0, 0.0))
            apply_line(rows, memory.jacobian + (constants + 2) * stride, (roots, 1.0, 0.0))
        _errors(rows, memory.jacobian, (roots, target, fitted))
        slope = line[0] / root.factor if root.factor else 1.0
        apply_line(rows, memory.adjoints + (size - 1) * stride, (roots, slope, 0.0))
        _differentiate(program, calls, start, rows, memory)
        for k in range(constants):
            i, column = memory.constants[k, 0], memory.jacobian + (k + 1) * stride
            node, adjoint = program[i], memory.adjoints + i * stride
            if memory.constants[k, 1] == WEIGHT:
                value = node.address + node.stride * start
                _times_line(rows, column, (adjoint, value, node.factor, node.offset))
            else:
                apply_line(rows, column, (adjoint, node.factor, 0.0))
        _add_products(unknowns + 1, rows, memory)
    return unknowns


@kernel(**INNER)
def _solve(normal: Singles, solved: Singles, n: int, damping: float) -> None:
    """Solve damped normal equations for unknowns 1 to n, whose right side is column 0, in place.

    The matrix is symmetric and positive definite, so elimination needs no pivoting and only the
    lower triangle. It starts from the last unknown, which keeps the rows that it changes short.
    """
    first, stride = solved.ctypes.data, solved.strides[0]
    apply_line((n + 1) * _COLUMNS, first, (normal.ctypes.data, 1.0, 0.0))
    for i in range(1, n + 1):
        solved[i, i] += damping * (normal[i, i] + 1e-4)
    for i in range(n, 0, -1):
        pivot, inverse = first + i * stride, np.float32(1) / solved[i, i]
        for j in range(i - 1, 0, -1):
            row = first + j * stride
            _reduce((j // WIDTH + 1) * WIDTH, row, (row, solved[i, j] * inverse, pivot))
    for j in range(1, n + 1):
        solved[j, 0] /= solved[j, j]
        for i in range(j + 1, n + 1):
            solved[i, 0] -= solved[i, j] * solved[j, 0]


@kernel(**INNER)
def _list_constants(
    nodes: Floats, tree: int, size: int, symbols: Symbols, scaling: bool, constants: Ints
) -> int:
    """List the numbers to tune, and return how many there are.

    Centres of 0 and binary operators' weights of 1 stay, which keeps a formula short.
    """
    count = 0
    for i in range(size - scaling):  # The fitted line makes the root's numbers redundant.
        # In a product, the first operand's weight makes the second's redundant.
        second_factor = i + 1 < size and symbols.multiplies[int(nodes[tree, i + 1, CODE])]
        for field in range(CENTRE if second_factor else WEIGHT, CENTRE + 1):
            number, joins = nodes[tree, i, field], symbols.arity[int(nodes[tree, i, CODE])] == 2
            if number != 0 and not (joins and number == 1) and count < MOST_TUNED:
                constants[count, 0], constants[count, 1] = i, field
                count += 1
    return count


@kernel(**LEAN)
def tune(
    nodes: Floats, sizes: Ints, symbols: Symbols, problem: Problem, memory: TuningMemory, steps: int
) -> None:
    """Move each tree's constants, in place, by at most `steps` steps that lower its loss."""
    places, saved = memory.constants, memory.saved
    for tree in range(len(sizes)):
        size, root = sizes[tree], problem.program[sizes[tree] - 1]
        constants = _list_constants(nodes, tree, size, symbols, problem.scaling, places)
        best, damping, unknowns, accepted = np.inf, 1e-2, 0, 0
        for _ in range(2 * steps + 2):
            calls = load_tree(nodes, tree, size, symbols, problem)
            run_program(problem.program, calls, non_literal(0), memory.rows)
            loss, slope, intercept = fit_line(root, memory.rows, problem)
            if loss < best:
                settled = accepted == steps or loss > 0.9999 * best
                best, damping, accepted = loss, max(damping / 10, 1e-6), accepted + 1
                for k in range(constants):
                    saved[k] = nodes[tree, places[k, 0], places[k, 1]]
                if settled:
                    break
                unknowns = _linearise(size, calls, constants, (slope, intercept), problem, memory)
            elif accepted:
                damping *= 30
            else:
                break
            _solve(memory.normal, memory.solved, unknowns, damping)
            for k in range(constants):
                i, field = places[k, 0], places[k, 1]
                unit = saved[k] if field == WEIGHT else -symbols.spread[int(nodes[tree, i, CODE])]
                nodes[tree, i, field] = saved[k] + unit * _STRIDE * memory.solved[k + 1, 0]
        for k in range(constants if accepted else 0):
            nodes[tree, places[k, 0], places[k, 1]] = saved[k]
