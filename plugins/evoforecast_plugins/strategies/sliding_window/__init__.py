"""Two windows that slide through the history and adapt their length."""

from .model import WindowModel
from .regimes import Regimes
from .state import Stand, Window, WindowState
from .strategy import SlidingWindow

RECORDS = (Regimes, Stand, Window, WindowModel, WindowState)

__all__ = ["RECORDS", "SlidingWindow"]
