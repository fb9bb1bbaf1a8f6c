"""Work on many series, in batches, on sktime's backends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sktime.utils.parallel import parallelize

from ..evolution import progress_bar

# Enough batches to keep a cluster busy, each large enough to be worth sending.
_BATCHES, _LARGEST_BATCH = 64, 100


@dataclass(frozen=True)
class Backend:
    """sktime's ``backend:parallel`` configuration, and whether to show progress."""

    name: str | None = None
    params: dict[str, Any] | None = None
    verbose: bool = False

    def map(self, function: Callable[..., Any], items: Sequence[Any], *common: Any) -> list[Any]:
        """Return ``function(item, *common)`` for each item, or the exception that it raised."""
        with progress_bar(self.verbose and len(items) > 1, len(items)) as advance:
            if self.name in (None, "None") or len(items) < 2:
                results = []
                for item in items:
                    results += _Batch([item], function, common).run()
                    advance(1, f"Series {len(results):,} of {len(items):,}")
                return results
            advance(0, f"Fitting {len(items):,} series on {self.name}")
            size = min(math.ceil(len(items) / _BATCHES), _LARGEST_BATCH)
            batches = [
                _Batch(items[i : i + size], function, common) for i in range(0, len(items), size)
            ]
            # A fit has to finish, so a lazy backend is run at once.
            name = "dask" if self.name == "dask_lazy" else self.name
            done = parallelize(_run, batches, backend=name, backend_params=self.params)
            return [result for batch in done for result in batch]


class _Batch:
    """A plain class, because dask takes lists and dataclasses apart, item by item."""

    def __init__(self, items: Sequence[Any], function: Callable[..., Any], common: Any) -> None:
        self.items, self.function, self.common = items, function, common

    def run(self) -> list[Any]:
        results = []
        for item in self.items:
            try:
                results.append(self.function(item, *self.common))
            except Exception as error:
                results.append(error)
        return results


def _run(batch: _Batch, meta: object) -> list[Any]:
    return batch.run()
