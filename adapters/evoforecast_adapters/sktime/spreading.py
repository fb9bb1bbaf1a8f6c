"""Work on many series, in batches, on sktime's backends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sktime.utils.parallel import backend_dict, parallelize

from ..evolution import progress_bar

# Enough batches to keep a cluster busy, each large enough to be worth sending.
_BATCHES, _LARGEST_BATCH = 32, 400


@dataclass(frozen=True)
class Backend:
    """sktime's ``backend:parallel`` configuration, and whether to show progress."""

    name: str | None = None
    params: dict[str, Any] | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        if self.name not in (None, *backend_dict):
            allowed = ", ".join(map(repr, backend_dict))
            raise ValueError(f"backend:parallel must be one of {allowed}; got {self.name!r}.")

    def map(
        self,
        function: Callable[..., Any],
        items: Sequence[Any],
        *common: Any,
        doing: str | None = "Fitting",
    ) -> list[Any]:
        """Return ``function(item, *common)`` for each item, or the exception that it raised.

        `doing` is what the progress bar calls the work; None shows no bar.
        """
        with progress_bar(self.verbose and doing and len(items) > 1, len(items)) as advance:
            if self.name in (None, "None") or len(items) < 2:
                results = []
                for item in items:
                    results.append(_attempt(function, item, common))
                    advance(1, f"{doing} series {len(results):,} of {len(items):,}")
                return results
            advance(0, f"{doing} {len(items):,} series on {self.name}")
            size = min(math.ceil(len(items) / _BATCHES), _LARGEST_BATCH)
            starts = range(0, len(items), size)
            batches = [_Batch(function, items[i : i + size], common) for i in starts]
            # The work has to finish, so a lazy backend is run at once.
            name = "dask" if self.name == "dask_lazy" else self.name
            done = parallelize(_run, batches, backend=name, backend_params=self.params)
            return [result for batch in done for result in batch.items]


class _Batch:
    """A plain class, because dask takes lists and dataclasses apart, item by item."""

    def __init__(self, function: Callable[..., Any], items: Sequence[Any], common: Any) -> None:
        self.function, self.items, self.common = function, items, common


def _run(batch: _Batch, meta: object) -> _Batch:
    results = [_portable(_attempt(batch.function, item, batch.common)) for item in batch.items]
    return _Batch(batch.function, results, ())


def _attempt(function: Callable[..., Any], item: Any, common: Any) -> Any:
    try:
        return function(item, *common)
    except Exception as error:
        return error


def _portable(result: Any) -> Any:
    """Replace an exception of a class of its own, which might not survive the way back."""
    if isinstance(result, Exception) and type(result).__module__ != "builtins":
        plain = ValueError if isinstance(result, ValueError) else RuntimeError
        return plain(str(result) or repr(result))
    return result
