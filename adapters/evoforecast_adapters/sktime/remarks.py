"""Warnings about a whole panel: one for all its series."""

from collections import defaultdict

import pandas as pd

from evoforecast._engine.wording import listing, warn

from ..frames import Key, shown
from .member import Member

_OUTCOMES_LISTED, _SERIES_LISTED = 6, 3


def warn_of_fallbacks(fitted: dict[Key, Member | None], failures: dict[Key, str]) -> None:
    """Count the series that failed or were too short, and say what each fell back to."""
    groups: dict[str, list[str]] = defaultdict(list)
    # Failures first, so that they are the last to be cut from the list.
    for key in sorted(fitted, key=lambda key: key not in failures):
        member = fitted[key]
        outcome = member.model.remark if member and member.model else "no forecast"
        if key in failures:
            outcome += f" ({failures[key].rstrip('.')})"
        if outcome:
            groups[outcome].append(repr(shown(key)))
    if not groups:
        return
    if () in fitted:
        warn(f"The series is short. With {next(iter(groups))}.")
        return
    failed = len(fitted.keys() & failures.keys())
    counts = {"failed": failed, "are short": sum(map(len, groups.values())) - failed}
    opening = "".join(
        f"{n:,} of {len(fitted):,} series {what}. " for what, n in counts.items() if n
    )
    notes = [f"{listing(ids, _SERIES_LISTED)}: {outcome}" for outcome, ids in groups.items()]
    more = "; and more" * (len(notes) > _OUTCOMES_LISTED)
    warn(f"{opening}{'; '.join(notes[:_OUTCOMES_LISTED])}{more}.")


def warn_if_ignored(X: pd.DataFrame | None) -> None:
    """Warn of inputs that are given to a forecaster which was fitted without any."""
    if X is not None and X.shape[1]:
        warn("X is ignored, because the forecaster was fitted without inputs.")
