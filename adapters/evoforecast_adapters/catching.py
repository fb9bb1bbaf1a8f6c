"""Catching warnings where several threads may be at work.

`warnings.catch_warnings` swaps state that the whole process shares. When the blocks of two threads
overlap, the last to end restores what the other had set, which can leave all warnings off.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

_CAUGHT: ContextVar[list[Warning] | None] = ContextVar("caught", default=None)
_LOCK, _SHARED_BLOCK = threading.Lock(), ExitStack()
_open_blocks = 0


@contextmanager
def restored_filters() -> Iterator[None]:
    """Put the state of `warnings` back once the last of the overlapping blocks has ended.

    This also mends what a library's own `catch_warnings` leaves behind when it runs on threads.
    """
    global _open_blocks
    with _LOCK:
        if not _open_blocks:
            _SHARED_BLOCK.enter_context(warnings.catch_warnings())
        _open_blocks += 1
    try:
        yield
    finally:
        with _LOCK:
            _open_blocks -= 1
            if not _open_blocks:
                _SHARED_BLOCK.close()


@contextmanager
def caught_warnings() -> Iterator[list[Warning]]:
    """Collect this thread's warnings in place of showing them. Other threads' are left alone."""
    caught: list[Warning] = []
    token = _CAUGHT.set(caught)
    try:
        with restored_filters():
            warnings.simplefilter("always", _InCatchingThread)
            if getattr(warnings.showwarning, "func", None) is not _show:
                warnings.showwarning = partial(_show, warnings.showwarning)
            yield caught
    finally:
        _CAUGHT.reset(token)


def _show(usual: Callable[..., None], message: Warning, *details: Any, **named: Any) -> None:
    if (caught := _CAUGHT.get()) is None:
        usual(message, *details, **named)
    else:
        caught.append(message)


class _MatchedByThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _CAUGHT.get() is not None


class _InCatchingThread(Warning, metaclass=_MatchedByThread):
    """As a filter's category, it matches every warning of a catching thread, and no other."""
