"""Every measure of speed, each in a process of its own: python -m tests.benchmarks.speed."""

import subprocess
import sys

PARTS = ("operon", "accuracy --data . --only speed", "startup", "scale")

if __name__ == "__main__":
    for part in PARTS:
        subprocess.run([sys.executable, "-m", *f"tests.benchmarks.{part}".split()], check=True)
