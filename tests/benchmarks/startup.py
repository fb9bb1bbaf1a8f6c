"""How long the command takes to start, in wall time: python -m tests.benchmarks.startup."""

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


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        # One step ahead, the airline series is long enough to evolve on, which needs more kernels.
        for horizon in ("12", "1"):
            forecast, cache = [COMMAND, "forecast", "--horizon", horizon], Path(folder, horizon)
            first = seconds(forecast, cache)
            pairs = [(seconds(forecast, cache), seconds(SKTIME, cache)) for _ in range(5)]
            later, base = map(statistics.median, zip(*pairs, strict=True))
            figures = (f"{value:.2f} s" for value in (first, later, base, later - base))
            rows.append([f"`forecast --horizon {horizon}`", *figures])
    print_table(["Command", "First run", "Later runs", "Importing sktime", "Difference"], rows)


if __name__ == "__main__":
    main()
