"""Fitting the series of a panel, with one warning for all that fall back on a simpler model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from evoforecast._engine.wording import listing, warn
from evoforecast._forecasting.corrections.correction import Correction
from evoforecast._forecasting.corrections.pooling import evolve_shared, pooled_rows, rows_per_series
from evoforecast._forecasting.fitting import fit_series, last_value
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.preadjustment.adjustment import Effects
from evoforecast._forecasting.preadjustment.effect_search import shared_effects
from evoforecast._forecasting.preadjustment.prior_checks import require_usable
from evoforecast._forecasting.run_log import POOLED
from evoforecast._forecasting.series.bounds import bound_cautions
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.settings import FitSettings
from evoforecast._forecasting.tuning import VALUES_REPLAYED

from ..frames import Key, named, shown
from .panel import Panel
from .relatives import effects_of, up_to_date, with_relatives
from .spreading import Backend

_OUTCOMES_LISTED, _SERIES_LISTED = 6, 3
_FAILED = "the fit failed, so the last value is repeated"
_NO_RELATIVES = (
    "The series has no value, and no relatives to be forecast from. Give it at least one."
)


def fit_panel(
    panel: Panel,
    keys: list[Key],
    settings: FitSettings,
    backend: Backend,
    moved: Sequence[Key] = (),
    spare: bool = False,
) -> Panel:
    """Return the panel with the series `keys` fitted. Only if they are `spare` may all fail.

    The series that have only `moved` on borrow from their relatives again.
    """
    shared, effects, histories = panel.shared, panel.shared_effects, panel.histories
    if settings.pooled and histories.keys() <= set(keys):
        pooled = pool(panel, settings, backend, POOLED)
        shared, effects = pooled[0] or shared, pooled[1] or effects
    borrows, lent = settings.borrows and len(histories) > 1, panel.lent_effects
    takers = set(up_to_date(panel) if borrows and not effects else ())
    if histories.keys() <= set(keys):
        lent = effects_of(panel, [*takers], settings)
    launches = {key for key in keys if key in histories and histories[key].is_launch}
    usable = [key for key in keys if key not in panel.failures and key not in launches]
    seconds = settings.evolution.max_time / max(len(usable), 1)
    evolution = replace(settings.evolution, max_time=seconds)
    jobs = [(histories[key], _earlier_model(panel, key), key in takers) for key in usable]
    results = backend.map(_fit, jobs, replace(settings, evolution=evolution), shared, effects, lent)
    fits = dict(zip(usable, results, strict=True))
    errors = {key: error for key, error in fits.items() if isinstance(error, Exception)}
    if errors and len(errors) == len(usable) and not spare:
        raise named(*next(iter(errors.items())))
    failures = panel.failures | {key: str(error) or repr(error) for key, error in errors.items()}
    models, fitted_at = dict(panel.models), dict(panel.fitted_at)
    for key in filter(histories.__contains__, keys):
        history = histories[key]
        fitted_at[key] = history.cutoff
        if key in launches:
            models.pop(key, None)
        elif key not in failures:
            models[key] = fits[key]
        elif history.values.last_observed(history.cutoff) is None:
            models.pop(key, None)
        else:
            models[key] = last_value(history, _FAILED, settings.allow_negative)
        if (model := models.get(key)) and model.bounds != settings.bounds:
            cautions = model.cautions + bound_cautions(history, settings.bounds)
            models[key] = replace(model, bounds=settings.bounds, cautions=cautions)
    panel = Panel(panel.schema, histories, models, fitted_at, shared, failures, effects, lent)
    if borrows:
        panel = with_relatives(panel, [*keys, *moved], settings, backend)
    if lost := launches - panel.models.keys():
        if not panel.models:
            raise named(min(lost, key=repr), ValueError(_NO_RELATIVES))
        panel = replace(panel, failures=failures | dict.fromkeys(lost, _NO_RELATIVES))
    _warn_of_fallbacks({key: panel.models.get(key) for key in keys}, panel.failures)
    for caution in dict.fromkeys(c for key in keys if key in models for c in models[key].cautions):
        warn(caution)
    return panel


def check_priors(panel: Panel, settings: FitSettings) -> None:
    """Refuse priors that the panel's longest series has no use for, before any is fitted."""
    if not settings.priors:
        return
    usable = [h for h in panel.histories.values() if h.values.last_observed(h.cutoff) is not None]
    if usable:
        longest = max(usable, key=lambda history: history.cutoff)
        require_usable(longest.series(longest.fillings()), settings)


def pool(
    panel: Panel, settings: FitSettings, backend: Backend, provenance: str
) -> tuple[Correction | None, Effects | None]:
    """Find the effects that all the series share, and evolve one correction of what is left."""
    histories = [each for key, each in panel.histories.items() if key not in panel.failures]
    histories = [h for h in histories if h.values.last_observed(h.cutoff) is not None] or histories
    effects = shared_effects(
        [h.series(h.fillings(), h.cutoff + 1 - VALUES_REPLAYED) for h in histories],
        settings,
        provenance,
    )
    if not settings.evolves:
        return None, effects
    most = rows_per_series(len(histories))
    results = backend.map(pooled_rows, histories, settings, most, effects)
    if not (tables := [each for each in results if not isinstance(each, Exception)]):
        raise results[0]
    return evolve_shared(tables, settings, provenance), effects


def _earlier_model(panel: Panel, key: Key) -> SeriesModel | None:
    # After a rewind the last model knows of later values, so nothing of it is carried on.
    rewound = panel.fitted_at.get(key, -1) > panel.histories[key].cutoff
    return None if rewound else panel.models.get(key)


def _fit(
    job: tuple[History, SeriesModel | None, bool],
    settings: FitSettings,
    shared: Correction | None,
    effects: Effects | None,
    lent: Effects | None,
) -> SeriesModel:
    history, earlier, takes = job
    return fit_series(history, settings, shared, earlier, effects, lent if takes else None)


def _warn_of_fallbacks(fitted: dict[Key, SeriesModel | None], failures: dict[Key, str]) -> None:
    """Count the series that failed or were too short, and say what each fell back to."""
    groups: dict[str, list[str]] = defaultdict(list)
    # Failures first, so that they are the last to be cut from the list.
    for key in sorted(fitted, key=lambda key: key not in failures):
        model = fitted[key]
        outcome = model.remark if model else "no forecast"
        # Its relatives make up for what a short series lacks.
        if model and model.borrowed and model.borrowed.weight > 0.5:
            continue
        if key in failures:
            outcome += f" ({failures[key].rstrip('.')})"
        if outcome:
            groups[outcome].append(repr(shown(key)))
    if not groups:
        return
    if () in fitted:
        warn(f"The series is short. With {next(iter(groups))}.")
        return
    failed = len(fitted.keys() & failures.keys())
    counts = {"failed": failed, "are short": sum(map(len, groups.values())) - failed}
    opening = "".join(
        f"{n:,} of {len(fitted):,} series {what}. " for what, n in counts.items() if n
    )
    notes = [f"{listing(ids, _SERIES_LISTED)}: {outcome}" for outcome, ids in groups.items()]
    more = "; and more" * (len(notes) > _OUTCOMES_LISTED)
    warn(f"{opening}{'; '.join(notes[:_OUTCOMES_LISTED])}{more}.")
