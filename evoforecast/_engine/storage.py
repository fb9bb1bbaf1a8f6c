"""The one door for stored models: a versioned document, in a file or in a pickle."""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from .atomic import write_atomically
from .codec import MissingPluginError, decode, encode
from .part import Record
from .stored import FORMAT_VERSION, upgraded

_FORMAT = "evoforecast"
# However a file was reformatted, its header lies this near to one of its ends.
_END_BYTES = 1 << 16
_HEADER = re.compile(rb'"format"\s*:\s*"%s"' % _FORMAT.encode())
_NOT_OUR_JSON = "it is not the JSON that to_json() writes"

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
    _refuse_by_its_ends(path)
    try:
        document = json.loads(Path(path).read_bytes())
        ours, version = document["format"] == _FORMAT, document["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _damaged(path, _NOT_OUR_JSON) from None
    except MemoryError:
        raise ValueError(f"{path} is too large for the free memory. Free some first.") from None
    if not ours or type(version) is not int or version < 1:
        raise _damaged(path, "its format is unknown")
    _refuse_newer(path, version)
    with blaming(path):
        content = document["content"]
        held, intact = content["$"].partition("/")[2], _checksum(content) == document["sha256"]
    # Before decoding, which can take a thousand times the size of a damaged file.
    if not intact:
        raise _damaged(path, "its content does not match its checksum")
    if held != expected.name:
        raise ValueError(f"{path} holds a {held}, not a {expected.name}.")
    with blaming(path):
        record = decode(upgraded(content, version))
    if not isinstance(record, expected):
        raise _damaged(path, f"its content is no {expected.name}")
    return record


def to_document(value: Any) -> dict[str, Any]:
    """Return what a pickle holds in place of `value`: as in a file, but for objects not ours."""
    return {"format_version": FORMAT_VERSION, "content": encode(value, strict=False)}


def from_document(document: dict[str, Any]) -> Any:
    """Return what `to_document` was given, in this release or an earlier one."""
    _refuse_newer("The pickle", document["format_version"])
    return decode(upgraded(document["content"], document["format_version"]))


def _refuse_newer(what: object, version: int) -> None:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{what} has the newer format version {version}; this evoforecast reads up to "
            f"{FORMAT_VERSION}. Upgrade evoforecast to open it."
        )


def has_header(path: str | os.PathLike[str]) -> bool:
    """Return whether a file says that it is a stored record, without reading it all."""
    return bool(_HEADER.search(_ends(path)))


def _ends(path: str | os.PathLike[str]) -> bytes:
    with Path(path).open("rb") as file:
        head = file.read(_END_BYTES)
        file.seek(max(file.seek(0, os.SEEK_END) - _END_BYTES, len(head)))
        # Without the zeros, UTF-16 and UTF-32 spell the header as UTF-8 does.
        return (head + file.read()).replace(b"\0", b"")


def _refuse_by_its_ends(path: str | os.PathLike[str]) -> None:
    """Refuse a large file that cannot be a stored model, without reading it all."""
    large = Path(path).stat().st_size > 2 * _END_BYTES
    if large and not (has_header(path) and _ends(path).rstrip().endswith(b"}")):
        raise _damaged(path, _NOT_OUR_JSON)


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
