"""Plots of forecasts and models. They need the extra ``backtest``."""

from evoforecast_adapters.plots import (
    plot_forecast,
    plot_front,
    plot_model,
    plot_progress,
    plot_windows,
)

__all__ = ["plot_forecast", "plot_front", "plot_model", "plot_progress", "plot_windows"]
