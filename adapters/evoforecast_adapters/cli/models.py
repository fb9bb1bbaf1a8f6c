"""From the options, or from a stored file, to a forecaster and the data for it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.storage import read_record
from evoforecast._engine.wording import names
from evoforecast._forecasting.settings import FitSettings
from evoforecast_adapters.cli.data import load, pass_on_remarks
from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.sktime.histories import timeline_of
from evoforecast_adapters.sktime.panel import Panel
from evoforecast_adapters.sktime.stored import StoredForecaster, revive
from evoforecast_adapters.timeline.checks import show


def load_for_fit(
    file: Path | None, options: ReadOptions, parameters: dict[str, Any]
) -> tuple[Reading, dict[str, Any]]:
    """Read the file, and match the past-only inputs of the parameters to its columns."""
    past_only = parameters.get("past_only") or ()
    past_only = past_only if isinstance(past_only, list | tuple) else [past_only]
    reading = load(file, replace(options, past_only=tuple(map(str, past_only))))
    pass_on_remarks(reading)
    if not options.inputs and (inputs := reading.columns.get("inputs")):
        remark(f"Inputs, because the future rows fill them in: {names(inputs)}.")
    if not options.inputs and (unused := reading.columns.get("not used")):
        remark(f"Not used: {names(unused)}; --inputs or --past-only brings columns in.")
    if past_only:
        parameters = parameters | {"past_only": tuple(reading.columns["past-only"])}
    return reading, parameters


def build(parameters: dict[str, Any], threads: int | None = None) -> EvoForecaster:
    """Make a forecaster, whose seed is fixed unless the parameters choose one."""
    forecaster = EvoForecaster(random_state=0, n_jobs=threads)
    known = forecaster.get_params(deep=False)
    for key in parameters:
        if key.partition("__")[0] not in known:
            raise ValueError(f"There is no setting {key!r}; choose from {', '.join(known)}.")
    forecaster.set_params(**parameters)
    # Checked now, because a backtest would count a wrong name as a failure of each fold.
    FitSettings.of(forecaster, 0, 1)
    return forecaster


def load_stored(
    path: Path, file: Path | None, options: ReadOptions
) -> tuple[EvoForecaster, StoredForecaster, Reading | None]:
    """Open a stored model, and read a file of new rows under that model's names."""
    stored = read_record(path, StoredForecaster)
    forecaster = revive(EvoForecaster, stored)
    if file is None:
        return forecaster, stored, None
    roles = {
        "target": [stored.target],
        "id": [str(name) for name in stored.index_names[:-1]],
        "inputs": [spec.label for spec in stored.specs] or ["none"],
    }
    reading = load(file, replace(options, continues=roles))
    pass_on_remarks(reading)
    if reading.y.name != stored.target and not options.target:
        remark(f"Column {reading.y.name!r} is taken to continue {stored.target!r}.")
    y = _under_stored_names(reading.y, stored).rename(stored.column)
    _check_no_rewind(y, stored, forecaster._panel)
    inputs = None if reading.X is None else _under_stored_names(reading.X, stored)
    return forecaster, stored, replace(reading, y=y, X=inputs)


def _check_no_rewind(y: pd.Series, stored: StoredForecaster, panel: Panel) -> None:
    """Refuse rows that stop early, since an update moves the origin to its last row."""
    times = y.index.get_level_values(-1)
    keys = y.index.to_frame(index=False).iloc[:, :-1].to_numpy().tolist()
    last_rows = {tuple(key): row for row, key in enumerate(keys)}
    for series in stored.series:
        if (row := last_rows.get(series.key)) is None:
            continue
        timeline = timeline_of(panel.histories[series.key])
        # A file has no rows for the blanks that follow an ended series.
        end = series.ledger.last_observed(series.cutoff)
        if panel.has_fit(series.key) and end and timeline.positions(times[[row]])[0] < end:
            which = f" for {names(series.key)}" if series.key else ""
            raise ValueError(
                f"The file ends at {show(times[row])}{which}, and the stored history at "
                f"{show(timeline.labels([end])[0])}; include the rows up to there."
            )


def _under_stored_names(rows: Any, stored: StoredForecaster) -> Any:
    """Give the index the stored names and ids; a model from Python may have numbers as ids."""
    index, levels = rows.index, len(stored.index_names)
    if index.nlevels != levels:
        raise ValueError(
            f"The stored model has {levels - 1} id columns, and the file {index.nlevels - 1}; "
            "name them with --id, or give --id none."
        )
    if isinstance(index, pd.MultiIndex):
        keys = [*dict(stored.failures), *(series.key for series in stored.series)]
        for level in range(levels - 1):
            known = {str(key[level]): key[level] for key in keys}
            labels = [known.get(label, label) for label in index.levels[level]]
            index = index.set_levels(labels, level=level)
    return rows.set_axis(index.set_names(list(stored.index_names)))
