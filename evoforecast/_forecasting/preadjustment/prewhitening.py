"""A series as its effects are judged on it: scaled, filtered, weighted, and without anomalies."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from evoforecast.contract import (
    Baseline,
    ErrorFilter,
    Floats,
    Mask,
    Series,
    Table,
    is_intermittent,
    kernel,
    log_shift,
    resolve,
    soft_exp,
    soft_log,
)

from .. import tuning
from ..replay.jumps import Mended
from ..replay.review import Screened, rest_of, screened, with_effects
from ..series.gaps import interpolate
from ..series.regressors import sunday_gaps
from ..tuning import CALM_STRETCH, EFFECTS_HALF_LIFE
from .adjustment import Adjustment, Effects
from .given_effects import GivenEffects


@dataclass(frozen=True, eq=False)
class Sample:
    """One series from its launch, with the drivers' values for its history.

    Its effects would be added to ``soft_log(y + shift, knee)``, if they multiply.
    """

    screen: Screened
    columns: Floats
    adjustment: Adjustment
    shift: float
    knee: float

    @property
    def series(self) -> Series:
        """The series."""
        return self.screen.series

    @cached_property
    def intermittent(self) -> bool:
        """Whether the series is intermittent demand even outside its closures."""
        return is_intermittent(self.series.values[self.screen.live])

    def scaled(self, y: Floats, relative: bool) -> Floats:
        """Return values on the scale on which effects are added."""
        return soft_log(y + self.shift, self.knee) if relative else y / self.adjustment.unit

    def adjusted_by(self, effects: Effects | None) -> Adjustment:
        """Return the adjustment that has these effects, and is yet to be replayed."""
        if not effects and self.adjustment.unit == 1:
            return self.adjustment
        relative = bool(effects and effects.relative)
        unit = self.adjustment.unit if effects and not relative else 1.0
        rules = replace(
            self.adjustment.rules,
            relative=relative,
            adds=bool(effects) and not relative,
            shift=self.shift * relative,
        )
        if effects and not relative and self.intermittent:
            effect = unit * effects.model.predict(self.adjustment.table(self.series, self.columns))
            y, effect = self.series.values[self.screen.live], effect[self.screen.live]
            rules = replace(
                rules, rate=float(y.mean() * max(1 - effect.mean() / (y.mean() or 1), 0.1))
            )
        return replace(self.adjustment, found=effects, unit=unit, rules=rules)

    def rest(self, effects: Effects | None) -> tuple[Mended, Floats]:
        """Return what some effects leave, and those effects."""
        adjustment, effect = self.adjusted_by(effects), np.zeros(len(self.series.values))
        if effects:
            effect = adjustment.output(effects.model, adjustment.table(self.series, self.columns))
        return rest_of(self.screen, effect, adjustment.rules), effect


def sample_of(series: Series, adjustment: Adjustment) -> Sample:
    """Settle what a series' effects rest on: the values that count, and its scale."""
    columns = adjustment.columns(series, 0, len(series.values))
    screen = screened(series, columns, adjustment.rules)
    shift, knee = log_shift(screen.series.values[screen.live])
    # A share that the user gave is one of the series itself.
    shift *= not any(prior.fixed for prior in adjustment.priors)
    return Sample(screen, np.array(columns[:, screen.cut :]), adjustment, shift, knee)


def _with_week(sample: Sample, relative: bool) -> Sample:
    """Return the sample with its gaps to a Sunday, on the scale of its effects."""
    roles = [column.role for column in sample.adjustment.drivers.columns]
    if "sunday" not in roles:
        return sample
    slot = sample.columns[roles.index("slot")]
    gaps = sunday_gaps(sample.scaled(sample.series.values, relative), sample.screen.live, slot)
    columns = sample.columns.copy()
    columns[roles.index("sunday")] = gaps[slot.astype(np.int64)]
    return replace(sample, columns=columns, adjustment=replace(sample.adjustment, sunday=gaps))


@dataclass(frozen=True, eq=False)
class Prewhitened:
    """One series as terms are judged on it: its values, its filter, and its rows' weights."""

    sample: Sample
    relative: bool
    z: Floats
    counted: Mask
    smoother: ErrorFilter
    weights: Floats

    def errors(self, columns: Floats) -> Floats:
        """Return the filter's errors on some columns."""
        return self.smoother.errors(columns, self.counted)

    def forecasts(self, errors: Floats) -> Floats:
        """Return the forecasts that have these errors, in the series' units."""
        adjustment = self.sample.adjustment
        if not self.relative:
            return (self.z - errors) * adjustment.unit
        with np.errstate(over="ignore"):
            return soft_exp(self.z - errors, self.sample.knee) - self.sample.shift


def prewhitened(
    sample: Sample, baseline: Baseline, effects: Effects | None, relative: bool, strict: bool
) -> Prewhitened:
    """Fit the filter on what `effects` leave.

    The filter never learns from an anomaly. If `strict`, no term does either; until then an
    anomaly may be an effect that has not been found.
    """
    sample = _with_week(sample, relative)
    series, rows = sample.series, sample.screen.live
    (rest, effect), z = sample.rest(effects), sample.scaled(series.values, relative)
    counted = rest.counted
    # An input may explain a shift, but no date does.
    if strict or (rest.events and not series.inputs):
        rules = sample.adjusted_by(effects).rules
        mended = sample.scaled(with_effects(rest.values, effect, rules), relative)
        mended = np.where(counted, z, mended) if rules.rate else mended
        lift = np.where(counted, mended - z, np.nan)
        for _, start, stop, *_ in rest.events:
            lift[start:stop] = np.nan
        z = mended if strict else z + interpolate(lift)
        rows = counted if strict else rows
    if relative:
        # No factor leads beyond zero, so a day of returns says nothing of any.
        within = (series.values + sample.shift) * sample.knee >= 0
        rows, counted = rows & within, counted & within
    left = z - effect / (1.0 if relative else sample.adjustment.unit)
    left = interpolate(np.where(counted, left, np.nan))
    smoother = _filter_for(replace(series, values=left, observed=counted, inputs=()), baseline)
    rows = rows & (np.arange(len(rows)) >= smoother.warm_up)
    sizes = np.abs(smoother.errors(left[None], counted)[0])
    return Prewhitened(
        sample, relative, z, counted, smoother, _weights(sizes, rows & counted, series) * rows
    )


