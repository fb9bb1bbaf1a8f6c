"""Evolving a correction, and giving it the weight that it earns on rows it has not seen."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Fit, Floats, Mask, Seeds, Strategy, Table, Task

from . import tuning
from .correction import OWN, Correction, RunLog
from .defaults import blocks, plan
from .settings import FitSettings

_WEIGHTS = np.linspace(0, tuning.LARGEST_WEIGHT_TRIED, tuning.WEIGHTS_TRIED)


def evolve(
    table: Table,
    settings: FitSettings,
    deadline: float,
    provenance: str,
    learnt_from: str,
    earlier: RunLog | None = None,
) -> tuple[Correction, Floats]:
    """Return a weighted correction, and its unweighted outputs on unseen rows (NaN elsewhere)."""
    strategy, task = plan(settings, table, deadline, shared=provenance != OWN)
    earlier = earlier or RunLog()
    # Candidates that are carried on keep their kind, though a longer series would get another.
    task = replace(task, representation=earlier.representation or task.representation)
    seeds = Seeds(earlier.population) if earlier.population else None
    fit = task.run(strategy, table, seeds=seeds, state=earlier.state, share=_share(settings))
    runs = task._journal.history()
    if fit.held_out is None:
        fit = _validated(fit, table, strategy, task, settings.validation_fraction)
    held_out = np.full(len(table), np.nan) if fit.held_out is None else fit.held_out

    unseen: Mask = np.isfinite(held_out)
    weight, gain = 1.0, np.nan
    if unseen.any():
        weight, gain = _earned(table, held_out, task, settings)
    population = fit.fittest if settings.warm_start else None
    carried = task.representation if population or fit.state is not None else None
    log = RunLog(fit.front, runs, fit.trace, fit.state, population, carried)
    unweighted = Correction(
        fit.model, table.columns, provenance, int(table.step.max()), learnt_from, log=log
    )
    loss, checked = task.fitness.name, int(unseen.sum())
    return replace(unweighted, weight=weight, fitness=loss, gain=gain, checked=checked), held_out


def _share(settings: FitSettings) -> float:
    """Return the share of the time for the main fit, leaving some for a validation fit."""
    bagged = settings.evolution.strategy is None and settings.baseline
    return 1.0 if bagged or not settings.validation_fraction else tuning.MAIN_FIT_SHARE


def _validated(fit: Fit, table: Table, strategy: Strategy, task: Task, fraction: float) -> Fit:
    """Return `fit` with held-out outputs from a second fit, on the earlier rows."""
    later = table.hold_out(fraction)
    if not fraction or len(table) < tuning.LEAST_ROWS_TO_SPLIT or not later.any():
        return fit
    try:
        trial = task.run(strategy, table.take(~later), front=True)
    except ValueError:
        return fit  # Settings that suit all the rows, such as a window, may not suit fewer.
    rows, held_out = table.take(later), np.full(len(table), np.nan)
    held_out[later] = trial.model.predict(rows)
    return replace(fit, held_out=held_out, front=task.validate(trial.front, rows))


def _earned(
    table: Table, held_out: Floats, task: Task, settings: FitSettings
) -> tuple[float, float]:
    """Return the weight for a correction, and the share of the loss that it then removes."""
    unseen = np.isfinite(held_out)
    rows, outputs = table.take(unseen), held_out[unseen]
    without = task.loss(rows, rows.neutral)
    weight = 1.0
    if settings.baseline:
        losses = task.fitness.score(rows, _WEIGHTS[:, None] * outputs)
        best = int(np.argmin((losses / (without or 1.0)).astype(np.float32)))
        earned = losses[best] < without * (
            1 - tuning.LEAST_GAIN - tuning.CHANCE_GAIN / blocks(table)
        )
        # The series of a panel live through the same times, so only time counts here.
        count = blocks(replace(table, series=0 * table.series))
        weight = earned * min(float(_WEIGHTS[best]) * count / (count + tuning.WEIGHT_PRIOR), 1.0)
        weight = max(weight, tuning.LEAST_WEIGHT_BY_CHOICE * settings.chose_parts)
    gain = 1 - task.loss(rows, weight * outputs) / without if 0 < without < np.inf else 0.0
    return float(weight), float(gain)
