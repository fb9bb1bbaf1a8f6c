"""Ctrl-C, which libraries may turn into another error or swallow."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# For each block that the main thread is in: the interruptions so far.
_noted: list[list[BaseException]] = []


@contextmanager
def interruptible(owner: object = None) -> Iterator[None]:
    """Raise an interruption of the block as itself, and give `owner` its attributes back.

    numba reports one that is pending when a kernel returns as a SystemError, and llvmlite's
    callbacks drop it. Code that outlives errors would then take it for a failure, and go on.
    """
    attributes = {} if owner is None else dict(vars(owner))
    raised: list[BaseException] = []
    try:
        with _noting_ctrl_c(raised):
            yield
    except BaseException as error:
        raised += [each for each in _causes(error) if isinstance(each, KeyboardInterrupt)]
        if not raised:
            raise
    if raised:
        if owner is not None:
            owner.__dict__ = attributes
        raise raised[0] from None


@contextmanager
def _noting_ctrl_c(raised: list[BaseException]) -> Iterator[None]:
    """Note what the handler of Ctrl-C raises. Only the main thread ever runs it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # Changing the handler is slow, so blocks within each other share the outermost's.
    handler = None if _noted else signal.getsignal(signal.SIGINT)

    def noting(number: int, frame: FrameType | None) -> None:
        assert callable(handler)
        try:
            handler(number, frame)
        except BaseException as error:
            for each in _noted:
                each.append(error)
            raise

    depth = len(_noted)
    try:
        _noted.append(raised)
        if callable(handler):
            signal.signal(signal.SIGINT, noting)
        yield
    finally:
        del _noted[depth:]
        if callable(handler) and signal.getsignal(signal.SIGINT) is noting:
            signal.signal(signal.SIGINT, handler)


def _causes(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__
    return chain
