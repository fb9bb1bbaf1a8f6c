"""The steps of a forecast taken together: sampled paths, totals and covariances.

Fitted values are independent of each other, since each had its own origin.
"""

import functools
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._forecasting.distribution.copula import correlation, normal_scores
from evoforecast.contract import Floats, Ints

from .forecasts import Forecasts, require_finite
from .margins import Cells, expected, normal_of, values_at, variance
from .schema import Schema

_MOST_NUMBERS = 100_000_000
#: A total's interval is read from at most so many paths, and from fewer on a very long horizon.
_MOST_PATHS, _LEAST_PATHS, _NUMBERS_FOR_A_TOTAL = 4000, 200, 4_000_000


#: By cell: the share of its errors that the series have in common, and the number of that shock.
Shocks = tuple[Floats, Ints]


def draw(
    cells: Cells, count: int, rng: np.random.Generator, shocks: Shocks | None = None
) -> Floats:
    """Return an array of shape (n_rows, n_variables, count), for rows in any order."""
    _require_room(cells.size * count, "Draw fewer paths, or forecast fewer steps or series.")
    flat = cells.ravel()
    order = np.lexsort((flat["ahead"], flat["origin"], flat["series"]))
    rising, paths = flat[order], np.empty((cells.size, count))
    noise = rng.standard_normal((2, cells.size, count))
    if shocks:
        share, number = shocks[0].ravel()[order], shocks[1].ravel()[order]
        common = rng.standard_normal((2, number.max() + 1, count))[:, number]
        noise = np.sqrt(1 - share)[:, None] * noise + np.sqrt(share)[:, None] * common
    paths[order] = _paths(rising, noise)
    return paths.reshape(*cells.shape, count)


def path_frame(
    forecasts: Forecasts, count: Any, seed: int, schema: Schema, shocks: Shocks | None
) -> pd.DataFrame:
    """Return a column a path; with several variables, under each variable's name."""
    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or int(count) < 1:
        raise ValueError(f"n, the number of paths, must be a whole number from 1; got {count!r}.")
    paths = draw(forecasts.cells, int(count), np.random.default_rng(seed), shocks)
    require_finite(paths, forecasts)
    columns = _under(schema.variables, pd.RangeIndex(int(count), name="path"))
    return pd.DataFrame(paths.reshape(len(paths), -1), forecasts.index, columns)


def fixed_paths(cells: Cells) -> Floats:
    """Return one series' paths, a column each, which are the same at every call."""
    return _paths(cells, _fixed_noise(len(cells)))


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


@functools.lru_cache(maxsize=1)
def _fixed_noise(steps: int) -> Floats:
    """Return the same noise every time, each path of it beside its mirror image."""
    count = int(np.clip(_NUMBERS_FOR_A_TOTAL // steps, _LEAST_PATHS, _MOST_PATHS))
    half = np.random.default_rng(0).standard_normal((2, steps, count // 2))
    return np.concatenate([half, -half], axis=2)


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
