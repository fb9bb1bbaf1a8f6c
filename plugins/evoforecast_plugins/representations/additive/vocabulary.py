"""The families of factor that one table offers, and the terms that their genes stand for.

A factor is `WIDTH` whole numbers: its family's code and then its genes. A term is an atom's and
then a gate's, and a candidate is `max_size` terms. All zeros stand for none.
"""

import itertools
import math
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from evoforecast.contract import MOST_GENES, Factor, Family, Floats, Names, Survey

from .model import Term

Genes: TypeAlias = tuple[int, ...]
WIDTH = 1 + MOST_GENES
NO_GATE: Genes = (0,) * WIDTH

# A hurdle is the squared t-ratio that a term must pass: this much, and 2 log 2 a bit.
_LEAST_HURDLE, _HURDLE_A_BIT = 4.0, 2 * math.log(2)
# What a prior takes off a hurdle. A share of it would favour knots and gates over a plain slope.
_WORTH_OF_A_PRIOR = 4.5
# The least and the most bits that a gate costs, if it could also be a term by itself.
_GATE_BITS = 5.0, 6.5
_MOST_REDRAWN = 128
#: The most bits of a plain term: an input or a holiday as it is, with no lag, knot or window.
PLAIN_BITS = 2.0


@dataclass(frozen=True, eq=False)
class Word:
    """A factor of a term, with what the search needs to know of it.

    Attributes
    ----------
    subject : str
        The input that it reads; for the calendar, the name of its innermost class of factor.
    dated : bool
        Whether it reads the calendar alone, so that it is the same in all the series of a panel.
    """

    factor: Factor
    family: Family
    bits: float
    subject: str
    dated: bool


def code_of(family: Family | None) -> int:
    """Return a number for a family that is the same in every table, and is never small."""
    key = family and (family.key, code_of(family.inner))
    return zlib.crc32(ascii(key).encode()) >> 2 | 1 << 30


def _kind(family: Family) -> str:
    return str((family.inner or family).key[0])


