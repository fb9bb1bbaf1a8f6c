"""Forecasts from evolved formulas, trees and rules that a person can read."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evoforecast_adapters.backtest import BacktestResult, backtest
    from evoforecast_adapters.files.public import read
    from evoforecast_adapters.sklearn.regressor import EvoRegressor
    from evoforecast_adapters.sktime.forecaster import EvoForecaster

    from ._engine.alerts import ForecastWarning, PluginWarning
    from ._engine.registry import available

__all__ = [
    "BacktestResult",
    "EvoForecaster",
    "EvoRegressor",
    "ForecastWarning",
    "PluginWarning",
    "available",
    "backtest",
    "read",
]

# Loaded on first use: sktime and numba take seconds to import.
_HOMES = {
    "BacktestResult": "evoforecast_adapters.backtest",
    "EvoForecaster": "evoforecast_adapters.sktime.forecaster",
    "EvoRegressor": "evoforecast_adapters.sklearn.regressor",
    "ForecastWarning": "evoforecast._engine.alerts",
    "PluginWarning": "evoforecast._engine.alerts",
    "available": "evoforecast._engine.registry",
    "backtest": "evoforecast_adapters.backtest",
    "read": "evoforecast_adapters.files.public",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("evoforecast")
    if name not in _HOMES:
        raise AttributeError(f"module 'evoforecast' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
