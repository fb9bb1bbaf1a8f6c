"""Checks of a fitness."""

import numpy as np

from .._engine.fitness import FunctionFitness
from ..contract import Fitness, Floats
from ._support import close, require, require_array, same, unchanged


def _arguments(rows: int = 40) -> tuple[Floats, Floats, Floats]:
    rng = np.random.default_rng(0)
    actual, weights = rng.uniform(50, 100, rows), rng.uniform(0.5, 2, rows)
    errors = rng.normal(size=(5, rows)) * np.array([[2], [4], [6], [8], [10]])
    return actual + errors, actual, weights / weights.sum()


def check_loss_shape(fitness: Fitness) -> None:
    """There is one finite loss for each candidate, however few the candidates or rows."""
    for candidates, rows in ((5, 40), (1, 40), (5, 1)):
        predicted, actual, weights = _arguments(rows)
        with np.errstate(all="ignore"):
            losses = fitness.loss(predicted[:candidates], actual, weights)
        what = f"Reduce over axis=-1: the loss of {candidates} candidates on {rows} rows"
        # A loss may be undefined on one row, as a correlation is.
        require_array(losses if rows > 1 else np.nan_to_num(losses), (candidates,), what)


def check_loss_is_repeatable(fitness: Fitness) -> None:
    """The same arguments give the same losses, and are left as they were."""
    predicted, actual, weights = _arguments()
    with unchanged("loss", self=fitness, predicted=predicted, actual=actual, weights=weights):
        first = fitness.loss(predicted, actual, weights)
    require(
        same(first, fitness.loss(*_arguments())),
        "Two calls with the same arguments give different losses. Use no randomness or state.",
    )


def check_candidates_are_independent(fitness: Fitness) -> None:
    """A candidate's loss does not depend on the others in the call."""
    predicted, actual, weights = _arguments()
    alone = [fitness.loss(row[None].copy(), actual, weights) for row in predicted]
    require(
        close(np.ravel(alone), fitness.loss(predicted, actual, weights)),
        "A candidate's loss depends on the other rows of `predicted`. Give every mean, maximum "
        "or spread of `predicted` axis=-1.",
    )


def check_lower_is_better(fitness: Fitness) -> None:
    """A perfect forecast has the least loss."""
    predicted, actual, weights = _arguments()
    perfect, *others = fitness.loss(np.vstack([actual, predicted]), actual, weights)
    require(
        perfect <= min(others) and perfect < max(others),
        "A perfect forecast must have a lower loss than a poor one. Negate a score, and take the "
        "absolute value of a signed error.",
    )


def check_weightless_rows_do_not_count(fitness: Fitness) -> None:
    """What a row of weight zero holds changes no loss."""
    predicted, actual, weights = _arguments()
    weights[::4] = 0
    weights /= weights.sum()
    expected = fitness.loss(predicted.copy(), actual.copy(), weights)
    predicted[:, ::4] *= 7
    actual[::4] *= 3
    require(
        close(fitness.loss(predicted, actual, weights), expected),
        "Rows of weight zero change the loss. Average with `@ weights`, and take any other "
        "statistic over the rows where weights > 0.",
    )


def check_declarations(fitness: Fitness) -> None:
    """`degree` and `needs_rescaling` are true of the loss."""
    predicted, actual, weights = _arguments()
    losses = fitness.loss(predicted.copy(), actual, weights)
    require(
        fitness.needs_rescaling
        or not close(fitness.loss(2 * predicted + 5, actual, weights), losses, 1e-6),
        "The loss is blind to the forecasts' slope and intercept. Write it as a Fitness class "
        "with needs_rescaling = True.",
    )
    # A function has nowhere to declare a degree, and some losses have none.
    for degree in () if isinstance(fitness, FunctionFitness) else range(5):
        require(
            degree == fitness.degree
            or not close(fitness.loss(8 * predicted, 8 * actual, weights), 8**degree * losses),
            f"The loss grows with the series' unit to the power {degree}. Set degree = {degree}.",
        )


def check_power_loss(fitness: Fitness) -> None:
    """The form that kernels use, if there is one, is the same loss."""
    predicted, actual, weights = _arguments()
    if form := fitness.as_power_loss(actual, weights):
        require(form.power in (1, 2), "The power of a PowerLoss must be 1 or 2.")
        sums = np.abs(predicted - actual) ** form.power @ form.weights
        require(
            close(np.sqrt(sums) if form.root else sums, fitness.loss(predicted, actual, weights)),
            "as_power_loss describes another loss than `loss` computes. Mend it, or have it "
            "return None; a subclass that changes `loss` inherits the old one.",
        )
