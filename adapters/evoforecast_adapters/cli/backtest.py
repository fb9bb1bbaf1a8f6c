"""The backtest command."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast_adapters.backtest import BacktestResult, backtest
from evoforecast_adapters.backtest.contestants import BASELINE, OPTIONAL_RIVALS, OURS, USUAL_RIVALS
from evoforecast_adapters.cli.data import series_ids, usual_horizon
from evoforecast_adapters.cli.models import build, load_for_fit
from evoforecast_adapters.cli.output import Output, to_csv
from evoforecast_adapters.cli.progress import working
from evoforecast_adapters.cli.terminal import figures, number_format, one_line, remark, table
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.plots.canvas import series_name
from evoforecast_adapters.plots.extras import require

_RIVALS = (*USUAL_RIVALS, *OPTIONAL_RIVALS)


@dataclass(frozen=True)
class BacktestJob:
    """What the options of the command ask for."""

    file: Path | None
    reading: ReadOptions
    model: dict[str, Any]
    workers: Workers
    horizon: int | None
    plan: dict[str, Any]
    rivals: list[str]
    variants: dict[str, dict[str, Any]]

    def run(self, output: Output, *, report: Path | None) -> None:
        """Run the folds, and give the scores, the verdict and the evolved model."""
        for name in self.rivals:
            if name not in _RIVALS:
                raise ValueError(f"--rivals takes {', '.join(_RIVALS)}; got {name!r}.")
        if report:
            require("jinja2", "matplotlib", purpose="--report")
        reading, parameters = load_for_fit(self.file, self.reading, self.model)
        room = len(reading.y) // len(series_ids(reading.y.index)) // 4
        horizon = self.horizon or max(1, min(usual_horizon(reading.spacing.periods), room))
        models = self._models(parameters)
        with (
            self.workers.started() as (backend, backend_params),
            working("backtesting") as bar,
        ):
            result = backtest(
                reading.y,
                reading.X,
                horizon=horizon,
                models=models,
                backend=backend,
                backend_params=backend_params,
                progress=bar,
                **self.plan,
            )
        if output.format == "csv":
            for line in (result.verdict, *result.notes):
                remark(line)
        scores = result.scores
        output.deliver(
            text=lambda: self._text(result, reading, horizon),
            data=lambda: to_csv({"model": list(scores.index)}, scores.to_dict("list")),
        )
        if report:
            result.to_html(report)
            remark(f"Wrote {report}.")

    def _models(self, parameters: dict[str, Any]) -> dict[str, Any]:
        ours = build(parameters, self.workers.threads)
        usual = [name for name in USUAL_RIVALS if name != BASELINE or ours.baseline is not None]
        variants = {
            name: build(parameters | settings, self.workers.threads)
            for name, settings in self.variants.items()
        }
        return {OURS: ours, **variants, **{name: name for name in self.rivals or usual}}

    def _text(self, result: BacktestResult, reading: Reading, horizon: int) -> str:
        ids = series_ids(reading.y.index)
        series = f", {len(ids):,} series" if reading.y.index.nlevels > 1 else ""
        heading = f"Backtest of {reading.y.name}{series}, {counted(horizon, 'step')} ahead"
        blocks = [
            one_line(heading),
            _score_table(result.scores, self.plan["coverage"]),
            "\n".join(map(one_line, (result.verdict, *result.notes, *_setups(result.setups)))),
            *_first_model(result, ids),
        ]
        return "\n\n".join(blocks)


def _score_table(scores: pd.DataFrame, coverage: float | None) -> str:
    units = number_format(scores["rmse"])
    columns = {
        "MASE": figures(scores["mase"], ".3f"),
        "sMAPE": figures(scores["smape"] / 100, ".2%"),
        "MAE": figures(scores["mae"], units),
        "bias": figures(scores["bias"], units),
    }
    if coverage:
        columns[f"coverage ({coverage * 100:g}%)"] = figures(scores["coverage"], ".0%")
    columns["time (s)"] = figures(scores["seconds"], ".2f")
    return table({"model": list(scores.index)}, columns)


def _setups(setups: pd.DataFrame) -> list[str]:
    """Say how the named rivals were set up; the other rows' settings are the user's own."""
    rivals = setups[setups.index.isin(_RIVALS) & (setups.index != BASELINE)]
    return [f"Set-up of {name}: {setup}" for name, setup in rivals["setup"].items()]


def _first_model(result: BacktestResult, ids: list[Any]) -> list[str]:
    """Give the model of the first series that has one; failures were reported already."""
    for key in ids:
        try:
            text = result.explain(key)
        except ValueError:
            continue
        which = "" if key is None else f", for {one_line(series_name(key))}"
        return [f"The model at the last origin{which}:\n{text}"]
    return []
