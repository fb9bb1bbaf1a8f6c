"""Options that several commands share, each group declared once as a function's parameters."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from evoforecast_adapters.cli.destinations import check_destinations
from evoforecast_adapters.cli.output import Format, Output
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.options import (
    DateOrder,
    DecimalMark,
    Frequency,
    Gaps,
    ReadOptions,
    Repeats,
)

Command = Callable[..., None]
Names = list[str] | None


def with_groups(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Offer each group's parameters as options, and pass what it returns under its keyword."""

    def decorate(command: Command) -> Command:
        members = {key: inspect.signature(group).parameters for key, group in groups.items()}

        @functools.wraps(command)
        def run(**given: Any) -> None:
            check_destinations(given)
            for key, group in groups.items():
                given[key] = group(**{name: given.pop(name) for name in members[key]})
            command(**given)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        every = [*own, *(p for parameters in members.values() for p in parameters.values())]
        signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in every])
        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in every}
        return run

    return decorate


def _option(panel: str, metavar: str | None, text: str, *flags: str, **limits: Any) -> Any:
    return typer.Option(
        *flags, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **limits
    )


_columns = functools.partial(_option, "Columns, by name or number", "COLUMNS")
_file = functools.partial(_option, "Reading, where the file leaves doubt")
_model = functools.partial(_option, "Model")
_work = functools.partial(_option, "Workers")
_out = functools.partial(_option, "Output")


