"""What importing costs, and what it needs of the disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import evoforecast_plugins

USE_KERNELS = """
import importlib, pkgutil, sys
import numpy as np
import evoforecast_plugins as plugins
from evoforecast.contract import Operator, resolve
from evoforecast_plugins.baselines.seasons import moving_trend
from evoforecast_plugins.representations.expression.blocks import block_address

assert plugins.__file__.startswith(sys.argv[1])
for module in pkgutil.walk_packages(plugins.__path__, "evoforecast_plugins."):
    importlib.import_module(module.name)
assert moving_trend.compiled.stats.cache_path is None
assert block_address(resolve(Operator, "add"))
print(moving_trend(np.arange(9.0), 3)[4])
"""


def output(*arguments, **options):
    done = subprocess.run([sys.executable, "-c", *arguments], capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_the_package_the_contract_and_the_suite_load_nothing_heavy():
    code = "import sys, evoforecast, evoforecast.contract, evoforecast.testing; print(*sys.modules)"
    loaded = set(output(code).split())
    assert "evoforecast.testing" in loaded
    assert not loaded & {"numba", "pandas", "pytest", "scipy", "sklearn", "sktime", "sympy"}


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    copy = tmp_path / "evoforecast_plugins"
    source = Path(evoforecast_plugins.__file__).parent
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not hold root back, but nobody can make a folder where a file is.
    for package in copy.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    blocked = str(copy / "__pycache__")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), blocked)

    printed = output(USE_KERNELS, str(copy), cwd=tmp_path, env=os.environ | homes)

    assert float(printed) == 4