class Vocabulary:
    """What terms can say of a table.

    Attributes
    ----------
    families : dict of int to Family
        By their codes.
    kinds : Counter
        How many families each kind of factor has, such as one for each holiday.
    summaries : list of Family
        Those whose `Family.summary` applies.
    standing : list of tuple
        Those of an earlier model's terms that mean anything here. They keep their knots.
    dictionary : list of tuple
        The terms that a greedy pass tries, whatever the errors.
    gates : list of tuple
        Likewise the factors that are only gates.
    """

    def __init__(self, survey: Survey, earlier: Sequence[Term] = ()) -> None:
        self.survey, self._names = survey, Names(survey.table.columns)
        self.families = {code_of(family): family for family in survey.offered("term")}
        self.kinds = Counter(map(_kind, self.families.values()))
        # A panel's series have too few rows each for a summary.
        single = bool(survey.table.error_filter) and not survey.table.series.any()
        self.summaries = [f for f in self.families.values() if f.summary and single]
        self.hinting = any(family.hints for family in self.families.values())
        self._words: dict[Genes, Word] = {}
        kept = [t for t in earlier if len(t.genes) == 2 * WIDTH and self.knows(t.genes)]
        self.standing = [term.genes for term in kept]
        # Windows are made afresh, since the user may have added dates to their holidays.
        self._kept = {
            term.genes[place * WIDTH :][:WIDTH]: factor
            for term in kept
            for place, factor in enumerate(term.factors)
            if not factor.occasional
        }
        tries = [
            (family, self.written(code, values))
            for code, family in self.families.items()
            for values in family.first_tries()
        ]
        self.dictionary = [genes + NO_GATE for family, genes in tries if family.alone]
        self.gates = [genes for family, genes in tries if not family.alone]
        # A holiday or a flag is also tried as a move part of the way to a Sunday's value.
        plain = [g for f, g in tries if f.switch and f.alone and f.cost(self._own(g)) <= PLAIN_BITS]
        fractions = [gate for gate in self.gates if self.word(gate).factor.fraction]
        self.dictionary += [atom + gate for atom in plain for gate in fractions]
        if survey.table.series.any():
            self._add_attributes([genes for family, genes in tries if family.alone])
        if any(survey.table.priors.values()):
            self.dictionary += self._of_named_inputs([*plain, *self.gates])

    def _add_attributes(self, factors: list[Genes]) -> None:
        """Offer as gates of the inputs what is constant within each series of a panel."""
        within = np.diff(self.survey.table.series) == 0
        words = {genes: word for genes in factors if not (word := self.word(genes)).dated}
        moves = {g: np.diff(self.survey.values(w.factor))[within].any() for g, w in words.items()}
        gates = [genes for genes, word in words.items() if word.family.switch and not moves[genes]]
        plain = [genes for genes, word in words.items() if word.bits <= PLAIN_BITS and moves[genes]]
        self.gates += gates
        self.dictionary += [atom + gate for atom in plain for gate in gates]

    def _of_named_inputs(self, gates: list[Genes]) -> Iterator[Genes]:
        """Yield more terms of the inputs that have a direction: at every knot, and under gates."""
        for code, family in self.families.items():
            if not family.inner or family.inner.all_genes:
                continue
            word = self.word(first := self.written(code, [gene.low for gene in family.genes]))
            if not word.dated and self.survey.table.priors.get(word.subject):
                yield from self.variants(first) if family.genes else ()
                atoms = (self.written(code, values) for values in family.first_tries())
                yield from (atom + gate for atom in atoms for gate in gates if gate != atom)

    def word(self, genes: Genes) -> Word:
        """Return the factor that a family's code and genes stand for."""
        if (word := self._words.get(genes)) is None:
            family, values = self.families[genes[0]], self._own(genes)
            factor = self._kept.get(genes) or family.factor(values)
            read = [self._names.columns[column] for column in factor.columns]
            subjects = [c.name if c.source is None else c.source for c in read if not c.role]
            word = Word(
                factor, family, family.cost(values), (*subjects, _kind(family))[0], not subjects
            )
            self._words[genes] = word
        return word

    def words(self, genes: Genes) -> list[Word]:
        """Return a term's atom, and its gate if it has one."""
        atom = self.word(genes[:WIDTH])
        return [atom, self.word(genes[WIDTH:])] if genes[WIDTH] else [atom]

    def term(self, genes: Genes) -> Term:
        """Return the term that some genes stand for, with a coefficient of one."""
        atom, *gates = self.words(genes)
        if not gates or gates[0].family.switch or not gates[0].family.alone:
            return Term(atom.factor, gates[0].factor if gates else None, genes=genes)
        # A product grows so fast that it is not trusted beyond the values that were seen.
        ends = (self.survey.seen(word.factor)[[0, -1]].tolist() for word in (atom, *gates))
        return Term(atom.factor, gates[0].factor, limits=tuple(itertools.chain(*ends)), genes=genes)

    def hurdle(self, genes: Genes, named: bool) -> float:
        """Return the squared t-ratio that a term must pass, by its description length.

        It is `named` if the user has said that its driver acts, and which way.
        """
        atom, *gates = self.words(genes)
        low, high = _GATE_BITS
        bits = [min(max(g.bits, low), high) if g.family.alone else g.bits for g in gates]
        hurdle = _LEAST_HURDLE + _HURDLE_A_BIT * (atom.bits + sum(bits))
        return max(hurdle - _WORTH_OF_A_PRIOR, 1.0) if named else hurdle

    def is_summarised(self, term: Term) -> bool:
        """Return whether a `Family.summary` will take a term's place, and be judged for it."""
        return not term.gate and any(term.atom.name == each.replaces for each in self.summaries)

    def drivers(self) -> list[str]:
        """Return a component's name for each family."""
        families = [family for family in self.families.values() if family.alone]
        factors = (f.factor([gene.low for gene in f.all_genes]) for f in families)
        return list(dict.fromkeys(factor.driver(self._names) for factor in factors))

    def knows(self, genes: Genes) -> bool:
        """Return whether a term from another table means anything in this one."""
        return all(
            each[0] in self.families and each == self.written(each[0], self._own(each))
            for each in (genes[:WIDTH], genes[WIDTH:])[: 1 + (genes[WIDTH:] != NO_GATE)]
        )

    def hinted(self, pull: Floats) -> list[Genes]:
        """Return the terms that the families suggest, given `Family.hints`' argument."""
        return [
            self.written(code, values) + NO_GATE
            for code, family in self.families.items()
            if family.hints and family.alone
            for values in family.hints(pull)
        ]

    def is_rough(self, genes: Genes) -> bool:
        """Return whether a term's atom has a `Gene.rough` that is not usual."""
        pairs = zip(self.families[genes[0]].all_genes, genes[1:], strict=False)
        return any(gene.rough and value != gene.usual for gene, value in pairs)

    def neighbours(self, genes: Genes, stride: int) -> Iterator[Genes]:
        """Yield a term with one gene of its atom moved, made usual, or moved against the next."""
        own, kinds = self._own(genes), self.families[genes[0]].all_genes
        for place, (value, gene) in enumerate(zip(own, kinds, strict=True)):
            steps = [stride, -stride] if gene.high - gene.low > 2 * stride else [1, -1]
            usual = [] if gene.usual is None else [(gene.usual - value, 0)]
            against = [(s, -s) for s in steps if own[place + 1 :][:1] > (1,)]
            for step, other in [*((step, 0) for step in steps), *against, *usual]:
                moved = [*own, 0]
                moved[place], moved[place + 1] = value + step, moved[place + 1] + other
                yield self.written(genes[0], moved) + genes[WIDTH:]

    def curve(self, genes: Genes) -> int:
        """Return a number that the terms which draw one curve share, or zero for any other.

        Those are the plain shapes of one signal, or the rough terms of one family.
        """
        word = self.word(genes[:WIDTH])
        if genes[WIDTH] or word.factor.occasional:
            return 0
        if inner := word.family.inner:
            return hash((code_of(inner), genes[1 : 1 + len(inner.all_genes)]))
        return genes[0] * self.is_rough(genes)

    def variants(self, genes: Genes) -> list[Genes]:
        """Return a term with every value of its shape's own genes, if those are few."""
        family, own = self.families[genes[0]], self._own(genes)
        ranges = [range(gene.low, gene.high + 1) for gene in family.genes]
        if math.prod(map(len, ranges)) > _MOST_REDRAWN:
            return []
        inner = own[: len(own) - len(ranges)]
        return [self.written(genes[0], inner + v) + NO_GATE for v in itertools.product(*ranges)]

    def _own(self, genes: Genes) -> Genes:
        return genes[1 : 1 + len(self.families[genes[0]].all_genes)]

    def written(self, code: int, values: Iterable[int]) -> Genes:
        """Return a factor of a family as numbers, with each value brought within its gene's."""
        pairs = zip(self.families[code].all_genes, values, strict=False)
        return (code, *[gene.within(int(value)) for gene, value in pairs], *NO_GATE)[:WIDTH]
