"""Opening a file or standard input, whose format is known by its first bytes."""

import io
import sys
from os import PathLike
from pathlib import Path
from typing import IO, Any

from evoforecast_adapters.files.delimited import read_delimited
from evoforecast_adapters.files.grid import MAX_BYTES, TextGrid
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.workbooks import read_parquet, read_workbook

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIECE = 1 << 20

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
    try:
        if not isinstance(path, str | PathLike):
            return _read_all(path)
        if str(path) == "-":
            return _read_all(sys.stdin.buffer)
        _check_length(Path(path).expanduser().stat().st_size)
        with Path(path).expanduser().open("rb") as file:
            return _read_all(file)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror or error}.") from None


def _read_all(file: IO[Any]) -> bytes:
    # In pieces, because `read` reserves as many bytes as it is asked for.
    data = io.BytesIO()
    while piece := file.read(_PIECE):
        data.write(piece.encode() if isinstance(piece, str) else piece)
        _check_length(data.tell())
    return data.getvalue()


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise FileError(f"The file is over {MAX_BYTES:,} bytes, which is the limit; split it.")
