"""Checks of a representation's breeder, one method at a time."""

from typing import Any

import numpy as np

from ..contract import Breeder, Population, Representation, take
from ._samples import other_table, sample_table
from ._stand_ins import SquaredError
from ._support import RANDOMNESS, close, require, require_array, same, unchanged

_NUMBER = 20


def _start(representation: Representation) -> tuple[Breeder, Population, np.random.Generator]:
    breeder, rng = representation.breeder(sample_table(), SquaredError()), np.random.default_rng(0)
    population = breeder.create(_NUMBER, rng)
    _require_population(population, _NUMBER, "create")
    return breeder, population, rng


def _require_population(given: Any, number: int, method: str, like: Any = None) -> None:
    require(
        isinstance(given, dict)
        and given
        and all(isinstance(g, np.ndarray) and g.dtype.kind in "biuf" for g in given.values()),
        f"{method} must return a dict of numeric arrays. Pad candidates to one length.",
    )
    require(
        all(genes.shape[:1] == (number,) for genes in given.values()),
        f"{method} must return {number} candidates here, as the first axis of every array.",
    )
    require(
        like is None or _layout(given) == _layout(like),
        f"{method} gives the arrays {_layout(given)}, unlike create's {_layout(like or {})}. "
        "Names, types and later axes may depend on the table's columns, but not on its rows.",
    )


def _layout(population: Population) -> dict[str, tuple[str, tuple[int, ...]]]:
    return {name: (genes.dtype.name, genes.shape[1:]) for name, genes in population.items()}


def check_create(representation: Representation) -> None:
    """Candidates are plain arrays, of one layout, made from the generator alone."""
    breeder, population, rng = _start(representation)
    require(same(population, _start(representation)[1]), f"create is not repeatable. {RANDOMNESS}")
    _require_population(breeder.create(1, rng), 1, "create", population)
    elsewhere = representation.breeder(other_table(), SquaredError()).create(_NUMBER, rng)
    _require_population(elsewhere, _NUMBER, "create, on another table,", population)


def check_vary(representation: Representation) -> None:
    """There is one new child for each pair of parents, who stay as they were."""
    broods = []
    for _ in range(2):
        breeder, population, rng = _start(representation)
        breeder.evaluate(population)
        mothers, fathers = rng.integers(_NUMBER, size=(2, 13))
        with unchanged("vary", population=population, mothers=mothers, fathers=fathers):
            children = breeder.vary(population, mothers, fathers, rng)
        _require_population(children, 13, "vary", population)
        require(
            not any(np.shares_memory(children[name], population[name]) for name in children),
            "vary returns a view of the parents, and the search writes into it. Return a copy.",
        )
        broods.append(children)
    require(same(*broods), f"vary is not repeatable. {RANDOMNESS}")


def check_evaluation(representation: Representation) -> None:
    """Each candidate has a size, outputs and a loss, whatever the others are."""
    breeder, population, _ = _start(representation)
    sizes = breeder.sizes(population)
    require_array(sizes, (_NUMBER,), "The result of sizes")
    require(sizes.dtype.kind in "iu" and sizes.min() >= 0, "sizes must be whole, and not negative.")
    shape = (_NUMBER, len(breeder.table))
    require_array(np.nan_to_num(breeder.predict(population)), shape, "The result of predict")
    losses = breeder.evaluate(population)
    require_array(np.nan_to_num(losses), (_NUMBER,), "The result of evaluate")
    require(not np.isnan(losses).any(), "evaluate must give inf, not NaN, to unusable candidates.")
    alone = [breeder.evaluate(take(population, [i]))[0] for i in range(_NUMBER)]
    require(
        np.allclose(alone, losses, rtol=1e-3),
        "A candidate's loss depends on the rest of the population. Treat each by itself.",
    )


def check_freeze(representation: Representation) -> None:
    """A frozen model gives the candidate's outputs, or better ones."""
    breeder, population, _ = _start(representation)
    table = breeder.table
    for index in np.argsort(breeder.evaluate(population))[:5]:
        candidate = take(population, [int(index)])
        outputs = breeder.predict(candidate)[0]
        model = breeder.freeze(candidate)
        require(not callable(model.size), "Mark the model's `size` with @property.")
        frozen = model.predict(table)
        before, after = (breeder.fitness.score(table, each)[0] for each in (outputs, frozen))
        require(
            close(frozen, outputs, 1e-3) or after <= 1.01 * before,
            f"Freezing raises a candidate's loss from {before:.4g} to {after:.4g}. The model must "
            "compute what the breeder's predict does, with any scaling of the columns folded in.",
        )


def check_seed_methods(representation: Representation) -> None:
    """Candidates can be adopted, broken up and trimmed on another table."""
    _, seeds, rng = _start(representation)
    breeder = representation.breeder(other_table(), SquaredError())
    with unchanged("adopt", seeds=seeds):
        adopted = breeder.adopt(seeds)
    _require_population(adopted, _NUMBER, "adopt", seeds)
    with unchanged("parts", seeds=adopted):
        _require_population(breeder.parts(adopted, 7, rng), 7, "parts", seeds)
    sizes = breeder.sizes(adopted)
    limit = max(1, int(sizes.max()) - 1)
    if trimmed := breeder.trim(take(adopted, [int(sizes.argmax())]), limit):
        _require_population(trimmed, 1, "trim", seeds)
        require(breeder.sizes(trimmed)[0] <= limit, "trim must keep to `size`, or return None.")
