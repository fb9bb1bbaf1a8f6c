"""What the account says of a series' relatives, and of a panel as a whole."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from evoforecast._engine.wording import counted, listing

from ..model import SeriesModel
from ..relatives.kin import AGE, AGE_AND_ALL, ATTRIBUTES, Kin
from ..run_log import POOLED
from ..series.history import History
from .drivers import drivers_of, inputs_of
from .make_up import Line, aligned, season_rows, seasons_of
from .probe import Probe
from .words import on_date, size_words

# A weight is told from this one on, and the series follows its relatives from the second.
_LEAST_TOLD, _MOSTLY = 0.15, 0.6
_MOST_NAMED, _MOST_PROBED, _LEAST_SHARE = 3, 24, 0.005


def borrowed_lines(model: SeriesModel, history: History) -> list[str]:
    """Return what a series has borrowed, and from whom."""
    effects, lines = model.layout.adjustment.effects, []
    if (borrowed := model.borrowed) and borrowed.weight >= _LEAST_TOLD:
        whom = borrowed.sources[0][0] if borrowed.sources else "the other series"
        count = model.findings.limits.count
        if history.is_launch:
            start = on_date(history, history.start, year=True)
            lines = [f"It is launched {start}, so its size and pattern come chiefly from {whom}."]
        elif model.is_young and borrowed.weight >= _MOSTLY:
            own = f"With only {counted(count, 'value')}, it takes its level from its history"
            lines = [f"{own}, and any pattern chiefly from {whom}."]
        else:
            part = "chiefly" if borrowed.weight >= _MOSTLY else "partly"
            lines = [f"Its forecast leans {part} on {whom}."]
    if effects and effects.provenance == POOLED:
        lines.append(f"The effects were learnt from {effects.learnt_from}.")
    return lines


def panel_lines(
    kin: Kin,
    whole: tuple[SeriesModel, History] | None,
    members: Mapping[str, tuple[SeriesModel, History]],
    attributes: Sequence[str],
) -> list[str]:
    """Return what the kin's references share, and which of these `members` differ most."""
    lines, names = [], list(members)
    if whole and (probe := Probe(*whole)).path:
        # The sum has no inputs, so what they do would pass for dates. Only its seasons are told.
        shared = aligned(season_rows(probe, drivers_of(probe), seasons_of(probe)))
        lines += ["Their sum has:", *shared] if shared else ["Their sum has no season."]
    if inputs := _input_rows([*members.values()][:_MOST_PROBED]):
        lines += ["Their inputs:", *aligned(inputs)]
    guides = [(kin.priors[ATTRIBUTES + i], f"the same {name}") for i, name in enumerate(attributes)]
    guides.append((kin.priors[AGE] + kin.priors[AGE_AND_ALL], "the same age"))
    share, guide = max(guides)
    if share > 0.4:
        lines.append(f"Series of {guide} tend to be the most alike.")
    odd = [names[i] for i in np.argsort(-kin.unlike, kind="stable") if kin.unlike[i] > 1.1]
    if kin.together < 0.35:
        lines.append("Most of them do not follow the sum.")
    elif odd:
        lines.append(f"Least like their sum: {listing(odd[:_MOST_NAMED], _MOST_NAMED)}.")
    return lines


def _input_rows(members: list[tuple[SeriesModel, History]]) -> list[Line]:
    """Return how far each input's net effect, as a share, differs among some series."""
    found, words = defaultdict[str, list[float]](list), {}
    asked = [each for each in members if any(not spec.attribute for spec in each[1].specs)]
    probes = [probe for each in asked if (probe := Probe(*each)).path and probe.ordinary > 0]
    for probe in probes:
        for each in inputs_of(probe):
            if probe.inputs[each.name].categories is None:
                low, high = probe.quantiles(each.name, [0.05, 0.95])
                words[each.name] = "from its low values to its high ones"
                if each.name in probe.labels:
                    low, high = each.seen.min(), each.seen.max()
                    words[each.name] = f"when {each.name} is {each.words(high)}"
                ends = probe.size(np.array([each.lasting(v).mean() for v in (low, high)]))
                ends = ends + (1 if probe.in_shares else probe.ordinary)
                found[each.name] += [ends[1] / ends[0] - 1] if ends[0] > 0 else []
    rows = []
    for name, sizes in found.items():
        # Where it has no effect, that counts too.
        quartiles = np.quantile(sizes + [0.0] * (len(probes) - len(sizes)), [0.25, 0.75])
        texts = dict.fromkeys(size_words(size, share=True) for size in quartiles)
        if np.abs(quartiles).max() > _LEAST_SHARE:
            rows.append((name, f"typically {' to '.join(texts)} {words[name]}"))
    return rows
