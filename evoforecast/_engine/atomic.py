"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace `path` by `content`; after a failure the old file is as it was."""
    try:
        _write(path, content)
    except OSError as error:
        if error.errno is None:
            raise
        # A full disk names no file, and other faults name the draft.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _write(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    if target.exists() and not target.is_file():
        # A pipe or a device cannot be replaced, and a folder gets the system's own error.
        target.write_bytes(content)
        return
    target = target.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: create the folder {target.parent} first.")
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
