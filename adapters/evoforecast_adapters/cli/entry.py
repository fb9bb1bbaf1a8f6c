"""What every command shares: mistakes, warnings and Ctrl-C become single lines."""

import atexit
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from evoforecast._engine.interruptions import interruptible
from evoforecast_adapters.cli.terminal import remark

_DEBUG = "EVOFORECAST_DEBUG"
_INTERRUPTED = 130
# The library's messages name Python arguments; these become options, or are dropped.
_SPELLINGS = {
    "belongs in past_only": "belongs in --past-only",
    "period must be": "--period must be",
    "allow_negative=True": "--allow-negative",
    "Use folds=": "Use --folds ",
    r"; see \.failures": "",
    r"; or give an instance of [^.]*": "",
    "; failures_ says why": "",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default the process's own, and return its exit status."""
    if arguments is None:
        _collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with interruptible(), _warnings_as_remarks():
            status = _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except Exception as error:
        if os.environ.get(_DEBUG):
            raise
        remark(f"Error: {_describe(error)}")
        return 1
    if status == _INTERRUPTED:
        remark("Interrupted.")
    return status


def _collect_garbage_seldom() -> None:
    """Save time: imports and rows make millions of objects, and nearly none becomes garbage."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _run(arguments: list[str]) -> int:
    import typer

    from evoforecast_adapters.cli.commands import app

    try:
        return int(app(arguments or ["--help"], "evoforecast", standalone_mode=False) or 0)
    except typer.TyperException as error:
        remark(f"Error: {error.format_message()} (--help lists the options)")
        return error.exit_code


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, ValueError | OSError | ImportError):
        return _in_options(str(error))
    if isinstance(error, MemoryError):
        return "There is not enough memory; try fewer rows, inputs or --jobs."
    return f"{type(error).__name__}: {error} (unexpected; {_DEBUG}=1 shows where)"


def _in_options(message: str) -> str:
    for python, option in _SPELLINGS.items():
        message = re.sub(python, option, message)
    return message


@contextmanager
def _warnings_as_remarks() -> Iterator[None]:
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            remark(f"Warning: {_in_options(str(message))}")

    with warnings.catch_warnings():
        # These speak to the programmers of libraries; a user can do nothing about them.
        for category in (DeprecationWarning, FutureWarning, PendingDeprecationWarning):
            warnings.simplefilter("ignore", category)
        warnings.showwarning = show
        yield
