"""Sums over the horizon with their intervals: of each series, or of groups of series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from evoforecast._engine.wording import listing
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.shared_errors import common_share, past_errors
from evoforecast.contract import Floats, Ints

from ..frames import Key
from .forecasts import Forecasts
from .margins import Cells, interval_levels, normal_of, values_at
from .panel import Panel
from .paths import sampled_totals
from .schema import Schema
from .spreading import Backend, for_each
from .summands import Summands

ALL = "all"
_DRAWS = 4000
#: In a group, a series' total is drawn from its quantiles at these levels.
_LEVELS = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class _Total:
    """One series' total and its bounds; for a group, also its quantiles and past errors."""

    point: float
    bounds: Floats
    quantiles: Floats
    errors: Floats


def total_frame(
    panel: Panel,
    steps: dict[Key, Ints],
    predict: Callable[[dict[Key, Ints]], Forecasts],
    coverage: Any,
    by: Any,
    backend: Backend,
) -> pd.DataFrame:
    """Return the total, lower and upper of each series, or of each group."""
    levels, schema = interval_levels(coverage), panel.schema
    if by is None:
        series = predict(steps).by_series(steps, schema)
        totals = for_each(_total, {k: (*each, levels, None) for k, each in series.items()}, backend)
        rows = [(each.point, *each.bounds) for each in totals.values()]
        index = series_index(list(totals), schema)
    else:
        kept, summands = _group_levels(by, schema), Summands.of(panel, steps)
        series = predict(summands.steps).by_series(summands.steps, schema)
        lags, jobs = panel.lags(), {}
        for key, (points, cells) in series.items():
            if not np.isnan(points[0]):
                horizon = max(int(summands.steps[key][-1]) - lags[key], 1)
                past = panel.models[key], panel.histories[key], lags[key], horizon
                jobs[key] = points, cells, levels, past
        totals, groups = for_each(_total, jobs, backend), _groups(summands.parts, kept, schema)
        summands.warn(totals)
        rows = [_joint([totals[k] for k in own if k in totals], levels) for own in groups.values()]
        index = _index(list(groups), [schema.index_names[level] for level in kept] or [None])
    total, lower, upper = np.array(rows).T
    if (np.isfinite(total) & ~np.isfinite([lower, upper])).any():
        raise ValueError(
            "A bound of the total is beyond the range of floating-point numbers. "
            "Forecast fewer steps."
        )
    # Where errors lean far to one side, a sum of medians can lie outside the interval.
    bounds = {"lower": np.minimum(lower, total), "upper": np.maximum(upper, total)}
    return pd.DataFrame({"total": total} | bounds, index)


def _group_levels(by: Any, schema: Schema) -> list[int]:
    """Return the numbers of the id levels that `by` names; none for everything."""
    if isinstance(by, str) and by == ALL:
        return []
    ids, wanted = schema.index_names[:-1], list(by) if pd.api.types.is_list_like(by) else [by]
    known = dict(enumerate(range(len(ids)))) | {n: i for i, n in enumerate(ids) if n is not None}
    if not wanted or not all(pd.api.types.is_hashable(each) and each in known for each in wanted):
        given = [place if name is None else name for place, name in enumerate(ids)]
        levels = f", or one or more of the id levels {listing(given, show=repr)}" * bool(ids)
        raise ValueError(f"by must be {ALL!r}{levels}; got {by!r}.")
    return list(dict.fromkeys(known[each] for each in wanted))


def series_index(keys: list[Key], schema: Schema) -> pd.Index:
    """Return a label for each series: its id, its column of y, or both."""
    return _index([key or (schema.target,) for key in keys], list(schema.index_names[:-1]))


def _index(keys: list[Key], first_names: list[Any]) -> pd.Index:
    levels = [pd.Index(list(level), tupleize_cols=False) for level in zip(*keys, strict=True)]
    named = [*first_names, None][: len(levels)]
    return pd.MultiIndex.from_arrays(levels, names=named) if named[1:] else levels[0].rename(*named)


def _total(
    job: tuple[Floats, Cells, Floats, tuple[SeriesModel, History, int, int] | None],
) -> _Total:
    points, cells, levels, past = job
    wanted = np.append(levels, _LEVELS if past else [])
    if len(cells) == 1:
        quantiles = values_at(cells, normal_of(wanted))
    else:
        quantiles = _quantiles(sampled_totals(cells), wanted)
    errors = np.empty(0)
    if past:
        model, history, lag, horizon = past
        errors = past_errors(model, history, history.cutoff + lag, horizon)
    return _Total(float(points.sum()), quantiles[:2], quantiles[2:], errors)


def _quantiles(values: Floats, levels: Floats) -> Floats:
    return np.quantile(np.sort(values), levels, method="inverted_cdf")


def _groups(keys: list[Key], kept: list[int], schema: Schema) -> dict[Key, list[Key]]:
    """Return each group's members. A panel's columns are different things, and are kept apart."""
    groups = dict[Key, list[Key]]()
    for key in keys:
        column = key[schema.id_levels :] if schema.id_levels else ()
        groups.setdefault((*([key[level] for level in kept] or [ALL]), *column), []).append(key)
    return groups


def _joint(members: list[_Total], levels: Floats) -> tuple[float, ...]:
    """Return a group's total and bounds, from draws in which every series feels one shock."""
    if len(members) < 2:
        return (members[0].point, *members[0].bounds) if members else (np.nan,) * 3
    quantiles = np.array([each.quantiles for each in members])
    widths = (quantiles / (np.abs(quantiles).max() or 1.0)).std(axis=1)
    share = common_share(np.array([each.errors for each in members]), widths)
    rng, sums = np.random.default_rng(0), np.zeros(_DRAWS)
    shock = np.sqrt(share) * normal_of((np.arange(_DRAWS) + 0.5) / _DRAWS)
    for own in quantiles:
        z = shock + np.sqrt(1 - share) * rng.standard_normal(_DRAWS)
        sums += own[(ndtr(z) * len(own)).astype(np.int64).clip(max=len(own) - 1)]
    return sum(each.point for each in members), *_quantiles(sums, levels)
