"""From a sample of a panel's fitted series to their `Kin`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fitting import fit_series
from ..model import SeriesModel
from ..series.history import History
from ..series.value_store import ValueStore
from ..settings import FitSettings
from .kin import Kin, Labels, kin_of, sum_of
from .profiles import Axis, Profile, can_share, profile_of

#: A series' model and history, and the position of the panel's cutoff in it.
Reference = tuple[SeriesModel, History, int]


def learnt(
    axis: Axis, references: Sequence[Reference], labels: Sequence[Labels], settings: FitSettings
) -> tuple[Kin, Reference | None] | None:
    """Return what some series teach, and their sum; if at least two have values on the axis."""
    profiles = [profile_of(*each, axis, forecast=True) for each in references]
    if sum(each.values[each.counted].any() for each in profiles) < 2:
        return None
    whole, forecast = fitted_sum(axis, references, profiles, settings), None
    if whole and can_share(whole[0]):
        forecast = profile_of(*whole, axis, forecast=True).values[axis.past :]
    return kin_of(axis, profiles, labels, forecast), whole


def fitted_sum(
    axis: Axis, references: Sequence[Reference], profiles: Sequence[Profile], settings: FitSettings
) -> Reference | None:
    """Return the references' sum as a series of its own, on the calendar of the longest."""
    _, history, cutoff = max(references, key=lambda each: each[2])
    times, shape = axis.times(cutoff)[: axis.past], sum_of(profiles)
    if np.isnan(shape[axis.past - 1 :]).any():
        return None
    values = ValueStore(1).write(times[times >= 0], shape[None, : axis.past][:, times >= 0])
    history = History(
        history.target, (), history.periods, history.calendar, values, cutoff, history.days
    )
    return fit_series(history, replace(settings.plain, priors=())), history, cutoff
