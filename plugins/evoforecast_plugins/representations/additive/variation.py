"""Crossover and mutation of sums: terms come and go, and their genes, families and gates change.

Nothing here knows a kind of factor. It is plain Python, since judging a term costs far more.
"""

from collections.abc import Sequence
from functools import cached_property
from random import Random

from .vocabulary import NO_GATE, WIDTH, Genes, Vocabulary, code_of

_CROSSOVER, _MUTATIONS = 0.3, 2
# The cumulative chances of the kinds of mutation. The remaining chance drops a term or a gate.
_MOVE, _NEIGHBOUR, _GATE, _PRODUCT, _NEW = 0.35, 0.52, 0.72, 0.84, 0.95


class Variation:
    """Makes children of at most `most` terms from the words of a vocabulary."""

    def __init__(self, vocabulary: Vocabulary, most: int) -> None:
        self._words, self._most = vocabulary, most
        # In a table of lags any factor may gate another. Among effects only a switch reads well.
        self._products = not vocabulary.survey.consecutive

    def child(self, mother: Sequence[Genes], father: Sequence[Genes], rng: Random) -> list[Genes]:
        """Return the mother's terms, perhaps with one of the father's, and mutated."""
        child = list(mother)
        if father and len(child) < self._most and rng.random() < _CROSSOVER:
            child.append(rng.choice(father))
        for _ in range(_MUTATIONS if self._words.dictionary else 0):
            self._mutate(child, rng)
        return child

    def _mutate(self, child: list[Genes], rng: Random) -> None:
        kind, fresh = rng.random(), rng.choice(self._words.dictionary)
        if not child or _PRODUCT <= kind < _NEW:
            atom, gate = fresh[:WIDTH], fresh[WIDTH:]
            atom = self._moved(atom, rng) if rng.random() < 0.5 else atom
        else:
            place = rng.randrange(len(child))
            atom, gate = child[place][:WIDTH], child[place][WIDTH:]
            if kind >= _NEW:
                child[place : place + 1] = [atom + NO_GATE] * (gate[0] and rng.random() < 0.5)
                return
            if kind < _NEIGHBOUR and gate[0] and rng.random() < 0.5:
                gate = self._moved(gate, rng, swaps=self._products)
            elif kind < _NEIGHBOUR:
                atom = self._moved(atom, rng)
            elif kind < _GATE and self._words.gates:
                gate = rng.choice(self._words.gates)
            else:
                other = rng.choice(child) if rng.random() < 0.5 else fresh
                gate = self._as_gate(other[:WIDTH], rng) or gate
            if kind < _MOVE:
                child[place] = atom + gate
                return
        if len(child) < self._most:
            child.append(atom + gate)
        else:
            child[rng.randrange(len(child))] = atom + gate

    def _as_gate(self, factor: Genes, rng: Random) -> Genes | None:
        """Return a factor, or else a switch on the same signal."""
        if self._words.families[factor[0]].switch or (self._products and rng.random() < 0.75):
            return factor
        return self._swapped(factor, rng, switch=True) or (factor if self._products else None)

    def _moved(self, factor: Genes, rng: Random, swaps: bool = True) -> Genes:
        """Move one gene a little, or now and then further; or swap a part of the factor."""
        genes, values = self._words.families[factor[0]].all_genes, list(factor[1:])
        if swaps and (not genes or rng.random() < 0.3) and (other := self._swapped(factor, rng)):
            return other
        if not genes:
            return factor
        # A gene with more values is more likely to be the one that moves.
        (place,) = rng.choices(range(len(genes)), [min(len(each.values), 8) for each in genes])
        reach = max(7, min(abs(values[place]), 60) // 2)
        step = rng.choice((1, -1)) * (1 + int(reach * rng.random() ** 3))
        values[place] += step
        # A window's start may move while its end stays.
        if place + 1 < len(genes) and not genes[place + 1].wraps and rng.random() < 0.3:
            values[place + 1] -= step
        return self._words.written(factor[0], values)

    def _swapped(self, factor: Genes, rng: Random, switch: bool = False) -> Genes | None:
        """Replace a factor's inner or outer part, or make it a `switch`. Genes of one name stay."""
        families, parts = self._words.families, self._parts
        if factor[0] not in parts:
            return None
        subject, inner, outer = parts[factor[0]]
        kin = [
            code
            for code, other in parts.items()
            if code != factor[0] and other[0] == subject
            if (other[1] == inner and families[code].switch)
            or (not switch and (other[1] == inner or other[2] == outer))
        ]
        if not kin:
            return None
        names = (gene.name for gene in families[factor[0]].all_genes)
        kept, code, values = dict(zip(names, factor[1:], strict=False)), rng.choice(kin), []
        for gene in families[code].all_genes:
            # Of lengths and lags, the short ones are more likely.
            drawn = gene.low + int(rng.random() ** (1 + (gene.low > 0)) * len(gene.values))
            values.append(kept.get(gene.name, drawn if gene.usual is None else gene.usual))
        return self._words.written(code, values)

    @cached_property
    def _parts(self) -> dict[int, tuple[object, int, object]]:
        """For each family around another: the input that it reads, that other one, and its kind."""
        columns, parts = self._words.survey.table.columns, dict[int, tuple[object, int, object]]()
        for code, family in self._words.families.items():
            if inner := family.inner:
                read = inner.factor([gene.low for gene in inner.all_genes]).columns
                subject = columns[read[0]].source or read[0] if read else code_of(inner)
                parts[code] = subject, code_of(inner), family.key
        return parts
