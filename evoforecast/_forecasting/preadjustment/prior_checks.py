"""Whether the user's priors can be followed, and whether the history bears them out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import quoted
from evoforecast.contract import Anchor, Factor, Names, Series, Table, log_shift

from .. import tuning
from ..series.priors import Prior, factors_named, require_known
from ..series.regressors import drivers_for
from ..settings import FitSettings
from .adjustment import Adjustment, Effects
from .given_effects import GivenEffects
from .prewhitening import Prewhitened


def require_usable(series: Series, settings: FitSettings) -> None:
    """Raise a ValueError unless each prior names a driver of a series that can follow it."""
    inputs = {given.name: given for given in series.inputs}
    holidays = settings.holidays_for([series])
    adjustment = Adjustment(drivers_for([series], holidays))
    table = adjustment.table(series, adjustment.columns(series)[:, : len(series.values)])
    table = replace(table, actual=series.values, error_filter=np.copy)
    others = settings.effect_evolution.representation.drivers(table)
    staged = settings.baseline and settings.baseline.accepts_adjusted(series) and others is not None
    for prior in settings.priors:
        name, given = prior.driver, inputs.get(prior.driver)
        factors = []
        if not (given or name in holidays):
            factors = factors_named(name, table, settings.evolution.representation.own_factors())
        if not factors:
            require_known(name, [*inputs, *holidays, *(others or ())])
        if prior.dropped and (staged or others is not None):
            continue
        if not staged:
            why = "this baseline or representation leaves inputs to no stage that heeds priors"
        elif not (given or name in holidays or _can_follow(prior, factors, table)):
            why = "its size has no one meaning" if prior.fixed else "it has no direction"
            why += "; only 'none' suits it" * (not prior.fixed)
        elif given and given.categories is not None:
            why = "it holds labels; give a column of zeros and ones for the label that you know"
        elif prior.fixed and not log_shift(series.values)[1]:
            why = "a share needs a series that keeps to one side of zero"
        else:
            continue
        raise ValueError(f"The prior for {quoted(name)} cannot be followed, since {why}.")


def _can_follow(prior: Prior, factors: Sequence[Factor], table: Table) -> bool:
    """Return whether a share or a direction means anything for the factors that a prior names."""
    if any(isinstance(each, Anchor) for each in factors):
        return not prior.fixed
    if prior.fixed:
        return len({each.words(Names(table.columns)) for each in factors}) == 1
    return any(each.way(table.columns, each.values(table)) for each in factors)


def with_doubts(filtered: Prewhitened, effects: Effects | None) -> tuple[Prior, ...]:
    """Return the priors, each with what the history shows if that is clearly something else."""
    sample, weights = filtered.sample, filtered.weights
    table = sample.adjustment.table(sample.series, sample.columns)
    left = filtered.z - (effects.model.predict(table) if effects else 0.0)
    columns = {c.name: x for c, x in reversed([*zip(table.columns, table.values, strict=True)])}
    if effects and isinstance(effects.model, GivenEffects):
        columns |= effects.model.amounts(table)
    priors: Sequence[Prior] = sample.adjustment.priors
    checked = []
    for prior in priors:
        shown = math.nan
        if prior.driver in columns and weights.any() and not prior.dropped:
            errors, x = filtered.errors(np.array([left, columns[prior.driver]]))
            slope = (weights * x) @ errors / (weights @ x**2 + 1e-300)
            noise = np.sqrt(weights @ (errors - slope * x) ** 2 / np.count_nonzero(weights))
            # Errors some steps ahead overlap, which matters as far as the driver is smooth.
            smooth = max(x[1:] @ x[:-1] / (x @ x + 1e-300), 0.0)
            doubt = noise * np.sqrt(1 + (filtered.smoother.step - 1) * smooth)
            clear = abs(slope) * np.sqrt(weights @ x**2) > tuning.T_AGAINST_A_PRIOR * doubt
            given = math.log1p(prior.share) if prior.fixed else 0.0
            if clear and slope * prior.direction <= 0 and abs(slope) > 0.2 * abs(given):
                whole = given + slope
                shown = math.expm1(min(whole, 700)) if filtered.relative else whole
        checked.append(replace(prior, shown=float(shown)))
    return tuple(checked)
