"""Sums with their intervals: over the horizon or by period, of each series or of groups."""

import numbers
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
from ..timeline.spans import period_frequency
from .attributes import attribute_words
from .forecasts import Forecasts
from .margins import Cells, interval_levels, normal_of, values_at
from .panel import Panel
from .paths import Shocks, fixed_paths
from .schema import Schema
from .spreading import Backend, for_each
from .summands import AGGREGATE, Summands
from .tallies import Tallies, by_period, opens, over_horizon

ALL = "all"
_DRAWS = 4000
#: In a group, a series' total is drawn from its quantiles at these levels.
_LEVELS = (np.arange(400) + 0.5) / 400
#: For a group: a series' model and history, by how many steps it is behind, and the horizon.
_Past = tuple[SeriesModel, History, int, int]


@dataclass(frozen=True)
class Asked:
    """The arguments of `EvoForecaster.predict_total`."""

    coverage: Any
    by: Any
    period: Any
    alpha: Any

    @property
    def levels(self) -> Floats:
        """The quantile levels of the two bounds, and then the service level if there is one."""
        if self.alpha is None:
            return interval_levels(self.coverage)
        if not isinstance(self.alpha, numbers.Real) or not 0 < float(self.alpha) < 1:
            raise ValueError(
                f"alpha must be one share above 0 and below 1, such as 0.95; got {self.alpha!r}."
            )
        return np.append(interval_levels(self.coverage), float(self.alpha))


@dataclass(frozen=True)
class _Forecast:
    """What forecasts add to a series' totals. By period: a point, and then quantiles."""

    sums: dict[int, Floats]
    errors: Floats


def total_frame(
    panel: Panel,
    steps: dict[Key, Ints],
    predict: Callable[[dict[Key, Ints]], Forecasts],
    asked: Asked,
    backend: Backend,
) -> pd.DataFrame:
    """Return a row for each series or group, and each period."""
    schema, levels, summands = panel.schema, asked.levels, None
    frequency = (
        None
        if asked.period is None
        else period_frequency(asked.period, panel.first_timeline, opens(panel))
    )
    if asked.by is None:
        groups = [(key or (schema.target,), [key]) for key in steps]
        names = list(schema.index_names[:-1])
    else:
        kept, summands = group_levels(asked.by, schema), Summands.of(panel, steps)
        (groups, names), steps = _groups(summands.parts, kept, panel), summands.steps
    together = summands.parts if summands else None
    tallies = by_period(panel, steps, frequency, together) if frequency else over_horizon(steps)
    made = _forecasts(panel, tallies, steps, predict, levels, summands is not None, backend)
    if summands:
        summands.warn(made)
    periods = sorted({period for own in tallies.values() for period in own})
    labels, rows = [], []
    for label, keys in groups:
        sums = _joint([made[key] for key in keys if key in made], levels)
        whole = asked.alpha is not None and all(_is_whole(panel.histories[key]) for key in keys)
        for period in periods if summands else tallies[keys[0]]:
            own = {key: tallies[key][period] for key in keys if period in tallies.get(key, ())}
            actual = float(sum(each.actual for each in own.values()))
            partial = any(t.partial or (k in steps and k not in made) for k, t in own.items())
            settled = sum(t.settled if k in made else t.actual for k, t in own.items())
            # What an ended series has sold in a running period is part of the wider totals.
            nothing = np.full(1 + len(levels), 0.0 if summands and actual else np.nan)
            row = settled + sums.get(period, nothing)
            if whole:
                row[-1] = np.ceil(row[-1].round(6)) + 0.0
            labels.append((label, period))
            rows.append((*row, actual, partial or period not in sums))
    columns = ["total", "lower", "upper", *["quantile"] * (len(levels) > 2), "actual", "partial"]
    frame = _checked(pd.DataFrame(rows, _index([label for label, _ in labels], names), columns))
    if frequency is None:
        return frame.drop(columns=["actual", "partial"])
    times = pd.PeriodIndex.from_ordinals([p for _, p in labels], freq=frequency, name="period")
    if () in tallies and summands is None:
        return frame.set_axis(times)
    return frame.set_index(times, append=True)


