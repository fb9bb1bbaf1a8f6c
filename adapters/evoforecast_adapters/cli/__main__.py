"""Runs the command line as ``python -m evoforecast_adapters.cli``."""

import sys

from evoforecast_adapters.cli import main

if __name__ == "__main__":
    sys.exit(main())
