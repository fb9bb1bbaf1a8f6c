"""Judge the default: python -m tests.benchmarks.arena --arena DIR --data DIR."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from tests.benchmarks.arena import (
    grammar,
    intermittent,
    others,
    parts,
    planted,
    real,
    scaling,
    steadiness,
)
from tests.benchmarks.printing import print_table

SECTIONS = {
    "real": real,
    "planted": planted,
    "grammar": grammar,
    "steadiness": steadiness,
    "others": others,
    "intermittent": intermittent,
    "scaling": scaling,
    "parts": parts,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arena", type=Path, required=True, help="the folder of the arena's tasks")
    parser.add_argument(
        "--data", type=Path, required=True, help="the folder of the other CSV files"
    )
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th case")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes try the parts")
    parser.add_argument("--plots", type=Path, help="a folder for pictures of the worst forecasts")
    options = parser.parse_args()
    with threadpool_limits(1):
        rows = [row for name in options.only for row in SECTIONS[name].measure(options)]
    verdicts = [[*row[:3], "yes" if row[3] else "**no**"] for row in rows]
    print_table(["Work", "Target", "Measured", "Met"], verdicts)


if __name__ == "__main__":
    main()