def reading_options(
    time: Annotated[
        Names, _columns("The time or its parts (year,month); across; none counts rows.")
    ] = None,
    target: Annotated[Names, _columns("What to forecast; several, or all, make a panel.")] = None,
    id: Annotated[Names, _columns("What names the series of a panel, or none.")] = None,
    inputs: Annotated[
        Names, _columns("What helps to forecast, all or none. Default: what future rows fill in.")
    ] = None,
    sheet: Annotated[str | None, _file("NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _file("NAME", "Such as utf-8 or cp1251.")] = None,
    separator: Annotated[str | None, _file("CHAR", "A character, tab, space or none.")] = None,
    decimal: Annotated[DecimalMark | None, _file("MARK", "point or comma.")] = None,
    date_order: Annotated[DateOrder | None, _file("ORDER", "dmy, mdy or ymd.")] = None,
    frequency: Annotated[
        Frequency | None,
        _file("NAME", "hourly to yearly: a stacked block, or the period of each time."),
    ] = None,
    missing: Annotated[Names, _file("MARK", "A further mark for no value; repeatable.")] = None,
    repeats: Annotated[
        Repeats | None, _file("HOW", "Combine the rows of one time: sum, mean or last.")
    ] = None,
    gaps: Annotated[
        Gaps | None, _file("HOW", "What a time without a row means: zero or missing.")
    ] = None,
) -> ReadOptions:
    """Gather how to read the file."""
    return ReadOptions(**{name: value for name, value in locals().items() if value})


def model_options(
    representation: Annotated[
        str | None, _model("NAME", "The kind of model; 'evoforecast plugins' lists all parts.")
    ] = None,
    fitness: Annotated[str | None, _model("NAME", "The loss that evolution lowers.")] = None,
    strategy: Annotated[
        Names, _model("NAMES", "Several nest, outer first: sliding_window,gpboost.")
    ] = None,
    features: Annotated[Names, _model("NAMES", "What the model may read, such as lags.")] = None,
    baseline: Annotated[str | None, _model("NAME", "What evolution corrects, or none.")] = None,
    settings: Annotated[
        Names, _model("KEY=VALUE", "Any other parameter: representation__max_size=15.", "--set")
    ] = None,
    sp: Annotated[Names, _model("N", "Seasonal periods: 24,168. Default: from the times.")] = None,
    past_only: Annotated[Names, _model("COLUMNS", "Inputs whose future is unknown.")] = None,
    pooling: Annotated[
        str | None,
        _model("KIND", "auto (series learn from each other, the default), local or global."),
    ] = None,
    generations: Annotated[int | None, _model("N", "0 evolves nothing.", min=0)] = None,
    population_size: Annotated[int | None, _model("N", "Candidates in a generation.")] = None,
    max_time: Annotated[float | None, _model("SECONDS", "The limit for one fit.")] = None,
    allow_negative: Annotated[
        bool, _model(None, "Even if the history never is.", "--allow-negative")
    ] = False,
    bounds: Annotated[
        str | None, _model("LOW,HIGH", "Limits to every forecast and interval: 0,100 or none,1.")
    ] = None,
    seed: Annotated[int | None, _model("N", "The random seed. Default: 0.", min=0)] = None,
    holidays: Annotated[
        Names, _model("CODE|FILE", "A country or region (US, DE-BY), or a CSV file of date,name.")
    ] = None,
    priors: Annotated[
        Names,
        _model("NAME=VALUE", "A driver is increasing, decreasing, none, or 0.3 or 30%.", "--prior"),
    ] = None,
) -> dict[str, Any]:
    """Gather the forecaster's parameters that were given, under their names in Python."""
    parameters = {
        "representation": representation,
        "fitness": fitness,
        "strategy": _one_or_tuple(split(strategy)),
        "features": _one_or_tuple(split(features)),
        "sp": _one_or_tuple([_period(text) for text in split(sp)]),
        "past_only": past_only,
        "pooling": pooling,
        "generations": generations,
        "population_size": population_size,
        "max_time": max_time,
        "allow_negative": allow_negative or None,
        "bounds": None if bounds is None else _bounds(bounds),
        "random_state": seed,
        "priors": dict(map(_prior, priors or ())) or None,
    }
    given = {name: value for name, value in parameters.items() if value not in (None, [])}
    if holidays:
        # Imported late, so that --help needs no pandas.
        from evoforecast_adapters.cli.holidays import read_holidays

        given["holidays"] = read_holidays(holidays)
    if baseline:
        given["baseline"] = None if baseline == "none" else baseline
    return given | dict(map(parse_setting, settings or ()))


def worker_options(
    jobs: Annotated[int | None, _work("N", "Threads or processes; -1 is every core.")] = None,
    backend: Annotated[
        str | None, _work("NAME", "Spread series and folds over processes: joblib or dask.")
    ] = None,
    scheduler: Annotated[
        str | None, _work("ADDRESS", "Use the dask cluster that runs at this address.")
    ] = None,
) -> Workers:
    """Gather where the work runs."""
    return Workers(jobs, backend, scheduler)


def output_options(
    format: Annotated[Format, _out("FORMAT", "text, or csv for the data alone.")] = "text",
    output: Annotated[
        Path | None,
        _out("FILE", "Write the CSV to this file; forecast also writes .xlsx.", "--output", "-o"),
    ] = None,
) -> Output:
    """Gather where the result goes."""
    return Output(format, output)


def split(entries: Names) -> list[str]:
    """Flatten an option that may be repeated or hold a list."""
    return [part.strip() for entry in entries or () for part in entry.split(",") if part.strip()]


def coverages(entries: Names) -> list[float]:
    """Read the coverages of intervals."""
    texts = split(entries) or ["80"]
    if any(_literal(text) is None for text in texts):
        return []
    return sorted(
        {share(text, "--coverage takes percentages such as 80,95, or none") for text in texts}
    )


def share(text: str, usage: str) -> float:
    """Read a probability that is given as 80, 80% or 0.8."""
    number = _literal(text.removesuffix("%"))
    if not isinstance(number, int | float) or not 0 < number < 100 or number == 1:
        raise ValueError(f"{usage}; got {text!r}.")
    return round(number / 100, 10) if number > 1 or "%" in text else number


def parse_setting(text: str) -> tuple[str, Any]:
    """Read KEY=VALUE, where the value is a number, true, false, none, a name, or a list."""
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise ValueError(f"{text!r} is no setting; write KEY=VALUE, as in lags=12.")
    values = tuple(map(_literal, split([value]) or [value]))
    return key.strip().replace("-", "_"), values if "," in value else values[0]


def _literal(text: str) -> object:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _one_or_tuple(values: list[Any]) -> object:
    return tuple(values) if len(values) > 1 else next(iter(values), None)


def _bounds(text: str) -> tuple[object, ...]:
    limits = tuple(_literal(part.strip() or "none") for part in text.split(","))
    if len(limits) != 2 or any(isinstance(limit, str | bool) for limit in limits):
        raise ValueError(
            f"--bounds takes a low and a high limit, as in --bounds 0,100 or 0,none; got {text!r}."
        )
    return limits


def _prior(text: str) -> tuple[str, object]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    number = _literal(value.removesuffix("%"))
    if not (name and value):
        raise ValueError(f"--prior takes NAME=VALUE, as in price=decreasing; got {text!r}.")
    if isinstance(number, bool) or not isinstance(number, int | float):
        return name, value.lower()
    return name, number / 100 if value.endswith("%") else number


def _period(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"--sp takes whole numbers of steps, as in --sp 24,168; got {text!r}.")
    return int(text)
