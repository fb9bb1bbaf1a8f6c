"""The weekly round's figures: OMP_NUM_THREADS=1 python -m tests.benchmarks.round TABLE."""

import argparse
import warnings
from pathlib import Path

from evoforecast import ForecastWarning
from tests.benchmarks.round import claims, service


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    tables = parser.add_subparsers(required=True)

    def table(name, run, text, folder=None, **defaults):
        own = tables.add_parser(name, help=text)
        if folder:
            own.add_argument("folder", type=Path, help=folder)
        for option, default in defaults.items():
            own.add_argument(f"--{option}", type=int, default=default, help="default: %(default)s")
        own.set_defaults(run=run)

    table("simulated", claims.simulations, "attention and totals", count=20, repeats=100)
    table("arena", claims.arena, "the same on real panels", "with tasks.json", origins=6)
    table("service", service.service, "how often a 95% amount covers", "with tasks.json")
    options = vars(parser.parse_args())
    warnings.simplefilter("ignore", ForecastWarning)
    options.pop("run")(**options)


if __name__ == "__main__":
    main()
