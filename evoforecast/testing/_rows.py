"""Checks that features and baselines share: both give arrays for rows of origins and steps."""

import numpy as np

from ..contract import Baseline, Feature, Series
from . import _baseline, _feature
from ._samples import as_known_at, latest, origins_and_steps, sample_series, several_series
from ._support import EXPORT_TOLERANCE, RowMaker, close, require, same, unchanged


def _maker(part: Feature | Baseline, series: Series) -> RowMaker:
    return (
        _feature.maker(part, series) if isinstance(part, Feature) else _baseline.maker(part, series)
    )


def check_rows_are_repeatable(part: Feature | Baseline) -> None:
    """The same series gives the same values, and is left as it was."""
    for series in several_series():
        results = []
        for _ in range(2):
            with unchanged(f"The {part.kind}", self=part, series=series):
                maker = _maker(part, series)
            origin, step = origins_and_steps(series, maker.reach)
            with unchanged(f"The {part.kind}", self=part, series=series, origin=origin, step=step):
                results.append(maker.make(series, origin, step))
        require(
            same(*results), "One series gives other values each time. Use no randomness or state."
        )


def check_nothing_after_the_origin_is_read(part: Feature | Baseline) -> None:
    """A row is the same whether or not the series goes on after its origin."""
    for series in several_series():
        maker = _maker(part, series)
        origins, steps = origins_and_steps(series, maker.reach)
        whole = maker.make(series, origins, steps)
        for origin in np.unique(origins):
            own = origins == origin
            early = maker.make(as_known_at(series, origin), origins[own], steps[own])
            for name, values in whole.items():
                require(
                    name in early and close(early[name], values[own]),
                    f"{name} depends on values after the row's origin, or on other rows. Read the "
                    "series and past-only inputs up to the origin, let no index go below 0, "
                    "and take statistics of the whole series only in a baseline's fit.",
                )


def check_memory(part: Feature | Baseline) -> None:
    """The latest `memory` values give the same rows as the whole series."""
    maker = _maker(part, series := sample_series(1500))
    step = np.arange(1, maker.reach + 1)
    whole, cut = (
        maker.make(each, np.full(len(step), len(each.values) - 1), step)
        for each in (series, latest(series, maker.memory))
    )
    for name, values in whole.items():
        require(
            name in cut and close(cut[name], values, EXPORT_TOLERANCE),
            f"{name} changes when it is given only the last {maker.memory} values, as in a "
            "forecast. Have `memory` return more, and add series.first to positions.",
        )


def check_rows_export_to_python(part: Feature | Baseline) -> None:
    """Exported code, if it is offered, gives the same values."""
    for series in several_series():
        maker = _maker(part, series)
        rows = series, *origins_and_steps(series, maker.reach)
        for name, values in maker.make(*rows).items():
            exported = maker.export(name, *rows)
            require(
                exported is None or close(exported, values, EXPORT_TOLERANCE),
                f"The code from to_python disagrees with {name}. Have both call one function, "
                "through script.helper.",
            )
