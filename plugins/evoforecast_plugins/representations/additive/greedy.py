"""The greedy pass: stepwise regression on a dictionary, on hints, and on neighbouring terms."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from evoforecast.contract import Floats

from .trials import Trials
from .vocabulary import NO_GATE, WIDTH, Genes

_SHORTLIST = 120
_ROUNDS = 3
_STRIDES = (4, 1, 1, 1)
#: Some chosen terms, and others that may do their work better.
_Redraft = tuple[list[Genes], list[Genes]]


def greedy_pass(trials: Trials, chosen: list[Genes], most: int, rounds: int | None) -> list[Genes]:
    """Return the terms at which no step from `chosen` gains anything; or after a few `rounds`."""
    words, polished = trials.vocabulary, set(trials.vocabulary.standing)
    for _ in range(rounds or _ROUNDS - bool(chosen)):
        errors, offered = trials.settle(chosen), words.dictionary
        if words.survey.consecutive and words.hinting:
            offered = offered + words.hinted(trials.regression.pull(errors))
        found = _improved(trials, chosen, _shortlist(trials, offered, errors), most)
        found = _polished(trials, found, polished, most)
        if found == chosen:
            break
        chosen = found
    else:
        trials.settle(chosen)
    return _redrawn(trials, chosen, most) if words.survey.consecutive and not rounds else chosen


def _improved(
    trials: Trials, chosen: list[Genes], offered: Iterable[Genes], most: int
) -> list[Genes]:
    terms = list(dict.fromkeys([*chosen, *offered]))
    return trials.best(terms, trials.products(terms), range(len(chosen)), most)


def _polished(trials: Trials, chosen: list[Genes], done: set[Genes], most: int) -> list[Genes]:
    """Improve on `chosen` by moving the genes of its rough terms, but for those that are `done`."""
    words = trials.vocabulary
    for stride in _STRIDES:
        rough = [genes for genes in chosen if genes not in done and words.is_rough(genes)]
        if not rough:
            break
        near = [each for genes in rough for each in words.neighbours(genes, stride)]
        chosen = _improved(trials, chosen, near, most)
        done.update(rough if stride == 1 else ())
    return trials.credible(chosen)


def _redrawn(trials: Trials, chosen: list[Genes], most: int) -> list[Genes]:
    """Improve on `chosen` by drawing each curve and each long run of dates afresh.

    A first knot in the wrong place draws further terms to make up for it, as does a run that lacks
    its gate. No single step leads from all those to the right one.
    """
    revised = set(chosen) - set(trials.vocabulary.standing)
    for pieces, variants in [*_curves(trials, chosen), *_runs(trials, chosen)] if revised else ():
        others = [genes for genes in chosen if genes not in pieces]
        terms = list(dict.fromkeys([*others, *chosen, *variants]))
        products = trials.products(terms)
        found = trials.best(terms, products, range(len(others)), most)
        chosen = min(chosen, found, key=partial(trials.cost, terms, products, most))
    return chosen


def _curves(trials: Trials, chosen: list[Genes]) -> Iterator[_Redraft]:
    """Yield the terms that draw one signal's curve, with every knot on offer."""
    words = trials.vocabulary
    for curve, count in Counter(map(words.curve, chosen)).items():
        if curve and count > 1:
            pieces = [genes for genes in chosen if words.curve(genes) == curve]
            yield pieces, [each for genes in pieces for each in words.variants(genes)]


def _runs(trials: Trials, chosen: list[Genes]) -> Iterator[_Redraft]:
    """Yield the dates that lie mostly within one of them, with that one under every gate."""
    words = trials.vocabulary
    atoms = {g: w for g in chosen if (w := words.words(g)[0]).dated and w.factor.occasional}
    rows = {genes: words.survey.values(atom.factor) != 0 for genes, atom in atoms.items()}
    for genes, own in rows.items():
        pieces = [g for g in rows if 2 * np.count_nonzero(rows[g] & own) > rows[g].sum()]
        if len(pieces) > 1 and own.sum() == max(rows[g].sum() for g in pieces):
            yield pieces, [genes[:WIDTH] + gate for gate in (NO_GATE, *words.gates)]


def _shortlist(trials: Trials, terms: list[Genes], errors: Floats) -> list[Genes]:
    """Return the terms that gain most by themselves, so that time is linear in the inputs."""
    if len(terms) <= _SHORTLIST:
        return terms
    batches = (terms[i : i + _SHORTLIST] for i in range(0, len(terms), _SHORTLIST))
    gains = [(trials.design(batch) @ errors) ** 2 / trials.hurdles(batch) for batch in batches]
    relative = (np.concatenate(gains) / (errors @ errors + 1e-300)).astype(np.float32)
    return [terms[i] for i in np.sort(np.argsort(-relative, kind="stable")[:_SHORTLIST])]
