"""The built-in losses."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .correlation import Correlation
from .errors import MAE, MSE, RMSE, Huber, Pinball
from .percentages import MAPE, SMAPE, AlphaBeta, MeanWorstAPE, WorstAPE

__all__ = [
    "MAE",
    "MAPE",
    "MSE",
    "RMSE",
    "SMAPE",
    "AlphaBeta",
    "Correlation",
    "Huber",
    "MeanWorstAPE",
    "Pinball",
    "WorstAPE",
]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the losses."""
    register(MAE, MSE, RMSE, Huber, Pinball, Correlation, contract=1)
    register(MAPE, SMAPE, WorstAPE, MeanWorstAPE, AlphaBeta, contract=1)
