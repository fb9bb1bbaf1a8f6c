"""What stands in for an input's blanks, and for labels that a series has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from evoforecast.contract import Floats, Record

from ..tuning import EVIDENCE_FOR_BLANKS
from .gaps import carry_forward

_MOST_LABELS = 30


@dataclass(frozen=True)
class Filling(Record):
    """How one input is completed.

    Attributes
    ----------
    usual : float
        Its mean, or its most common label. It stands before the first value and for new labels.
    labels : int
        How many labels it had; later ones are new. Zero for a number.
    absent : bool
        Whether a blank means that nothing applied: zero, or no label. Otherwise it is as before.
    """

    name = "filling"

    usual: float
    labels: int = 0
    absent: bool = False


def filled(x: Floats, filling: Filling) -> Floats:
    """Return an input's values without blanks or new labels. Exported code carries this too."""
    if filling.labels:
        x = np.where((x < 0) | (x >= filling.labels), filling.usual, x)
    if filling.absent:
        return np.where(np.isnan(x), -1.0 * bool(filling.labels), x)
    return carry_forward(x, filling.usual)


def filling_for(x: Floats, y: Floats, labels: int) -> Filling:
    """Return the filling that the values of the series `y` support."""
    given, seen = x[~np.isnan(x)], ~np.isnan(y)
    if not len(given):
        return Filling(-1.0 * bool(labels), labels)
    counts = np.bincount(given[given >= 0].astype(np.int64), minlength=1) if labels else given
    carried = Filling(float(counts.argmax() if labels else given.mean()), labels)
    if not (blanks := np.count_nonzero(np.isnan(x[seen]))):
        return carried
    absent = Filling(-1.0 if labels and blanks > counts.max() else carried.usual, labels, True)
    # A column that has only ever held one value is there to mark something.
    if not np.ptp(given):
        return absent if blanks > 0.1 * np.count_nonzero(seen) else carried
    gains = [_gain(filled(x, each)[seen], y[seen], labels) for each in (carried, absent)]
    return absent if gains[1] > max(gains[0], 0.0) + EVIDENCE_FOR_BLANKS else carried


def refilled(filling: Filling, x: Floats, y: Floats) -> Filling:
    """Return a fit's filling after new values, whose blanks may turn out to mean nothing."""
    return replace(filling, absent=filling.absent or filling_for(x, y, filling.labels).absent)


def _gain(x: Floats, y: Floats, labels: int) -> float:
    """Return what an input's changes explain of the series', in twice the log-likelihood."""
    values, counts = np.unique(x, return_counts=True)
    columns = x[:, None] == values[np.argsort(-counts)[:_MOST_LABELS]] if labels else x[:, None]
    # Ranks, so that no outlier decides.
    changes = np.diff(y).argsort().argsort() - (len(y) - 2) / 2
    if len(changes) < 3:
        return 0.0
    design = np.diff(1.0 * columns, axis=0)
    sizes, _, rank, _ = np.linalg.lstsq(design, changes, rcond=None)
    left = np.sum((changes - design @ sizes) ** 2) / (changes @ changes)
    return float(-len(changes) * np.log(left + 1e-9) - rank)
