"""A file of overrides: the plan's workbook, or any table of times, values and reasons."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.wording import counted, listing, names, quoted
from evoforecast_adapters.cli.selection import id_name
from evoforecast_adapters.cli.terminal import one_line, remark
from evoforecast_adapters.cli.workbook import FORECAST, STORED
from evoforecast_adapters.files.column_names import TIME_ROLES, is_called
from evoforecast_adapters.files.grid import tidy
from evoforecast_adapters.files.numbers import NumberReader, cite_cell, looks_like_number
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.sources import read_grid
from evoforecast_adapters.files.table import name_columns
from evoforecast_adapters.files.times import read_times
from evoforecast_adapters.frames import Key, named
from evoforecast_adapters.sktime.histories import timeline_of
from evoforecast_adapters.sktime.overrides import like_timeline, with_overrides
from evoforecast_adapters.sktime.panel import Panel
from evoforecast_adapters.timeline.checks import show

_REASONS = ("reason", "reasons", "comment", "comments", "note", "notes")
# "+50", "10%" and "5k" do not mean 50, 10 and 5.
_NO_PLAIN_AMOUNT = re.compile(r"^\+|[%‰<]|[^\W\d_](?![-+]?\d)")


@dataclass(frozen=True, eq=False)
class Overrides:
    """The rows of a file or of a stored model: id, time, value and reason.

    A NaN takes an override back. `kept` marks what a workbook held when it was written.
    """

    path: Path
    rows: pd.DataFrame

    @classmethod
    def read(cls, path: Path, options: ReadOptions, target: str, levels: Any) -> "Overrides":
        """Read a file, for a model whose index has these names of `levels`."""
        remarks: list[str] = []
        # The other options describe the layout of the file of data.
        options = ReadOptions(
            encoding=options.encoding, decimal=options.decimal, date_order=options.date_order
        )
        try:
            rows = _rows(path, options, target, list(levels), remarks)
        except FileError as error:
            raise FileError(f"{path}: {error}") from None
        for each in remarks:
            remark(f"{path}: {each}")
        return cls(path, rows)

    @classmethod
    def held_by(cls, path: Path, panel: Panel) -> "Overrides":
        """List the overrides of a stored model."""
        rows = [
            (id_name(key), timeline_of(history).labels([time])[0], value, reason, True)
            for key, history in panel.histories.items()
            for time, value, reason in history.overrides
        ]
        return cls(path, pd.DataFrame(rows, columns=["id", "time", "value", "reason", "kept"]))

    def apply(self, forecaster: EvoForecaster, earlier: Panel | None = None) -> None:
        """Set them all, or none. Those that a model has held may have run out since."""
        panel, given = forecaster._panel, {}
        try:
            for key, rows in self._by_series(panel):
                if earlier and key in earlier.histories:
                    held = [each[:2] for each in earlier.histories[key].overrides]
                    at = timeline_of(earlier.histories[key]).locate(pd.Index(rows["time"]))[0]
                    same = [pair in held for pair in zip(at, rows["value"], strict=True)]
                    rows["kept"] |= np.array(same)
                rows = rows[rows["ahead"] | ~rows["kept"]]
                rows = rows[rows["value"].notna() | rows["standing"]]
                given[key] = pd.Index(rows["time"]), list(rows["value"]), list(rows["reason"])
            forecaster._panel = with_overrides(panel, given, forecaster.allow_negative)
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None
        values = pd.Series([value for _, own, _ in given.values() for value in own], dtype=float)
        back = f", and takes back {values.isna().sum():,}" * values.hasnans
        remark(f"{self.path} overrides {counted(values.count(), 'value')}{back}.")

    def check_kept(self, panel: Panel, flag: str, remedy: str) -> None:
        """Refuse to replace their file, if some for times to come are not in the panel."""
        try:
            lost = [
                show(time) + f" for {id_name(key)!r}" * bool(key)
                for key, rows in self._by_series(panel)
                for time in rows["time"][rows["ahead"] & ~rows["standing"] & rows["value"].notna()]
            ]
        except ValueError:
            lost = ["they are of other series or times"]
        if lost:
            raise ValueError(
                f"{flag} would replace {self.path}, whose overrides this forecast lacks: "
                f"{listing(lost, 3)}. To keep them, {remedy}; to drop them, delete the file first."
            )

    def _by_series(self, panel: Panel) -> list[tuple[Key, pd.DataFrame]]:
        """Give each series' rows on its own times, marked as `ahead` and as `standing`."""
        known, found = dict[str, list[Key]](), []
        for key in panel.histories:
            known.setdefault(_plain(id_name(key)), []).append(key)
        for name, rows in self.rows.groupby(self.rows["id"].map(_plain), sort=False):
            if len(keys := known.get(name, [])) != 1:
                if not (typed := rows["id"][rows["value"].notna() & ~rows["kept"]]).size:
                    continue
                fault = "names several series" if keys else "is no series of the model"
                choice = f"use one of {names(known)}" if "" not in known else "leave the ids out"
                raise ValueError(f"{quoted(typed.iloc[0])} {fault}; {choice}.")
            timeline = timeline_of(history := panel.histories[keys[0]])
            try:
                times = like_timeline(pd.Index(rows["time"]), timeline)
                at = timeline.locate(times)[0]
            except ValueError as error:
                raise named(keys[0], error) from None
            standing = np.isin(at, [time for time, *_ in history.overrides])
            rows = rows.assign(time=times, ahead=at > history.cutoff, standing=standing)
            found.append((keys[0], rows))
        return found


