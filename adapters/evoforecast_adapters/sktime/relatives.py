"""Letting the series of a panel learn from each other, and never from a later time."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from evoforecast._engine.wording import listing
from evoforecast._forecasting import tuning
from evoforecast._forecasting.borrowed import Borrowed
from evoforecast._forecasting.explain.relatives import panel_lines
from evoforecast._forecasting.fitting import fit_series
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.preadjustment.adjustment import Effects
from evoforecast._forecasting.preadjustment.lent_effects import effects_to_lend
from evoforecast._forecasting.relatives.borrowing import borrowed_by
from evoforecast._forecasting.relatives.kin import Kin, Labels
from evoforecast._forecasting.relatives.learning import Reference, learnt
from evoforecast._forecasting.relatives.profiles import Axis, can_share
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.settings import FitSettings

from ..frames import Key, shown
from .attributes import labels_by_series
from .panel import Panel
from .spreading import Backend, for_each
from .summands import sums_of

# Families are made for at most so many cutoffs; those of young series count so many times.
_MOST_CUTOFFS, _YOUNG_COUNTS = 3, 10
# So many series are cut back and fitted again where few end in time, or are taken for a label.
_CUT_BACK, _FOR_A_LABEL = 24, 8


@dataclass(frozen=True, eq=False)
class Cohort:
    """The series that learn from the same references, whose cutoff is `lag` steps before the last.

    `whole` is their sum, and `numbers` gives each one's place in the `kin`.
    """

    kin: Kin
    whole: Reference | None
    lag: int
    keys: list[Key]
    numbers: dict[Key, int]
    labels: dict[Key, Labels]
    attributes: list[str]


def shuffled(keys: list[Key]) -> list[Key]:
    """Return ids in an order that looks random, and does not depend on the one given."""
    return sorted(keys, key=lambda key: (zlib.crc32(text := repr(key).encode()), text))


def up_to_date(panel: Panel) -> list[Key]:
    """Return the series that may take the panel's effects: they are as late as any, and alike."""
    if len(panel.schema.variables) > 1 or all(spec.attribute for spec in panel.schema.specs):
        return []
    groups = defaultdict(list)
    for key, lag in panel.lags().items():
        if not (lag or key in panel.failures):
            groups[_spacing(panel.histories[key])].append(key)
    return max((groups[each] for each in sorted(groups)), key=len, default=[])


