"""Signs of life on standard error during long work."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from evoforecast_adapters.cli.terminal import remark

_SECONDS_BETWEEN_LINES = 15.0


class _CompilationNotice(event.Listener):
    """numba tells its listeners of real compilations, and not of loads from its cache."""

    shown = False

    def on_start(self, started: event.Event) -> None:
        if not self.shown:
            self.shown = True
            remark("Compiling for this machine; later runs are spared this wait.")

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def working(activity: str) -> Iterator[bool]:
    """Yield whether to draw a progress bar; without a terminal, write a line now and then."""
    at_terminal, done, start = sys.stderr.isatty(), threading.Event(), time.monotonic()

    def log() -> None:
        while not done.wait(_SECONDS_BETWEEN_LINES):
            remark(f"Still {activity}, after {time.monotonic() - start:.0f} s.")

    if not at_terminal:
        threading.Thread(target=log, daemon=True).start()
    try:
        with event.install_listener("numba:compile", _CompilationNotice()):
            yield at_terminal
    finally:
        done.set()