def check_loses_no_overrides(path: Path, panel: Panel) -> None:
    """Refuse to write a workbook over one in which someone has typed overrides."""
    with suppress(FileError):
        rows = _rows(path, ReadOptions(), "", list(panel.schema.index_names), [], checked=False)
        remedy = f"give --override {path} and another name to --output"
        Overrides(path, rows[~rows["kept"]]).check_kept(panel, "--output", remedy)


def _rows(
    path: Path,
    options: ReadOptions,
    target: str,
    levels: list[Any],
    remarks: list[str],
    checked: bool = True,
) -> pd.DataFrame:
    """Read a file's rows. Unless they are `checked`, whatever is typed has the value zero."""
    cells, separator = _cells(path, options, target, remarks)
    *ids, time = (str(level).casefold() for level in levels)
    ids = (
        ids if ids and set(ids) <= set(cells) else [c for c in cells if is_called(c, "series")][:1]
    )
    times = [c for c in (time, "time") if c in cells] or [
        c for c in cells if is_called(c, *TIME_ROLES) and c not in ids
    ]
    if not times or (len(levels) > 1 and not ids):
        wanted = "'id' and 'time'" if len(levels) > 1 else "'time'"
        raise FileError(f"Each override needs its {wanted}; the columns are {names(cells)}.")
    typed, blank = cells["override"], pd.Series("", cells.index)
    if checked and len(untimed := typed[(typed != "") & (cells[times[0]] == "")]):
        raise FileError(f"{cite_cell(untimed, untimed.iloc[0])} has no time; give it one.")
    if not (timed := cells[times[0]] != "").any():
        raise FileError("It has no rows below its header.")
    for cell in filter(None, typed.unique() if checked else ()):
        if not looks_like_number(cell) or _NO_PLAIN_AMOUNT.search(cell):
            raise FileError(
                f"{cite_cell(typed, cell)} is not a plain number. Give the value itself, in the "
                "series' units, and put any words in the column 'reason'."
            )
    if checked:
        values = NumberReader(cells, separator, options.decimal, ["none"], remarks).read("override")
    else:
        values = typed.map(lambda cell: 0.0 if cell else np.nan)
    rows = {
        "id": cells[ids].agg("/".join, axis=1) if ids else blank,
        "time": read_times(cells[timed], times[:1], options, remarks, None).times,
        "value": values,
        "reason": next((cells[name] for name in _REASONS if name in cells), blank),
        "kept": typed == cells[STORED] if STORED in cells else False,
    }
    table = pd.DataFrame(rows, cells.index[timed])
    # A workbook's blank cell takes back only what it has shown, not what came from elsewhere.
    return table[table["value"].notna() | ~table["kept"]]


def _cells(
    path: Path, options: ReadOptions, target: str, remarks: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """Give the cells below the header by line, under names in lower case; and their separator."""
    try:
        grid = read_grid(path, replace(options, sheet=FORECAST), remarks)
    except FileError as error:
        if "There is no sheet" not in str(error):
            raise
        grid = read_grid(path, replace(options, sheet="1"), remarks)
    for top, row in enumerate(grid.rows):
        header = [cell.casefold() for cell in row]
        name = "override" if "override" in header or not target else target.casefold()
        if name in header and sum(map(bool, row)) > 1:
            header = name_columns(["override" if c == name else c for c in header], len(row))
            below = dict(zip(grid.lines[top + 1 :], grid.rows[top + 1 :], strict=True))
            if long := [line for line, own in below.items() if any(own[len(header) :])]:
                raise FileError(
                    f"Line {long[0]} has more cells than the header; put quotes around a number "
                    f"or a reason that holds {grid.separator!r}."
                )
            even = [(own + [""] * len(header))[: len(header)] for own in below.values()]
            return pd.DataFrame(even, list(below), header, dtype=object), grid.separator
    raise FileError("No column is headed 'override'. Give a header such as time,override,reason.")


def _plain(name: str) -> str:
    """Write an id without what a CSV, a page or a spreadsheet may have added to it."""
    return " ".join(one_line(tidy(name)).lstrip("'").replace(" / ", "/").split())
