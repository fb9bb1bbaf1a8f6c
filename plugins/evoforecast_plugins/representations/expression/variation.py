"""Kernels for initialisation, crossover and mutation.

`genes` gives the layout of the trees.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from evoforecast.contract import Floats, Ints
from evoforecast_plugins.compiling import kernel

from .genes import CENTRE, CODE, FIELDS, INNER, LEAN, WEIGHT, Symbols, non_literal

#: The most nodes that an insertion adds, besides its operator.
MOST_INSERTED = 7

_TRIES = 8
_CONSTANT_SHARE = 0.1
_WEIGHTED_SHARE = 0.5
_GENTLE_SHARE = 0.7
# The share of new products that square a branch, since random growth seldom does.
_TWIN_SHARE = 0.25
_ROOT_SHARE = 0.25
# Where each kind of mutation ends, as a cumulative share; the rest change one node's numbers.
_REGROW, _INSERT, _REWRAP, _DELETE, _SWAP = 0.1, 0.5, 0.6, 0.7, 0.85


class Primitives(NamedTuple):
    """The operators and terminals that new nodes are drawn from, and scratch memory.

    Attributes
    ----------
    operators : int
        Their number, which is also the constant's code.
    identities : ndarray
        By operator, the second operand that leaves the first as it is, or NaN.
    leaves : ndarray
        Terminals' codes, each as often as it should be drawn.
    centred : ndarray
        By code, how likely a new leaf is centred on its mean rather than merely scaled.
    neighbours : ndarray of shape (n_codes, 2)
        By code, the next shorter and longer window or lag, or the code itself.
    max_depth : int
    state : ndarray of one uint64
        The state of the random generator.
    pending : ndarray of shape (max_size + MOST_INSERTED + 1, 2)
        A scratch stack, for growing a tree and for measuring its depth.
    """

    operators: int
    identities: Floats
    leaves: Ints
    centred: Floats
    neighbours: Ints
    max_depth: int
    state: Any
    pending: Ints


@intrinsic  # type: ignore[untyped-decorator]
def _move(_: Any, to: Any, source: Any, count: Any) -> Any:
    """Copy nodes between places that may overlap, each given as (nodes, tree, position)."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        pointers = []
        for kind, place in zip(signature.args[:2], given[:2], strict=True):
            nodes, tree, position = cgutils.unpack_tuple(builder, place)
            array = context.make_array(kind[0])(context, builder, nodes)
            index = [tree, position, position.type(0)]
            pointers.append(cgutils.get_item_pointer(context, builder, kind[0], array, index))
        cgutils.raw_memmove(builder, *pointers, given[2], 8 * FIELDS)

    return types.void(to, source, types.int64), emit


