"""Rerun the five papers' experiments, and print the results as Markdown.

python -m tests.benchmarks.papers --data DIR [--only NAME] [--seeds N] [--quick | --full]
"""

import argparse
import sys
import time
from pathlib import Path

from . import boosting, extraction, naive_bayes, rules, sliding_window
from .study import Study, markdown, replace_table

PAPERS = {
    "extraction": extraction,
    "boosting": boosting,
    "naive_bayes": naive_bayes,
    "rules": rules,
    "sliding_window": sliding_window,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of the CSV files")
    parser.add_argument("--only", choices=PAPERS)
    parser.add_argument(
        "--seeds", type=int, default=1, help="how often each experiment is repeated"
    )
    parser.add_argument("--jobs", type=int, default=1, help="threads")
    parser.add_argument("--page", type=Path, help="a page whose marked tables are replaced")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a smoke test, of no meaning")
    size.add_argument(
        "--full", action="store_true", help="more series, search and fitnesses; hours"
    )
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"--data must be a folder; got {options.data}")
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    if options.page and options.quick:
        parser.error("the results of --quick mean nothing, so they cannot go into --page")

    effort = "quick" if options.quick else "full" if options.full else "reduced"
    study = Study(options.data, range(options.seeds), effort, options.jobs)
    for name in [options.only] if options.only else PAPERS:
        started, placed = time.process_time(), False
        for title, table in PAPERS[name].run(study):
            text = markdown(table)
            print(f"### {name}: {title}\n\n{text}\n", flush=True)
            if options.page:
                placed |= replace_table(options.page, f"{name}: {title}", text)
        if options.page and not placed:
            raise SystemExit(f"{options.page} needs a line <!-- {name}: TITLE --> before a table.")
        print(f"{name}: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    main()
