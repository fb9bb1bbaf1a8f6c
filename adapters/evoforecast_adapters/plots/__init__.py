"""Pictures of a fitted forecaster. Each function returns a matplotlib figure."""

from evoforecast_adapters.plots.components import plot_components
from evoforecast_adapters.plots.effects import plot_effects
from evoforecast_adapters.plots.forecast import plot_forecast
from evoforecast_adapters.plots.residuals import plot_residuals
from evoforecast_adapters.plots.search import plot_front, plot_progress, plot_windows
from evoforecast_adapters.plots.tree import plot_model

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
