"""Opening a file or standard input, whose format is known by its first bytes."""

import sys
from os import PathLike
from pathlib import Path
from typing import IO, Any

from evoforecast_adapters.files.delimited import read_delimited
from evoforecast_adapters.files.grid import MAX_BYTES, TextGrid
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.workbooks import read_parquet, read_workbook

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Source = str | PathLike[str] | IO[Any]


def read_grid(path: Source, options: ReadOptions, remarks: list[str]) -> TextGrid:
    """Read the rows of a file; "-" is standard input."""
    data = _read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(data, options.sheet)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return read_parquet(data)
    return read_delimited(data, options, remarks)


def _read_bytes(path: Source) -> bytes:
    too_large = FileError(f"The file is over {MAX_BYTES:,} bytes, which is the limit; split it.")
    try:
        if not isinstance(path, str | PathLike):
            data = path.read(MAX_BYTES + 1)
        elif str(path) == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        elif Path(path).expanduser().stat().st_size > MAX_BYTES:
            raise too_large
        else:
            with Path(path).expanduser().open("rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror or error}.") from None
    if len(data) > MAX_BYTES:
        raise too_large
    return data.encode() if isinstance(data, str) else data
