"""The steps of a forecast taken together: sampled paths, totals and covariances.

Series are independent of each other. So are fitted values, each of which had its own origin.
"""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._forecasting.distribution.copula import correlation, normal_scores
from evoforecast.contract import Floats

from .forecasts import Forecasts, require_finite
from .margins import Cells, expected, normal_of, values_at, variance
from .schema import Schema

_MOST_NUMBERS = 100_000_000
#: A total's interval is read from at most so many paths, and from fewer on a very long horizon.
_MOST_PATHS, _LEAST_PATHS, _NUMBERS_FOR_A_TOTAL = 4000, 200, 4_000_000


def draw(cells: Cells, count: int, rng: np.random.Generator) -> Floats:
    """Return an array of shape (n_rows, n_variables, count), for rows in any order."""
    _require_room(cells.size * count, "Draw fewer paths, or forecast fewer steps or series.")
    flat = cells.ravel()
    order = np.lexsort((flat["ahead"], flat["origin"], flat["series"]))
    rising, paths = flat[order], np.empty((cells.size, count))
    paths[order] = _paths(rising, rng.standard_normal((2, cells.size, count)))
    return paths.reshape(*cells.shape, count)


def path_frame(forecasts: Forecasts, count: Any, seed: int, schema: Schema) -> pd.DataFrame:
    """Return a column a path; with several variables, under each variable's name."""
    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or int(count) < 1:
        raise ValueError(f"n, the number of paths, must be a whole number from 1; got {count!r}.")
    paths = draw(forecasts.cells, int(count), np.random.default_rng(seed))
    require_finite(paths, forecasts)
    columns = _under(schema.variables, pd.RangeIndex(int(count), name="path"))
    return pd.DataFrame(paths.reshape(len(paths), -1), forecasts.index, columns)


def total_frame(forecasts: Forecasts, coverage: Any, schema: Schema) -> pd.DataFrame:
    """Return each series' total, lower and upper."""
    if not isinstance(coverage, numbers.Real) or not 0 < float(coverage) < 1:
        raise ValueError(
            f"coverage must be one share above 0 and below 1, such as 0.8; got {coverage!r}."
        )
    levels = 0.5 + np.array([-0.5, 0.5]) * float(coverage)
    starts = np.flatnonzero(np.diff(forecasts.cells["series"][:, 0], prepend=-1))
    rows, noise = [], dict[int, Floats]()
    blocks = (np.split(each, starts[1:]) for each in (forecasts.point, forecasts.cells))
    for points, cells in zip(*blocks, strict=True):
        if len(cells) not in noise:
            noise = {len(cells): _fixed_noise(len(cells))}
        for total, own in zip(points.sum(axis=0), cells.T, strict=True):
            low, high = _total_quantiles(own, levels, noise[len(cells)])
            if np.isfinite(total) and not np.isfinite([low, high]).all():
                raise ValueError(
                    "A bound of the total is beyond the range of floating-point numbers. "
                    "Forecast fewer steps."
                )
            # Where errors lean far to one side, a sum of medians can lie outside the interval.
            rows.append((total, np.minimum(low, total), np.maximum(high, total)))
    return pd.DataFrame(
        rows, _series_index(forecasts.index[starts], schema), ["total", "lower", "upper"]
    )


def covariance_frame(forecasts: Forecasts, variables: Sequence[Any]) -> pd.DataFrame:
    """Return the matrix of the rows' covariances; with several variables, one under each name."""
    index = forecasts.index
    _require_room(len(index) * forecasts.point.size, "Use cov=False, or predict_total.")
    matrices = [_covariances(cells) for cells in forecasts.cells.T]
    return pd.DataFrame(np.hstack(matrices), index, _under(variables, index))


def _paths(cells: Cells, noise: Floats) -> Floats:
    """Return paths for cells that are in the order of series, origin and step."""
    same = (np.diff(cells["series"]) == 0) & (np.diff(cells["origin"]) == 0)
    copula = (cells[name] for name in ("ahead", "lasting", "memory", "drift"))
    z = normal_scores(noise, np.append(False, same), *copula)
    with np.errstate(over="ignore", invalid="ignore"):
        return values_at(cells[:, None], z)


def _fixed_noise(steps: int) -> Floats:
    """Return the same noise every time, each path of it beside its mirror image."""
    count = int(np.clip(_NUMBERS_FOR_A_TOTAL // steps, _LEAST_PATHS, _MOST_PATHS))
    half = np.random.default_rng(0).standard_normal((2, steps, count // 2))
    return np.concatenate([half, -half], axis=2)


def _total_quantiles(cells: Cells, levels: Floats, noise: Floats) -> Floats:
    if len(cells) == 1:
        return values_at(cells, normal_of(levels))
    return np.quantile(_paths(cells, noise).sum(axis=0), levels, method="inverted_cdf")


def _covariances(cells: Cells) -> Floats:
    """Return covariances by Mehler's formula, with all terms past the second taken as the third."""
    spread = variance(cells)
    bias = expected(cells, lambda errors, _: errors)
    first = expected(cells, lambda errors, p: (errors - bias) * normal_of(p))
    second = expected(cells, lambda errors, p: (errors - bias) * normal_of(p) ** 2 / np.sqrt(2))
    third = np.sqrt(np.maximum(spread - first**2 - second**2, 0.0))
    rows = cells[:, None]
    ahead, lasting = (rows["ahead"], cells["ahead"]), (rows["lasting"], cells["lasting"])
    same = (rows["series"] == cells["series"]) & (rows["origin"] == cells["origin"])
    rho = np.where(same, correlation(ahead, lasting, cells["memory"], cells["drift"]), 0.0)
    matrix = np.zeros(rho.shape)
    for power, term in enumerate((first, second, third), 1):
        matrix += np.outer(term, term) * rho**power
    np.fill_diagonal(matrix, spread)
    return matrix


def _series_index(firsts: pd.Index, schema: Schema) -> pd.Index:
    """Return a label for each series: its id, its column of y, or both."""
    if not schema.id_levels:
        return pd.Index(list(schema.variables) or [schema.target])
    ids = firsts.droplevel(-1)
    if not schema.variables:
        return ids
    levels = [ids.get_level_values(i).repeat(len(schema.variables)) for i in range(ids.nlevels)]
    columns = pd.Index(list(schema.variables) * len(ids), tupleize_cols=False)
    return pd.MultiIndex.from_arrays([*levels, columns])


def _under(variables: Sequence[Any], columns: pd.Index) -> pd.Index:
    if not variables:
        return columns
    return pd.concat(
        [pd.DataFrame(columns=columns)] * len(variables), axis=1, keys=variables
    ).columns


def _require_room(count: int, remedy: str) -> None:
    if count > _MOST_NUMBERS:
        raise ValueError(
            f"That would take {count:,} numbers; the limit is {_MOST_NUMBERS:,}. {remedy}"
        )
