"""The progress bar of fits and backtests."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from evoforecast._engine.evolution import Evolution
from evoforecast.contract import Generation


@contextmanager
def progress_bar(show: object, total: int | None = None) -> Iterator[Callable[[int, str], None]]:
    """Show a bar on standard error, and yield a function that sets its count and its text."""
    if not show:
        yield lambda done, text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), *Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        line = bar.add_task("Starting (the first run compiles the kernels)", total=total)
        yield lambda done, text: bar.update(line, completed=done, description=text)
        bar.update(line, description="Fitted", total=total or 1, completed=total or 1)


@contextmanager
def watched(evolution: Evolution, show: object) -> Iterator[Evolution]:
    """Yield `evolution` with a callback that also shows its generations, if `show`."""
    with progress_bar(show) as move:

        def callback(generation: Generation) -> bool | None:
            run = ".".join(str(place + 1) for place in generation.run[1:]) or "1"
            move(0, f"Evolving: run {run}, generation {generation.number}")
            return evolution.callback(generation) if evolution.callback else None

        yield replace(evolution, callback=callback) if show else evolution
