"""How long the command takes to start, in wall time."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.printing import print_table

COMMAND = str(Path(sys.executable).with_name("evoforecast"))
SKTIME = [sys.executable, "-c", "import sktime.forecasting.base"]


def seconds(command, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began = time.perf_counter()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def first_and_later(repeats):
    """The command's first run after installing, and later ones."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        # One step ahead, the airline series is long enough to evolve on, which needs more kernels.
        for horizon in ("12", "1"):
            forecast, cache = [COMMAND, "forecast", "--horizon", horizon], Path(folder, horizon)
            first = seconds(forecast, cache)
            pairs = [(seconds(forecast, cache), seconds(SKTIME, cache)) for _ in range(repeats)]
            later, base = map(statistics.median, zip(*pairs, strict=True))
            figures = (f"{value:.1f} s" for value in (first, later, base))
            rows.append([f"`forecast --horizon {horizon}`", *figures, f"{first / later:.1f}"])
    print_table(
        ["Command", "First run", "Later runs", "Importing sktime", "First over later"], rows
    )
