"""Ctrl-C, which libraries may turn into another error or swallow."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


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
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def noting(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        signal.signal(signal.SIGINT, noting)
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is noting:
            signal.signal(signal.SIGINT, handler)


def _causes(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__
    return chain
