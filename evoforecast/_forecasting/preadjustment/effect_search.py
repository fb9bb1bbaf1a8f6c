"""Finding a series' effects, closures and anomalies; or the effects that a panel shares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.evolution import Evolution
from evoforecast.contract import Baseline, Fit, Fitness, Floats, Seeds, Series, TermModel

from .. import tuning
from ..replay.findings import Rules
from ..replay.review import Screened
from ..run_log import RunLog
from ..series.input_checks import without_copies
from ..series.regressors import Drivers, closable_values, drivers_for
from ..series.week_starts import with_week_starts
from ..settings import FitSettings
from .adjustment import Adjustment, Effects
from .given_effects import GivenEffects
from .prewhitening import (
    Prewhitened,
    Sample,
    plainly_add,
    prewhitened,
    sample_of,
    table_of,
    with_outliers,
)
from .prior_checks import with_doubts


def adjustment_for(
    series: Series,
    settings: FitSettings,
    deadline: float,
    shared: Effects | None = None,
    earlier: Effects | None = None,
) -> tuple[Adjustment, Screened | None]:
    """Return how a series is to be adjusted; and how it was screened, for the replay that follows.

    Parameters
    ----------
    shared : Effects, optional
        A panel's effects, which are adapted to the series in place of a search.
    earlier : Effects, optional
        The last fit's, which the search goes on from.
    """
    baseline, rules = settings.baseline, Rules(allow_negative=settings.allow_negative)
    if not (baseline and baseline.accepts_adjusted(without_copies([series])[0])):
        dropped, plain = (
            {p.driver for p in settings.priors},
            Adjustment(priors=settings.priors, rules=rules),
        )
        named = settings.holidays_for([series])
        if not (holidays := {name: named[name] for name in named if name not in dropped}):
            return plain, None
        drivers = drivers_for([replace(series, inputs=())], holidays)
        return replace(plain, drivers=drivers, holidays_as_inputs=True), None

    drivers = shared.drivers if shared else _drivers([series], settings)
    if shared:
        shared.drivers.require_of(series)
    sample = sample_of(series, _unsearched(drivers, settings))
    effects = _given([sample], settings)
    if shared:
        sample, effects = _adapted(sample, shared, baseline)
    elif _worth_searching(sample) and not settings.pooled:
        search = _Search(settings, baseline, deadline, effects)
        if found := search.after(earlier, sample):
            sample, effects = found.filtered[0].sample, found.effects
    if settings.priors:
        relative = effects.relative if effects else bool(sample.knee)
        priors = with_doubts(prewhitened(sample, baseline, effects, relative, False), effects)
        sample = replace(sample, adjustment=replace(sample.adjustment, priors=priors))
    return sample.adjusted_by(effects), sample.screen


def shared_effects(
    panel: Sequence[Series], settings: FitSettings, provenance: str, may_add: bool = True
) -> Effects | None:
    """Return the terms that suit all the series of a panel, with their mean coefficients."""
    baseline = settings.baseline
    if not (baseline and baseline.accepts_adjusted(without_copies(panel)[0])):
        return None
    drivers, total = _drivers(panel, settings), sum(len(each.values) for each in panel)
    if not drivers.columns:
        return None
    adjustment = _unsearched(drivers, settings)
    chosen = (sample_of(s, adjustment) for s in panel[:: -(-total // tuning.MOST_POOLED_VALUES)])
    if not (samples := [_in_own_unit(each) for each in chosen if _has_rows(each)]):
        return None
    search = _Search(settings, baseline, settings.evolution.deadline(), _given(samples, settings))
    if not (found := search.afresh(samples, may_add=may_add)):
        return None
    learnt_from = f"{len(samples):,} series of the panel"
    return replace(found.effects, provenance=provenance, learnt_from=learnt_from)


def _unsearched(drivers: Drivers, settings: FitSettings) -> Adjustment:
    closable = closable_values(drivers, settings.priors)
    rules = Rules(True, settings.robust, settings.allow_negative, closable=closable)
    return Adjustment(drivers, priors=settings.priors, rules=rules)


def _has_rows(sample: Sample) -> bool:
    y = sample.series.values[sample.screen.live]
    return len(y) > tuning.LEAST_ROWS_FOR_EFFECTS and bool(np.ptp(y))


def _given(samples: Sequence[Sample], settings: FitSettings) -> Effects | None:
    """Return the effects that the user has fixed, if there are any."""
    adjustment = samples[0].adjustment
    if not (adjustment.priors and all(each.knee for each in samples)):
        return None
    values = np.hstack([each.columns for each in samples])
    logs = np.concatenate([each.scaled(each.series.values, True) for each in samples])
    table = replace(adjustment.drivers.table(values, ""), actual=logs, error_filter=np.copy)
    model = GivenEffects.of(adjustment.priors, table, settings.evolution.representation)
    return Effects(model, adjustment.drivers, relative=True) if model else None


def _worth_searching(sample: Sample) -> bool:
    """Return whether there are drivers. A few sales a year cannot show the lengths of months."""
    drivers = sample.adjustment.drivers
    dated = drivers.days > 0 and not (sample.intermittent and drivers.days >= 28)
    return _has_rows(sample) and (dated or any(column.source for column in drivers.columns))


def _drivers(panel: Sequence[Series], settings: FitSettings) -> Drivers:
    dropped = {prior.driver for prior in settings.priors if prior.dropped}
    informative = [
        replace(each, inputs=tuple(x for x in each.inputs if x.name not in dropped))
        for each in without_copies(panel)
    ]
    drivers = drivers_for(informative, settings.holidays_for(panel), settings.priors)
    return with_week_starts(drivers, panel)


def _in_own_unit(sample: Sample) -> Sample:
    """Return the sample with the unit in which amounts to add are shared with other series."""
    y = sample.series.values
    unit = float(np.abs(y - np.median(y)).mean() or np.abs(y).max() or 1.0)
    return replace(sample, adjustment=replace(sample.adjustment, unit=unit))


def _adapted(sample: Sample, shared: Effects, baseline: Baseline) -> tuple[Sample, Effects | None]:
    """Return a panel's effects with coefficients between the panel's and the series' own."""
    if shared.relative and not sample.knee:
        return sample, None
    sample = sample if shared.relative else _in_own_unit(sample)
    filtered = prewhitened(sample, baseline, shared, shared.relative, strict=False)
    return filtered.sample, replace(
        shared, model=shared.model.adapted(table_of([filtered], shared))
    )


