"""The series that a command works on, and how its rows are labelled."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reader import read_file
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.files.spacing import id_text, measure_spacing, time_text


def load(file: Path | None, options: ReadOptions) -> Reading:
    """Read the file, or take the example series where there is none."""
    if file is not None:
        return read_file(file, options if options.continues else replace(options, attributes=None))
    if options != ReadOptions():
        raise ValueError("Options for columns and reading need a FILE; name one, or - for a pipe.")
    from sktime.datasets import load_airline

    y = load_airline().rename("passengers").rename_axis("time")
    remarks = ["No FILE was given, so this is sktime's series of airline passengers, 1949 to 1960."]
    spacing = measure_spacing(y.index, remarks)
    return Reading(y, None, spacing, "built in", {"target": ["passengers"]}, remarks=remarks)


def pass_on_remarks(reading: Reading) -> None:
    """Tell on standard error what the reader skipped or decided."""
    for note in reading.notes():
        remark(note)


def usual_horizon(periods: Sequence[int]) -> int:
    """Return the shortest seasonal period of 4 to 24 steps, or else 12."""
    return next((period for period in periods if 4 <= period <= 24), 12)


def row_labels(index: pd.Index, *, iso: bool = False) -> dict[str, list[str]]:
    """Give the columns "id", for a panel, and "time"."""
    ids = {"id": id_text(index)} if index.nlevels > 1 else {}
    return ids | {"time": time_text(index, iso=iso)}


def series_ids(index: pd.Index) -> list[object]:
    """List the series of a panel; a single series has the id None."""
    return list(index.droplevel(-1).unique()) if index.nlevels > 1 else [None]
