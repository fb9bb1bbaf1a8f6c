"""Evolving a correction, and giving it the weight that it earns on later rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from evoforecast.contract import Fit, Floats, Seeds, Strategy, Table, Task

from .. import tuning
from ..gains import Gain, gain_of, stretches_of
from ..run_log import OWN, RunLog
from ..settings import FitSettings
from .correction import Correction
from .defaults import blocks, plan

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
    evolution = settings.evolution
    single = evolution.representation.finds_effects and settings.baseline is not None
    # Rows of far steps are many and noisy, and would drown what the near ones show.
    near = table.step <= (tuning.LAST_STEP_CORRECTED if single else np.inf)
    fades = near.any() and not near.all()
    rows = table.take(near) if fades else table
    strategy, task = plan(settings, rows, deadline, shared=provenance != OWN)
    earlier = earlier or RunLog()
    # Candidates that are carried on keep their kind, though a longer series would get another.
    task = replace(task, representation=earlier.representation or task.representation)
    seeds = Seeds(earlier.population) if earlier.population else None
    weighing = _Weighing(task, rows, bool(settings.baseline), settings.chose_parts)
    # A single sum is tried on the earlier rows first. That seeds the main fit, or saves it.
    first = single and strategy is None and not (settings.expects_a_run or seeds)
    # That is how it earns its place, so no setting switches it off.
    fraction = settings.validation_fraction or tuning.VALIDATION_FRACTION * first
    trial, verdict = _probe(rows, task, fraction, weighing) if first else (None, True)
    if trial and not verdict:
        fit = trial
    else:
        seeds = Seeds(trial.fittest) if trial and trial.fittest else seeds
        share = tuning.MAIN_FIT_SHARE if fraction and not trial else 1.0
        fit = task.run(strategy, rows, seeds=seeds, state=earlier.state, share=share)
    runs = task._journal.history()
    if not fit.held_out_is_later and (trial := trial or _trial(rows, strategy, task, fraction)):
        fit = replace(fit, held_out=trial.held_out, held_out_is_later=True, front=trial.front)
    held_out = np.full(len(table), np.nan)
    held_out[near if fades else slice(None)] = np.nan if fit.held_out is None else fit.held_out

    weight, gain = 1.0, Gain()
    if np.isfinite(held_out).any():
        weight = weighing.weight(table, held_out) * verdict
        gain = weighing.gain(table, held_out, weight) if fit.held_out_is_later else gain
    if 0 < gain.times < tuning.LEAST_BLOCKS_CHECKED * min(rows.step.max(), tuning.LONGEST_BLOCK):
        gain = replace(gain, low=-np.inf, high=1.0)  # They all share the same few surprises.
    population = fit.fittest if settings.warm_start else None
    carried = task.representation if population or fit.state is not None else None
    correction = Correction(
        fit.model,
        table.columns,
        provenance,
        int(rows.step.max()),
        learnt_from,
        weight,
        task.fitness.name,
        gain.share,
        gain.times,
        RunLog(fit.front, runs, fit.trace, fit.state, population, carried),
        (gain.low, gain.high) if gain.times else (),
        bool(fades),
        representation="" if evolution.representation.finds_effects else task.representation.name,
        strategy=evolution.strategy.name if evolution.strategy else "",
        earned=weight != tuning.LEAST_WEIGHT_BY_CHOICE,
    )
    return correction, held_out


def _trial(table: Table, strategy: Strategy | None, task: Task, fraction: float) -> Fit | None:
    """Return a fit on the earlier rows, if there are enough, with outputs for the latest."""
    later = table.hold_out(fraction)
    if not fraction or len(table) < tuning.LEAST_ROWS_TO_SPLIT or not later.any():
        return None
    try:
        trial = task.run(strategy, table.take(~later), front=True)
    except ValueError:
        return None  # Settings that suit all the rows, such as a window, may not suit fewer.
    rows, held_out = table.take(later), np.full(len(table), np.nan)
    held_out[later] = trial.model.predict(rows)
    front = task.validate(trial.front, rows)
    return replace(trial, held_out=held_out, held_out_is_later=True, front=front)


def _probe(
    table: Table, task: Task, fraction: float, weighing: "_Weighing"
) -> tuple[Fit | None, bool]:
    """Return a trial of a sum of terms, and whether its gain is likely to be real.

    A table of many steps is costly to search, so a greedy pass must first show some gain.
    """
    greedy = replace(task, search=replace(task.search, generations=0))
    for effort in (greedy, task) if table.step.max() > 1 else (task,):
        if not (trial := _trial(table, None, effort, fraction)):
            break
        gain = weighing.gain(table, trial.held_out, weighing.weight(table, trial.held_out))
        needed = 1.0 if effort is task and table.step.max() > 1 else tuning.LEAST_SHARE_OF_MARGIN
        if not gain.share > needed * (gain.share - gain.low):
            return trial, False
    return trial, True


class _Weighing:
    """Weighs a correction by its outputs on unseen rows. A `forced` one always has some weight."""

    def __init__(self, task: Task, table: Table, has_baseline: bool, forced: bool) -> None:
        self._task, self._has_baseline = task, has_baseline
        self._least_weight = tuning.LEAST_WEIGHT_BY_CHOICE * forced
        self._least_gain = tuning.LEAST_GAIN + tuning.CHANCE_GAIN / blocks(table)
        # The series of a panel live through the same times, so only time counts here.
        count = blocks(replace(table, series=0 * table.series))
        self._trust = count / (count + tuning.WEIGHT_PRIOR)

    def weight(self, table: Table, held_out: Any) -> float:
        """Return the weight that outputs earn; they are NaN for rows that were seen."""
        if not self._has_baseline:
            return 1.0
        rows, outputs = table.take(np.isfinite(held_out)), held_out[np.isfinite(held_out)]
        losses = self._task.fitness.score(rows, _WEIGHTS[:, None] * outputs)
        without = self._task.loss(rows, rows.neutral)
        best = int(np.argmin((losses / (without or 1.0)).astype(np.float32)))
        earned = losses[best] < without * (1 - self._least_gain)
        return float(max(earned * min(_WEIGHTS[best] * self._trust, 1.0), self._least_weight))

    def gain(self, table: Table, held_out: Any, weight: float) -> Gain:
        """Return the gain, with each stretch of time weighted as the ones before it had earned."""
        rows, outputs = table.take(np.isfinite(held_out)), held_out[np.isfinite(held_out)]
        stretch = stretches_of(rows.time, int(rows.step.max()))
        without, with_it = np.zeros((2, stretch.max() + 1))
        for number in range(len(without)):
            own, before = stretch == number, stretch < number
            if number:
                then = self.weight(rows.take(before), outputs[before])
            else:
                then = self._trust if self._has_baseline else 1.0
            part, mass = rows.take(own), rows.shares[own].sum()
            without[number] = mass * self._task.loss(part, part.neutral)
            with_it[number] = (
                mass * self._task.loss(part, then * outputs[own]) if weight else without[number]
            )
        return gain_of(without, with_it, len(np.unique(rows.time)))
