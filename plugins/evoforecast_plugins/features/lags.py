"""Plain values of the series and of its inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

from evoforecast.contract import Column, Feature, Floats, Rows, Script, require_number


@dataclass
class Lags(Feature):
    """The series at each of the forecaster's lags, and the inputs.

    ``y[t-1]`` is the last value known at the origin, whatever the step. An input that is known
    in advance also appears under its own name, with its value at the time forecast.

    Parameters
    ----------
    input_lags : int, optional
        How many of the forecaster's lags the inputs known in advance get; by default all.
    """

    name = "lags"

    input_lags: int | None = None

    def check(self) -> None:
        require_number(self, "input_lags", 0, whole=True, optional=True)

    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        series = rows.series
        for lag in rows.lags:
            yield Column(f"{series.name}[t-{lag}]", series.name, lag), rows.past(series.values, lag)
        for given in series.inputs:
            name, labels = given.name, given.categories
            if given.known_ahead:
                yield Column(name, name, 0, labels), given.values[rows.origin + rows.step]
            for lag in rows.lags[: self.input_lags if given.known_ahead else None]:
                yield Column(f"{name}[t-{lag}]", name, lag, labels), rows.past(given.values, lag)

    def memory(self, periods: tuple[int, ...]) -> int:
        return 1  # The forecaster sees to its own lags.

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        values = "y" if column.source == rows.series.name else f"x[{script.literal(column.source)}]"
        where = f"np.maximum(origin + 1 - {column.lag}, 0)" if column.lag else "origin + step"
        return f"{values}[{where}]"
