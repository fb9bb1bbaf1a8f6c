"""The model of the window that won last."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Names

from ..annotated import Annotated
from .regimes import SHIFT, STABLE
from .state import TRACE_KEYS

_SIGNALS_SHOWN = 12
_EVENTS = {STABLE: "stable regime", SHIFT: "regime shift"}


@dataclass(frozen=True, eq=False)
class WindowModel(Annotated):
    """The latest winner's model, with the log of the slides that led to it."""

    name = "window_model"

    trace: dict[str, Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        lengths = {len(self.trace.get(key, ())) for key in TRACE_KEYS}
        if len(lengths) != 1 or 0 in lengths:
            raise ValueError(f"A sliding window's log needs {', '.join(TRACE_KEYS)} at each slide.")

    def note(self, names: Names) -> str:
        log = self.trace

        def line(slide: int, event: str) -> str:
            lengths = f"{log['short'][slide]} and {log['long'][slide]}"
            return f"  {names.when(int(log['time'][slide]))}: {event}, windows of {lengths} points"

        winner, slides = log["winner"][-1], len(log["time"])
        signals = np.flatnonzero(log["signal"] != "")
        shown = [line(i, _EVENTS[log["signal"][i]]) for i in signals[-_SIGNALS_SHOWN:]]
        if left_out := len(signals) - len(shown):
            shown.insert(0, f"  ... {left_out} earlier signals, which trace() lists")
        shifts = int(log["regime"][-1])
        heading = (
            f"Learnt from the last {log[winner][-1]} points, the {winner}er of two sliding "
            f"windows, after {slides} slide{'s' * (slides != 1)} with "
            f"{shifts or 'no'} regime shift{'s' * (shifts > 1)}:"
        )
        return "\n".join([heading, line(0, "first slide"), *shown, line(-1, "latest slide")])
