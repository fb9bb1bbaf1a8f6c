"""From the options to a forecaster, and the data for its fit."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from evoforecast import EvoForecaster
from evoforecast._engine.wording import names
from evoforecast._forecasting.settings import FitSettings
from evoforecast_adapters.cli.data import load, pass_on_remarks
from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reading import Reading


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
    if attributes := reading.columns.get("attributes"):
        remark(f"Attributes, because each series has one value of them: {names(attributes)}.")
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
