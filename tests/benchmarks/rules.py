"""The module that comes with a folder of tasks, which cuts the cases and scores them."""

import importlib
import sys


def rules_in(folder, module="bench"):
    """Return a folder's module; by default that of fev-bench."""
    sys.path.insert(0, str(folder))
    return importlib.import_module(module)
