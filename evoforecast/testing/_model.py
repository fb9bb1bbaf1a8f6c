"""Checks of the models that a representation, a strategy or an operator leads to."""

import numbers

import numpy as np

from ..contract import Model, Names, Operator, Outline, Representation, Strategy
from ._operator import formulas
from ._samples import rows_to_forecast, sample_table
from ._stand_ins import learn
from ._support import (
    EXPORT_TOLERANCE,
    close,
    copies,
    require,
    require_array,
    require_nothing_hidden,
    run_exported,
    same,
    unchanged,
)

Source = Representation | Strategy | Operator


def _models(part: Source) -> list[Model]:
    if isinstance(part, Operator):
        return formulas(part)
    fit = learn(part, sample_table())
    # The smallest model is often a constant, which export and storage tend to forget.
    return [fit.model, *(point.model for point in fit.front[:1])]


def check_model_hides_nothing(part: Source) -> None:
    """No field of a model has the name of one of the methods of `Model`."""
    require_nothing_hidden(_models(part))


def check_model_forecasts_new_rows(part: Source) -> None:
    """A model answers for rows without actual values, each by itself, and changes nothing."""
    for model in _models(part):
        table = rows_to_forecast()
        with unchanged("The model's predict", table=table):
            outputs = model.predict(table)
        what = "With `actual` NaN and the unseen label -1, the result of the model's predict"
        require_array(outputs, (len(table),), what)
        require(outputs.dtype == np.float64, f"{what} must be float64, but is {outputs.dtype}.")
        alone = [model.predict(table.take(slice(row, row + 1)))[0] for row in range(len(table))]
        require(
            close(alone, outputs),
            "A row's output depends on the other rows of the table, or on chance. Keep means, "
            "scales and cuts from the fit in the model.",
        )


def check_model_describes_itself(part: Source) -> None:
    """A model has a size, a description, an outline and terms."""
    names = Names(sample_table().columns, "sales", "correction")
    for model in _models(part):
        require(
            isinstance(model.size, numbers.Integral) and model.size >= 1,
            f"The model's size must be a whole number from 1; got {model.size}.",
        )
        text = model.describe(names)
        require(isinstance(text, str) and text.strip(), "describe must return some text.")
        require(isinstance(model.outline(names), Outline), "outline must return an Outline.")
        require(
            all(isinstance(term, Model) for _, term in model.terms()),
            "terms must return pairs of a weight and a Model.",
        )


def check_model_survives_storage(part: Source) -> None:
    """A stored model forecasts and reads exactly as the original."""
    table = rows_to_forecast()
    names = Names(table.columns)
    for model in _models(part):
        for how, copy in copies(model, part).items():
            require(
                same(copy.predict(table), model.predict(table))
                and copy.describe(names) == model.describe(names),
                f"After {how} the model forecasts or reads differently. Keep all that it needs in "
                "its fields, and do not change them in the constructor.",
            )


def check_model_exports_to_python(part: Source) -> None:
    """Exported code, if it is offered, agrees with predict."""
    table = rows_to_forecast()
    arrays = {n: getattr(table, n) for n in ("values", "offset", "scale", "neutral", "step")}
    for model in _models(part):
        outputs = run_exported(model.to_python, **arrays)
        require(
            outputs is None or close(outputs, model.predict(table), EXPORT_TOLERANCE),
            "The code from to_python disagrees with predict. Write numbers with script.literal, "
            "which keeps every digit.",
        )


def check_model_exports_to_sympy(part: Source) -> None:
    """A formula, if it is offered, agrees with predict."""
    import sympy

    table = rows_to_forecast()
    symbols = sympy.symbols(f"x:{len(table.columns)}", real=True)
    for model in _models(part):
        try:
            formula = model.to_sympy(symbols)
        except NotImplementedError:
            continue
        require(isinstance(formula, sympy.Basic), "to_sympy must return a sympy expression.")
        with np.errstate(all="ignore"):
            outputs = sympy.lambdify(symbols, formula, "numpy")(*table.values)
        require(
            close(outputs, model.predict(table), EXPORT_TOLERANCE),
            "The formula from to_sympy disagrees with predict. Include scaling and protection.",
        )