def _checked(frame: pd.DataFrame) -> pd.DataFrame:
    total = frame["total"]
    if (np.isfinite(total) & ~np.isfinite(frame.astype(np.float64)).all(axis=1)).any():
        raise ValueError(
            "A bound of the total is beyond the range of floating-point numbers. "
            "Forecast fewer steps."
        )
    # Where errors lean far to one side, a sum of medians can lie outside the interval.
    return frame.assign(
        lower=np.minimum(frame["lower"], total), upper=np.maximum(frame["upper"], total)
    )


def _is_whole(history: History) -> bool:
    return not (history.observed_values() % 1).any()


def group_levels(by: Any, schema: Schema) -> list[tuple[int, ...]]:
    """Return for each level of `by` what it keeps apart, counting id levels and then attributes."""
    ids, listed = schema.index_names[:-1], pd.api.types.is_list_like
    known: dict[Any, int] = {name: i for i, name in enumerate(schema.attributes, len(ids))}
    known |= dict(enumerate(range(len(ids)))) | {n: i for i, n in enumerate(ids) if n is not None}
    several, levels = listed(by) and any(map(listed, by := list(by))), []
    for level in by if several else [by]:
        wanted = list(level) if listed(level) else [level]
        if wanted == [ALL] and not (listed(level) and ALL in known):
            wanted = []
        elif not (wanted or several) or not all(
            pd.api.types.is_hashable(each) and each in known for each in wanted
        ):
            given = [place if name is None else name for place, name in enumerate(ids)]
            choice = f", or one or more of the id levels {listing(given, show=repr)}" * bool(ids)
            if schema.attributes:
                choice += f" and the attributes {listing(schema.attributes, show=repr)}"
            raise ValueError(f"by must be {ALL!r}{choice}, or a list of such lists; got {by!r}.")
        levels.append(tuple(dict.fromkeys(known[each] for each in wanted)))
    return list({frozenset(level): level for level in levels}.values())


def series_index(keys: list[Key], schema: Schema) -> pd.Index:
    """Return a label for each series: its id, its column of y, or both."""
    return _index([key or (schema.target,) for key in keys], list(schema.index_names[:-1]))


def _index(keys: list[Key], first_names: list[Any]) -> pd.Index:
    levels = [pd.Index(list(level), tupleize_cols=False) for level in zip(*keys, strict=True)]
    named = [*first_names, None][: len(levels)]
    return pd.MultiIndex.from_arrays(levels, names=named) if named[1:] else levels[0].rename(*named)


def _groups(
    keys: list[Key], levels: list[tuple[int, ...]], panel: Panel
) -> tuple[list[tuple[Key, list[Key]]], list[Any]]:
    """Return each group's label and members, level by level, and the names of a label's parts.

    A panel's columns are different things, and are kept apart.
    """
    shown = levels[0] if len(levels) == 1 else sorted({n for level in levels for n in level})
    schema, ids_of = panel.schema, {key: key for key in keys}
    if max(shown, default=-1) >= schema.id_levels:
        ids_of = {k: (*k[: schema.id_levels], *attribute_words(panel.histories[k])) for k in keys}
    summed = {n: AGGREGATE if any(own[n] == ALL for own in ids_of.values()) else ALL for n in shown}
    groups = dict[Key, list[Key]]()
    for level in levels:
        for key in keys:
            ids = [ids_of[key][n] if n in level else summed[n] for n in shown] or [ALL]
            column = key[schema.id_levels :] if schema.id_levels else ()
            groups.setdefault((level, *ids, *column), []).append(key)
    names = [(*schema.index_names[:-1], *schema.attributes)[n] for n in shown] or [None]
    return [(label[1:], members) for label, members in groups.items()], names


def _forecasts(
    panel: Panel,
    tallies: dict[Key, Tallies],
    asked: dict[Key, Ints],
    predict: Callable[[dict[Key, Ints]], Forecasts],
    levels: Floats,
    grouped: bool,
    backend: Backend,
) -> dict[Key, _Forecast]:
    """Forecast what the totals need, for each series that has a forecast."""
    ids, needed = panel.schema.id_levels, dict[Key, list[Ints]]()
    for key, own in asked.items():
        needed.setdefault(key[:ids], []).extend([own, *(t.steps for t in tallies[key].values())])
    # The columns of one id are forecast for the same steps.
    steps = {key: np.unique(np.concatenate(needed[key[:ids]])) for key in asked}
    lags, jobs = panel.lags() if grouped else {}, {}
    for key, (points, cells) in predict(steps).by_series(steps, panel.schema).items():
        if np.isnan(points[0]):
            continue
        past = None
        if grouped:
            horizon = max(int(steps[key][-1]) - lags[key], 1)
            past = panel.models[key], panel.histories[key], lags[key], horizon
        jobs[key] = steps[key], points, cells, tallies[key], levels, past
    return for_each(_forecast, jobs, backend)


