"""The greedy pass: stepwise regression on a dictionary, on hints, and on neighbouring terms."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np

from evoforecast.contract import Floats

from .trials import Trials
from .vocabulary import Genes

_SHORTLIST = 120
_ROUNDS = 3
_STRIDES = (4, 1, 1, 1)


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
    """Improve on `chosen` by drawing each signal's curve afresh, with every knot on offer.

    A first knot in the wrong place draws further terms to make up for it, and no single
    step leads from all those to one in the right place.
    """
    words = trials.vocabulary
    counts = Counter(map(words.curve, chosen if set(chosen) - set(words.standing) else ()))
    for curve in (curve for curve, count in counts.items() if curve and count > 1):
        others = [genes for genes in chosen if words.curve(genes) != curve]
        variants = [v for genes in chosen if genes not in others for v in words.variants(genes)]
        terms = list(dict.fromkeys([*others, *chosen, *variants]))
        products = trials.products(terms)
        found = trials.best(terms, products, range(len(others)), most)
        chosen = min(chosen, found, key=partial(trials.cost, terms, products, most))
    return chosen


def _shortlist(trials: Trials, terms: list[Genes], errors: Floats) -> list[Genes]:
    """Return the terms that gain most by themselves, so that time is linear in the inputs."""
    if len(terms) <= _SHORTLIST:
        return terms
    batches = (terms[i : i + _SHORTLIST] for i in range(0, len(terms), _SHORTLIST))
    gains = [(trials.design(batch) @ errors) ** 2 / trials.hurdles(batch) for batch in batches]
    relative = (np.concatenate(gains) / (errors @ errors + 1e-300)).astype(np.float32)
    return [terms[i] for i in np.sort(np.argsort(-relative, kind="stable")[:_SHORTLIST])]
