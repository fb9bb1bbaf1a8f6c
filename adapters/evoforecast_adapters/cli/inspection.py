"""The inspect command."""

from pathlib import Path

import numpy as np

from evoforecast._engine.wording import counted, joined, listing
from evoforecast_adapters.cli.data import load, pass_on_remarks, row_labels, series_ids
from evoforecast_adapters.cli.output import Output, to_csv
from evoforecast_adapters.cli.terminal import figures, one_line, table
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.files.spacing import time_text

_ROWS_AT_EACH_END = 3


def show_reading(file: Path | None, options: ReadOptions, output: Output) -> None:
    """Print how the file is read, or its clean series as CSV."""
    reading = load(file, options)
    if output.format == "csv":
        pass_on_remarks(reading)
    output.deliver(
        text=lambda: f"{_account(reading)}\n\n{_ends(reading)}",
        data=lambda: to_csv(row_labels(reading.y.index, iso=True), {"value": reading.y.tolist()}),
    )


def _account(reading: Reading) -> str:
    y, future = reading.y, reading.future
    times = y.index.get_level_values(-1)
    first, last = time_text(times[[times.argmin(), times.argmax()]])
    header = f", with the header on line {reading.header_line}" if reading.header_line else ""
    facts = [("file", reading.source + header)]
    facts += [(role, listing(names, most=30)) for role, names in reading.columns.items() if names]
    if y.index.nlevels > 1:
        facts.append(("series", f"{len(series_ids(y.index)):,}"))
    facts += [
        ("span", f"{first} to {last}, {reading.spacing.cadence}"),
        ("rows", f"{len(y):,}, of which {y.isna().sum():,} have no value"),
    ]
    if gaps := reading.spacing.gaps:
        facts.append(("gaps", f"{counted(gaps, 'step')} without a row, taken as missing"))
    facts.append(("values", f"{y.min():.10g} to {y.max():.10g}"))
    if future is not None:
        facts.append(("future", f"{counted(len(future), 'row')} of inputs"))
    if reading.lines:
        facts.append(("lines", _line_counts(reading)))
    facts += [("skipped", lines) for lines in reading.skips()]
    facts += [("remark", text) for text in reading.remarks]
    return "\n".join(f"{name.capitalize():<9} {one_line(text)}" for name, text in facts)


def _line_counts(reading: Reading) -> str:
    header = int(reading.header_line is not None)
    skipped = reading.lines - reading.read - header
    parts = [*["the header"] * header, f"{reading.read:,} of data", f"{skipped:,} skipped"]
    return f"{reading.lines:,} that are not empty: {joined(parts)}"


def _ends(reading: Reading) -> str:
    ends = np.arange(-_ROWS_AT_EACH_END, _ROWS_AT_EACH_END)
    y = reading.y.iloc[np.unique(ends % len(reading.y))]
    columns = {"value": figures(y, ".10g")}
    for name, column in [] if reading.X is None else reading.X.loc[y.index].items():
        numeric = column.dtype.kind == "f"
        columns[f"input {name}"] = figures(column, ".10g") if numeric else list(column.fillna("-"))
    lines = table(row_labels(y.index), columns).split("\n")
    if len(y) < len(reading.y):
        lines.insert(1 + _ROWS_AT_EACH_END, "...")
    return "\n".join(lines)
