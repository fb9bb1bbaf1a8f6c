"""How each model was set up, and which inputs it got."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from evoforecast._engine.wording import joined, listing
from evoforecast_adapters.backtest.contestants import Contestant
from evoforecast_adapters.backtest.data import RegularSeries
from evoforecast_adapters.backtest.fits import Outcome

_INPUTS_LISTED = 10


def describe_setups(
    contestants: Sequence[Contestant], outcomes: Sequence[Outcome], history: RegularSeries
) -> pd.DataFrame:
    """Give each model's ``setup`` and ``inputs`` in words; all series have ``history``'s inputs."""
    rows = {}
    for each in contestants:
        setups = [one.setup for one in outcomes if one.model == each.name and one.setup]
        rows[each.name] = (_summary(setups) or "It failed on every fold.", _inputs(each, history))
    return pd.DataFrame(rows, ["setup", "inputs"]).T.rename_axis("model")


def note_on_inputs(contestants: Sequence[Contestant], history: RegularSeries) -> list[str]:
    """Say who was given the future of the inputs, which a real forecast may not know."""
    given = {each.name: each.future_inputs(history) for each in contestants}
    columns = list(dict.fromkeys(column for own in given.values() for column in own))
    if not columns:
        return []
    without = [name for name, own in given.items() if not own]
    return [
        f"{joined(name for name, own in given.items() if own)} got the actual future values of "
        f"the input{'s' * (len(columns) > 1)} {listing(columns, _INPUTS_LISTED)}"
        + (f"; {joined(without)} did not" if without else "")
        + ". Where those must be forecast too, real errors will be larger."
    ]


def _summary(setups: list[tuple[str, ...]]) -> str:
    """Write each sentence once, with its share of the folds unless it held on all."""
    by_place = sorted((place, text) for setup in setups for place, text in enumerate(setup))
    return " ".join(
        f"{text}." if count == len(setups) else f"{text} ({count:,} of {len(setups):,} folds)."
        for text, count in Counter(text for _, text in by_place).items()
    )


def _inputs(contestant: Contestant, history: RegularSeries) -> str:
    future, past = contestant.future_inputs(history), contestant.past_inputs(history)
    parts = [f"{listing(future, _INPUTS_LISTED)} (actual future values)"] if future else []
    parts += [f"{listing(past, _INPUTS_LISTED)} (past values only)"] if past else []
    parts += ["holidays"] if contestant.knows_holidays(history) else []
    return "; ".join(parts) or "none"
