"""The figures of speed and scale, on an idle machine: python -m tests.benchmarks.speed TABLE."""

import argparse
import os
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from tests.benchmarks.speed import long, rivals, rounds, startup


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    tables = parser.add_subparsers(required=True)

    def table(name, run, folder=None, **defaults):
        own = tables.add_parser(name, help=(run.__doc__ or "").replace("%", "%%"))
        if folder:
            own.add_argument("folder", type=Path, help=f"the folder with {folder}")
        for option, default in defaults.items():
            own.add_argument(f"--{option}", type=int, default=default, help="default: %(default)s")
        own.set_defaults(run=run)

    table("hospital", rivals.hospital, "hospital.csv.gz", count=400)
    table("m3", rivals.m3, every=20)
    table("arena", rivals.arena, "arena.py and its tasks", every=1)
    table("panels", rivals.panels, "panels.py and its tasks", windows=3)
    table("pooling", rivals.pooling, "panels.py and its tasks", windows=1)
    table("first", startup.first_and_later, repeats=5)
    table("round", rounds.whole_round, count=10_000, workers=2)
    table("many", rounds.many, count=10_000, most=100_000, workers=2)
    table("long", long.long_data, rows=1_000_000)
    options = vars(parser.parse_args())
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        options.pop("run")(**options)


if __name__ == "__main__":
    main()
