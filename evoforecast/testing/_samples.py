"""The data that checks run on, made afresh by each call so that no check affects another."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.series import later
from ..contract import Column, Floats, Input, Ints, Series, Table

#: Text that breaks exported code unless it is quoted.
AWKWARD = "sales 'n\" (net)"
HORIZON = 3
_LAGS = 4


def sample_table(rows: int = 90, seed: int = 0, unit: float = 1.0) -> Table:
    """Return rows that correct a baseline, on lags, an input, a constant and a category."""
    rng = np.random.default_rng(seed)
    y = unit * (10 + np.cumsum(rng.normal(size=rows + _LAGS)))
    origin = np.arange(rows) + _LAGS - 1
    lags = [y[origin + 1 - lag] for lag in range(1, _LAGS + 1)]
    price, shop = rng.uniform(1, 3, rows), rng.integers(3, size=rows)
    columns = [
        *(Column(f"{AWKWARD}[t-{lag}]", AWKWARD, lag) for lag in range(1, _LAGS + 1)),
        Column("price", "price", 0),
        Column("constant"),
        Column("shop", "shop", 0, ("north", "south", AWKWARD)),
    ]
    target = 2 * (lags[0] - lags[1]) + unit * (3 * (price - 2) + rng.normal(0, 0.2, rows))
    offset, scale = unit * rng.uniform(990, 1010, rows), rng.uniform(0.8, 1.2, rows)
    return Table.from_arrays(
        np.column_stack([*lags, price, np.ones(rows), shop]),
        offset + scale * target,
        columns,
        offset=offset,
        scale=scale,
        fallback=offset.copy(),
        weights=rng.uniform(0.5, 2, rows),
        origin=origin,
        target_name=AWKWARD,
    )


def other_table() -> Table:
    """Return a table with the same columns, but with other rows in another unit."""
    return sample_table(rows=70, seed=1, unit=30.0)


def rows_to_forecast() -> Table:
    """Return later rows, whose actual values are unknown and some of whose labels are unseen."""
    table = sample_table(rows=24, seed=2)
    table.values[-1, ::5] = -1
    return replace(table, actual=np.full(len(table), np.nan), origin=table.origin + 90)


def sample_series(length: int = 150, seed: int = 0, dated: bool = True) -> Series:
    """Return a positive daily series with a season and three inputs."""
    rng = np.random.default_rng(seed)
    time = np.arange(length + HORIZON)
    price = rng.uniform(1, 3, len(time))
    y = 50 + 0.1 * time + 5 * np.sin(2 * np.pi * time / 7) - 4 * price + rng.normal(size=len(time))
    inputs = (
        Input("price", price),
        Input(f"past {AWKWARD}", rng.normal(size=len(time)), known_ahead=False),
        Input("shop", rng.integers(2, size=len(time)).astype(float), categories=("a", AWKWARD)),
    )
    clock = (np.datetime64("2020-01-01") + time).astype("M8[s]") if dated else None
    return Series(
        AWKWARD, y[:length], np.ones(length, bool), (7,), inputs, clock, 1.0 if dated else None
    )


def several_series() -> list[Series]:
    """Return a series with dates, one without, and one with no seasons or inputs either."""
    bare = replace(sample_series(dated=False), periods=(), inputs=())
    return [sample_series(), sample_series(dated=False), bare]


def origins_and_steps(series: Series, reach: int = HORIZON) -> tuple[Ints, Ints]:
    """Return rows from origins all over the series, the last one included."""
    origins = np.linspace(0, len(series.values) - 1, 6).astype(np.int64)
    return np.repeat(origins, reach), np.tile(np.arange(1, reach + 1), len(origins))


def as_known_at(series: Series, origin: int) -> Series:
    """Return the series up to `origin`, with other values where an input was still unknown."""

    def scrambled(values: Floats) -> Floats:
        return np.concatenate([values[: origin + 1], 100 + values[:origin:-1]])

    inputs = (x if x.known_ahead else replace(x, values=scrambled(x.values)) for x in series.inputs)
    return replace(
        series,
        values=series.values[: origin + 1].copy(),
        observed=series.observed[: origin + 1].copy(),
        inputs=tuple(inputs),
    )


def latest(series: Series, count: int) -> Series:
    """Return the last `count` values, as a forecast is given them."""
    return later(series, max(0, len(series.values) - count))


def exported_variables(series: Series, origin: Ints, step: Ints) -> dict[str, Any]:
    """Return what the exported code of a feature or a baseline may use."""
    return {
        "y": series.values,
        "observed": series.observed,
        "x": {given.name: given.values for given in series.inputs},
        "clock": series.clock,
        "first": series.first,
        "origin": origin,
        "step": step,
        "replayed": None,
    }
