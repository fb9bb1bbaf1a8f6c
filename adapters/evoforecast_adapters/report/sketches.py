"""A series and its forecast as SVG paths, small enough for a page to hold a thousand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast.contract import Floats
from evoforecast_adapters.pages.templates import number
from evoforecast_adapters.timeline.checks import show

_WIDTH, _HEIGHT = 1000, 300  # The template's viewBox.
_LEAST_SHOWN, _HORIZONS_SHOWN = 60, 3


@dataclass(frozen=True)
class Sketch:
    """Three paths, and the labels at the ends of the two axes."""

    history: str
    forecast: str
    band: str
    low: str
    high: str
    first: str
    last: str


def sketch(observed: pd.Series, forecast: pd.Series, bounds: pd.DataFrame | None) -> Sketch:
    """Draw the end of a history, the forecast, and the interval in the two columns of `bounds`."""
    observed = observed.iloc[-max(_LEAST_SHOWN, _HORIZONS_SHOWN * len(forecast)) :]
    past, ahead = observed.to_numpy(), forecast.to_numpy()
    lower, upper = (ahead, ahead) if bounds is None else bounds.to_numpy().T
    every = np.concatenate([past, ahead, lower, upper])
    low, high = np.nanmin(every), np.nanmax(every)
    before, after = np.split(np.linspace(0, _WIDTH, len(past) + len(ahead)), [len(past)])

    def path(x: Floats, values: Floats) -> str:
        y = _HEIGHT * ((high - values) / (high - low) if high > low else values * 0 + 0.5)
        # After each gap comes a line of no length, so that a value between two gaps shows as a dot.
        starts = np.append(True, np.isnan(y[:-1]))
        return "".join(
            f"M{a:.0f} {b:.0f}h0" if start else f"L{a:.0f} {b:.0f}"
            for a, b, start in zip(x.tolist(), y.tolist(), starts, strict=True)
            if b == b
        )

    band = path(np.append(after, after[::-1]), np.append(upper, lower[::-1])) + "Z"
    like = max(high - low, max(abs(low), abs(high)) / 100) or None
    return Sketch(
        path(before, past),
        path(after, ahead),
        "" if bounds is None else band,
        number(low, like),
        number(high, like),
        show(observed.index[0]),
        show(forecast.index[-1]),
    )
