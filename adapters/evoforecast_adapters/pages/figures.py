"""Charts inside a page, each drawn twice: for a wide screen and for a narrow one."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evoforecast_adapters.catching import restored_filters
from evoforecast_adapters.plots import canvas

_WIDE, _NARROW = (8.8, 3.3), (3.7, 3.3)
# Text is left to the browser, whose fonts cover every script; fixed ids make pages repeatable.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "evoforecast", "font.size": 9}
# In inches: what the vertical axis takes, and a legend's key and each of its letters.
_AXIS_ROOM, _KEY, _LETTER = 0.7, 0.5, 0.07

#: The legend: each name, and what was drawn for it.
Entries = dict[str, Artist]


@dataclass(frozen=True)
class Chart:
    """Two images as data URLs, and what they show."""

    caption: str
    wide: str
    narrow: str


def chart(caption: str, draw: Callable[[Axes], Entries]) -> Chart:
    """Render what ``draw`` puts on some axes, with the legend that it returns."""
    return Chart(caption, _image(draw, _WIDE), _image(draw, _NARROW))


def _image(draw: Callable[[Axes], Entries], size: tuple[float, float]) -> str:
    with mpl.rc_context(_STYLE), restored_filters():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot()
        if entries := draw(ax):
            longest = min(max(map(len, entries)), canvas.LEGEND_LETTERS)
            columns = max(1, int((size[0] - _AXIS_ROOM) / (_KEY + _LETTER * longest)))
            place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
            canvas.add_legend(ax, entries, ncols=columns, columnspacing=1.2, **place)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
