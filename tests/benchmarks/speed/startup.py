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
# Left alone, the next runs would go without the compiler too, and be no quicker than the first.
IMPATIENT = [
    sys.executable,
    "-c",
    "from evoforecast._engine.compiling import Tiered; Tiered.patience = 0; "
    "from evoforecast_adapters.cli import main; raise SystemExit(main())",
]


def seconds(command, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began = time.perf_counter()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def first_and_later(repeats):
    """The command's first run after installing, the one that compiles, and later ones."""
    arguments = ["forecast", "--horizon", "12"]
    with tempfile.TemporaryDirectory() as cache:
        first = seconds([COMMAND, *arguments], cache)
        compiling = seconds([*IMPATIENT, *arguments], cache)
        pairs = [
            (seconds([COMMAND, *arguments], cache), seconds(SKTIME, cache)) for _ in range(repeats)
        ]
    later, base = map(statistics.median, zip(*pairs, strict=True))
    print_table(
        [
            "First run",
            "Compiling every kernel",
            "Later runs",
            "Importing sktime",
            "First over later",
        ],
        [
            [
                *(f"{value:.1f} s" for value in (first, compiling, later, base)),
                f"{first / later:.1f}",
            ]
        ],
    )
