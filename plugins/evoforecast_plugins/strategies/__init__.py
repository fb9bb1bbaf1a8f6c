"""The built-in strategies."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from . import sliding_window
from .bagging import Bagging
from .best_of import BestOf
from .boosting import BCC, GPBoost
from .extraction import ExtractedModel, Extraction
from .sliding_window import SlidingWindow
from .top_runs import TopRuns, TopRunsState

__all__ = ["BCC", "Bagging", "BestOf", "Extraction", "GPBoost", "SlidingWindow", "TopRuns"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the strategies, and the records that their fits leave."""
    register(BCC, Bagging, BestOf, Extraction, GPBoost, SlidingWindow, TopRuns, contract=1)
    register(ExtractedModel, TopRunsState, *sliding_window.RECORDS, contract=1)