@dataclass(frozen=True, eq=False)
class _Found:
    effects: Effects
    fit: Fit
    filtered: list[Prewhitened]

    @property
    def seeds(self) -> Seeds | None:
        return Seeds(self.fit.fittest) if self.fit.fittest else None


def _greedy(evolution: Evolution, rounds: int | None) -> Evolution:
    return replace(evolution, search=replace(evolution.search, generations=0, patience=rounds))


def _same_but_for_holidays(before: Drivers, now: Drivers) -> bool:
    first, second = ([c for c in each.columns if c.role != "holiday"] for each in (before, now))
    return first == second


@dataclass(frozen=True, eq=False)
class _Search:
    """The search for the effects of some series that have the same drivers.

    Attributes
    ----------
    given, standing : Effects, optional
        Those that the user has fixed, and those of the last fit.
    evolves : bool
        Whether the final sweep may be more than a greedy pass.
    """

    settings: FitSettings
    baseline: Baseline
    deadline: float
    given: Effects | None
    standing: Effects | None = None
    evolves: bool = True

    def after(self, earlier: Effects | None, sample: Sample) -> _Found | None:
        """Find one series' effects, from an earlier fit's population or its standing terms."""
        drivers, count = sample.adjustment.drivers, sample.series.first + len(sample.series.values)
        search, seeds = self, None
        if earlier and _same_but_for_holidays(earlier.drivers, drivers):
            if earlier.log.population:
                seeds = Seeds(earlier.log.population)
            elif earlier.log.state and (sample.knee or not earlier.relative):
                search = replace(self, standing=(standing := replace(earlier, drivers=drivers)))
                if count <= (1 + tuning.GROWTH_TO_SEARCH_AGAIN) * earlier.searched:
                    return replace(search, evolves=False)._revised(standing, sample)
        found = search.afresh([sample], seeds)
        return found and replace(found, effects=replace(found.effects, searched=count))

    def _revised(self, standing: Effects, sample: Sample) -> _Found | None:
        """Return the standing effects with new terms and sizes."""
        if not (found := self._finish([sample], None, standing)):
            return None
        log = replace(standing.log, state=found.fit.state)
        return replace(found, effects=replace(standing, model=found.effects.model, log=log))

    def afresh(
        self, samples: Sequence[Sample], seeds: Seeds | None = None, may_add: bool = True
    ) -> _Found | None:
        """Find the first terms, and whether they multiply or add; and go on from them."""
        # Logarithms would lose the mean, by which intermittent demand is forecast.
        logs = all(each.knee and (self.given or not each.intermittent) for each in samples)
        if (self.given and not logs) or not (
            first := self._sweep(samples, seeds, self.given, logs)
        ):
            return None
        adds = may_add and logs and not self.given and plainly_add(first.filtered, first.effects)
        if adds and (added := self._sweep(samples, first.seeds, None, relative=False)):
            first = added
        return self._finish(samples, seeds or first.seeds, first.effects)

    def _finish(
        self, samples: Sequence[Sample], seeds: Seeds | None, before: Effects
    ) -> _Found | None:
        found = self._sweep(samples, seeds, before, before.relative, final=True)
        if found and (fitness := self.settings.evolution.fitness):
            return replace(found, effects=self._suited_to(fitness, found))
        return found

    def _sweep(
        self,
        samples: Sequence[Sample],
        seeds: Seeds | None,
        before: Effects | None,
        relative: bool,
        final: bool = False,
    ) -> _Found | None:
        """Fit the filter on what the effects found `before` leave, and search through it.

        The `final` sweep leaves anomalies out and evolves. Those before it are greedy, and brief.
        """
        settings, standing = self.settings, self.standing
        filtered = [prewhitened(s, self.baseline, before, relative, final) for s in samples]
        table = table_of(filtered, self.given)
        if np.count_nonzero(table.weights) < tuning.LEAST_ROWS_FOR_EFFECTS:
            return None
        evolution = settings.effect_evolution
        if not (final and self.evolves):
            evolution = _greedy(evolution, None if final else 1 if seeds else 2)
        # A robust fit would find that nothing moves the median of intermittent demand.
        task = evolution.task(
            "mse" if all(s.intermittent for s in samples) else "mae", self.deadline
        )
        state = standing.log.state if standing and final and standing.relative == relative else None
        fit = task.run(None, table, seeds=seeds, state=state)
        if not isinstance(fit.model, TermModel):
            raise ValueError(
                f"The representation {task.representation.name!r} finds effects, so its models "
                "must derive from TermModel."
            )
        population = fit.fittest if settings.warm_start else None
        front = tuple(replace(point, model=self._whole(point.model)) for point in fit.front)
        effects = Effects(
            self._whole(fit.model),
            samples[0].adjustment.drivers,
            relative,
            settings.evolves,
            log=RunLog(front, task._journal.history(), state=fit.state, population=population),
        )
        return _Found(effects, fit, filtered) if effects.model.effects(effects.names("y")) else None

    def _whole(self, found: Any) -> Any:
        """Return a model that the search found, together with the effects that are given."""
        given = self.given.model if self.given else None
        return replace(given, found=found) if isinstance(given, GivenEffects) else found

    def _suited_to(self, fitness: Fitness, found: _Found) -> Effects:
        """Return the effects with the sizes that a chosen fitness likes best, outliers and all."""
        effects = found.effects
        filtered = [with_outliers(each, effects) for each in found.filtered]
        table = table_of(filtered, effects)
        edges = np.cumsum([len(each.z) for each in filtered])[:-1]
        rows = table.weights > 0
        actual = np.concatenate([each.sample.series.values for each in filtered])[rows]

        def loss(errors: Floats) -> Floats:
            pieces = zip(filtered, np.split(errors, edges, axis=1), strict=True)
            with np.errstate(all="ignore"):
                forecasts = np.hstack([each.forecasts(own) for each, own in pieces])
                losses = fitness.loss(forecasts[:, rows], actual, table.shares[rows])
            return np.where(np.isfinite(losses), losses, np.inf)

        return replace(effects, model=effects.model.refitted(table, loss), fitness=fitness.name)
