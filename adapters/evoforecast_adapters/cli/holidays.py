"""The value of --holidays: codes of countries or regions, and files of dates."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evoforecast_adapters.cli.destinations import is_file_name
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.sources import read_grid
from evoforecast_adapters.timeline.holidays import UNNAMED, plain_holidays

_HEADERS = {"date": "date", "ds": "date", "day": "date", "name": "name", "holiday": "name"}


def read_holidays(entries: Sequence[str]) -> Any:
    """Give what ``holidays=`` takes. An entry is a file, or codes separated by commas."""
    parts: list[Any] = []
    for entry in entries:
        parts += [_read_file(Path(entry))] if is_file_name(entry) else entry.split(",")
    return plain_holidays(parts)


def _read_file(path: Path) -> Any:
    """Read rows of a date and a name, in that order unless a header says otherwise."""
    grid = read_grid(path, ReadOptions(), [])
    rows = list(zip(grid.lines, grid.rows, strict=True))
    roles: list[str | None] = ["date", "name"]
    if rows and not re.search(r"\d", "".join(header := rows[0][1])):
        named = [_HEADERS.get(cell.lower()) for cell in header]
        roles, rows = named if {"date", "name"} <= {*named} else roles, rows[1:]
    if not rows:
        raise ValueError(f"{path} holds no holidays; give it rows such as 2024-12-25,Christmas.")
    parts = []
    for line, row in rows:
        try:
            if any(cell for place, cell in enumerate(row) if place > 1):
                raise ValueError("Give only a date and a name; quote a name that has a comma.")
            cells = dict(zip(roles, row, strict=False))
            parts.append(plain_holidays({cells.get("name") or UNNAMED: cells.get("date", "")}))
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    return parts
