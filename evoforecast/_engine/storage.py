"""The stored file: one record, a format version and a checksum."""

import hashlib
import json
import os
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

    def damaged(cause: str) -> ValueError:
        return ValueError(f"{path} is damaged or is no stored model: {cause}. Restore or refit it.")

    raw = Path(path).read_bytes()
    try:
        document = json.loads(raw)
        ours, version = document["format"] == _FORMAT, document["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged("it is not the JSON that to_json() writes") from None
    if not ours or type(version) is not int or version < 1:
        raise damaged("its format is unknown")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has the newer format version {version}; this evoforecast reads up to "
            f"{FORMAT_VERSION}. Upgrade evoforecast to open it."
        )
    try:
        record = decode(document["content"])
    except MissingPluginError:
        raise
    except Exception as error:
        raise damaged(f"{type(error).__name__}: {error}".rstrip(".")) from error
    if _checksum(document["content"]) != document.get("sha256"):
        raise damaged("its content does not match its checksum")
    if not isinstance(record, expected):
        raise ValueError(f"{path} holds a {record.name}, not a {expected.name}.")
    return record
