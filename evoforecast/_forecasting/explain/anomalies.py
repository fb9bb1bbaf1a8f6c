"""What a fit sets aside or treats as a break, for people."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import soft_exp, soft_log

from ..model import SeriesModel
from ..preadjustment.adjustment import restored
from ..series.history import History

_ACTIONS = {
    "outlier": "set aside",
    "episode": "set aside",
    "shift": "the history before it was moved to the new level",
    "new season": "the history before it was given the new shape",
    "pending": "set aside for now; the intervals also cover a lasting change",
    "fresh": "taken as the new level for now; the intervals also cover a return",
    "launch": "the zeros before it are left out",
    "end": "forecast as zero until a value is not",
}


@dataclass(frozen=True)
class Anomaly:
    """One anomaly, from position `start` up to and with `until`; values are those at `start`."""

    start: int
    kind: str
    actual: float
    expected: float
    action: str
    until: int


def anomalies_of(model: SeriesModel, history: History) -> list[Anomaly]:
    """Return the anomalies up to the cutoff, in the order of time."""
    layout, adjustment = model.layout, model.layout.adjustment
    if not (detector := adjustment.detector):
        return []
    given = layout.unadjusted(history)
    rest, scale, found = adjustment.rest(given), adjustment.scale, []
    if adjustment.launch == given.first > history.series(layout.usual_inputs).first:
        launch = given.first
        found.append(Anomaly(launch, "launch", given.values[0], 0.0, _ACTIONS["launch"], launch))
    for kind, start, stop, size in rest.events:
        if not kind:
            continue
        at = slice(start - given.first, start - given.first + 1)
        y, effect = given.values[at], rest.effect[at]
        left = (y + scale.shift) * np.exp(-effect) if adjustment.relative else y - effect
        usual = soft_exp(soft_log(left + detector.shift, detector.knee) - size, detector.knee)
        expected = max(
            restored(usual - detector.shift, effect, np.zeros(1, bool), scale)[0], model.floor
        )
        shown = kind = "end" if kind == "pending" and rest.ended[-1] else kind
        if kind == "pending":
            shown = "outlier" if stop == start + 1 else "episode"
        shown = "shift" if kind == "fresh" else shown
        found.append(Anomaly(start, shown, y[0], expected, _ACTIONS[kind], max(stop - 1, start)))
    return sorted(found, key=lambda each: (each.kind == "end", each.start))
