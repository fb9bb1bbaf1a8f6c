"""What a generation's fittest get beyond a score: tuned constants, and a check of their loss."""

import math
from collections.abc import Callable

import numpy as np

from evoforecast.contract import Floats, Ints, Population, take

from .scoring import Scorer

_TUNING_STEPS = 2
_TUNED_SHARE = 0.005
# The first trees are small and cheap to tune, and tuning decides which of them breed.
_MORE_TUNED_AT_FIRST = 10
# For each candidate wanted, this many of the fittest are searched for one not yet tuned.
_SEARCHED_PER_TUNED = 8
_LEAST_GAIN = 1e-4
# The share by which a formula's loss may differ from the one that the search found.
_LOSS_TOLERANCE = 0.005


class Tuner:
    """Tunes the constants of `number` candidates a generation, or of a share if that is None."""

    def __init__(self, scorer: Scorer, number: int | None) -> None:
        self._scorer, self._number = scorer, number
        self._tuned_losses: set[float] = set()
        self._loss_unit = 0.0

    def tune(
        self,
        population: Population,
        losses: Floats,
        best: Ints,
        evaluate: Callable[[Population], Floats],
    ) -> None:
        """Tune the fittest in place, and keep each change that lowers the loss."""
        if not (chosen := self._untuned(losses, best)):
            return
        tuned = take(population, chosen)
        self._scorer.tune(tuned, _TUNING_STEPS)
        after = evaluate(tuned)
        better = after + _LEAST_GAIN * np.abs(after) < losses[chosen]
        places = np.array(chosen)[better]
        population["nodes"][places], losses[places] = tuned["nodes"][better], after[better]

    def _untuned(self, losses: Floats, best: Ints) -> list[int]:
        """Return the fittest candidates with a loss that has not been tuned before."""
        wanted = math.ceil(_TUNED_SHARE * len(best)) if self._number is None else self._number
        wanted *= 1 if self._tuned_losses else _MORE_TUNED_AT_FIRST
        leaders, chosen = best[: _SEARCHED_PER_TUNED * wanted], []
        # Losses are rounded relative to the first best, so that the data's units break no tie.
        if not 0 < self._loss_unit < np.inf:
            self._loss_unit = abs(float(losses[best[0]]))
        with np.errstate(all="ignore"):
            rounded = (losses[leaders] / self._loss_unit).astype(np.float32)
        for i, loss in zip(leaders.tolist(), rounded.tolist(), strict=True):
            if loss not in self._tuned_losses and loss < math.inf:
                self._tuned_losses.add(loss)
                chosen.append(i)
                if len(chosen) == wanted:
                    break
        return chosen


def correct_leaders(
    population: Population,
    losses: Floats,
    order: Ints,
    formula_loss: Callable[[Population], float],
    known: dict[float, float],
) -> None:
    """Give the leaders the losses of their formulas, in place, until one's loss was right.

    At a pole, a value that is zero in single precision need not be zero in double, nor the other
    way round, so the search can credit a tree with a fit that its formula does not have. `known`
    maps the losses already checked to the true ones, and grows.
    """
    before = losses.copy()
    for i in order:
        if (loss := float(before[i])) == np.inf:
            return
        if loss not in known:
            true = formula_loss(take(population, [i]))
            true = true if abs(true - loss) > _LOSS_TOLERANCE * abs(loss) else loss
            known |= {loss: true, true: true}
        if known[loss] == loss:
            return
        losses[before == loss] = known[loss]
