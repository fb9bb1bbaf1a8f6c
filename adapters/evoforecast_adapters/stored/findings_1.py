"""Format 1 held no results. They are worked out as its releases did, when a model is opened."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from evoforecast._forecasting.fitting import with_standing
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.replay.findings import Anomaly, Findings
from evoforecast._forecasting.replay.limits import limits_of
from evoforecast._forecasting.replay.review import with_effects, without_effects
from evoforecast._forecasting.series.gaps import interpolate
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.regressors import closable_values
from evoforecast.contract import Baseline, Series, resolve, soft_exp, soft_log

from .anomalies_1 import OutlierDetector, mend, zero_runs

_FOR_EVER = 10**15


@dataclass(frozen=True, eq=False)
class FindingsToCome(Findings):
    """What the upgrade of the document leaves in the place of a model's findings."""

    name = "findings_1"

    detector: OutlierDetector | None = None


def settled(model: SeriesModel, history: History, baseline: Any) -> SeriesModel:
    """Return a model with its results, if it lacks them. `baseline` is the user's parameter."""
    if not isinstance(old := model.findings, FindingsToCome):
        return model
    layout, adjustment = model.layout, model.layout.adjustment
    series = layout.unadjusted(history)
    found = Findings(**{each.name: getattr(old, each.name) for each in fields(Findings)})
    found = replace(found, first=series.first, last=series.first + len(series.values) - 1)
    found = replace(found, limits=_limits(model, series))
    if adjustment.rules.active:
        launched = found.launch == series.first > history.series(layout.fillings).first
        found = _with_anomalies(found, model, series, old.detector, launched)
    fitted: Any = layout.baseline
    if (
        getattr(fitted, "name", "") == "mixture"
        and series.values[-fitted.spread.window :].min() < 0
    ):
        # It has gone below zero since the fit, so it has neither a floor nor logarithms.
        views = (
            tuple(replace(view, knee=0.0) for view in fitted.views)
            if fitted.positive
            else fitted.views
        )
        fitted = replace(fitted, views=views, positive=False)
    if layout.exact:
        found, model = replace(found, exact=1.0, proven=1.0), replace(model, formula=fitted)
    # From its first update on, a model is replayed as today's are.
    source = None
    if getattr(fitted, "name", "") in ("mixture", "recurrence"):
        source = resolve(Baseline, baseline if isinstance(baseline, Baseline) else "smoothing")
    rules = replace(
        adjustment.rules, closable=closable_values(adjustment.drivers, adjustment.priors)
    )
    adjustment = replace(adjustment, rules=rules, findings=found)
    layout = replace(layout, adjustment=adjustment, baseline=fitted, source=source)
    model = replace(model, layout=layout, horizon=model.horizon or layout.reach)
    rest = layout.series(history, layout.memory(history.periods), history.cutoff + model.horizon)
    return with_standing(model, history, rest, None)


def _limits(model: SeriesModel, series: Series) -> Any:
    """Return the floor that the model had, and limits that hold back only what it refused."""
    old, new = model.findings.limits, limits_of(series, False, "", np.zeros(1))
    floor = -np.inf if series.values.min() < 0 else old.points[0]
    margin = np.inf if model.layout.exact else (new.edges[1] - new.edges[0]) / 4
    edges = new.edges[0] - margin, new.edges[1] + margin
    return replace(
        new,
        points=(floor, np.inf),
        values=(floor, np.inf),
        growing=old.growing,
        firm=False,
        edges=edges,
    )


def _with_anomalies(
    found: Findings,
    model: SeriesModel,
    series: Series,
    detector: OutlierDetector | None,
    launched: bool,
) -> Findings:
    """Return the findings with the rest of the series, and with what was set aside."""
    adjustment, y, first = model.layout.adjustment, series.values, series.first
    rules, (effect, closed) = adjustment.rules, adjustment.read_past(series)
    kept = series.observed & (closed == 0)
    kept, rest = kept if kept.any() else series.observed, without_effects(y, effect, rules)
    found = replace(found, limits=replace(found.limits, effects=(effect.min(), effect.max())))
    if detector is None:
        return replace(found, rest=interpolate(np.where(kept, rest, np.nan)), counted=kept)
    idle = zero_runs(y[kept] == 0)[-1]
    if idle >= detector.ending:
        over = first + int(np.flatnonzero(kept)[detector.ending - idle - 1]) + 1
        found = replace(found, ended=1.0, idle=_FOR_EVER, over=over)
    shift, knee = detector.shift, detector.knee
    change = np.abs(np.diff(effect, prepend=effect[0]))
    if rules.relative != bool(knee):
        sizes = np.abs(rest + shift)
        change = change * sizes if rules.relative else change / np.maximum(sizes, knee)
    mended, counted, events = mend(rest, kept, y == 0, change, first, detector, series.clock)
    anomalies, jump = [Anomaly("launch", first, first, y[0], 0.0)] * launched, 0.0
    for kind, start, stop, size in events:
        at, jump = start - first, {"pending": size, "fresh": -size}.get(kind, 0.0)
        usual = soft_exp(soft_log(rest[at] + shift, knee) - size, knee) - shift
        expected = max(float(with_effects(usual, effect[at], rules)), found.limits.points[0])
        kind = "end" if kind == "pending" and found.ended else kind.replace("fresh", "shift")
        told = Anomaly(kind, start, max(stop - 1, start), y[at], expected, size * (kind == "shift"))
        anomalies += [told] * bool(kind)
    anomalies.sort(key=lambda each: (each.what == "end", each.start))
    found = replace(found, rest=mended, counted=counted, anomalies=tuple(anomalies))
    return replace(found, jump=jump, jump_scale=(shift, knee))
