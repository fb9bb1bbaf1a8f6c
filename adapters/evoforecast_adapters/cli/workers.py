"""From --jobs, --backend and --scheduler to one of sktime's parallel backends."""

import logging
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_CONNECT_SECONDS = 10
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Workers:
    """Where the work runs."""

    jobs: int | None = None
    backend: str | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            raise ValueError(f"--jobs takes a count, or -1 for every core; got {self.jobs}.")
        if self.backend not in (None, "joblib", "dask"):
            raise ValueError(f"--backend takes joblib or dask; got {self.backend!r}.")
        if self.scheduler and self.backend == "joblib":
            raise ValueError("--scheduler names a dask cluster; leave out --backend joblib.")

    @property
    def threads(self) -> int | None:
        """The threads of one fit. Where there are processes, --jobs counts those."""
        return None if self.backend or self.scheduler else self.jobs

    @contextmanager
    def started(self) -> Iterator[tuple[str | None, dict[str, Any] | None]]:
        """Give sktime's name and parameters for the backend, while its workers are up."""
        if self.backend == "joblib":
            yield "loky", {"n_jobs": self.jobs or -1}
        elif self.backend or self.scheduler:
            with _remote_cluster(self.scheduler) if self.scheduler else _local_cluster(self.jobs):
                yield "dask", None
        else:
            yield None, None

    @contextmanager
    def serving(self, forecaster: Any, *, verbose: bool) -> Iterator[None]:
        """Run a forecaster on these workers, and then restore its ``n_jobs`` and ``verbose``."""
        # Set directly, because set_params would forget the fit.
        before = forecaster.n_jobs, forecaster.verbose
        forecaster.n_jobs, forecaster.verbose = self.threads or before[0], verbose
        try:
            with self.started() as (name, parameters):
                forecaster.set_config(
                    **{"backend:parallel": name, "backend:parallel:params": parameters}
                )
                yield
        finally:
            forecaster.n_jobs, forecaster.verbose = before


def _client(*address: str, **options: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("This needs dask: pip install 'evoforecast[dask]'") from None
    return Client(*address, **options)


def _remote_cluster(address: str) -> Any:
    try:
        return _client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise OSError(f"No dask scheduler answers at {address}: {error}") from None


@contextmanager
def _local_cluster(jobs: int | None) -> Iterator[None]:
    with _client(
        n_workers=os.cpu_count() if jobs in (None, -1) else jobs,
        threads_per_worker=1,
        host="127.0.0.1",
        # Without a dashboard the scheduler still serves HTTP, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    ) as client:
        # Ctrl-C reaches the workers too, and dask would restart them while we shut down.
        client.run(_ignore_ctrl_c)
        try:
            yield
        except KeyboardInterrupt:
            logging.disable(logging.CRITICAL)
            for nanny in client.cluster.workers.values():
                client.sync(nanny.close, timeout=_GRACE_SECONDS)
            raise


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
