"""Check our claims where the truth is known: python -m tests.benchmarks.claims."""

from tests.benchmarks.claims import coverage, false_gains, false_wins

if __name__ == "__main__":
    for part in (false_wins, false_gains, coverage):
        part.main()
