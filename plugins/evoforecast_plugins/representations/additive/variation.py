"""Crossover and mutation of sums: terms come and go, and their knots, dates and gates move."""

from typing import Any, NamedTuple

import numpy as np

from evoforecast.contract import Floats, Ints

from ...compiling import kernel
from . import genes as g
from .dates import LONGEST_RUN

#: The uniform draws that one child takes: two for crossover, and five for each of two mutations.
DRAWS = 12
_CROSSOVER = 0.3
# Where each kind of mutation ends on the unit interval; what is left drops a term or a gate.
_MOVE, _NEIGHBOUR, _GATE, _PRODUCT, _NEW = 0.35, 0.5, 0.72, 0.84, 0.95


class Choices(NamedTuple):
    """What mutation draws from.

    Attributes
    ----------
    terms : ndarray of shape (n_terms, 10)
    gates : ndarray of shape (n_gates, 5)
    edges : ndarray of shape (4,)
        Where the gates for curves, for waves and for dates begin and end.
    siblings : ndarray of shape (n_columns, 2)
    products : bool
        Whether a slope may gate another, and not only a step.
    """

    terms: Any
    gates: Any
    edges: Any
    siblings: Any
    products: bool


@kernel()
def _move(factor: Any, siblings: Any, which: float, far: float) -> None:
    """Move a factor's knot, window, date or band a little, or now and then further."""
    form, step = factor[g.FORM], (1 if far < 0.5 else -1) * (1 + int(7 * (2 * far % 1) ** 3))
    if form == g.LINE or g.ABOVE <= form <= g.UNDER:
        if which < 0.35:
            for _ in range(1 + (abs(step) > 1)):
                factor[g.COLUMN] = siblings[factor[g.COLUMN], int(step > 0)]
        elif form == g.LINE or which > 0.85:
            factor[g.FORM] = g.ABOVE + int(which * 400) % (2 if form == g.LINE else 4)
            factor[g.PLACE] = int(far * g.RANKS) if form == g.LINE else factor[g.PLACE]
        else:
            factor[g.PLACE] = min(max(factor[g.PLACE] + step, 0), g.RANKS - 1)
    elif form in (g.SINE, g.COSINE):
        factor[g.FORM] = g.SINE + g.COSINE - form if which < 0.5 else form
        factor[g.START] = max(1, factor[g.START] + (0 if which < 0.5 else np.sign(step)))
    elif g.HOURS <= form <= g.LAST_WORKDAY:
        cycle = (
            24 if form == g.HOURS else 7 if form == g.WEEKDAYS else 12 if form == g.MONTHS else 0
        )
        if form == g.DATE and which > 0.85:
            factor[g.FORM], step = g.RAMP, -factor[g.LENGTH] - abs(step)
        # The start moves and the end stays; or the end moves; or both do.
        shift = step if which < 0.4 or which > 0.7 else 0
        growth = step if 0.4 <= which <= 0.7 else 0 if 0.7 < which <= 0.85 else -step
        factor[g.LENGTH] = min(
            max(factor[g.LENGTH] + growth, 1), cycle - 1 if cycle else LONGEST_RUN
        )
        if form in (g.DATE, g.RAMP):
            factor[g.PLACE] = (factor[g.PLACE] + shift) % 365
        elif cycle:
            factor[g.START] = (factor[g.START] + shift) % cycle
        else:
            factor[g.START] = min(max(factor[g.START] + shift, -60), 62)


@kernel()
def _gate_by_curve(term: Any, other: Any, products: bool, draw: float) -> None:
    """Gate a curve by the curve `other`, or by a step in its column."""
    for gene in range(g.WIDTH):
        term[g.WIDTH + gene] = other[gene]
    form = other[g.FORM]
    if form <= g.BELOW and (draw < 0.25 or not products):
        term[g.WIDTH] = g.UNDER if form == g.BELOW else g.OVER
        term[g.WIDTH + g.PLACE] = int(draw * 4000) % g.RANKS if form == g.LINE else other[g.PLACE]


@kernel()
def _mutate(child: Any, size: int, choices: Choices, draws: Floats) -> int:
    """Change one thing in a candidate of `size` terms, and return its new size."""
    kind, chosen = draws[0], int(draws[1] * size)
    slot = size if size < len(child) else int(draws[2] * size)
    fresh = choices.terms[int(draws[3] * len(choices.terms))]
    if size and kind >= _NEW:
        gated = child[chosen, g.WIDTH] != 0 and draws[3] < 0.5
        for gene in range(2 * g.WIDTH):
            if not gated:
                child[chosen, gene], child[size - 1, gene] = child[size - 1, gene], 0
            elif gene >= g.WIDTH:
                child[chosen, gene] = 0
        return size if gated else size - 1
    slot = chosen if size and kind < _MOVE else slot
    new = not size or kind >= _PRODUCT
    for gene in range(2 * g.WIDTH):
        child[slot, gene] = fresh[gene] if new else child[chosen, gene]
    term = child[slot]
    family = 0 if term[g.FORM] < g.SINE else 1 if term[g.FORM] < g.DATE else 2
    first, last = choices.edges[family], choices.edges[family + 1]
    if new:
        pass
    elif kind >= _NEIGHBOUR and family == 0 and (kind >= _GATE or first == last):
        other = child[int(draws[2] * size)] if draws[4] < 0.5 else fresh
        if other[g.FORM] < g.SHAPE:
            _gate_by_curve(term, other, choices.products, 2 * draws[4] % 1)
    elif kind >= _NEIGHBOUR and first < last:
        for gene in range(g.WIDTH):
            term[g.WIDTH + gene] = choices.gates[first + int(draws[3] * (last - first)), gene]
    else:
        gate = term[g.WIDTH]
        on_gate = gate != 0 and gate != g.WEEKDAYS and draws[2] < 0.5
        if gate != g.SUNDAY:
            _move(
                term[g.WIDTH :] if on_gate else term[: g.WIDTH],
                choices.siblings,
                draws[3],
                draws[4],
            )
        if not choices.products and g.ABOVE <= term[g.WIDTH] <= g.BELOW:
            term[g.WIDTH] += g.OVER - g.ABOVE
    return max(size, slot + 1)


@kernel()
def breed(terms: Any, mothers: Ints, fathers: Ints, choices: Choices, draws: Floats) -> Any:
    """Return a child for each mother: perhaps with a term of its father, and mutated twice."""
    children = np.empty((len(mothers), terms.shape[1], terms.shape[2]), terms.dtype)
    for number in range(len(mothers)):
        child, father, size, gifts = children[number], terms[fathers[number]], 0, 0
        for slot in range(len(child)):
            for gene in range(2 * g.WIDTH):
                child[slot, gene] = terms[mothers[number], slot, gene]
            size += child[slot, g.FORM] != 0
            gifts += father[slot, g.FORM] != 0
        if gifts and size < len(child) and draws[number, 0] < _CROSSOVER:
            for gene in range(2 * g.WIDTH):
                child[size, gene] = father[int(draws[number, 1] * gifts), gene]
            size += 1
        for first in range(2, DRAWS if len(choices.terms) else 0, 5):
            size = _mutate(child, size, choices, draws[number, first : first + 5])
    return children
