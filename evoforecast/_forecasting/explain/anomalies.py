"""What a fit sets aside or treats as a break, for people."""

from dataclasses import dataclass

from ..model import SeriesModel

_ACTIONS = {
    "outlier": "set aside",
    "episode": "set aside",
    "shift": "the history before it was moved to the new level",
    "new season": "the history before it was given the new shape",
    "pending": "set aside for now; the intervals also cover a lasting change",
    "lasting": "taken as the new level for now; the intervals also cover a return",
    "launch": "the zeros before it are left out",
    "end": "forecast as zero until a value is not",
}


@dataclass(frozen=True)
class Told:
    """An `Anomaly` under the kind that it now seems to be, with what was done about it."""

    start: int
    kind: str
    actual: float
    expected: float
    action: str
    until: int


def anomalies_of(model: SeriesModel) -> list[Told]:
    """Return the anomalies up to the cutoff, in the order of time."""
    told = []
    for each in model.findings.anomalies:
        kind, action = each.what, _ACTIONS[each.what]
        if kind == "pending" and model.findings.lasting > 0.5:
            kind, action = "shift", _ACTIONS["lasting"]
        elif kind == "pending":
            kind = "outlier" if each.until == each.start else "episode"
        until = each.start if kind == "shift" else each.until
        told.append(Told(each.start, kind, each.actual, each.expected, action, until))
    return told
