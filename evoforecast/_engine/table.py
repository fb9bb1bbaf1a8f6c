"""The one thing that parts exchange."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .arrays import Floats, Ints, Mask

ROW_FIELDS = ("actual", "offset", "scale", "fallback", "weights", "series", "origin", "step")


@dataclass(frozen=True)
class Column:
    """What one input column of a table holds.

    Attributes
    ----------
    name : str
        How models print it. It may hold any text of the user's.
    source : str, optional
        The series or input that it is made from.
    lag : int, optional
        Set where the column is a plain value of `source`: 1 is its value at the row's origin,
        2 the one before, and 0 its value at the time forecast, for inputs known in advance.
    categories : tuple of str, optional
        The labels of a categorical column. Values are positions in it; -1 is an unseen label.
    role : str, optional
        Marks a column of the calendar: "time", the start of the row's period in days since 1970;
        "days", its length; "slot", its hour or day of the week; "sunday", how far a Sunday usually
        lies from it; "holiday", how many of `dates` it holds; and "event", whether it holds any.
    dates : tuple of int
        A holiday's days since 1970, or an event's minutes.
    known_ahead : bool
        False, in a table of effects, for an input whose future is unknown. A term may then read it
        only in the term's own row.
    """

    name: str
    source: str | None = None
    lag: int | None = None
    categories: tuple[str, ...] | None = None
    role: str | None = None
    dates: tuple[int, ...] = ()
    known_ahead: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """Rows to learn from or to forecast, ordered by the time that they forecast.

    A model's *output* for a row becomes a forecast in the series' units as
    ``offset + scale * output``, and fitness is taken on that. Treat every array as read-only.

    Attributes
    ----------
    columns : tuple of Column
    values : ndarray of shape (n_columns, n_rows)
        Finite float64 inputs; each column is contiguous.
    actual : ndarray of shape (n_rows,)
        What came true, in the series' units; NaN in rows that are only to be forecast.
    offset, scale : ndarray of shape (n_rows,)
        The baseline and a positive factor; 0 and 1 where the series itself is evolved.
    fallback : ndarray of shape (n_rows,)
        The forecast of a model with nothing to say: the baseline, or else the last value.
    weights : ndarray of shape (n_rows,)
        How much each row counts. Never negative, and in no particular unit.
    series, origin, step : ndarray of shape (n_rows,)
        Each row's series in a panel, the position of its last known value, and how many
        steps later its target lies. Positions keep their meaning when a series grows.
    target_name : str
        The `source` of the columns made from the series that is forecast.
    timed : bool
        False where rows are independent cases, as in a regression, and `origin` only counts them.
    error_filter : callable, optional
        Only in the table of a series' effects, which has a row for every time and cannot be cut.
        It turns an array of shape (n_columns, n_rows) into smoothing errors: see `ErrorFilter`.
    priors : mapping of str to int
        Likewise only there: the drivers that must only raise the output (1), only lower it (-1), or
        have no term (0). See `Representation.drivers`.
    relative : bool
        Whether it is a table of effects whose target is a logarithm, so that terms multiply.
    """

    columns: tuple[Column, ...]
    values: Floats
    actual: Floats
    offset: Floats
    scale: Floats
    fallback: Floats
    weights: Floats
    series: Ints
    origin: Ints
    step: Ints
    target_name: str = "y"
    timed: bool = True
    error_filter: Callable[[Floats], Floats] | None = None
    priors: Mapping[str, int] = field(default_factory=dict)
    relative: bool = False

    @classmethod
    def from_arrays(
        cls, inputs: Any, actual: Any, columns: Sequence[Column] | None = None, **fields: Any
    ) -> Self:
        """Make a table of one-step rows whose target is the series itself.

        Parameters
        ----------
        inputs : array-like of shape (n_rows, n_columns)
        actual : array-like of shape (n_rows,)
        columns : sequence of Column, optional
            By default numeric columns named x0, x1, ...
        **fields
            Any other attribute. The fallback is the mean actual value unless given.
        """
        values = np.array(np.asarray(inputs).T, dtype=np.float64, order="C")
        actual = np.array(actual, dtype=np.float64)
        n = len(actual)
        defaults: dict[str, Any] = {
            "offset": np.zeros(n),
            "scale": np.ones(n),
            "fallback": np.full(n, actual.mean()),
            "weights": np.ones(n),
            "series": np.zeros(n, np.int64),
            "origin": np.arange(n),
            "step": np.ones(n, np.int64),
        }
        columns = columns or [Column(f"x{i}") for i in range(len(values))]
        return cls(tuple(columns), values, actual, **(defaults | fields))

    def __len__(self) -> int:
        return len(self.actual)

    @cached_property
    def target(self) -> Floats:
        """The output that would forecast each row exactly."""
        return (self.actual - self.offset) / self.scale

    @cached_property
    def neutral(self) -> Floats:
        """The output that gives each row's `fallback`."""
        return (self.fallback - self.offset) / self.scale

    @cached_property
    def shares(self) -> Floats:
        """The weights, scaled to sum to one."""
        return self.weights / float(self.weights.sum())

    @cached_property
    def time(self) -> Ints:
        """The position that each row forecasts; it never decreases from row to row."""
        return self.origin + self.step

    def restore(self, outputs: Floats) -> Floats:
        """Turn outputs, of one model or of many, into the series' units."""
        if self.error_filter:
            errors = self.error_filter(np.atleast_2d(self.target - outputs))
            return self.actual - self.scale * errors.reshape(np.shape(outputs))
        return self.offset + self.scale * outputs

    def take(self, rows: Ints | Mask | slice) -> Self:
        """Return a table of some rows."""
        if self.error_filter:
            raise ValueError("A table with an error filter cannot be cut; use table.reweight.")
        fields = {name: getattr(self, name)[rows] for name in ROW_FIELDS}
        return replace(self, values=np.ascontiguousarray(self.values[:, rows]), **fields)

    def reweight(self, weights: Floats) -> Self:
        """Return the same rows with other weights."""
        return replace(self, weights=weights)

    def retarget(self, outputs: Floats) -> Self:
        """Return the same rows, as if a model with these outputs had been exactly right."""
        return replace(self, actual=self.restore(outputs))

    def hold_out(self, share: float) -> Mask:
        """Mark about `share` of the rows for validation: the latest, if rows are timed.

        Nothing is marked if that would leave no row to learn from.
        """
        if not self.timed:
            return np.diff(np.floor(np.arange(len(self) + 1) * share)) > 0
        return np.asarray(self.time > self.time[int((len(self) - 1) * (1 - share))])
