"""Crossover and mutation of sums: terms come and go, and their genes, families and gates change.

Nothing here knows a kind of factor. All that it knows of one is in `Choices`.
"""

from typing import Any, NamedTuple

import numpy as np

from evoforecast.contract import MOST_GENES, Floats, Ints

from ...compiling import kernel

#: The numbers that a factor is written as.
WIDTH = 1 + MOST_GENES
#: The uniform draws that one child takes: two for crossover, and six for each of two mutations.
DRAWS = 14
_CROSSOVER = 0.3
# The cumulative chances of the kinds of mutation. The remaining chance drops a term or a gate.
_MOVE, _NEIGHBOUR, _GATE, _PRODUCT, _NEW = 0.35, 0.52, 0.72, 0.84, 0.95
_LABEL, _LOW, _HIGH, _USUAL, _WRAPS = range(5)
#: The columns of `Choices.traits`.
OUTER, INNER, SUBJECT, SWITCH = range(4)


class Choices(NamedTuple):
    """What mutation draws from.

    Attributes
    ----------
    codes : ndarray of shape (n_families,)
        Sorted.
    genes : ndarray of shape (n_families, MOST_GENES, 5)
        A number for each gene's name, or zero; its ends; its usual value; and whether it wraps.
    traits : ndarray of shape (n_families, 4)
        Numbers for the outer part, the inner part and what that reads, or zeros; and whether the
        family is a switch.
    terms : ndarray of shape (n_terms, 2 * WIDTH)
    gates : ndarray of shape (n_gates, WIDTH)
    products : bool
        Whether any factor may gate another, and not only a switch.
    """

    codes: Any
    genes: Any
    traits: Any
    terms: Any
    gates: Any
    products: bool


@kernel()
def _within(value: int, gene: Any) -> int:
    if gene[_WRAPS]:
        return int(gene[_LOW] + (value - gene[_LOW]) % (gene[_HIGH] - gene[_LOW] + 1))
    return int(min(max(value, gene[_LOW]), gene[_HIGH]))


@kernel()
def _swap(factor: Any, choices: Choices, switch: bool, which: float, far: float) -> bool:
    """Replace a factor's inner or outer part, or make it a `switch`. Genes of one name stay."""
    row, traits = np.searchsorted(choices.codes, factor[0]), choices.traits
    kin = np.empty(len(traits), np.int64)
    count = 0
    for other in range(len(traits)):
        if other != row and traits[row, SUBJECT] and traits[other, SUBJECT] == traits[row, SUBJECT]:
            inner = traits[other, INNER] == traits[row, INNER]
            outer = traits[other, OUTER] == traits[row, OUTER]
            if (inner and traits[other, SWITCH]) if switch else (inner or outer):
                kin[count], count = other, count + 1
    if not count:
        return False
    new, before = kin[int(which * count)], factor.copy()
    factor[0] = choices.codes[new]
    for place in range(WIDTH - 1):
        gene, far = choices.genes[new, place], far * 97 % 1
        value = gene[_LOW] + int(far ** (1 + (gene[_LOW] > 0)) * (gene[_HIGH] - gene[_LOW] + 1))
        value = gene[_USUAL] if gene[_USUAL] >= gene[_LOW] else value
        for old in range(WIDTH - 1):
            value = before[1 + old] if choices.genes[row, old, _LABEL] == gene[_LABEL] else value
        factor[1 + place] = _within(value, gene) if gene[_LABEL] else 0
    return True