@kernel(**INNER)
def _uniform(state: Any) -> float:
    """Return a number from [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@kernel(**INNER)
def _below(state: Any, limit: int) -> int:
    return int(_uniform(state) * limit)


@kernel(**INNER)
def _bell(state: Any) -> float:
    """Return a roughly normal number, with mean 0 and standard deviation 1."""
    return 2 * (_uniform(state) + _uniform(state) + _uniform(state)) - 3


@kernel(**INNER)
def _span(nodes: Floats, tree: int, root: int, arity: Ints) -> int:
    """Return the size of the subtree that ends at `root`."""
    size, missing = 0, 1
    while missing:
        missing += arity[int(nodes[tree, root - size, CODE])] - 1
        size += 1
    return size


@kernel(**INNER)
def _depth(nodes: Floats, tree: int, size: int, arity: Ints, stack: Ints) -> int:
    top = 0
    for i in range(size):
        operands = arity[int(nodes[tree, i, CODE])]
        top -= operands
        stack[top, 0] = 1 + max(stack[top, 0], stack[top + operands - 1, 0]) if operands else 0
        top += 1
    return stack[0, 0]


@kernel(**INNER)
def _pick(nodes: Floats, tree: int, size: int, arity: Ints, state: Any) -> int:
    """Return a random node, with operators favoured over leaves."""
    first, second = _below(state, size), _below(state, size)
    return first if arity[int(nodes[tree, first, CODE])] else second


@kernel(**INNER)
def _write_leaf(nodes: Floats, tree: int, i: int, symbols: Symbols, primitives: Primitives) -> None:
    state = primitives.state
    code, weight, centre = primitives.operators, _bell(state), 0.0
    if len(primitives.leaves) and _uniform(state) >= _CONSTANT_SHARE:
        code = primitives.leaves[_below(state, len(primitives.leaves))]
        mean, spread = symbols.mean[code], symbols.spread[code]
        centre = mean if _uniform(state) < primitives.centred[code] else 0.0
        weight = weight if _uniform(state) < _WEIGHTED_SHARE else 1.0
        weight /= np.sqrt(spread * spread + (mean - centre) * (mean - centre))
    nodes[tree, i, CODE], nodes[tree, i, WEIGHT], nodes[tree, i, CENTRE] = code, weight, centre


@kernel(**INNER)
def _grow(
    nodes: Floats,
    tree: int,
    depth: int,
    room: int,
    full: bool,
    symbols: Symbols,
    primitives: Primitives,
) -> int:
    """Write a random tree of at most `room` nodes, and return its size."""
    pending, state = primitives.pending, primitives.state
    pending[0, 0], pending[0, 1] = depth, room
    waiting, i, spare = 1, room, 0
    product = twin = False  # Whether the last node was a product, or else its first leaf.
    while waiting:  # From the root backwards, so the tree ends at `room`.
        waiting, i = waiting - 1, i - 1
        levels, allowed = pending[waiting, 0], pending[waiting, 1] + spare
        code = _below(state, primitives.operators)
        arity = symbols.arity[code] if primitives.operators else 0
        if levels and 0 < arity < allowed and (full or levels == depth or _uniform(state) < 0.6):
            nodes[tree, i, CODE], nodes[tree, i, WEIGHT], nodes[tree, i, CENTRE] = code, 1.0, 0.0
            for _ in range(arity):
                pending[waiting, 0], pending[waiting, 1] = levels - 1, (allowed - 1) // arity
                waiting += 1
            spare, twin, product = (allowed - 1) % arity, False, primitives.identities[code] == 1
        else:
            _write_leaf(nodes, tree, i, symbols, primitives)
            if twin and _uniform(state) < _TWIN_SHARE:
                _move((nodes, tree, i), (nodes, tree, i + 1), 1)
            twin, product = product, False
            spare = allowed - 1
    _move((nodes, tree, non_literal(0)), (nodes, tree, i), room - i)
    return room - i


@kernel(**LEAN)
def create(
    nodes: Floats, sizes: Ints, depths: Ints, full: Any, symbols: Symbols, primitives: Primitives
) -> None:
    """Fill a population with random trees of the given depths, each full or freely grown."""
    for tree in range(len(sizes)):
        sizes[tree] = _grow(
            nodes, tree, depths[tree], nodes.shape[1], full[tree], symbols, primitives
        )


@kernel(**INNER)
def _adjust(nodes: Floats, tree: int, i: int, symbols: Symbols, primitives: Primitives) -> None:
    """Move a node's window or lag by a step, or its centre, or its weight."""
    state, code = primitives.state, int(nodes[tree, i, CODE])
    choice, step = _uniform(state), _bell(state) * _uniform(state)
    neighbour = primitives.neighbours[code, _below(state, non_literal(2))]
    if choice < 0.3 and neighbour != code:
        nodes[tree, i, CODE] = neighbour
    elif choice > 0.75 and code != primitives.operators:
        nodes[tree, i, CENTRE] += step * symbols.spread[code]
    else:
        nodes[tree, i, WEIGHT] *= 1 + step


@kernel(**INNER)
def _swap(nodes: Floats, tree: int, i: int, symbols: Symbols, primitives: Primitives) -> None:
    """Replace a node by another with as many operands."""
    old = int(nodes[tree, i, CODE])
    if symbols.arity[old] == 0:
        _write_leaf(nodes, tree, i, symbols, primitives)
        return
    for _ in range(_TRIES):
        code = _below(primitives.state, primitives.operators)
        if code != old and symbols.arity[code] == symbols.arity[old]:
            nodes[tree, i, CODE] = code
            return


@kernel(**INNER)
def _wrap(graft: Floats, size: int, symbols: Symbols, primitives: Primitives) -> int:
    """Make the first tree in `graft` an operand of a new operator, and return the new size."""
    first, second, state = non_literal(0), non_literal(1), primitives.state
    code = _below(state, primitives.operators)
    if symbols.arity[code] == 2:
        depth = _below(state, non_literal(3))
        # `size < 0` is False without being a literal, for which numba would compile a new copy.
        added = _grow(
            graft, second, depth, non_literal(MOST_INSERTED), size < 0, symbols, primitives
        )
        place, identity = size if _uniform(state) < 0.5 else first, primitives.identities[code]
        if identity == 1 and size <= MOST_INSERTED and _uniform(state) < _TWIN_SHARE:
            _move((graft, second, first), (graft, first, first), size)
            added = size
        elif identity == identity and _uniform(state) < _GENTLE_SHARE:
            # An operand near the identity changes the tree but little, so a good one can stay.
            place, root = size, added - 1
            graft[1, root, WEIGHT] *= 0.6 * (_uniform(state) - 0.5) + 1e-9
            graft[1, root, CENTRE] -= identity / graft[1, root, WEIGHT]
        _move((graft, first, place + added), (graft, first, place), size - place)
        _move((graft, first, place), (graft, second, first), added)
        size += added
    graft[0, size, CODE], graft[0, size, WEIGHT], graft[0, size, CENTRE] = code, 1.0, 0.0
    return size + 1


