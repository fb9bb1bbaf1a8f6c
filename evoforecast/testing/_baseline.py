"""Checks of a baseline."""

from typing import Any

import numpy as np

from ..contract import Baseline, FittedBaseline, Floats, Ints, Series, Start
from ._samples import (
    HORIZON,
    as_known_at,
    bare_series,
    exported_variables,
    latest,
    origins_and_steps,
    sample_series,
)
from ._support import (
    EXPORT_TOLERANCE,
    close,
    copies,
    coping_with,
    require,
    require_array,
    require_nothing_hidden,
    run_exported,
    same,
    unchanged,
)


def _fit(baseline: Baseline, series: Series) -> tuple[FittedBaseline, Ints, Ints]:
    fitted = baseline.fit(series, HORIZON, None)
    require(isinstance(fitted, FittedBaseline), "fit must return a FittedBaseline.")
    reach = min(HORIZON, fitted.reach or HORIZON)
    return fitted, *origins_and_steps(series, reach=reach)


def _arrays(fields: dict[str, Any]) -> dict[str, Floats]:
    """Return the fields of a `Start`, with its terms beside the others."""
    terms = {f"terms[{name!r}]": values for name, values in fields.get("terms", {}).items()}
    return {name: values for name, values in fields.items() if name != "terms"} | terms


def _forecast(
    fitted: FittedBaseline, series: Series, origin: Ints, step: Ints
) -> dict[str, Floats]:
    start = fitted.forecast(series, origin, step)
    require(isinstance(start, Start), "forecast must return a Start.")
    return _arrays(vars(start))


def check_baseline_hides_nothing(baseline: Baseline) -> None:
    """No field of a fitted baseline has the name of one of the methods of `FittedBaseline`."""
    require_nothing_hidden(baseline.fit(sample_series(), HORIZON, None))


def check_forecasts(baseline: Baseline) -> None:
    """Forecasts are finite and scales positive, on a short, flat or bare series too."""
    flat = sample_series(30)
    flat.values[:] = 5.0
    cases = {
        "long": sample_series(),
        "short": sample_series(3),
        "flat": flat,
        "bare": bare_series(),
    }
    for which, series in cases.items():
        with coping_with(series):
            fitted, origin, step = _fit(baseline, series)
            arrays = _forecast(fitted, series, origin, step)
        for name, values in arrays.items():
            require_array(values, step.shape, f"On a {which} series, Start.{name}")
        for name in ("factor", "noise", "spread"):
            require(
                (arrays[name] > 0).all(),
                f"Start.{name} is divided by, and must be positive on a {which} series too. "
                "Give it a floor.",
            )
        text = fitted.describe()
        require(isinstance(text, str) and text.strip(), "describe must return some text.")


def check_baseline_is_repeatable(baseline: Baseline) -> None:
    """The same series gives the same forecasts, and is left as it was."""
    results = []
    for series in (sample_series(), sample_series()):
        with unchanged("fit or forecast", self=baseline, series=series):
            fitted, origin, step = _fit(baseline, series)
            results.append(_forecast(fitted, series, origin, step))
    require(same(*results), "Two fits of one series differ. Use no randomness or state.")


def check_baseline_reads_nothing_after_the_origin(baseline: Baseline) -> None:
    """A forecast is the same whether or not the series goes on after its origin."""
    series = sample_series()
    fitted, origins, steps = _fit(baseline, series)
    whole = _forecast(fitted, series, origins, steps)
    for origin in np.unique(origins):
        own = origins == origin
        early = _forecast(fitted, as_known_at(series, origin), origins[own], steps[own])
        for name, values in whole.items():
            require(
                name in early and close(early[name], values[own]),
                f"Start.{name} depends on values after the row's origin, or on other rows. Read "
                "the series and past-only inputs up to `origin`, keep indices from going below 0, "
                "and take statistics of the whole series in fit alone.",
            )


def check_baseline_memory(baseline: Baseline) -> None:
    """The latest `memory` values give the same forecasts as the whole series."""
    series = sample_series(1500)
    fitted, _, steps = _fit(baseline, series)
    step = np.unique(steps)
    whole, cut = (
        _forecast(fitted, each, np.full(len(step), len(each.values) - 1), step)
        for each in (series, latest(series, fitted.memory))
    )
    for name, values in whole.items():
        require(
            close(cut[name], values, EXPORT_TOLERANCE),
            f"Start.{name} changes when it is given only the last {fitted.memory} values, as in a "
            "forecast. Have `memory` return more, and add series.first to positions.",
        )


def check_baseline_survives_storage(baseline: Baseline) -> None:
    """A stored baseline forecasts exactly as the original."""
    series = sample_series()
    fitted, origin, step = _fit(baseline, series)
    for how, copy in copies(fitted, baseline).items():
        require(
            same(_forecast(copy, series, origin, step), _forecast(fitted, series, origin, step)),
            f"After {how} the baseline forecasts differently. Keep all that it needs in its "
            "fields, and do not change them in the constructor.",
        )


def check_baseline_exports_to_python(baseline: Baseline) -> None:
    """Exported code, if it is offered, agrees with the forecasts."""
    series = sample_series()
    fitted, origin, step = _fit(baseline, series)
    exported = run_exported(fitted.to_python, **exported_variables(series, origin, step))
    if exported is None:
        return
    require(isinstance(exported, dict), "to_python must give a dict of the fields of Start.")
    arrays = _arrays(exported)
    for name, values in _forecast(fitted, series, origin, step).items():
        require(
            name in arrays and close(arrays[name], values, EXPORT_TOLERANCE),
            f"The code from to_python disagrees with Start.{name}. Have both call one function, "
            "through script.helper.",
        )


CHECKS = (
    check_baseline_hides_nothing,
    check_forecasts,
    check_baseline_is_repeatable,
    check_baseline_reads_nothing_after_the_origin,
    check_baseline_memory,
    check_baseline_survives_storage,
    check_baseline_exports_to_python,
)
