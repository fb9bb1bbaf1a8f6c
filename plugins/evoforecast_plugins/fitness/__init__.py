"""The built-in losses."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .errors import MAE, MSE, RMSE


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the losses."""
    register(MAE, MSE, RMSE, contract=1)
