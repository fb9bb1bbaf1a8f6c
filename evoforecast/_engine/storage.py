"""The stored file: one record, a format version and a checksum."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from .atomic import write_atomically
from .codec import MissingPluginError, decode, encode
from .part import Record

FORMAT_VERSION = 1
_FORMAT = "evoforecast"

R = TypeVar("R", bound=Record)


def _checksum(content: Any) -> str:
    # Taken over a canonical form, so that reformatting the file does no harm.
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_record(record: Record, path: str | os.PathLike[str]) -> None:
    """Store a record as JSON, whole or not at all."""
    content = encode(record)
    header = {"format": _FORMAT, "format_version": FORMAT_VERSION, "sha256": _checksum(content)}
    text = json.dumps(header | {"content": content}, separators=(",", ":"), allow_nan=False)
    write_atomically(path, f"{text}\n".encode())


def read_record(path: str | os.PathLike[str], expected: type[R]) -> R:
    """Load a stored record.

    Parameters
    ----------
    path : path-like
    expected : type
        The class of record that the file must hold.

    Raises
    ------
    ValueError
        If the file is damaged, is of a newer format, or needs a plugin that is missing.
    """
    raw = Path(path).read_bytes()
    try:
        document = json.loads(raw)
        ours, version = document["format"] == _FORMAT, document["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _damaged(path, "it is not the JSON that to_json() writes") from None
    if not ours or type(version) is not int or version < 1:
        raise _damaged(path, "its format is unknown")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has the newer format version {version}; this evoforecast reads up to "
            f"{FORMAT_VERSION}. Upgrade evoforecast to open it."
        )
    with blaming(path):
        content = document["content"]
        held, intact = content["$"].partition("/")[2], _checksum(content) == document["sha256"]
    if intact and held != expected.name:
        raise ValueError(f"{path} holds a {held}, not a {expected.name}.")
    # Decoded even if the checksum is wrong, since a record can say more of what is amiss.
    with blaming(path):
        record = decode(content)
    if not (intact and isinstance(record, expected)):
        raise _damaged(path, "its content does not match its checksum")
    return record


@contextlib.contextmanager
def blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Report whatever goes wrong in the block, but for a missing plugin, as a damaged file."""
    try:
        yield
    except MissingPluginError:
        raise
    except Exception as error:
        raise _damaged(path, f"{type(error).__name__}: {error}".rstrip(".")) from error


def _damaged(path: str | os.PathLike[str], cause: str) -> ValueError:
    return ValueError(f"{path} is damaged or is no stored model: {cause}. Restore or refit it.")
