"""How candidates are laid out.

A population has ``nodes``, of shape (n_candidates, max_size, 3), and ``sizes``. A candidate is
its first `size` nodes in postfix order. Each node has a code, a weight and a centre, and stands
for ``weight * (value - centre)``, where the value is an operator's result, the constant 1, or a
terminal in the data's own units. So a candidate means the same on any table with those columns.

Codes count the operators first, then the constant, then the terminals.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Ints, Population

CODE, WEIGHT, CENTRE = range(3)
FIELDS = 3

Singles: TypeAlias = NDArray[np.float32]

#: Options for kernels that allocate nothing: without reference counts they are much faster.
LEAN: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
#: Options for what only other kernels call.
INNER: dict[str, Any] = LEAN | {"no_cpython_wrapper": True}

#: Wraps a number that one kernel gives another: for each literal, numba compiles a new copy.
non_literal = cast("Callable[[int], int]", np.int64)


class Symbols(NamedTuple):
    """The arity, address and units of each code, as arrays for the kernels.

    Attributes
    ----------
    arity : ndarray
        0 for the constant and the terminals.
    address : ndarray
        Of an operator's loop, or of a terminal's standardised rows.
    mean, spread : ndarray
        What turns those rows back into the data's units; 0 and 1 for an operator.
    multiplies : ndarray
        Whether it is a product or a quotient.
    """

    arity: Ints
    address: Ints
    mean: Floats
    spread: Floats
    multiplies: NDArray[np.bool_]


def blank(number: int, width: int) -> Population:
    """Return `number` empty candidates of at most `width` nodes."""
    return {"nodes": np.zeros((number, width, FIELDS)), "sizes": np.zeros(number, np.int64)}


def subtree(nodes: Floats, roots: Ints, arity: Ints) -> Population:
    """Return the subtree at one node of each tree."""
    places, trees = np.arange(nodes.shape[1]), np.arange(len(nodes))[:, None]
    depths = np.cumsum(1 - arity[nodes[..., CODE].astype(np.int64)], axis=1)
    # A subtree begins after the last node that left the stack shallower than its root does.
    before = (depths < depths[trees, roots[:, None]]) & (places < roots[:, None])
    starts = np.max(before * (places + 1), axis=1)
    return {
        "nodes": nodes[trees, (starts[:, None] + places) % len(places)],
        "sizes": roots + 1 - starts,
    }


def well_formed(population: Population, arity: Ints) -> bool:
    """Return whether a population holds whole trees of known codes, and so is safe to run."""
    codes, sizes = population["nodes"][..., CODE], population["sizes"]
    if not (((codes >= 0) & (codes < len(arity))).all() and (sizes <= codes.shape[1]).all()):
        return False
    used = np.arange(codes.shape[1]) < sizes[:, None]
    depths = np.cumsum((1 - arity[codes.astype(np.int64)]) * used, axis=1)
    return bool((depths >= 1).all() and (depths[:, -1] == 1).all())
