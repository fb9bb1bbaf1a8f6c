"""The weighted regression in which terms are judged and get their coefficients."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Table

from ...least_squares import Solution, huber_ridge, median

# Errors are clipped at this many robust deviations while terms are chosen.
_CLIP = 4.0
# Huber's bend, in median absolute errors.
_BEND = 2.0
_REWEIGHTINGS = 5
# A series keeps the panel's coefficients until it has this many rows to judge its noise by.
_LEAST_OWN_ROWS = 8
_STRIDES, _MOVES = (1.0, 0.5, 0.2), np.array([0, -0.5, 0.5, -1, 1, -2, 2, -4, 4])


class Regression:
    """Turns a table's target and any columns into rows of plain least squares.

    They pass through the error filter, if there is one, and are centred, for an intercept.

    Parameters
    ----------
    table : Table
    settled : sequence of ndarray
        Columns whose effect the user has settled. They are projected out of the target and of every
        term, so that no term stands in for them where the history disagrees.

    Attributes
    ----------
    target : ndarray of shape (n_rows,)
    rows : float
        How many rows count.
    """

    def __init__(self, table: Table, settled: Sequence[Floats] = ()) -> None:
        self._table, self.counted = table, table.weights > 0
        root = np.sqrt(table.shares) * (table.scale / table.scale.max())
        self._shares = root**2 / (root @ root)
        self._root = np.sqrt(self._shares)
        kish = 1 / float(table.shares @ table.shares)
        self.rows = float(np.count_nonzero(self.counted)) if table.error_filter else kish
        self._response: Any = None
        self._settled: Floats | None = None
        if settled:
            _, sizes, basis = np.linalg.svd(self.design(np.array(settled)), full_matrices=False)
            self._settled = basis[sizes > 1e-6 * sizes[0]]
        self.target = self.design(table.target[None])[0]

    def design(self, columns: Floats) -> Floats:
        """Return columns, one a row, as the regression sees them."""
        if self._table.error_filter:
            columns = self._table.error_filter(columns)
        # A filter may give its columns interleaved, which would slow all that reads them.
        design = np.subtract(columns, self.mean(columns)[:, None], order="C")
        design *= self._root
        if self._settled is not None:
            design -= design @ self._settled.T @ self._settled
        return design

    def pull(self, errors: Floats) -> Floats:
        """Return about how much the fit would gain if each row's output rose, given its errors.

        That needs the filter's transpose, which is approximated by its response to one spike.
        """
        size = 1 << (2 * len(errors)).bit_length()
        if self._response is None:
            rows = np.flatnonzero(self.counted & (self._table.series == self._table.series[0]))
            spike = int(rows[len(rows) // 3]) if len(rows) else 0
            response = 1.0 * (np.arange(len(errors)) == spike)[None]
            response = self._table.error_filter(response) if self._table.error_filter else response
            self._response = np.fft.rfft(response[0, spike:], size).conj()
        pull = np.fft.irfft(np.fft.rfft(errors * self._root, size) * self._response, size)
        return pull[: len(errors)]

    def lengths(self, columns: Floats) -> Floats:
        """Return the lengths that columns would have in the design, if there were no filter."""
        centred = columns - self.mean(columns)[:, None]
        return np.sqrt(np.square(centred, out=centred) @ self._shares)

    @property
    def reversible(self) -> bool:
        """Whether `undo` can tell every row's centred values from their design."""
        return self._table.error_filter is None and bool(self.counted.all())

    def undo(self, design: Floats) -> Floats:
        """Return the centred columns that have this design."""
        return design / self._root

    def mean(self, columns: Floats) -> Floats:
        """Return the weighted mean of each column."""
        if self._table.error_filter:
            return columns @ self._shares
        # Taken from a value of the column, so that a constant one is centred exactly.
        first = columns[:, self.counted.argmax()]
        return first + (columns - first[:, None]) @ self._shares

    def free(self, most: int) -> float:
        """Return the residual degrees of freedom, where a sum may have `most` terms."""
        return max(self.rows - 1 - min(most, self.rows / 4), 0.1)

    def fit(self, design: Floats, robust: bool, ridge: Floats | None = None) -> Solution:
        """Regress the target on `design` and an intercept; if `robust`, by Huber's loss."""
        penalties = np.append(np.zeros(len(design)) if ridge is None else ridge, 0.0)
        design, rounds = np.vstack([design, self._root]), _REWEIGHTINGS if robust else 1
        found = huber_ridge(
            design, self.target, self._bend, lambda *_: penalties, rounds, from_zero=False
        )
        return found._replace(coefficients=found.coefficients[:-1], gram=found.gram[:-1, :-1])

    def along(self, rows: Floats) -> float:
        """Return the part of one row of the design that lies along the intercept."""
        return float(rows @ self._root)

    def centred(self, rows: Floats) -> Floats:
        """Return one row of the design without its part along the intercept."""
        return rows - self.along(rows) * self._root

    def clipped(self, errors: Floats) -> Floats:
        """Return errors with the outliers among them reined in."""
        sizes = np.abs(errors)
        # The mean of two estimates, from the median and the mean. The second spares real peaks.
        deviation = 0.74 * self._typical(sizes) + 0.63 * sizes[self.counted].mean()
        return errors.clip(-_CLIP * deviation, _CLIP * deviation)

    def towards(self, design: Floats, prior: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Return coefficients that are shrunk towards `prior`, and their standard errors."""
        if self.rows < _LEAST_OWN_ROWS:
            return prior, spreads
        scaled, left = design * spreads[:, None], self.target - prior @ design

        def noise(errors: Floats, *_: Floats) -> float:
            return (1.48 * self._typical(np.abs(errors))) ** 2 + 1e-300

        move, errors, gram, _ = huber_ridge(scaled, left, self._bend, noise, _REWEIGHTINGS)
        covariance = np.linalg.inv(gram / noise(errors) + np.eye(len(prior)))
        return prior + spreads * move, spreads * np.sqrt(np.abs(np.diag(covariance)))

    def _bend(self, sizes: Floats) -> float:
        return _BEND * self._typical(sizes)

    def _typical(self, sizes: Floats) -> float:
        """Return the median size, or some of the mean where most errors are zero."""
        sizes = sizes[self.counted]
        return max(median(sizes), 0.2 * float(sizes.sum()) / len(sizes), 1e-300)


def descend(loss: Callable[[Floats], Floats], errors: Floats, columns: Floats) -> Floats:
    """Return how much of each column to take from `errors`, so that any `loss` is least.

    A constant is fitted too and then dropped, so that a loss's bias does not go into the terms.
    """
    columns = np.vstack([np.full(len(errors), 0.1 * np.abs(errors).mean()), columns])
    moves = np.zeros(len(columns))
    for stride in _STRIDES:
        for number, column in enumerate(columns):
            tried = stride * _MOVES
            move = tried[loss(errors - tried[:, None] * column).argmin()]
            moves[number], errors = moves[number] + move, errors - move * column
    return moves[1:]