def common_shocks(
    panel: Panel, steps: dict[Key, Ints], forecasts: Forecasts, backend: Backend
) -> Shocks | None:
    """Return what makes paths of several series add up as their total does."""
    cells, lags, jobs = forecasts.cells, panel.lags(), {}
    series = forecasts.by_series(steps, panel.schema)
    for key, (points, own) in series.items() if len(series) > 1 else ():
        if not np.isnan(points[0]) and (tallies := over_horizon({key: steps[key]})[key]):
            past = (
                panel.models[key],
                panel.histories[key],
                lags[key],
                max(steps[key][-1] - lags[key], 1),
            )
            jobs[key] = steps[key], points, own, tallies, np.empty(0), past
    if not jobs:
        return None
    made, share = for_each(_forecast, jobs, backend), np.zeros(cells.shape)
    # A panel's columns are different things, and have a shock each.
    ids, variables = panel.schema.id_levels, panel.schema.variables
    columns = [(each,) for each in variables] if ids and variables else [None]
    for number, column in enumerate(columns):
        members = [each for key, each in made.items() if column in (None, key[ids:])]
        share[:, slice(None) if column is None else number] = _share(members, 1) if members else 0.0
    times = forecasts.index.get_level_values(-1).factorize()[0]
    shock = times[:, None] * len(columns) + np.arange(cells.shape[1]) % len(columns)
    return share, shock


def _share(members: list[_Forecast], told: int) -> float:
    """Return the correlation between some series, whose quantiles follow `told` other numbers."""
    spreads = np.array([np.sum([*each.sums.values()], axis=0)[told:] for each in members])
    widths = (spreads / (np.abs(spreads).max() or 1.0)).std(axis=1)
    return common_share(np.array([each.errors for each in members]), widths)


def _forecast(job: tuple[Ints, Floats, Cells, Tallies, Floats, _Past | None]) -> _Forecast:
    steps, points, cells, tallies, levels, past = job
    wanted, sums = np.append(levels, _LEVELS if past else []), {}
    paths = fixed_paths(cells) if any(len(each.steps) != 1 for each in tallies.values()) else None
    for period, tally in tallies.items():
        rows, weights = steps.searchsorted(tally.steps), tally.weights
        if paths is None or len(rows) == 1:
            quantiles = weights * values_at(cells[rows], normal_of(wanted))
        else:
            quantiles = _quantiles(weights @ paths[rows], wanted)
        sums[period] = np.append((weights * points[rows]).sum(), quantiles)
    if not past:
        return _Forecast(sums, np.empty(0))
    model, history, lag, horizon = past
    return _Forecast(sums, past_errors(model, history, history.cutoff + lag, horizon))


def _quantiles(values: Floats, levels: Floats) -> Floats:
    """Return the least values that cover these shares of all."""
    return np.sort(values)[np.ceil(len(values) * levels - 1).astype(np.int64).clip(0)]


def _joint(members: list[_Forecast], levels: Floats) -> dict[int, Floats]:
    """Return a group's points and quantiles, from draws in which every series feels one shock."""
    told = 1 + len(levels)
    if len(members) < 2:
        return {period: row[:told] for each in members for period, row in each.sums.items()}
    share = _share(members, told)
    rng, points, draws = np.random.default_rng(0), dict[int, float](), dict[int, Floats]()
    shock = np.sqrt(share) * normal_of((np.arange(_DRAWS) + 0.5) / _DRAWS)
    for each in members:
        z = shock + np.sqrt(1 - share) * rng.standard_normal(_DRAWS)
        ranks = told + (ndtr(z) * len(_LEVELS)).astype(np.int64).clip(max=len(_LEVELS) - 1)
        for period, row in each.sums.items():
            points[period] = points.get(period, 0.0) + row[0]
            draws[period] = draws.get(period, 0.0) + row[ranks]
    return {p: np.append(point, _quantiles(draws[p], levels)) for p, point in points.items()}
