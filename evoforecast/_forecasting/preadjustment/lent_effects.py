"""The effects of inputs that a panel shares, for the series that cannot show their own."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from evoforecast.contract import Series, is_intermittent, side_of

from .. import tuning
from ..run_log import POOLED
from ..settings import FitSettings
from .adjustment import Effects
from .effect_search import shared_effects


def _has_a_level(series: Series) -> bool:
    """Return whether a factor can act on it. Slow movers would turn all factors into amounts."""
    values = series.values[series.observed]
    return bool(side_of(values)) and not is_intermittent(values)


def _inputs_in(effects: Effects | None) -> set[str]:
    if not effects:
        return set()
    components = {each.component for each in effects.model.effects(effects.names())}
    return components & {column.source for column in effects.drivers.columns}


def effects_to_lend(panel: Iterable[Series], settings: FitSettings) -> Effects | None:
    """Return the effects of the first series of a panel, if they include those of an input."""
    sample, count = list[Series](), 0
    for series in filter(_has_a_level, panel):
        if (count := count + len(series.values)) > tuning.MOST_POOLED_VALUES and len(sample) > 1:
            break
        sample.append(series)
    # An amount to add says nothing of a series whose size is yet to be seen.
    effects = shared_effects(sample, settings, POOLED, may_add=False) if len(sample) > 1 else None
    return effects if effects and effects.relative and _inputs_in(effects) else None


def lent_to(series: Series, own: Effects | None, shared: Effects) -> Effects | None:
    """Return the panel's effects, if they serve a series better than its `own`.

    They do if it has none, or has hardly met an input that acts on the others.
    """
    if not _has_a_level(series):
        return None
    changes = {x.name: np.diff(x.values[: len(series.values)]) for x in series.inputs}
    least = tuning.LEAST_ROWS_FOR_EFFECTS
    met = tuple(name for name, each in changes.items() if np.count_nonzero(each) >= least)
    unmet = _inputs_in(shared) - _inputs_in(own) - set(met)
    return replace(shared, met=met) if unmet or not own else None
