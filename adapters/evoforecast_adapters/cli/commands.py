"""The commands and their own options."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from evoforecast._engine.limits import MAX_HORIZON
from evoforecast_adapters.cli.option_groups import (
    Names,
    coverages,
    model_options,
    output_options,
    parse_setting,
    reading_options,
    share,
    split,
    with_groups,
    worker_options,
)
from evoforecast_adapters.cli.output import Output
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.options import Overlap, ReadOptions

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["--help", "-h"]})

File = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="CSV, TSV, xlsx, xls or Parquet; - is standard input. Default: the airline series.",
        show_default=False,
    ),
]
Horizon = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        max=MAX_HORIZON,
        show_default=False,
        help="Steps ahead. Default: the file's future rows, or else about one season.",
    ),
]
Report = Annotated[
    Path | None, typer.Option(metavar="PAGE.html", help="Write a self-contained report.")
]


def _count(text: str) -> Any:
    return typer.Option(metavar="N", help=text)


def _show_version(wanted: bool) -> None:
    if wanted:
        import evoforecast

        print(f"evoforecast {evoforecast.__version__}")
        raise typer.Exit


def _shut_out_plugins(wanted: bool) -> None:
    if wanted:
        from evoforecast._engine.registry import SWITCH

        # Through the environment, which worker processes inherit.
        os.environ[SWITCH] = "builtin"


NoPlugins = Annotated[
    bool,
    typer.Option("--no-plugins", callback=_shut_out_plugins, help="Use built-in parts only."),
]


@app.callback()
def evoforecast_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    no_plugins: NoPlugins = False,
) -> None:
    """Forecasts from evolved formulas, trees and rules that a person can read."""


@app.command()
@with_groups(
    output=output_options, reading=reading_options, model=model_options, workers=worker_options
)
def forecast(
    file: File = None,
    horizon: Horizon = None,
    coverage: Annotated[
        Names, typer.Option(metavar="P", help="Of the intervals: 80,95 or none. Default: 80.")
    ] = None,
    total: Annotated[
        bool, typer.Option("--total", help="Add the sum over the horizon; a CSV holds only that.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Draw it, as png, svg or pdf.")
    ] = None,
    report: Report = None,
    save: Annotated[
        Path | None, typer.Option(metavar="MODEL.json", help="Store the fitted model.")
    ] = None,
    load: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.json", help="Use a stored model; FILE holds new rows, if any."),
    ] = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="With --load, learn from the new rows too.")
    ] = False,
    overlap: Annotated[
        Overlap | None,
        typer.Option(
            metavar="HOW", help="With --load and --repeats: add to or replace stored rows."
        ),
    ] = None,
    no_plugins: NoPlugins = False,
    series: Annotated[
        str | None, typer.Option(metavar="ID", help="Show one series of a panel; all are fitted.")
    ] = None,
    what_if: Annotated[
        Names, typer.Option(metavar="CHANGE", help="A scenario beside the plan: 'price*0.9'.")
    ] = None,
    by: Annotated[
        Names,
        typer.Option(
            metavar="COLUMNS",
            help="Totals by id columns, attributes or all. Repeat it for several levels.",
        ),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option("--period", metavar="PERIOD", help="Totals by week, month, quarter or year."),
    ] = None,
    service_level: Annotated[
        str | None, typer.Option(metavar="P", help="Add the amount that covers each total: 95.")
    ] = None,
    override: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Your own numbers: the workbook of --output, or a table."
        ),
    ] = None,
    *,
    output: Output,
    reading: ReadOptions,
    model: dict[str, Any],
    workers: Workers,
) -> None:
    """Forecast, with intervals, and show the model."""
    levels = coverages(coverage)
    if load and model:
        raise ValueError(
            f"A stored model keeps its settings; leave out those for {', '.join(model)}."
        )
    if refit and not (load and file):
        raise ValueError("--refit needs --load, and a FILE of new rows.")
    if overlap and not reading.repeats:
        raise ValueError("--overlap needs --repeats; without it, a row replaces the stored value.")
    if by and series is not None:
        raise ValueError("--by adds up series, and --series shows one; leave out either.")
    usage = "--service-level takes one percentage, such as 95"
    alpha = None if service_level is None else share(service_level, usage)
    from evoforecast_adapters.cli.forecast import ForecastJob

    job = ForecastJob(
        file=file,
        reading=replace(reading, overlap=overlap),
        model=model,
        workers=workers,
        horizon=horizon,
        coverages=levels,
        load=load,
        save=save,
        refit=refit,
        total=total or bool(by or alpha) or period is not None,
        series=series,
        what_if=what_if or [],
        by=[split([level]) for level in by or ()],
        period=period,
        alpha=alpha,
        override=override or [],
    )
    job.run(output, plot=plot, report=report)


@app.command()
@with_groups(
    output=output_options, reading=reading_options, model=model_options, workers=worker_options
)
def backtest(
    file: File = None,
    horizon: Horizon = None,
    folds: Annotated[
        int | None, _count("Origins to forecast from. Default: up to 10, or 3 in a panel.")
    ] = None,
    step: Annotated[int | None, _count("Steps between origins. Default: the horizon.")] = None,
    window: Annotated[int | None, _count("Train on the latest N steps. Default: all.")] = None,
    refit: Annotated[
        bool, typer.Option("--refit/--update", help="Fit at each origin, or once and then update.")
    ] = True,
    rivals: Annotated[
        Names,
        typer.Option(
            metavar="NAMES",
            help="Some of baseline,arima,ets,theta,naive (the default), lightgbm,prophet.",
        ),
    ] = None,
    variant: Annotated[
        Names,
        typer.Option(metavar="SETTINGS", help="One more rival: 'representation=rules lags=12'."),
    ] = None,
    coverage: Annotated[
        Names, typer.Option(metavar="P", help="Of the intervals, or none. Default: 80.")
    ] = None,
    report: Report = None,
    no_plugins: NoPlugins = False,
    *,
    output: Output,
    reading: ReadOptions,
    model: dict[str, Any],
    workers: Workers,
) -> None:
    """Compare with ARIMA, ETS, Theta and naive on the series' own past."""
    levels = coverages(coverage)
    if len(levels) > 1:
        raise ValueError("A backtest scores one interval; give --coverage a single value.")
    from evoforecast_adapters.cli.backtest import BacktestJob

    plan = {"folds": folds, "step": step, "window": window, "refit": refit}
    job = BacktestJob(
        file=file,
        reading=reading,
        model=model,
        workers=workers,
        horizon=horizon,
        plan=plan | {"coverage": next(iter(levels), None)},
        rivals=split(rivals),
        variants={text: dict(map(parse_setting, text.split())) for text in variant or ()},
    )
    job.run(output, report=report)


@app.command()
@with_groups(output=output_options, reading=reading_options)
def inspect(file: File = None, *, output: Output, reading: ReadOptions) -> None:
    """Show how a file is read: what is used, what is skipped, and why."""
    from evoforecast_adapters.cli.inspection import show_reading

    show_reading(file, reading, output)


@app.command()
def plugins(no_plugins: NoPlugins = False) -> None:
    """List the installed parts, where they come from, and what failed to load."""
    from evoforecast_adapters.cli.plugins import show_plugins

    show_plugins()
