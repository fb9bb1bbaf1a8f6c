"""The boosting strategies, whose rounds give more weight to rows with large errors."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from evoforecast.contract import Blend, Fit, Floats, Model, Strategy, Table, Task, require_number

from .runs import leaders, resumed, states_of

_ROUNDING = 1e-12
# As a share of a row's own weight. Without it, a row fitted exactly would never count again.
_WEIGHT_FLOOR = 1e-4


@dataclass
class _Boosting(Strategy):
    _title: ClassVar[str]
    _median: ClassVar[bool]

    rounds: int = 10
    learner: Any = None

    def check(self) -> None:
        require_number(self, "rounds", 1, 10_000, whole=True)

    @abstractmethod
    def _judge(
        self, table: Table, weights: Floats, outputs: Floats, errors: Floats
    ) -> tuple[float, Floats | None]:
        """Return a round's confidence, and the next weights or None to stop.

        The errors are absolute, and scaled so that the greatest is 1.
        """

    def fit(self, table: Table, task: Task) -> Fit:
        fits: list[Fit] = []
        votes: list[tuple[Model, float]] = []
        weights = table.shares
        for done, state in enumerate(resumed(task.state, self.rounds)):
            share = 1 / (self.rounds - done)
            fits.append(task.run(self.learner, table.reweight(weights), state=state, share=share))
            model = fits[-1].model
            outputs = model.predict(table)
            # In the output's units, so that no series of a panel outweighs the rest by its size.
            errors = np.where(table.weights > 0, np.abs(outputs - table.target), 0.0)
            if errors.max() <= _ROUNDING * np.abs(table.target).max():
                votes = [(model, 1.0)]
                break
            confidence, following = self._judge(table, weights, outputs, errors / errors.max())
            if confidence > 0:
                votes.append((model, confidence))
            if following is None or task.expired:
                break
            weights = following / following.sum()

        members, confidences = zip(*(votes or [(fits[0].model, 1.0)]), strict=True)
        shares = tuple(confidence / sum(confidences) for confidence in confidences)
        title = f"{self._title} of {len(members)} boosting round{'s' * (len(members) > 1)}"
        return Fit(
            Blend(members, shares, title, median=self._median),
            leaders(fits),
            state=states_of(fits),
            front=fits[0].front,
            trace=fits[0].trace,
        )


class GPBoost(_Boosting):
    """Boost as AdaBoost.R2 does, by weights alone, and take the rounds' weighted median.

    It stops at a perfect fit, which then stands alone, or at a round whose weighted mean error
    reaches half of its greatest error. Such a round has no vote, unless it is the first.

    Parameters
    ----------
    rounds : int, default=10
        The greatest number of rounds.
    learner : str, Strategy or scikit-learn regressor, optional
        What each round fits; by default the search.
    """

    name = "gpboost"
    _title = "Weighted median"
    _median = True

    def _judge(
        self, table: Table, weights: Floats, outputs: Floats, errors: Floats
    ) -> tuple[float, Floats | None]:
        mean_error = max(float(weights @ errors), _ROUNDING)
        if not mean_error < 0.5:
            return 0.0, None
        beta = mean_error / (1 - mean_error)
        return -math.log(beta), weights * beta ** (1 - errors)


class BCC(_Boosting):
    """Boost, and average the rounds by the correlation of their fitted values with the target.

    The correlation is taken on the training rows. A round where it is not positive has no vote;
    if none has one, the first round stands alone.

    Parameters
    ----------
    rounds : int, default=10
        The number of rounds. Only a perfect fit or the time limit ends them early.
    learner : str, Strategy or scikit-learn regressor, optional
        What each round fits; by default the search.
    """

    name = "bcc"
    _title = "Correlation-weighted mean"
    _median = False

    def _judge(
        self, table: Table, weights: Floats, outputs: Floats, errors: Floats
    ) -> tuple[float, Floats | None]:
        following = weights * -np.expm1(-errors)
        following = np.maximum(following / following.sum(), _WEIGHT_FLOOR * table.shares)
        return _correlation(outputs, table.target, table.shares), following


def _correlation(outputs: Floats, target: Floats, shares: Floats) -> float:
    """Return the weighted correlation, or 0 if either side is constant."""
    covariance = np.cov(outputs, target, aweights=shares, ddof=0)
    spreads = np.sqrt(covariance.diagonal())
    varies = spreads > _ROUNDING * np.abs([shares @ outputs, shares @ target])
    return float(covariance[0, 1] / spreads.prod()) if varies.all() else 0.0
