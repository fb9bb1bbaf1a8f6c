"""Opening a file or standard input, whose format is known by its first bytes."""

import codecs
import io
import re
import sys
from os import PathLike
from pathlib import Path
from typing import IO, Any

from bs4 import UnicodeDammit

from evoforecast_adapters.files.delimited import read_delimited
from evoforecast_adapters.files.grid import MAX_BYTES, TextGrid, tidy
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.table import TextTable, find_table
from evoforecast_adapters.files.tsf import is_tsf, read_tsf
from evoforecast_adapters.files.workbooks import read_parquet, read_workbook

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIECE = 1 << 20
# Tried in turn where there is no byte-order mark. The last one can decode any bytes.
_ENCODINGS = ["utf-8", "cp1252", "mac_roman"]
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")

Source = str | PathLike[str] | IO[Any]


def read_table(path: Source, options: ReadOptions, remarks: list[str]) -> TextTable:
    """Read the table in a file; "-" is standard input."""
    content = _read(path, options, remarks)
    return content if isinstance(content, TextTable) else find_table(content, remarks)


def read_grid(path: Source, options: ReadOptions, remarks: list[str]) -> TextGrid:
    """Read all the rows of a file."""
    content = _read(path, options, remarks)
    if isinstance(content, TextTable):
        raise FileError(f"{path} holds series, and no plain rows; save it as CSV.")
    return content


def _read(path: Source, options: ReadOptions, remarks: list[str]) -> TextGrid | TextTable:
    data = _read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(data, options.sheet)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return read_parquet(data)
    text, encoding = _decode(data, options.encoding, remarks)
    start = text[:20_000]
    if len(_CONTROL.findall(start)) > max(len(start) / 50, 1):
        raise FileError("This is not a table. Save it as CSV, xlsx or Parquet, uncompressed.")
    text = io.StringIO(tidy(text), newline=None).read()
    if is_tsf(text):
        return read_tsf(text, encoding, remarks)
    return read_delimited(text, encoding, options)


def _decode(data: bytes, encoding: str | None, remarks: list[str]) -> tuple[str, str]:
    """Return the text and the name of its encoding; a guess is remarked on."""
    if encoding is None:
        # An empty text would be logged as one that cannot be decoded.
        decoded = UnicodeDammit(
            data.removeprefix(codecs.BOM_UTF8) or b"\n", user_encodings=_ENCODINGS
        )
        encoding = str(decoded.original_encoding)
        if not encoding.startswith("utf"):
            remarks.append(
                f"The encoding was guessed as {encoding}; if names look wrong, give --encoding."
            )
        return decoded.unicode_markup or "", encoding
    try:
        return data.decode(encoding), encoding
    except LookupError:
        raise FileError(f"{encoding!r} is no known encoding; try --encoding cp1252.") from None
    except UnicodeError:
        raise FileError(
            f"The file is not valid {encoding}; name its encoding with --encoding."
        ) from None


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
