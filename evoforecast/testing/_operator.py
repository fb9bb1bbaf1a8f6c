"""Checks of an operator. Most are the checks of models, run on formulas that use it."""

import numpy as np

from ..contract import Model, Operator, Representation, resolve, take
from ._samples import rows_to_forecast, sample_table
from ._stand_ins import SquaredError
from ._support import require


def formulas(operator: Operator) -> list[Model]:
    """Return a few usable formulas in which the operator occurs."""
    table, later = sample_table(), rows_to_forecast()
    companion = "mul" if operator.symbol == "+" else "add"
    expression = resolve(Representation, "expression").set_params(
        operators=(operator, companion), max_size=5
    )
    expression.check()
    breeder = expression.breeder(table, SquaredError())
    population = breeder.create(60, np.random.default_rng(0))
    losses, found = breeder.evaluate(population), []
    for index in np.flatnonzero(np.isfinite(losses)):
        model = breeder.freeze(take(population, [int(index)]))
        # A formula holds its sums apart from its operators.
        used = operator in getattr(model, "operators", ()) or operator.symbol in ("+", "-")
        if used and np.isfinite(model.predict(later)).all():
            found.append(model)
        if len(found) == 4:
            break
    return found


def check_operator_runs_in_formulas(operator: Operator) -> None:
    """The search can compile it, and finds arguments for which it is finite."""
    require(
        formulas(operator),
        "No random formula with the operator is finite. Protect it, so that it is defined for "
        "negative arguments too.",
    )
