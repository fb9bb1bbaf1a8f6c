"""A model as a tree, growing from left to right so that long labels have room."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from evoforecast.contract import Outline
from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, INK, LITERAL, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

_FONT_POINTS = 9
# A monospaced letter's width and a line's height in inches, so that labels need no measuring.
_LETTER, _LINE = 0.602 * _FONT_POINTS / 72, 1.25 * _FONT_POINTS / 72
_COLUMN_GAP, _ROW_GAP, _MARGIN = 0.42, 0.17, 0.15
# A leaf has nothing to its right, so it can be wider.
_BRANCH_WIDTH, _LEAF_WIDTH, _LABEL_LINES = 38, 72, 12


@dataclass
class _Box:
    """A node's place, in inches from the top left."""

    text: str
    left: float
    middle: float
    children: list[_Box]

    @property
    def right(self) -> float:
        return self.left + _LETTER * max(map(len, self.text.split("\n")))


def plot_model(
    forecaster: EvoForecaster, *, series: Hashable = None, max_nodes: int = 80
) -> Figure:
    """Draw the model as a tree, in a figure that is sized to hold it.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    series : hashable, optional
        Which series of a panel.
    max_nodes : int, default 80
        Branches past this many nodes are replaced by a count of what they hold.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if max_nodes < 1:
        raise ValueError(f"max_nodes must be at least 1; got {max_nodes!r}.")
    boxes: list[_Box] = []
    _, height = _place(_pruned(forecaster.outline(series), max_nodes), _MARGIN, _MARGIN, boxes)
    width, height = max(box.right for box in boxes) + _MARGIN, height + _MARGIN
    figure = canvas.new_figure((width, height))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    for box in boxes:
        _draw(ax, box)
    return figure


def _size(node: Outline) -> int:
    return 1 + sum(map(_size, node.children))


def _pruned(node: Outline, budget: int) -> Outline:
    """Keep the first ``budget`` nodes, so that the branches which are shown are whole."""
    kept = []
    budget -= 1
    for index, child in enumerate(node.children):
        if budget <= 0:
            hidden = sum(map(_size, node.children[index:]))
            kept.append(Outline(f"… {hidden:,} more {'node' if hidden == 1 else 'nodes'}"))
            break
        kept.append(_pruned(child, budget))
        budget -= _size(child)
    return Outline(node.label, tuple(kept))


def _place(node: Outline, left: float, top: float, boxes: list[_Box]) -> tuple[_Box, float]:
    """Lay out a branch below ``top``, and give its root and where it ends."""
    text = canvas.wrapped(node.label, _BRANCH_WIDTH if node.children else _LEAF_WIDTH, _LABEL_LINES)
    half = ((text.count("\n") + 1) * _LINE + _ROW_GAP) / 2
    box = _Box(text, left, top + half, [])
    boxes.append(box)
    bottom = top
    for child in node.children:
        placed, bottom = _place(child, box.right + _COLUMN_GAP, bottom, boxes)
        box.children.append(placed)
    if box.children:
        box.middle = max(box.middle, (box.children[0].middle + box.children[-1].middle) / 2)
    return box, max(bottom, box.middle + half)


def _draw(ax: Axes, box: _Box) -> None:
    fork = box.right + _COLUMN_GAP / 2
    for child in box.children:
        ax.plot(
            [box.right, fork, fork, child.left],
            [box.middle, box.middle, child.middle, child.middle],
            color=MUTED,
            linewidth=0.8,
        )
    fill, edge = ("#e3f0f8", BLUE) if box.children else ("#f5f7fa", MUTED)
    frame = {"boxstyle": "round,pad=0.35", "facecolor": fill, "edgecolor": edge, "linewidth": 0.8}
    font = {"family": "DejaVu Sans Mono", "size": _FONT_POINTS}
    ax.text(box.left, box.middle, box.text, font, va="center", color=INK, bbox=frame, **LITERAL)