def effects_of(panel: Panel, keys: list[Key], settings: FitSettings) -> Effects | None:
    """Return the effects that a bounded sample of some series have in common."""
    histories = (panel.histories[key] for key in shuffled(keys)[: tuning.MOST_REFERENCES])
    usable = (h for h in histories if h.values.last_observed(h.cutoff) is not None)
    latest = (h.series(h.fillings(), h.cutoff + 1 - tuning.MOST_POOLED_VALUES // 8) for h in usable)
    return effects_to_lend(latest, settings)


def _spacing(history: History) -> tuple[tuple[int, ...], float]:
    # Months differ in length.
    return history.periods, round(math.log2(history.days) * 2) if history.days else math.inf


def with_relatives(panel: Panel, keys: list[Key], settings: FitSettings, backend: Backend) -> Panel:
    """Return the panel with the series `keys` given what they borrow, and its launches a model."""
    histories, models, lags = dict(panel.histories), dict(panel.models), panel.lags()
    for cohort in cohorts(panel, keys, settings):
        jobs = {}
        for key in cohort.keys:
            history, labels = histories[key], cohort.labels[key]
            if history.is_launch:
                history = histories[key] = replace(history, stand_in=cohort.kin.size_of(labels))
                model = fit_series(
                    history, settings, None, None, panel.shared_effects, panel.lent_effects
                )
                models[key] = replace(model, bounds=settings.bounds, remark="")
            cutoff = history.cutoff + lags[key] - cohort.lag
            jobs[key] = models[key], history, cutoff, labels, cohort.numbers.get(key)
        taken = for_each(_borrowed, jobs, backend, cohort.kin, doing="Borrowing")
        for key, borrowed in taken.items():
            models[key] = replace(models[key], borrowed=borrowed)
    return replace(panel, histories=histories, models=models)


def _borrowed(
    job: tuple[SeriesModel, History, int, Labels, int | None], kin: Kin
) -> Borrowed | None:
    return borrowed_by(kin, *job)


def cohorts(panel: Panel, keys: list[Key], settings: FitSettings) -> Iterator[Cohort]:
    """Yield the families that some series learn from, with those series."""
    lags, wanted = panel.lags(), set(keys)
    for group in _comparable(panel):
        counts = {k: panel.models[k].findings.limits.count for k in group if k in panel.models}
        if len(grown := [key for key in counts if counts[key] >= tuning.LEAST_RIPE]) < 2:
            continue
        span = max(counts[key] + lags[key] for key in grown)
        axis = Axis.of(panel.histories[grown[0]], span, settings.horizon or 0)
        names, labels = labels_by_series(group, panel.attributes, panel.schema)
        young = {key for key in group if axis.youth(counts.get(key, 0)) > 0.5}
        left = [key for key in group if key in wanted]
        for lag in _cutoffs([(lags[key], key in young) for key in group], axis.ahead):
            own = [key for key in left if lag - axis.ahead < lags[key] <= lag]
            if not own:
                continue
            left = [key for key in left if lags[key] > lag]
            # Series that ended in time come first, and long ones before short.
            ranks = {
                key: (lags[key] < lag, lags[key] > lag + axis.period, key in young) for key in grown
            }
            needed = {label for key in young.intersection(own) for label in labels[key]}
            chosen = _references(sorted(grown, key=ranks.__getitem__), needed, labels)
            references = _as_at(panel, chosen, lags, lag, settings)
            if taught := learnt(
                axis, [*references.values()], [labels[k] for k in references], settings
            ):
                numbers = {key: number for number, key in enumerate(references)}
                yield Cohort(*taught, lag, own, numbers, labels, names)


def _comparable(panel: Panel) -> list[list[Key]]:
    """Return the series that can borrow, in groups with the same steps and seasons."""
    groups, sums, ids = defaultdict(list), sums_of(panel)[0], panel.schema.id_levels
    for key, history in panel.histories.items():
        fitted = panel.has_fit(key) and can_share(panel.models[key])
        if (fitted or history.is_launch) and key not in sums:
            # The columns of a panel with ids are different things.
            groups[key[ids:] if ids else (), _spacing(history)].append(key)
    return [shuffled(group) for group in groups.values()]


def _cutoffs(series: list[tuple[int, bool]], reach: int) -> list[int]:
    """Return the lags at which most series end, given each one's lag and whether it is young."""
    votes = Counter[int]()
    for lag, young in series:
        votes[lag] += _YOUNG_COUNTS if young else 1
    recent = sorted((-n, lag) for lag, n in votes.items() if lag < reach or n > len(series) / 4)
    return sorted(lag for _, lag in recent[:_MOST_CUTOFFS])


def panel_account(panel: Panel, settings: FitSettings) -> str:
    """Return what a panel's series share, and which differ most, if they can be compared."""
    keys = list(panel.histories)
    if not (cohort := max(cohorts(panel, keys, settings), key=lambda c: len(c.keys), default=None)):
        return ""
    names = {repr(shown(key)): panel.model_of(shown(key)) for key in cohort.numbers}
    whole = cohort.whole and cohort.whole[:2]
    judged = f" (this overview rests on {len(names):,} with enough history)" * (
        len(names) < len(keys)
    )
    lines = panel_lines(cohort.kin, whole, names, cohort.attributes)
    if young := [k for k, m in panel.models.items() if m.borrowed and m.borrowed.weight > 0.6]:
        leaning = listing([repr(shown(key)) for key in young])
        lines.append(f"These rely more on similar series than on their own past: {leaning}.")
    return "\n".join([f"== The {len(keys):,} series{judged} ==", *lines])


def _references(ranked: list[Key], needed: set[str | None], labels: dict[Key, Labels]) -> list[Key]:
    """Return a bounded sample: the first series, and some more for the labels `needed`."""
    chosen = ranked[: tuning.MOST_REFERENCES]
    counts = Counter(each for key in chosen for each in labels[key])
    for key in ranked[len(chosen) :]:
        lacking = any(each in needed and counts[each] < _FOR_A_LABEL for each in labels[key])
        if lacking and len(chosen) < 4 * tuning.MOST_REFERENCES:
            chosen.append(key)
            counts.update(labels[key])
    return chosen


def _as_at(
    panel: Panel, keys: list[Key], lags: dict[Key, int], lag: int, settings: FitSettings
) -> dict[Key, Reference]:
    """Return series as they were `lag` steps before the last cutoff, with that time's position."""
    references, live = {}, 0
    for key in keys:
        history, model = panel.histories[key], panel.models[key]
        cutoff = history.cutoff + lags[key] - lag
        if cutoff < history.cutoff:
            if live >= _CUT_BACK or cutoff - model.findings.first < tuning.LEAST_RIPE:
                continue
            history = history.until(cutoff)
            model = fit_series(history, settings.plain)
        if can_share(model):
            references[key], live = (model, history, cutoff), live + (cutoff == history.cutoff)
    return references