def with_outliers(filtered: Prewhitened, effects: Effects) -> Prewhitened:
    """Return the series with its single outliers back, which may be an effect's long tail."""
    sample = filtered.sample
    back = [start for kind, start, *_ in sample.rest(effects)[0].events if kind == "outlier"]
    z, weights = filtered.z.copy(), np.sign(filtered.weights)
    z[back], weights[back] = sample.scaled(sample.series.values, filtered.relative)[back], 1.0
    weights[: filtered.smoother.warm_up] = 0.0
    return replace(filtered, z=z, weights=weights)


def _filter_for(series: Series, baseline: Baseline) -> ErrorFilter:
    return baseline.fit_error_filter(series) or _filter_for(series, resolve(Baseline, "smoothing"))


def _weights(sizes: Floats, rows: Mask, series: Series) -> Floats:
    """Return weights that favour recent rows, and stretches and hours with small errors."""
    count, period = len(sizes), (*series.periods, 0)[0]
    reach = max([CALM_STRETCH, *(m for m in series.periods if 2 * m < count)])
    return row_weights(sizes, rows, reach, period * (count > CALM_STRETCH * period))


@kernel()
def row_weights(sizes: Floats, rows: Mask, reach: int, period: int) -> Floats:
    """Return `_weights`, from the sizes within `reach`, and in the same season if any `period`."""
    count, total, counted, cycle = len(sizes), 0.0, 0, max(period, 1)
    for t in range(count):
        if rows[t]:
            total, counted = total + sizes[t], counted + 1
    weights, totals, seasons = np.ones(count), np.zeros(count + 1), np.zeros((2, cycle))
    if not total:
        return weights
    for t in range(count):
        size = min(sizes[t] / (total / counted), 6.0) if rows[t] else 1.0
        totals[t + 1] = totals[t] + size
        seasons[0, t % cycle] += size
        seasons[1, t % cycle] += 1
    for t in range(count):
        low, high = max(t - reach, 0), min(t + reach + 1, count)
        spread = (totals[high] - totals[low]) / (high - low) + 0.05
        spread *= seasons[0, t % cycle] / seasons[1, t % cycle] + 0.05 if period else 1.0
        weights[t] = np.exp(np.log(0.5) * (count - 1 - t) / (EFFECTS_HALF_LIFE * count)) / spread
    return weights


def table_of(filtered: Sequence[Prewhitened], effects: Effects | None) -> Table:
    """Return the table of all the series' rows in turn, less what is given among the `effects`."""
    first = filtered[0].sample
    table = first.adjustment.table(
        first.series, np.concatenate([e.sample.columns for e in filtered], 1)
    )
    counts = [len(each.z) for each in filtered]
    model = effects.model if effects else None
    # A factor above one lowers a series that is negative.
    side = -1 if filtered[0].relative and first.knee < 0 else 1
    given = model.fixed(table).sum(axis=0) if isinstance(model, GivenEffects) else 0.0
    return replace(
        table,
        actual=np.concatenate([each.z for each in filtered]) - given,
        priors={p.driver: p.direction * side for p in first.adjustment.priors},
        weights=np.concatenate([each.weights for each in filtered]),
        series=np.arange(len(counts)).repeat(counts),
        relative=filtered[0].relative,
        error_filter=partial(_errors_of_all, filtered, [0, *itertools.accumulate(counts)]),
    )


def _errors_of_all(filtered: Sequence[Prewhitened], edges: Any, columns: Floats) -> Floats:
    if len(filtered) == 1:
        return filtered[0].errors(columns)
    pieces = zip(filtered, itertools.pairwise(edges), strict=True)
    return np.hstack([each.errors(columns[:, start:stop]) for each, (start, stop) in pieces])


def _left(columns: Floats, rows: Mask) -> Floats:
    """Return the last column less its regression on the others, in some rows."""
    sizes = np.linalg.lstsq(columns[:-1, rows].T, columns[-1, rows], rcond=None)[0]
    return np.asarray(columns[-1] - sizes @ columns[:-1])


def plainly_add(filtered: Sequence[Prewhitened], effects: Effects) -> bool:
    """Return whether effects that were found as factors forecast clearly better as amounts."""
    losses = np.zeros(2)
    for each in filtered:
        sample, rows = each.sample, each.weights > 0
        table = sample.adjustment.table(sample.series, sample.columns)
        parts = np.array([*effects.model.components(table, effects.names()).values()])
        y = each.forecasts(np.zeros(len(rows)))
        # Both get their sizes afresh, so that neither is shrunk.
        as_factors = _left(each.errors(np.vstack([parts, each.z])), rows)
        as_amounts = _left(each.errors(np.vstack([np.expm1(parts.clip(max=20)), y])), rows)
        both = np.abs([y - each.forecasts(as_factors), as_amounts])[:, rows]
        # No outlier has been set aside yet, and one would drown the difference.
        both = np.minimum(both, 2 * np.quantile(both, 0.95))
        losses += both @ np.flatnonzero(rows) / (len(y) * np.abs(y).sum())
    return bool(losses[1] * (1 + tuning.RELATIVE_PREFERENCE) < losses[0])
