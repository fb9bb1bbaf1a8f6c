"""What a fit sets aside or treats as a break, for people."""

from dataclasses import dataclass

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast._engine.wording import counted

from ..model import SeriesModel
from ..series.history import History
from .words import amount, between, on_date

_ACTIONS = {
    "outlier": "set aside",
    "episode": "set aside",
    "shift": "the history before it was moved to the new level",
    "new season": "the history before it was given the new shape",
    "pending": "set aside for now; the intervals also cover a lasting change",
    "lasting": "taken as the new level for now; the intervals also cover a return",
    "launch": "the zeros before it are left out",
    "end": "forecast as zero until it resumes",
}
# A lasting change is told for a year, or for so many steps if that is longer.
_RECENT_STEPS = 60
_CHANGES = {
    "shift": "The level shifted {}, and the forecast starts from the new one.",
    "new season": "The seasonal pattern changed {}, and the forecast follows the new one.",
    "launch": "It began {}; the zeros before that are left out.",
    "end": "It fell to zero {}, and is forecast as zero until it resumes.",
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


def anomaly_lines(model: SeriesModel, history: History) -> list[str]:
    """Return the latest lasting change, the latest values set aside, and any that are in doubt."""
    found, lines = model.findings, []
    since = history.cutoff - max(DAYS_A_YEAR / (history.days or DAYS_A_YEAR), _RECENT_STEPS)
    changes = [
        each
        for each in found.anomalies
        if each.what in _CHANGES and (each.start > since or each.what == "end")
    ]
    for each in changes[-1:]:
        lines.append(_CHANGES[each.what].format(on_date(history, each.start, year=True)))
    aside = [each for each in found.anomalies if each.what in ("outlier", "episode")]
    for each in aside[-1:]:
        more = f", and {counted(len(aside) - 1, 'earlier case')}" * (len(aside) > 1)
        when = between(history, each.start, each.until, year=True)
        values = "values" if each.until > each.start else "value"
        lines.append(f"Set aside as unusual: the {values} {when}{more}.")
    for each in (each for each in found.anomalies if each.what == "pending"):
        readings = ["as passing", "as the new level"][:: -1 if found.lasting > 0.5 else 1]
        lines.append(
            f"It went to {amount(each.actual)} {on_date(history, each.start, year=True)}, where "
            f"{amount(each.expected)} was expected. The forecast takes that {readings[0]}, and the "
            f"intervals also allow for it {readings[1]}."
        )
    return lines
