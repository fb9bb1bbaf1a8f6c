"""Which series and groups of a panel the options name."""

import copy
from collections.abc import Sequence
from typing import Any

import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.frames import Key, split_target
from evoforecast_adapters.sktime.totals import ALL


def id_name(series: Any) -> str:
    """Write an id as the output's column "id" does."""
    return "/".join(map(str, series)) if isinstance(series, tuple) else str(series)


def ids_in(rows: pd.Series | pd.DataFrame) -> list[Key]:
    """Give the id of each row."""
    return [label[:-1] for label in rows.index] if rows.index.nlevels > 1 else [()] * len(rows)


def series_of(y: pd.Series) -> dict[Key, pd.Series]:
    """Take a panel's values apart by id."""
    return {
        key: pd.Series(values[0], times) for key, (times, values) in split_target(y, ()).items()
    }


def histories_of(forecaster: EvoForecaster) -> dict[Key, pd.Series]:
    """Give each series' values up to its cutoff."""
    return {key: forecaster.observed(key) for key in forecaster._panel.histories}


def named_series(text: str, keys: Sequence[Key]) -> Key:
    """Give the series that --series names."""
    known = {id_name(key): key for key in keys if key}
    if not known:
        raise ValueError("--series picks one series of a panel, and this is a single series.")
    # A page writes the parts of an id further apart.
    if not (key := known.get(text) or known.get(text.replace(" / ", "/"))):
        raise ValueError(f"There is no series {quoted(text)}; give --series one of {names(known)}.")
    return key


def named_levels(entries: Sequence[str], columns: Sequence[Any]) -> str | list[Any]:
    """Give what --by names, of these id columns and attributes, as `predict_total` takes it."""
    known = {str(name).lower(): name for name in columns} | {str(name): name for name in columns}
    if [entry.lower() for entry in entries] == [ALL]:
        return ALL
    if not entries:
        raise ValueError("--by needs the names of id columns or attributes, or all.")
    if unknown := [entry for entry in entries if entry not in known and entry.lower() not in known]:
        choice = (
            f"all, or some of the attributes and id columns {names(columns)}"
            if columns
            else "all here"
        )
        raise ValueError(
            f"--by takes {choice}; got {names(unknown)}. To group by another column, make it a "
            "part of the id when fitting, as in --id region,shop. For several levels, repeat --by."
        )
    return [known[entry if entry in known else entry.lower()] for entry in entries]


def narrowed(forecaster: EvoForecaster, keys: list[Key]) -> EvoForecaster:
    """Give a copy of the forecaster that has only these series."""
    few = copy.copy(forecaster)
    few._panel = forecaster._panel.only(keys)
    return few