@kernel(**INNER)
def _mutate(
    parents: Floats,
    mother: int,
    size: int,
    graft: Floats,
    kind: float,
    symbols: Symbols,
    primitives: Primitives,
) -> tuple[int, int, int]:
    """Choose some nodes and write what replaces them as the first tree of `graft`.

    Return where the nodes end, their number, and the size of the replacement.
    """
    state, arity, zero = primitives.state, symbols.arity, non_literal(0)
    if kind >= _DELETE:
        i = _below(state, size)
        _move((graft, zero, zero), (parents, mother, i), 1)
        if kind < _SWAP:
            _swap(graft, zero, zero, symbols, primitives)
        else:
            _adjust(graft, zero, zero, symbols, primitives)
        return i + 1, 1, 1
    end = _pick(parents, mother, size, arity, state) + 1
    if _REGROW <= kind < _INSERT and _uniform(state) < _ROOT_SHARE:
        end = size
    cut = _span(parents, mother, end - 1, arity)
    if kind < _REGROW or not primitives.operators:
        room = parents.shape[1] - size + cut
        return (
            end,
            cut,
            _grow(graft, zero, _below(state, non_literal(4)), room, size < 0, symbols, primitives),
        )
    start, kept = end - cut, cut
    if kind >= _INSERT and cut > 1:  # Only one of the operands is kept.
        last = _span(parents, mother, end - 2, arity)
        first_wins = last < cut - 1 and _uniform(state) < 0.5
        start, kept = (start, cut - 1 - last) if first_wins else (end - 1 - last, last)
    _move((graft, zero, zero), (parents, mother, start), kept)
    wraps = kind < _REWRAP or cut == 1
    return end, cut, _wrap(graft, kept, symbols, primitives) if wraps else kept


@kernel(**LEAN)
def vary(
    parents: Floats,
    parent_sizes: Ints,
    mothers: Ints,
    fathers: Ints,
    nodes: Floats,
    sizes: Ints,
    graft: Floats,
    rates: tuple[float, float, bool],
    symbols: Symbols,
    primitives: Primitives,
) -> None:
    """Write one child for each pair: the mother, with one subtree replaced or one node changed.

    `rates` are those of crossover and mutation, and whether variation is mixed, not classic.
    `graft` is scratch memory for two trees of ``max_size + MOST_INSERTED + 1`` nodes.
    """
    crossover, mutation, mixed = rates
    state, arity, zero = primitives.state, symbols.arity, non_literal(0)
    for child in range(len(sizes)):
        mother, father = mothers[child], fathers[child]
        # Against bloat: the nearer she is to max_size, the likelier a smaller father replaces her.
        crowded = mixed & (_uniform(state) * nodes.shape[1] < parent_sizes[mother])
        if crowded & (parent_sizes[father] < parent_sizes[mother]):
            mother, father = father, mother
        size, choice, kind = parent_sizes[mother], _uniform(state), mixed * _uniform(state)
        for _ in range(_TRIES if choice < crossover + mutation else 0):
            if choice < crossover:
                end = _pick(parents, mother, size, arity, state) + 1
                root = _pick(parents, father, parent_sizes[father], arity, state)
                cut, added = (
                    _span(parents, mother, end - 1, arity),
                    _span(parents, father, root, arity),
                )
                source = (parents, father, root + 1 - added)
            else:
                end, cut, added = _mutate(parents, mother, size, graft, kind, symbols, primitives)
                source = (graft, zero, zero)
            sizes[child] = size - cut + added
            if sizes[child] > nodes.shape[1]:
                kind = mixed * _uniform(state)
                continue
            _move((nodes, child, zero), (parents, mother, zero), end - cut)
            _move((nodes, child, end - cut), source, added)
            _move((nodes, child, end - cut + added), (parents, mother, end), size - end)
            if (
                sizes[child] <= primitives.max_depth + 1
                or _depth(nodes, child, sizes[child], arity, primitives.pending)
                <= primitives.max_depth
            ):
                break
        else:
            _move((nodes, child, zero), (parents, mother, zero), size)
            sizes[child] = size
