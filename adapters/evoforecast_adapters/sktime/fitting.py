"""Fitting the series of a panel, with one warning for all that fall back on a simpler model."""

from collections import defaultdict
from dataclasses import replace

from evoforecast._engine.wording import listing, warn
from evoforecast._forecasting.correction import POOLED, Correction
from evoforecast._forecasting.fitting import fit_series, last_value
from evoforecast._forecasting.history import History
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.pooling import evolve_shared, pooled_rows, rows_per_series
from evoforecast._forecasting.settings import FitSettings

from ..frames import Key, named, shown
from .panel import Panel
from .spreading import Backend

_OUTCOMES_LISTED, _SERIES_LISTED = 6, 3
_FAILED = "the fit failed, so the last value is repeated"


def fit_panel(panel: Panel, keys: list[Key], settings: FitSettings, backend: Backend) -> Panel:
    """Return the panel with the series `keys` fitted."""
    shared, histories = panel.shared, panel.histories
    if settings.pooled and settings.evolves and histories.keys() <= set(keys):
        shared = pool(panel, settings, backend, POOLED) or shared
    usable = [key for key in keys if key not in panel.failures]
    evolution = replace(settings.evolution, max_time=settings.evolution.max_time / len(usable))
    jobs = [(histories[key], _earlier_model(panel, key)) for key in usable]
    results = backend.map(_fit, jobs, replace(settings, evolution=evolution), shared)
    fits = dict(zip(usable, results, strict=True))
    errors = {key: error for key, error in fits.items() if isinstance(error, Exception)}
    if len(errors) == len(usable):
        raise named(*next(iter(errors.items())))
    failures = panel.failures | {key: str(error) or repr(error) for key, error in errors.items()}
    models, fitted_at = dict(panel.models), dict(panel.fitted_at)
    for key in filter(histories.__contains__, keys):
        history = histories[key]
        fitted_at[key] = history.cutoff
        if key not in failures:
            models[key] = fits[key]
        elif history.values.last_observed(history.cutoff) is None:
            models.pop(key, None)
        else:
            models[key] = last_value(history, _FAILED, settings.allow_negative)
    _warn_of_fallbacks({key: models.get(key) for key in keys}, failures)
    return Panel(panel.schema, histories, models, fitted_at, shared, failures)


def pool(
    panel: Panel, settings: FitSettings, backend: Backend, provenance: str
) -> Correction | None:
    """Evolve one correction on all the series."""
    histories = [each for key, each in panel.histories.items() if key not in panel.failures]
    most = rows_per_series(len(histories))
    results = backend.map(pooled_rows, histories, settings, provenance, most)
    if not (tables := [each for each in results if not isinstance(each, Exception)]):
        raise results[0]
    return evolve_shared(tables, settings, provenance)


def _earlier_model(panel: Panel, key: Key) -> SeriesModel | None:
    # After a rewind the last model knows of later values, so nothing of it is carried on.
    rewound = panel.fitted_at.get(key, -1) > panel.histories[key].cutoff
    return None if rewound else panel.models.get(key)


def _fit(
    job: tuple[History, SeriesModel | None], settings: FitSettings, shared: Correction | None
) -> SeriesModel:
    history, earlier = job
    return fit_series(history, settings, shared, earlier)


def _warn_of_fallbacks(fitted: dict[Key, SeriesModel | None], failures: dict[Key, str]) -> None:
    """Count the series that failed or were too short, and say what each fell back to."""
    groups: dict[str, list[str]] = defaultdict(list)
    # Failures first, so that they are the last to be cut from the list.
    for key in sorted(fitted, key=lambda key: key not in failures):
        model = fitted[key]
        outcome = model.remark if model else "no forecast"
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
