"""The files that a command may write: none that it reads, and no stored model but by --save."""

import os
import re
import sys
from collections.abc import Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_OUTPUTS = ("output", "plot", "report", "save")


def is_file_name(holidays: str) -> bool:
    """Whether a value of --holidays names a file. A code wins, unless it is written as a path."""
    return bool(re.search(r"[./\\]", holidays))


def check_destinations(options: Mapping[str, Any]) -> None:
    """Refuse, before any long work, an output that cannot be written or would destroy something."""
    holidays = [Path(each) for each in options.get("holidays") or () if is_file_name(each)]
    sources = [path for path in (options.get("file"), *holidays) if path]
    sources += options.get("override") or ()
    taken = {_source_identity(path): "is being read" for path in sources}
    for name in filter(options.get, _OUTPUTS):
        flag, path = f"--{name}", options[name]
        if path.is_dir():
            raise ValueError(f"{flag} needs the name of a file, and {path} is a folder.")
        if not path.resolve().parent.is_dir():
            raise ValueError(f"{flag} cannot write {path}; create its folder first.")
        clash = taken.get(_identity(path))
        if name != "save" and holds_model(path):
            clash = "holds a stored model"
        if clash:
            raise ValueError(f"{flag} would overwrite {path}, which {clash}; choose another name.")
        taken[_identity(path)] = f"is also given to {flag}"


def holds_model(path: Path) -> bool:
    """Whether there is a stored model at a path, be it sound or not."""
    from evoforecast._engine.storage import has_header

    return path.is_file() and has_header(path)


def _identity(path: Path) -> Hashable:
    """Give what all the links to a file, and all the spellings of its name, have in common."""
    return (path.stat().st_dev, path.stat().st_ino) if path.is_file() else path.resolve()


def _source_identity(path: Path) -> Hashable:
    if str(path) != "-":
        return _identity(path.expanduser())
    # The shell may have opened a file as standard input.
    with suppress(OSError):
        status = os.fstat(sys.stdin.fileno())
        return status.st_dev, status.st_ino
    return None
