"""What all the series of a forecaster share."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from evoforecast._engine.inputs import InputSpec
from evoforecast._engine.limits import MAX_LAG
from evoforecast._engine.wording import listing
from evoforecast._forecasting.settings import whole_numbers

from ..inputs import specs_of, target_name


@dataclass(frozen=True)
class Schema:
    """The names and inputs that `fit` saw.

    Attributes
    ----------
    target : str
        What models call the series.
    periods : tuple of int, optional
        The seasonal periods, unless each index is to give its own.
    index_names : tuple
        The names of the id levels, and then that of the time.
    variables : tuple
        The columns of y, if it has several. Each is a series of its own.
    unnamed : bool
        Whether y had no name.
    """

    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...] | None
    index_names: tuple[Any, ...]
    variables: tuple[Any, ...]
    unnamed: bool

    @classmethod
    def of(cls, y: Any, X: pd.DataFrame | None, past_only: Any, sp: Any) -> "Schema":
        """Describe y and X. Categories are added as their rows come in."""
        names = [y.name] if isinstance(y, pd.Series) else list(y.columns)
        specs = _marked(() if X is None else specs_of(X), past_only)
        periods = None if sp is None else whole_numbers("sp", sp, MAX_LAG)
        return cls(
            target_name(names[0] if len(names) == 1 else None, specs),
            specs,
            periods and tuple(period for period in periods if period > 1),
            tuple(y.index.names),
            tuple(names) if len(names) > 1 else (),
            names[0] is None,
        )

    @property
    def id_levels(self) -> int:
        """How many levels of the index come before the time."""
        return len(self.index_names) - 1

    @property
    def needed_ahead(self) -> list[str]:
        """The labels of the inputs whose future values a forecast needs."""
        return [spec.label for spec in self.specs if spec.needed_ahead]

    @property
    def attributes(self) -> list[str]:
        """The labels of the inputs that are constant within each series."""
        return [spec.label for spec in self.specs if spec.attribute]

    def in_fitted_order(self, y: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        """Return y with its columns in the order of the fit, or refuse other columns."""
        wanted = list(self.variables)
        given = [y.name] if isinstance(y, pd.Series) else list(y.columns)
        if len(given) != (len(wanted) or 1) or not set(wanted) <= set(given):
            fitted = listing([*map(repr, wanted)], 20) or "one column"
            raise ValueError(
                f"y has {listing([*map(repr, given)], 20)}, and the forecaster was fitted with "
                f"{fitted}. Give the same columns as in fit."
            )
        return y[wanted] if wanted else y


def _marked(specs: tuple[InputSpec, ...], past_only: Any) -> tuple[InputSpec, ...]:
    several = pd.api.types.is_list_like(past_only)
    marked = {*map(str, past_only if several else () if past_only is None else [past_only])}
    labels = [spec.label for spec in specs]
    if unknown := sorted(marked - set(labels)):
        raise ValueError(
            f"past_only names {listing([*map(repr, unknown)])}, which X does not have. "
            f"Its columns are {listing([*map(repr, labels)], 20) or 'none'}."
        )
    return tuple(replace(spec, known_ahead=spec.label not in marked) for spec in specs)
