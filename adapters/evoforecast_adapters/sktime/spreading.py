"""Work on many series, in batches, on sktime's backends."""

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from math import ceil
from typing import Any, TypeVar, cast

import cloudpickle
from sktime.utils.parallel import backend_dict, parallelize

from evoforecast._engine.interruptions import interruptible

from ..frames import Key, named
from ..progress import progress_bar

#: Receives the number of items that are done, and their total.
Progress = Callable[[int, int], None]

# Enough batches to keep a cluster busy, each large enough to be worth sending.
_BATCHES, _LARGEST_BATCH = max(32, 8 * (os.cpu_count() or 1)), 400
# The backends report nothing until all is done, so showing progress takes several calls.
_CALLS_WITH_PROGRESS = 4
# The series of one call are held twice, once pickled.
_MOST_UNDER_WAY = 50_000
# Below this many series, sending them to workers takes longer than forecasting them.
_WORTH_SPREADING = 200
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Backend:
    """One of sktime's parallel backends with its options, and how to show progress."""

    name: str | None = None
    params: dict[str, Any] | None = None
    progress: bool | Progress = False

    def __post_init__(self) -> None:
        if self.name not in (None, *backend_dict):
            allowed = ", ".join(map(repr, backend_dict))
            raise ValueError(f"The parallel backend must be one of {allowed}; got {self.name!r}.")
        if backend_dict.get(self.name) == "dask" and find_spec("dask") is None:
            raise ModuleNotFoundError(
                "The dask backend needs dask: pip install 'evoforecast[dask]'", name="dask"
            )

    def map(
        self,
        function: Callable[..., Any],
        items: Sequence[Any],
        *common: Any,
        doing: str | None = "Fitting",
    ) -> list[Any]:
        """Return ``function(item, *common)`` for each item, or the exception that it raised.

        `doing` is what the progress bar calls the work; None shows no progress.
        """
        progress, total = doing and self.progress, len(items)
        results: list[Any] = []
        with progress_bar(progress and not callable(progress) and total > 1, total) as move:
            for done in self._results(function, items, common, in_parts=bool(progress)):
                results += done
                move(len(results), f"{doing}: {len(results):,} of {total:,}")
                if callable(progress):
                    progress(len(results), total)
        return results

    def _results(
        self, function: Callable[..., Any], items: Sequence[Any], common: Any, in_parts: bool
    ) -> Iterator[list[Any]]:
        """Yield the results in order as they become known, beginning with none."""
        yield []
        if self.name in (None, "None") or len(items) < 2:
            yield from ([_attempt(function, item, common)] for item in items)
            return
        calls = _CALLS_WITH_PROGRESS if in_parts else 1
        size = min(ceil(len(items) / (_BATCHES * calls)), _LARGEST_BATCH)
        starts, shared = range(0, len(items), size), _Batch(common)
        # The work has to finish, so a lazy backend is run at once.
        name = "dask" if self.name == "dask_lazy" else self.name
        per_call = _BATCHES if in_parts else _MOST_UNDER_WAY // size
        for i in range(0, len(starts), per_call):
            batches = [
                _Batch((function, items[j : j + size], shared)) for j in starts[i : i + per_call]
            ]
            done = parallelize(_run, batches, None, name, self.params)
            yield [result for batch in done for result in batch.opened()]


class _Batch:
    """Work or results, pickled at most once, and opened only where they are used.

    dask would take a list apart, and pickle it several times, also in its scheduler.
    """

    def __init__(self, contents: Any, sealed: bytes = b"") -> None:
        self.contents, self.sealed = contents, sealed

    def opened(self) -> Any:
        return pickle.loads(self.sealed) if self.contents is None else self.contents

    def __reduce__(self) -> tuple[Any, ...]:
        self.sealed = self.sealed or _pickled(self.contents)
        return _Batch, (None, self.sealed)


def _pickled(contents: Any) -> bytes:
    """Pickle plainly, which is quicker, unless that names what a worker could not import."""
    # With protocol 5, a model's many small arrays come back twice as large.
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        plain = pickle.dumps(contents, protocol=4)
        if b"__main__" not in plain and not cloudpickle.list_registry_pickle_by_value():
            return plain
    return cast("bytes", cloudpickle.dumps(contents, protocol=4))


def _run(batch: _Batch, meta: object) -> _Batch:
    function, items, shared = batch.opened()
    common = shared.opened()
    return _Batch([_portable(_attempt(function, item, common)) for item in items])


def _attempt(function: Callable[..., Any], item: Any, common: Any) -> Any:
    try:
        with interruptible():
            return function(item, *common)
    except Exception as error:
        return error


def _portable(result: Any) -> Any:
    """Replace an exception of a class of its own, which might not survive the way back."""
    if isinstance(result, Exception) and type(result).__module__ != "builtins":
        plain = ValueError if isinstance(result, ValueError) else RuntimeError
        return plain(str(result) or repr(result))
    return result


def for_each(
    function: Callable[..., _Result],
    items: dict[Key, Any],
    backend: Backend,
    *common: Any,
    doing: str | None = None,
) -> dict[Key, _Result]:
    """Return a quick function of each series' item, or raise its error with the series' id."""
    backend = backend if len(items) >= _WORTH_SPREADING else Backend()
    results = dict(
        zip(items, backend.map(function, list(items.values()), *common, doing=doing), strict=True)
    )
    for key, result in results.items():
        if isinstance(result, Exception):
            raise named(key, result)
    return results
