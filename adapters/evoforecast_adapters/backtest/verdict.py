"""The outcome of a backtest in plain words."""

import numpy as np
import pandas as pd

from evoforecast._engine.wording import joined
from evoforecast_adapters.backtest.contestants import BASELINE, OURS
from evoforecast_adapters.backtest.significance import (
    BETTER,
    ROUNDING,
    SAME,
    TOO_FEW,
    UNCLEAR,
    WORSE,
)


def best_rival(errors: pd.Series, *, has_baseline: bool) -> str:
    """Name the first model's most accurate rival; the baseline only if there is no other."""
    rivals = errors.iloc[1:]
    outside = rivals.drop(BASELINE, errors="ignore") if has_baseline else rivals
    return str((rivals if outside.empty else outside).idxmin())


def verdict(
    errors: pd.Series, measure: str, comparisons: pd.DataFrame, sample: str, *, has_baseline: bool
) -> str:
    """Say how the first model did.

    ``errors`` has each model's ``measure``, NaN if it could not be compared; ``sample`` is what
    the tests counted, such as "6 folds".
    """
    subject, known = errors.index[0], errors.dropna()
    if subject not in known:
        best = known.idxmin()
        return (
            f"{subject} failed too often to be compared. The most accurate of the others was "
            f"{best} ({measure} {known[best]:.3g})."
        )
    if len(known) == 1:
        return f"{subject} has {measure} {known[subject]:.3g} over {sample}, and no rival to beat."
    standing = _standing(known, measure, best_rival(known, has_baseline=has_baseline))
    sentences = [standing, *_evidence(subject, comparisons, sample)]
    if has_baseline and BASELINE in known:
        sentences.append(_evolution(known, comparisons))
    return " ".join(sentences)


def percent(error: float, reference: float) -> str:
    """Write an error relative to another, as "5.2% lower"."""
    if not reference:
        return "higher"
    change = abs(error / reference - 1)
    amount = "under 0.1%" if change < 0.001 else f"{change:,.{int(change < 0.1)}%}"
    return f"{amount} {'lower' if error < reference else 'higher'}"


def _standing(errors: pd.Series, measure: str, rival: str) -> str:
    subject, own, theirs = errors.index[0], errors.iloc[0], errors[rival]
    level = np.isclose(errors, own, ROUNDING, 0)
    if level[errors.index.get_loc(rival)]:
        return f"{subject} tied with {rival} ({measure} {own:.3g})."
    margin = f"its error was {percent(own, theirs)} ({measure} {own:.3g} against {theirs:.3g})"
    if own < theirs:
        return f"{subject} beat its best rival, {rival}: {margin}."
    place = int(((errors < own) & ~level).sum()) + 1
    return (
        f"{subject} lost to its best rival, {rival}: {margin}, which puts it in place {place} of "
        f"{len(errors)}."
    )


def _evidence(subject: str, comparisons: pd.DataFrame, sample: str) -> list[str]:
    rivals = {outcome: list(rows.index) for outcome, rows in comparisons.groupby("outcome")}
    if TOO_FEW in rivals:
        verb = "is" if sample.startswith("1 ") else "are"
        return [f"{sample} {verb} too few to tell whether any difference is real."]
    clear = [f"{side} than {joined(rivals[side])}" for side in (WORSE, BETTER) if side in rivals]
    if not clear:
        return [f"Over {sample}, every difference could be chance."] if UNCLEAR in rivals else []
    sentences = [f"Over {sample}, {subject} is significantly {', but '.join(clear)}."]
    if UNCLEAR in rivals:
        sentences.append(f"The difference from {joined(rivals[UNCLEAR])} could be chance.")
    return sentences


def _evolution(errors: pd.Series, comparisons: pd.DataFrame) -> str:
    if comparisons.loc[BASELINE, "outcome"] == SAME:
        return "Evolution added nothing to the baseline."
    change = percent(errors[OURS], errors[BASELINE])
    return f"With evolution, the error was {change} than with the baseline alone."