@kernel()
def _move(factor: Any, choices: Choices, switch: bool, draws: Floats) -> None:
    """Move one gene a little, or now and then further; or swap a part of the factor."""
    genes = choices.genes[np.searchsorted(choices.codes, factor[0])]
    count, which, far = np.count_nonzero(genes[:, _LABEL]), draws[0], draws[1]
    swapped = (not count or draws[2] < 0.3) and not switch
    if (swapped and _swap(factor, choices, False, which, far)) or not count:
        return
    # A gene with more values is more likely to be the one that moves.
    room = np.cumsum(np.minimum(genes[:count, _HIGH] - genes[:count, _LOW] + 1, 8))
    place = np.searchsorted(room, which * room[-1], side="right")
    reach = max(7, min(abs(factor[1 + place]), 60) // 2)
    step = (1 if far < 0.5 else -1) * (1 + int(reach * (2 * far % 1) ** 3))
    factor[1 + place] = _within(factor[1 + place] + step, genes[place])
    # A window's start may move while its end stays.
    if draws[2] > 0.7 and place + 1 < count and not genes[place + 1, _WRAPS]:
        factor[2 + place] = _within(factor[2 + place] - step, genes[place + 1])


@kernel()
def _gate_by(term: Any, other: Any, choices: Choices, draws: Floats) -> None:
    """Gate a term by the atom of `other`, or by a switch on the same signal."""
    gate = other[:WIDTH].copy()
    usable = choices.traits[np.searchsorted(choices.codes, gate[0]), SWITCH] != 0
    if not usable and (draws[0] < 0.25 or not choices.products):
        usable = _swap(gate, choices, True, draws[1], draws[2])
    for place in range(WIDTH if usable or choices.products else 0):
        term[WIDTH + place] = gate[place]


@kernel()
def _mutate(child: Any, size: int, choices: Choices, draws: Floats) -> int:
    """Change one thing in a candidate of `size` terms, and return its new size."""
    kind, chosen = draws[0], int(draws[1] * size)
    slot = size if size < len(child) else int(draws[2] * size)
    fresh = choices.terms[int(draws[3] * len(choices.terms))]
    if size and kind >= _NEW:
        gated = child[chosen, WIDTH] != 0 and draws[3] < 0.5
        for gene in range(2 * WIDTH):
            if not gated:
                child[chosen, gene], child[size - 1, gene] = child[size - 1, gene], 0
            elif gene >= WIDTH:
                child[chosen, gene] = 0
        return size if gated else size - 1
    slot = chosen if size and kind < _MOVE else slot
    new = not size or kind >= _PRODUCT
    for gene in range(2 * WIDTH):
        child[slot, gene] = fresh[gene] if new else child[chosen, gene]
    term, more = child[slot], draws[3:] * 101 % 1
    if new:
        if draws[4] < 0.5:
            _move(term[:WIDTH], choices, False, more)
    elif kind >= _GATE or (kind >= _NEIGHBOUR and not len(choices.gates)):
        _gate_by(term, child[int(draws[2] * size)] if draws[4] < 0.5 else fresh, choices, more)
    elif kind >= _NEIGHBOUR:
        for gene in range(WIDTH):
            term[WIDTH + gene] = choices.gates[int(draws[3] * len(choices.gates)), gene]
    elif term[WIDTH] and draws[2] < 0.5:
        _move(term[WIDTH:], choices, not choices.products, more)
    else:
        _move(term[:WIDTH], choices, False, more)
    return max(size, slot + 1)


@kernel()
def breed(terms: Any, mothers: Ints, fathers: Ints, choices: Choices, draws: Floats) -> Any:
    """Return a child for each mother: perhaps with a term of its father, and mutated twice."""
    children = np.empty((len(mothers), terms.shape[1], terms.shape[2]), terms.dtype)
    for number in range(len(mothers)):
        child, father, size, gifts = children[number], terms[fathers[number]], 0, 0
        for slot in range(len(child)):
            for gene in range(2 * WIDTH):
                child[slot, gene] = terms[mothers[number], slot, gene]
            size += child[slot, 0] != 0
            gifts += father[slot, 0] != 0
        if gifts and size < len(child) and draws[number, 0] < _CROSSOVER:
            for gene in range(2 * WIDTH):
                child[size, gene] = father[int(draws[number, 1] * gifts), gene]
            size += 1
        for first in range(2, DRAWS if len(choices.terms) else 0, 6):
            size = _mutate(child, size, choices, draws[number, first : first + 6])
    return children
