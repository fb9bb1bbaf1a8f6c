"""Plots of forecasts and models. They need the extra ``backtest``."""

from evoforecast_adapters.plots import (
    plot_components,
    plot_effects,
    plot_forecast,
    plot_front,
    plot_model,
    plot_progress,
    plot_residuals,
    plot_windows,
)

__all__ = [
    "plot_components",
    "plot_effects",
    "plot_forecast",
    "plot_front",
    "plot_model",
    "plot_progress",
    "plot_residuals",
    "plot_windows",
]
