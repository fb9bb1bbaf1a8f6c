"""Send the tasks to one of sktime's backends in batches, and show how far they are."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from math import ceil
from typing import Any

from sktime.utils.parallel import parallelize

from evoforecast_adapters.backtest.tasks import Outcome, Task

Progress = Callable[[int, int], None]

_BACKENDS = (None, "loky", "multiprocessing", "threading", "joblib", "dask", "ray")
# Enough batches to keep the workers evenly busy, each long enough to be worth sending.
_BATCHES_A_CORE, _LARGEST_BATCH = 8, 100
# The backends report nothing until all is done, so a progress bar needs the work in waves.
_WAVES = 10


class _Batch:
    """Not a list or a dataclass, which dask would take apart and search for its own objects."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks


def _run_batch(batch: _Batch, meta: object) -> list[Outcome]:
    return [outcome for task in batch.tasks for outcome in task.run()]


def check_backend(backend: str | None) -> None:
    """Refuse a backend that is unknown or not installed."""
    if backend not in _BACKENDS:
        raise ValueError(f"backend must be one of {_BACKENDS}; got {backend!r}.")
    if backend == "dask" and find_spec("dask") is None:
        raise ModuleNotFoundError(
            "The dask backend needs dask: pip install 'evoforecast[dask]'", name="dask"
        )


def run_tasks(
    tasks: Sequence[Task],
    backend: str | None,
    backend_params: dict[str, Any] | None,
    progress: bool | Progress,
) -> list[Outcome]:
    """Run every task, and give the outcomes in the tasks' order."""
    enough = _BATCHES_A_CORE * (os.cpu_count() or 1)
    size = 1 if backend is None else min(_LARGEST_BATCH, ceil(len(tasks) / (4 * enough)))
    batches = [_Batch(tasks[start : start + size]) for start in range(0, len(tasks), size)]
    wave = len(batches)
    if progress:
        wave = 1 if backend is None else max(enough, ceil(len(batches) / _WAVES))
    outcomes: list[Outcome] = []
    # Threads that each silence warnings can leave them silenced; this puts the filters back.
    with _reporter(progress) as report, warnings.catch_warnings():
        report(0, len(tasks))
        for start in range(0, len(batches), wave):
            done = parallelize(
                _run_batch, batches[start : start + wave], None, backend, backend_params
            )
            outcomes += [outcome for batch in done for outcome in batch]
            report(min(len(tasks), (start + wave) * size), len(tasks))
    return outcomes


@contextmanager
def _reporter(progress: bool | Progress) -> Iterator[Progress]:
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    else:
        from rich import console
        from rich import progress as rich

        with rich.Progress(console=console.Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task("Backtesting", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
