"""The families of factor that one table offers, and the terms that their genes stand for.

A factor is `WIDTH` whole numbers: its family's code and then its genes. A term is an atom's and
then a gate's, and a candidate is `max_size` terms. All zeros stand for none.
"""

import functools
import itertools
import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Names, Survey

from .model import Term
from .variation import INNER, OUTER, SUBJECT, SWITCH, WIDTH, Choices

Genes: TypeAlias = tuple[int, ...]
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
    subject : str or None
        The input that it reads; for the calendar its driver, or None if it marks dates.
    dated : bool
        Whether it reads the calendar alone, so that it is the same in all the series of a panel.
    """

    factor: Factor
    family: Family
    bits: float
    subject: str | None
    dated: bool


def code_of(family: Family | None) -> int:
    """Return a number for a family that is the same in every table, and is never small."""
    key = family and (family.key, code_of(family.inner))
    return zlib.crc32(ascii(key).encode()) >> 2 | 1 << 30


class Vocabulary:
    """What terms can say of a table.

    Attributes
    ----------
    standing : list of tuple
        Those of an earlier model's terms that mean anything here. They keep their knots.
    dictionary : list of tuple
        The terms that a greedy pass tries, whatever the errors.
    gates : list of tuple
        Likewise the factors that are only gates.
    """

    def __init__(self, survey: Survey, earlier: Sequence[Term] = ()) -> None:
        self.survey, self._names = survey, Names(survey.table.columns)
        self._families = {code_of(family): family for family in survey.offered("term")}
        self.hinting = any(family.hints for family in self._families.values())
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
            (family, self._written(code, values))
            for code, family in self._families.items()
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
        for code, family in self._families.items():
            if not family.inner or family.inner.all_genes:
                continue
            word = self.word(first := self._written(code, [gene.low for gene in family.genes]))
            if not word.dated and self.survey.table.priors.get(word.subject or ""):
                yield from self.variants(first) if family.genes else ()
                atoms = (self._written(code, values) for values in family.first_tries())
                yield from (atom + gate for atom in atoms for gate in gates if gate != atom)

    def word(self, genes: Genes) -> Word:
        """Return the factor that a family's code and genes stand for."""
        if (word := self._words.get(genes)) is None:
            family, values = self._families[genes[0]], self._own(genes)
            factor = self._kept.get(genes) or family.factor(values)
            read = [self._names.columns[column] for column in factor.columns]
            subjects = [c.name if c.source is None else c.source for c in read if not c.role]
            driver = None if subjects or factor.occasional else factor.driver(self._names)
            word = Word(factor, family, family.cost(values), (*subjects, driver)[0], not subjects)
            self._words[genes] = word
        return word

    def words(self, genes: Genes) -> list[Word]:
        """Return a term's atom, and its gate if it has one."""
        return [self.word(each) for each in (genes[:WIDTH], genes[WIDTH:]) if each[0]]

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
        bits = (min(max(g.bits, low), high) if g.family.alone else g.bits for g in gates)
        hurdle = _LEAST_HURDLE + _HURDLE_A_BIT * (atom.bits + sum(bits))
        return max(hurdle - _WORTH_OF_A_PRIOR, 1.0) if named else hurdle

    def drivers(self) -> list[str]:
        """Return a component's name for each family."""
        families = [family for family in self._families.values() if family.alone]
        factors = (f.factor([gene.low for gene in f.all_genes]) for f in families)
        return list(dict.fromkeys(factor.driver(self._names) for factor in factors))

    def knows(self, genes: Genes) -> bool:
        """Return whether a term from another table means anything in this one."""
        return all(
            each[0] in self._families and each == self._written(each[0], self._own(each))
            for each in (genes[:WIDTH], genes[WIDTH:])[: 1 + (genes[WIDTH:] != NO_GATE)]
        )

    def hinted(self, pull: Floats) -> list[Genes]:
        """Return the terms that the families suggest, given `Family.hints`' argument."""
        return [
            self._written(code, values) + NO_GATE
            for code, family in self._families.items()
            if family.hints and family.alone
            for values in family.hints(pull)
        ]

    def is_rough(self, genes: Genes) -> bool:
        """Return whether a term's atom has a `Gene.rough` that is not usual."""
        pairs = zip(self._families[genes[0]].all_genes, genes[1:], strict=False)
        return any(gene.rough and value != gene.usual for gene, value in pairs)

    def neighbours(self, genes: Genes, stride: int) -> Iterator[Genes]:
        """Yield a term with one gene of its atom moved, made usual, or moved against the next."""
        own, kinds = self._own(genes), self._families[genes[0]].all_genes
        for place, (value, gene) in enumerate(zip(own, kinds, strict=True)):
            steps = [stride, -stride] if gene.high - gene.low > 2 * stride else [1, -1]
            usual = [] if gene.usual is None else [(gene.usual - value, 0)]
            against = [(s, -s) for s in steps if own[place + 1 :][:1] > (1,)]
            for step, other in [*((step, 0) for step in steps), *against, *usual]:
                moved = [*own, 0]
                moved[place], moved[place + 1] = value + step, moved[place + 1] + other
                yield self._written(genes[0], moved) + genes[WIDTH:]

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
        family, own = self._families[genes[0]], self._own(genes)
        ranges = [range(gene.low, gene.high + 1) for gene in family.genes]
        if math.prod(map(len, ranges)) > _MOST_REDRAWN:
            return []
        inner = own[: len(own) - len(ranges)]
        return [self._written(genes[0], inner + v) + NO_GATE for v in itertools.product(*ranges)]

    @functools.cached_property
    def choices(self) -> Choices:
        """What mutation draws from."""
        codes, labels = sorted(self._families), dict[object, int]()
        genes = np.zeros((len(codes), WIDTH - 1, 5), np.int32)
        traits = np.zeros((len(codes), 4), np.int32)
        for row, code in enumerate(codes):
            family = self._families[code]
            for place, gene in enumerate(family.all_genes):
                label = labels.setdefault(gene.name, len(labels) + 1)
                usual = gene.low - 1 if gene.usual is None else gene.usual
                genes[row, place] = label, gene.low, gene.high, usual, gene.wraps
            if family.inner:
                kin = family.key, code_of(family.inner), self._subject(family.inner)
                numbers = [labels.setdefault(each, len(labels) + 1) for each in kin]
                traits[row, [OUTER, INNER, SUBJECT]] = numbers
            traits[row, SWITCH] = family.switch
        return Choices(
            np.array(codes, np.int32),
            genes,
            traits,
            np.array(self.dictionary, np.int32).reshape(-1, 2 * WIDTH),
            np.array(self.gates, np.int32).reshape(-1, WIDTH),
            not self.survey.consecutive,
        )

    def _subject(self, inner: Family) -> object:
        read = inner.factor([gene.low for gene in inner.all_genes]).columns
        columns = [self._names.columns[column] for column in read]
        return (columns[0].source or columns[0].name,) if columns else code_of(inner)

    def _own(self, genes: Genes) -> Genes:
        return genes[1 : 1 + len(self._families[genes[0]].all_genes)]

    def _written(self, code: int, values: Iterable[int] | Sequence[int]) -> Genes:
        pairs = zip(self._families[code].all_genes, values, strict=False)
        return (code, *(gene.within(int(value)) for gene, value in pairs), *NO_GATE)[:WIDTH]
