"""A series as a regression table for trees: a row for each origin and step ahead."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast.contract import Floats, Ints

#: What a forecast may start from. Trees cannot extrapolate, so they predict the change from it.
ANCHORS = ("the last value", "the recent mean", "the value a season earlier")
_LAGS, _SEASONAL_LAGS = 7, 4
_WINDOWS = (4, 12)


@dataclass(frozen=True)
class LaggedTable:
    """Rows whose features are known at their origin, but for the inputs.

    ``past`` and ``anchors`` have a column for each of the series' own features and for each of
    ANCHORS. They and ``actual`` are in units of ``scale``, so that series can be pooled.
    """

    origin: Ints
    step: Ints
    scale: Floats
    actual: Floats
    anchors: Floats
    past: Floats
    known: Floats

    @classmethod
    def of(
        cls, y: Floats, inputs: Floats, periods: tuple[int, ...], origin: Ints, step: Ints
    ) -> "LaggedTable":
        """Make a row for each origin and step. In the result, the last value of ``y`` is at 0."""
        target, window = origin + step, max((*periods, _WINDOWS[-1]))
        padded = np.append(y, np.nan)

        def at(rows: Ints) -> Floats:
            return padded[np.where((rows >= 0) & (rows < len(y)), rows, -1)]

        def trailing_mean(values: Floats, length: int) -> Floats:
            return pd.DataFrame(values).rolling(length, min_periods=1).mean().to_numpy()[origin]

        past = [at(origin - lag) for lag in range(_LAGS)]
        past += [trailing_mean(y, length)[:, 0] for length in sorted({*_WINDOWS, *periods})]
        seasonal_naive = y[origin]
        known = [step, *((target - len(y)) % period for period in periods)]
        level = trailing_mean(y, window)[:, 0]
        for period in periods:
            shifts = period * (
                np.ceil(step / period).astype(int) + np.arange(_SEASONAL_LAGS)[:, None]
            )
            earlier = pd.DataFrame(at(target - shifts).T)
            # The last value, plus the change over the same steps of an earlier cycle.
            replayed = y[origin] + earlier[0] - at(origin - shifts[0])
            past += [*earlier.to_numpy().T, earlier.mean(axis=1), replayed]
            seasonal_naive = np.where(earlier[0].isna(), seasonal_naive, earlier[0])
        known += [inputs[target], inputs[target] - trailing_mean(inputs, window)]
        scale = level if (y > 0).all() else np.full(len(origin), np.abs(np.diff(y)).mean() or 1.0)
        return cls(
            origin - len(y) + 1,
            step,
            scale,
            at(target) / scale,
            np.column_stack([y[origin], level, seasonal_naive]) / scale[:, None],
            np.column_stack(past) / scale[:, None],
            np.column_stack(known),
        )

    @classmethod
    def stacked(cls, tables: list["LaggedTable"]) -> "LaggedTable":
        """Join the rows of several series."""
        return cls(
            *map(np.concatenate, zip(*(vars(each).values() for each in tables), strict=True))
        )

    def features(self, anchor: int) -> Floats:
        return np.hstack([self.past - self.anchors[:, [anchor]], self.known])

    def change(self, anchor: int) -> Floats:
        return self.actual - self.anchors[:, anchor]
