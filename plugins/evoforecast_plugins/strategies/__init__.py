"""The built-in strategies."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .bagging import Bagging


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the strategies."""
    register(Bagging, contract=1)
