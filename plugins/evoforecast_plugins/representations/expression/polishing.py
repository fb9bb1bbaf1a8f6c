"""Making a finished formula's constants exact, and choosing how many digits to print."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats, Table

from .formula import Formula

_ROWS = 256
_STEPS = 3
_NUDGE = 1e-7
# Relative to the target's spread, an effect below this is rounding.
_NEGLIGIBLE = 1e-11
# Relative to the same spread, the most that printing fewer digits may move an output.
_UNNOTICED = 1e-4


def polished(formula: Formula, table: Table, spread: float) -> Formula:
    """Return `formula` with its numbers moved by Gauss and Newton, if that makes it exact.

    The search has only single precision, so it leaves an exact fit a little short.
    """
    counted = np.flatnonzero(table.weights)
    sample = table.take(counted[:: max(1, len(counted) // _ROWS)])
    numbers = _numbers(formula)

    def errors(numbers: Floats) -> Floats:
        return _with_numbers(formula, numbers).predict(sample) - sample.target

    for _ in range(_STEPS if len(sample) > 2 * len(numbers) > 0 else 0):
        # Each column is the effect of doubling one number, so zeros stay and units do not matter.
        before = errors(numbers)
        effects = [errors(numbers + nudge) - before for nudge in np.diag(_NUDGE * numbers)]
        jacobian = np.transpose(effects) / _NUDGE
        if not np.isfinite(jacobian).all():
            break
        strengths = np.abs(jacobian).max(axis=0)
        change = np.linalg.lstsq(jacobian / (strengths + spread), -before, rcond=1e-7)[0]
        factors = 1 + change / (strengths + spread)
        numbers = np.where(np.abs(factors) * strengths > _NEGLIGIBLE * spread, numbers * factors, 0)
        numbers = _rounded(numbers, 14)
        if np.abs(errors(numbers)).max() < _NEGLIGIBLE * spread:
            exact = _with_numbers(formula, numbers)
            old, new = ((f.predict(table) - table.target) ** 2 for f in (formula, exact))
            return exact if table.shares @ new <= table.shares @ old else formula
    return formula


def with_enough_digits(formula: Formula, table: Table, spread: float) -> Formula:
    """Return `formula` set to print so many digits that its text gives the same outputs."""
    values = table.values[:, :: max(1, len(table) // _ROWS)]
    outputs, numbers = formula.outputs(values), _numbers(formula)
    for digits in range(formula.digits, 17):
        printed = _with_numbers(formula, _rounded(numbers, digits)).outputs(values)
        if np.abs(printed - outputs).max() <= _UNNOTICED * spread:
            return formula if digits == formula.digits else replace(formula, digits=digits)
    return replace(formula, digits=17)


def _rounded(numbers: Floats, digits: int) -> Floats:
    return np.array([float(f"{number:.{digits}g}") for number in numbers.tolist()])


def _numbers(formula: Formula) -> Floats:
    sums = (step for step in formula.steps if step[0] == "sum")
    return np.array([number for _, constant, weights in sums for number in (constant, *weights)])


def _with_numbers(formula: Formula, numbers: Floats) -> Formula:
    stream = iter(numbers.tolist())
    steps = (
        ("sum", next(stream), tuple(next(stream) for _ in step[2])) if step[0] == "sum" else step
        for step in formula.steps
    )
    return replace(formula, steps=tuple(steps))
