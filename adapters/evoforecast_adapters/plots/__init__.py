"""Pictures of a fitted forecaster. Each function returns a matplotlib figure."""

from evoforecast_adapters.plots.forecast import plot_forecast
from evoforecast_adapters.plots.search import plot_front, plot_progress, plot_windows
from evoforecast_adapters.plots.tree import plot_model

__all__ = ["plot_forecast", "plot_front", "plot_model", "plot_progress", "plot_windows"]
