"""What the account says of a series' relatives, and of a panel as a whole."""

from collections.abc import Sequence

import numpy as np

from evoforecast._engine.wording import joined, listing

from ..model import SeriesModel
from ..preadjustment.adjustment import Effects
from ..relatives.kin import AGE, AGE_AND_ALL, ATTRIBUTES, Kin
from ..run_log import POOLED
from ..series.history import History
from .drivers import drivers_of
from .make_up import make_up, seasons_of
from .probe import Probe
from .words import size_words

# A weight is told from this one on, and the series follows its relatives from the second.
_LEAST_TOLD, _MOSTLY = 0.15, 0.6
_MOST_NAMED = 3


def borrowed_lines(model: SeriesModel, history: History, seasons: Sequence[str]) -> list[str]:
    """Return what a series has borrowed, and from whom. `seasons` names those that were told."""
    effects = model.layout.adjustment.effects
    lent = effects and effects.provenance == POOLED
    lines = [f"The effects were learnt from {effects.learnt_from}."] if effects and lent else []
    return lines + _shape_lines(model, history, seasons)


def _shape_lines(model: SeriesModel, history: History, seasons: Sequence[str]) -> list[str]:
    if not (borrowed := model.borrowed) or borrowed.weight < _LEAST_TOLD:
        return []
    whom = joined([words for words, _ in borrowed.sources[:2]]) or "the other series"
    if history.is_launch:
        start = history.calendar.when(history.start)
        what = joined(["size", *seasons, "course"])
        return [f"It has no value yet, and starts at {start}. Its {what} are as for {whom}."]
    if borrowed.weight < _MOSTLY:
        return [f"Borrowed: {borrowed.weight:.0%} of the forecast follows {whom}."]
    return [f"Borrowed: {joined([*seasons, 'the course ahead'])}, as for {whom}."]


def panel_lines(
    kin: Kin,
    whole: tuple[SeriesModel, History] | None,
    names: Sequence[str],
    attributes: Sequence[str],
    lent: Effects | None,
) -> list[str]:
    """Return what some references share, and which of them, by their `names`, differ most."""
    lines = []
    if whole and (probe := Probe(*whole)).path:
        shared = make_up(probe, drivers_of(probe), seasons_of(probe))[2:]
        lines += ["Their sum has:", *shared] if shared else ["Their sum has no season or dates."]
    if inputs := lent and _input_lines(lent):
        lines += ["Their inputs, on average:", *inputs]
    guides = [(kin.priors[ATTRIBUTES + i], f"the same {name}") for i, name in enumerate(attributes)]
    guides.append((kin.priors[AGE] + kin.priors[AGE_AND_ALL], "the same age"))
    share, guide = max(guides)
    if share > 0.4:
        lines.append(f"The best guide to a series is most often the others of {guide}.")
    odd = [names[i] for i in np.argsort(-kin.unlike, kind="stable") if kin.unlike[i] > 1.1]
    if kin.together < 0.35:
        lines.append("Most of them do not follow the sum.")
    elif odd:
        lines.append(f"Least like the others: {listing(odd[:_MOST_NAMED], _MOST_NAMED)}.")
    return lines


def _input_lines(effects: Effects) -> list[str]:
    """Return the terms of the inputs. One under an attribute adds to any without."""
    inputs, told, lines = {column.source for column in effects.drivers.columns}, set(), []
    for each in sorted(effects.model.effects(effects.names()), key=lambda each: len(each.words)):
        if each.component in inputs and effects.relative:
            more = "a further " * (each.component in told)
            lines.append(f"  {more}{size_words(each.size, share=True)} {each.words}")
            told.add(each.component)
    return lines
