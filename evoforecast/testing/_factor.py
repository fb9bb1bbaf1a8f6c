"""Checks of a class of factor, on tables of effects at several frequencies."""

import json
import pickle
from dataclasses import replace

import numpy as np

from .._engine.codec import decode, encode
from .._engine.operator import FunctionOperator
from ..contract import Column, Factor, Family, Names, Survey, Table, factor_classes
from ._samples import AWKWARD
from ._support import EXPORT_TOLERANCE, close, require, require_array, run_exported, same, unchanged

_FIRST_DAY = 18_262  # 1 January 2020.
_FAMILIES_A_TABLE = 6
#: A class, or a factor that holds the user's dates.
Source = type[Factor] | Factor


def _tables() -> list[Table]:
    """Return hourly, daily, weekly and monthly tables, and one without a calendar."""
    months = (np.arange(61) + 600).astype("M8[M]").astype("M8[D]").astype(np.float64)
    clocks = [
        (_FIRST_DAY + np.arange(1500) / 24, np.ones(1500)),
        (_FIRST_DAY + np.arange(1100.0), np.ones(1100)),
        (_FIRST_DAY + 7.0 * np.arange(160), np.full(160, 7.0)),
        (months[:-1], np.diff(months)),
    ]
    calendar = (
        Column("day", role="time"),
        Column("days in the period", role="days"),
        Column("gap to a Sunday", role="sunday"),
        Column(AWKWARD, role="holiday", dates=tuple(range(_FIRST_DAY + 20, 21_000, 354))),
        Column("match", role="event"),
    )
    inputs = [Column(name, name, 0) for name in ("spend", f"{AWKWARD} offer")]
    inputs.append(Column("shop", "shop", 0, ("north", AWKWARD)))
    rng, tables = np.random.default_rng(0), []
    for time, days in clocks:
        n = len(time)
        values = [rng.uniform(0, 9, n), np.arange(n) % 17 < 3, rng.integers(2, size=n)]
        values += [time, days, rng.normal(size=n), np.zeros(n), np.arange(n) % 50 < 2]
        logs = np.log(1 + values[0]) + rng.normal(size=n)
        table = Table.from_arrays(np.array(values).T, logs, [*inputs, *calendar])
        tables.append(replace(table, error_filter=np.copy, relative=True))
    return [*tables, replace(tables[1], columns=tuple(inputs), values=tables[1].values[:3])]


def _class(source: Source) -> type[Factor]:
    return source if isinstance(source, type) else type(source)


def _families(cls: Source, table: Table) -> list[Family]:
    """Return the families of the terms that a class is part of, with the built-in factors."""
    others = [c for c in factor_classes() if c.__module__.startswith("evoforecast_plugins.")]
    survey = Survey(table, list(dict.fromkeys([*others, cls])), [FunctionOperator(np.tanh)])
    return [
        family
        for family in survey.offered("term")
        if cls.name in (each.key[0] for each in (family, family.inner) if each)
    ]


def _factors(cls: Source) -> list[tuple[Table, Family, Factor]]:
    """Return some of its factors: with each gene at either end, and with genes at random."""
    rng, found = np.random.default_rng(0), []
    for table in _tables():
        for family in _families(cls, table)[:_FAMILIES_A_TABLE]:
            lows, highs = ([getattr(g, end) for g in family.all_genes] for end in ("low", "high"))
            drawn = [int(rng.integers(a, b + 1)) for a, b in zip(lows, highs, strict=True)]
            found += [(table, family, family.factor(values)) for values in (lows, highs, drawn)]
    require(
        found,
        "families yields nothing for an hourly, daily, weekly, monthly or undated table. If the "
        "factor holds the user's dates, check an instance.",
    )
    return found


def check_families(cls: Source) -> None:
    """Each family has a value for each gene in all that it suggests."""
    require(
        isinstance(vars(_class(cls)).get("name"), str),
        "Give the class a `name`, with no annotation.",
    )
    for table in _tables():
        for family in _families(cls, table):
            hinted = list(family.hints(table.actual)) if family.hints else []
            require(
                all(len(each) == len(family.all_genes) for each in family.first_tries() + hinted),
                "starts and hints must give a tuple with a value for each gene, inner ones first.",
            )


def check_values(cls: Source) -> None:
    """A factor can be hashed, gives a number a row, and changes nothing."""
    for table, family, factor in _factors(cls):
        require(factor in {factor}, "Write the class as a frozen dataclass.")
        with unchanged("compute", table=table):
            values = factor.values(table)
        require_array(values, (len(table),), "The result of compute")
        require(values.dtype == np.float64, f"compute must give float64, not {values.dtype}.")
        longer = "days" in (table.columns[column].role for column in factor.columns)
        require(
            not family.switch or (values.min() > -0.001 and (longer or values.max() < 1.001)),
            "The values of a switch must lie from 0 to 1. Leave `switch` out of the family.",
        )


def check_rows_that_are_read(cls: Source) -> None:
    """A row's value depends on no rows beyond `looks`, so a forecast needs only the latest."""
    for table, _, factor in _factors(cls):
        (back, ahead), plain, row = factor.reach, replace(table, error_filter=None), len(table) - 30
        first = max(row - back, 0)
        alone = factor.values(plain.take(slice(first, row + 20 + ahead)))[row - first :][:20]
        require(
            close(alone, factor.values(table)[row : row + 20]),
            "A row's value depends on rows that `looks` does not mention. Say there how many it "
            "reads, and keep means and scales from the fit in the factor's fields.",
        )


def check_direction(cls: Source) -> None:
    """A factor that claims a direction keeps to it, since a user's prior relies on that."""
    for table, _, factor in _factors(cls):
        raised = table.values.copy()
        raised[factor.columns, ::3] += 2.5
        change = factor.values(replace(table, values=raised)) - factor.values(table)
        require(
            (factor.net_direction * change >= -1e-9).all(),
            "A rise of the input moves the factor against its `direction`. Leave that at 0.",
        )


def check_words(cls: Source) -> None:
    """A factor has words and a driver."""
    for table, _, factor in _factors(cls):
        for names in (Names(table.columns), Names(table.columns, exact=True)):
            texts = factor.words(names), factor.driver(names)
            require(all(isinstance(t, str) and t for t in texts), "words and driver must be text.")


def check_storage(cls: Source) -> None:
    """An installed factor comes back from JSON and from a pickle as it was."""
    for table, _, factor in _factors(cls) if _class(cls) in factor_classes() else ():
        if getattr(factor, "operator", None):
            continue  # The operator of these checks is not installed.
        stored = decode(json.loads(json.dumps(encode(factor)))), pickle.loads(pickle.dumps(factor))
        require(
            all(same(each.values(table), factor.values(table)) for each in stored),
            "A stored factor has other values. Keep all that it needs in its fields.",
        )


def check_export(cls: Source) -> None:
    """Exported code agrees with `values`."""
    for table, _, factor in _factors(cls)[2::3]:
        values = run_exported(factor.to_python, values=table.values)
        require(
            values is None or close(values, factor.values(table), EXPORT_TOLERANCE),
            "Exported code disagrees with compute. Use only numpy and the factor's fields there.",
        )
