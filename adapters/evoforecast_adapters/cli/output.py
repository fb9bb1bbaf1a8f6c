"""Where results go: CSV for programs and spreadsheets, text for people."""

import csv
import io
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from evoforecast._engine.atomic import write_atomically
from evoforecast_adapters.cli.terminal import harmless, one_line, remark

Format = Literal["text", "csv"]


@dataclass(frozen=True)
class Output:
    """The user's choice of format and file."""

    format: Format = "text"
    path: Path | None = None

    @property
    def is_workbook(self) -> bool:
        """Whether the file's name asks for a workbook."""
        return self.path is not None and self.path.suffix.lower() == ".xlsx"

    def deliver(self, text: Callable[[], str], data: Callable[[], bytes]) -> None:
        """Write the data to the file or to standard output, and the text if it is wanted."""
        if self.path:
            write_atomically(self.path, data())
            remark(f"Wrote {self.path}.")
        elif self.format == "csv":
            sys.stdout.flush()
            sys.stdout.buffer.write(data())
        if self.format == "text":
            print(harmless(text()))
        sys.stdout.flush()


def to_csv(labels: Mapping[str, Sequence[str]], numbers: Mapping[str, Sequence[float]]) -> bytes:
    """Write columns as UTF-8 CSV, with the numbers in full."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, [*labels, *numbers]))
    columns = [map(_inert, cells) for cells in labels.values()]
    columns += [map(_exact, values) for values in numbers.values()]
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _inert(label: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    label = one_line(label)
    risky = label.startswith(("=", "+", "-", "@")) and not label.removeprefix("-").isdigit()
    # Where the list separator is a semicolon, a cell begins after each of those too.
    return "'" * risky + re.sub(";(?=[-=+@])", ";'", label)


def _exact(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
