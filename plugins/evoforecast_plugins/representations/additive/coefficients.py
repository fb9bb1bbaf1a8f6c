"""From a set of terms to a model: coefficients, their errors, and their spread in a panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast.contract import Fitness, Floats, Table

from ..effort import first_least, negligible_loss
from .curves import SLOPES, Curve, curve_values
from .genes import Genes
from .model import Sum, Term
from .subsets import fit_subsets
from .trials import Trials

# A term that was chosen for its size is overstated: the more so, the nearer it is to its hurdle.
_SHRINKAGE = 0.25
# Until a panel shows otherwise, a coefficient varies by this share of its size between series.
_USUAL_SPREAD = 0.3
_LEVELS = np.linspace(0.02, 0.98, 25)


def model_of(terms: Sequence[Genes], trials: Trials, table: Table, fitness: Fitness) -> Sum:
    """Return the sum of `terms`, without those that add nothing, the strongest first."""
    if table.error_filter and not terms:
        return Sum()
    members = np.arange(len(terms))[None]
    # Only twins are dropped here: a later term may make an earlier one look less novel.
    useful = fit_subsets(trials.products(terms), members, 0.1 * trials.novelty(terms))[0][0] != 0
    terms = [genes for genes, kept in zip(terms, useful.tolist(), strict=True) if kept]
    regression, design, each = trials.regression, trials.design(terms), trials.of(terms)
    robust = fitness.degree != 2
    found, errors, gram, _ = regression.fit(design, robust)
    errors = regression.clipped(errors) if trials.robust else errors
    noise = errors @ errors / max(regression.rows - len(terms) - 1, 1.0)
    dilution = np.abs(np.diag(inverse := np.linalg.pinv(gram, hermitian=True)))
    variances = noise * dilution * trials.inflation(terms)
    if table.error_filter:
        doubt = np.array([trial.hurdle for trial in each]) * variances
        ridge = _SHRINKAGE * doubt / np.maximum(found**2, variances + 1e-300) / dilution
        found = regression.fit(design, robust, ridge + trials.ridges(terms)).coefficients

    lengths = np.array([trial.length for trial in each])
    order = np.argsort(-np.abs(found / (np.abs(found).max(initial=0) or 1)).astype(np.float32))
    summands = tuple(
        replace(
            each[i].term,
            coefficient=float(found[i] / lengths[i]),
            error=float(np.sqrt(variances[i]) / lengths[i]),
            occurrences=each[i].occurrences,
        )
        for i in order.tolist()
    )
    if not table.error_filter:
        return _with_intercept(Sum(summands), trials, table, fitness)
    summands = _through_zero(summands)
    roots = np.sqrt(dilution).clip(1e-150)
    correlations = tuple((inverse / np.outer(roots, roots))[order][:, order].ravel().tolist())
    if not (terms and table.series.any()):
        return Sum(summands, correlations=correlations)
    spreads = _spreads(design, errors, table, found, noise * trials.inflation(terms)) / lengths
    return Sum(summands, spreads=tuple(spreads[order].tolist()), correlations=correlations)


def _through_zero(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    """Make each input's curve zero at its lowest knot, from which its account is read.

    Hinges that overlap are nowhere zero, and the level would have to make up for that.
    """
    slopes = [
        t.atom for t in terms if isinstance(t.atom, Curve) and t.atom.form in SLOPES and not t.gate
    ]
    made = []
    for term in terms:
        base = 0.0
        if isinstance(atom := term.atom, Curve) and atom in slopes and not term.gate:
            knots = [c.knot for c in slopes if c.column == atom.column and c.form != "line"]
            at = np.array([min(knots, default=atom.knot)])
            base = float(curve_values(at, atom.form, atom.knot, atom.low, atom.high)[0])
        made.append(replace(term, base=base))
    return tuple(made)


def _with_intercept(model: Sum, trials: Trials, table: Table, fitness: Fitness) -> Sum:
    """Return the model with the mean of its errors, or the quantile that suits the fitness best."""
    outputs = model.predict(table)
    left = table.target - outputs
    quantiles = np.quantile(left[table.weights > 0], _LEVELS, method="nearest")
    intercepts = np.r_[trials.regression.mean(left[None]), quantiles]
    losses = np.concatenate([fitness.score(table, outputs + each) for each in intercepts])
    best = first_least(losses, negligible_loss(table, fitness)) if losses.min() < np.inf else 0
    return replace(model, intercept=float(intercepts[best]))


def _spreads(design: Floats, errors: Floats, table: Table, found: Floats, noise: Floats) -> Floats:
    """Estimate by moments how much each coefficient varies between the series of a panel."""
    mass = np.array([np.bincount(table.series, column**2) for column in design])
    pull = np.array([np.bincount(table.series, column * errors) for column in design])
    mass, pull = (each.reshape(len(design), -1) for each in (mass, pull))
    excess = (pull**2).sum(axis=1) - noise * mass.sum(axis=1)
    return np.sqrt(excess.clip(0) / (mass**2).sum(axis=1) + (_USUAL_SPREAD * found) ** 2)
