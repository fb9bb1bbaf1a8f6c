"""Measure the default against its peers: python -m tests.benchmarks.accuracy --data DIR."""

import argparse
from pathlib import Path

from tests.benchmarks.accuracy import sections
from tests.benchmarks.printing import print_table

SECTIONS = ("competitions", "panels", "singles", "juice", "simulated", "speed", "ablations")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of CSV files")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    rows = [
        row for name in options.only for row in getattr(sections, name)(options.data, options.jobs)
    ]
    verdicts = [[*row[:3], "yes" if row[3] else "**no**"] for row in rows]
    print_table(["Work", "Target", "Measured", "Met"], verdicts)


if __name__ == "__main__":
    main()
