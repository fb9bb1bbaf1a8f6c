"""One forecast less an earlier one, by component."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from evoforecast._engine.inputs import codes_of
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast.contract import Floats, Ints

from ..frames import Key, named
from ..timeline import Timeline
from .components import Parts, laid_out
from .forecasts import Request, labels_of, prepared, requests_for
from .histories import timeline_of
from .overridden import parts_of
from .panel import Panel
from .spreading import Backend, for_each

NEW_SERIES = "new series"


def change_frame(
    panel: Panel,
    steps: dict[Key, Ints],
    X: pd.DataFrame | None,
    earlier: Panel,
    earlier_steps: dict[Key, Ints] | None,
    backend: Backend,
) -> pd.DataFrame:
    """Return the changes at those `steps` that lie after both cutoffs, and in `earlier_steps`."""
    between, shared, moves = functools.cache(_steps_between), {}, {}
    for key in filter(earlier.histories.__contains__, steps):
        now, then = panel.histories[key], earlier.histories[key]
        try:
            moves[key] = between(timeline_of(then), then.cutoff, timeline_of(now), now.cutoff)
        except ValueError as error:
            raise named(key, error) from None
        own = steps[key][steps[key] > max(0, -moves[key])]
        own = own[np.isin(own + moves[key], earlier_steps[key])] if earlier_steps else own
        if len(own):
            shared[key] = own
    if not moves:
        raise ValueError("The forecasters have no series in common. Give an earlier fit of these.")
    if not shared:
        raise ValueError(
            "The two forecasts have no time in common. Give fh, with steps after both cutoffs: "
            "the earlier forecaster is then asked for those times."
        )
    if new := {key: each for key, each in steps.items() if key not in moves}:
        shared |= _at_times_of(panel, new, shared) if earlier_steps else new
    shared = {key: shared[key] for key in steps if key in shared}
    jobs = {
        key: (request, earlier.histories.get(key), earlier.models.get(key), moves.get(key, 0))
        for key, request in requests_for(panel, shared, X).items()
    }
    return laid_out(panel, shared, for_each(_change, jobs, backend))


def _at_times_of(panel: Panel, steps: dict[Key, Ints], others: dict[Key, Ints]) -> dict[Key, Ints]:
    """Return those of `steps` that fall on a time of the others."""
    first, *rest = labels_of(panel, others).values()
    times, own = first.append(rest).unique(), labels_of(panel, steps)
    kept = {k: each[own[k[: panel.schema.id_levels]].isin(times)] for k, each in steps.items()}
    return {key: each for key, each in kept.items() if len(each)}


def _steps_between(first: Timeline, start: int, second: Timeline, stop: int) -> int:
    """Return how many steps a position of one timeline lies before that of another."""
    positions, on_grid = first.locate(second.labels(stop + np.arange(8)))
    if not on_grid.all() or (np.diff(positions) != 1).any():
        raise ValueError(
            f"The times of the two forecasters differ: {second.describe()} to {second.when(stop)}, "
            f"and {first.describe()} to {first.when(start)}. Fit both on the same calendar."
        )
    return int(positions[0]) - start


def _change(job: tuple[Request, History | None, SeriesModel | None, int]) -> Parts:
    request, then, old, moved = job
    now, (_, model, steps, _) = prepared(*request), request
    if model is None:
        return {}
    after = parts_of(model, now, steps)
    if then is None or old is None:
        return {NEW_SERIES: np.sum(list(after.values()), axis=0)}
    then = replace(then, future=_inputs_for(then, now, moved))
    before = parts_of(old, then, steps + moved)
    return {n: np.subtract(after.get(n, 0.0), before.get(n, 0.0)) for n in after | before}


def _inputs_for(then: History, now: History, moved: int) -> Floats | None:
    """Return the inputs after the earlier cutoff: those observed since, and then the future's."""
    if not any(spec.known_ahead for spec in then.specs):
        return None
    start, specs = now.cutoff + 1, {spec.label: (row, spec) for row, spec in enumerate(now.specs)}
    since = now.values.read(max(start - max(moved, 0), 0), start)[1:]
    since = np.pad(since, ((0, 0), (max(moved - start, 0), 0)), constant_values=np.nan)
    known = since if now.future is None else np.hstack([since, now.future[:, max(-moved, 0) :]])
    future = np.full((len(then.specs), known.shape[1]), np.nan)
    for values, old in zip(future, then.specs, strict=True):
        if not old.known_ahead:
            continue
        row, spec = specs.get(old.label, (0, None))
        if not (
            spec and spec.known_ahead and (spec.categories is None) == (old.categories is None)
        ):
            raise ValueError(
                f"The earlier forecaster reads the future of {old.label!r}, and this one does not. "
                "Fit both with that input."
            )
        values[:] = known[row]
        if spec.categories and old.categories is not None:
            codes, labelled = codes_of(spec.categories, old.categories), values >= 0
            values[labelled] = codes[values[labelled].astype(np.int64)]
    return future
