"""From a set of terms to a model: coefficients, their errors, and their spread in a panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast.contract import Factor, Fitness, Floats, Names, Table, ramp

from ..effort import first_least, negligible_loss
from .model import Sum, Term
from .subsets import fit_subsets
from .trials import Trials
from .vocabulary import Genes

# A term that was chosen for its size is overstated: the more so, the nearer it is to its hurdle.
_SHRINKAGE = 0.55
# Until a panel shows otherwise, a coefficient varies by this share of its size between series.
_USUAL_SPREAD = 0.3
# A summary counts not at all at the first of these, and in full at the second.
_EVIDENCE_OF_A_SUMMARY, _LEAST_T = (0.0, 2.5), 2.0
# The squared z-score of a date with no margin. At odds of three to one, its 95% range clears zero.
_LEAST_SURE = 1.96**2 - 2 * np.log(3)
_LEVELS = np.linspace(0.02, 0.98, 25)


def model_of(terms: Sequence[Genes], trials: Trials, table: Table, fitness: Fitness) -> Sum:
    """Return the sum of `terms`, without those that add nothing, the strongest first."""
    if table.error_filter and not terms:
        return Sum()
    members = np.arange(len(terms))[None]
    # A tenth of the usual novelty, so that only near copies are dropped from the chosen terms.
    limits = trials.limits(terms) * np.array([[0.1], [1]])
    useful = fit_subsets(trials.products(terms), members, limits)[0][0] != 0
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
    if (wrong := trials.limits(terms)[1] * found < 0).any():
        return model_of([terms[i] for i in np.flatnonzero(~wrong)], trials, table, fitness)

    # A date that may be luck has a range that reaches zero.
    scores = np.maximum(_LEAST_SURE + trials.sureness(terms), 1.0)
    variances = np.maximum(variances, found**2 / scores)
    lengths = np.array([trial.length for trial in each])
    order = np.argsort(-np.abs(found / (np.abs(found).max(initial=0) or 1)).astype(np.float32))
    summands = tuple(
        replace(
            each[i].term,
            coefficient=float(each[i].trust * found[i] / lengths[i]),
            error=float(np.sqrt(variances[i]) / lengths[i]),
            occurrences=each[i].occurrences,
            trust=each[i].trust,
        )
        for i in order.tolist()
    )
    if not table.error_filter:
        return _with_intercept(Sum(summands), trials, table, fitness)
    summands = _through_zero(summands, trials)
    roots = np.sqrt(dilution).clip(1e-150)
    correlations = tuple((inverse / np.outer(roots, roots))[order][:, order].ravel().tolist())
    if not (terms and table.series.any()):
        return Sum(summands, correlations=correlations)
    spreads = _spreads(design, errors, table, found, noise * trials.inflation(terms)) / lengths
    return Sum(summands, spreads=tuple(spreads[order].tolist()), correlations=correlations)


def summarised(model: Sum, trials: Trials) -> Sum:
    """Return one series' effects with each `Family.summary` in the place of its family's terms."""
    words, table = trials.vocabulary, trials.vocabulary.survey.table
    if words.summaries:
        model = model.only([i for i, t in enumerate(model.summands) if not words.is_summarised(t)])
    for family in words.summaries:
        left = table.target - sum(
            t.coefficient / t.trust * trials.values(t) for t in model.summands
        )
        left = np.where(trials.support.spoken_for, np.nan, left)
        if not (found := family.summary and family.summary(left)):
            continue
        factor, evidence = found
        share = float(ramp(evidence, *_EVIDENCE_OF_A_SUMMARY))
        if share and factor.driver(Names(table.columns)) not in table.priors:
            error = 1 / np.sqrt(max(evidence, 0) + _LEAST_T**2)
            model = model.plus(Term(factor, None, share, float(error), len(table)))
    return model


def _through_zero(terms: tuple[Term, ...], trials: Trials) -> tuple[Term, ...]:
    """Make the shapes of each signal zero in the row where, together, they come nearest to that.

    Hinges that overlap are nowhere zero, and the level would have to make up for that.
    """
    made = list(terms)
    curves = [term.atom.of if not term.gate else () for term in terms]
    for curve in {c for c in curves if curves.count(c) > 1 and isinstance((*c, 0)[0], Factor)}:
        places = [place for place, each in enumerate(curves) if each == curve]
        values = np.array([trials.values(terms[place]) for place in places])
        distance = ((values / values.std(axis=1, keepdims=True)) ** 2).sum(axis=0)
        for place, base in zip(
            places, values[:, distance.astype(np.float32).argmin()], strict=True
        ):
            made[place] = replace(terms[place], base=float(base))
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
