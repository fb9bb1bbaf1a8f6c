"""Checks of a baseline."""

from functools import partial
from typing import Any

import numpy as np

from ..contract import Baseline, FittedBaseline, Floats, Ints, Series, Start
from ._samples import (
    HORIZON,
    exported_variables,
    origins_and_steps,
    sample_series,
    several_series,
)
from ._support import (
    RowMaker,
    copies,
    coping_with,
    require,
    require_array,
    require_nothing_hidden,
    run_exported,
    same,
)


def _fit(baseline: Baseline, series: Series) -> tuple[FittedBaseline, Ints, Ints]:
    fitted = baseline.fit(series, HORIZON, None)
    require(isinstance(fitted, FittedBaseline), "fit must return a FittedBaseline.")
    reach = min(HORIZON, fitted.reach or HORIZON)
    return fitted, *origins_and_steps(series, reach=reach)


def _arrays(fields: dict[str, Any]) -> dict[str, Floats]:
    """Return the fields of a `Start`, with its terms beside the others."""
    terms = {f"Start.terms[{name!r}]": each for name, each in fields.get("terms", {}).items()}
    return {f"Start.{name}": each for name, each in fields.items() if name != "terms"} | terms


def _forecast(
    fitted: FittedBaseline, series: Series, origin: Ints, step: Ints
) -> dict[str, Floats]:
    start = fitted.forecast(series, origin, step)
    require(isinstance(start, Start), "forecast must return a Start.")
    return _arrays(vars(start))


def maker(baseline: Baseline, series: Series) -> RowMaker:
    """Return the baseline, fitted to a series, as the shared checks see it."""
    fitted, _, steps = _fit(baseline, series)

    def export(name: str, series: Series, origin: Ints, step: Ints) -> Any:
        made = run_exported(fitted.to_python, **exported_variables(series, origin, step))
        require(isinstance(made, dict | None), "to_python must give a dict of the fields of Start.")
        return None if made is None else _arrays(made).get(name, np.nan)

    return RowMaker(partial(_forecast, fitted), export, fitted.memory, int(steps.max()))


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
        "bare": several_series()[-1],
    }
    for which, series in cases.items():
        with coping_with(series):
            fitted, origin, step = _fit(baseline, series)
            arrays = _forecast(fitted, series, origin, step)
        for name, values in arrays.items():
            require_array(values, step.shape, f"On a {which} series, {name}")
        for name in ("Start.factor", "Start.noise", "Start.spread"):
            require(
                (arrays[name] > 0).all(),
                f"{name} is divided by, and must be positive on a {which} series too. "
                "Give it a floor.",
            )
        text = fitted.describe()
        require(isinstance(text, str) and text.strip(), "describe must return some text.")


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
