"""Compiled code on the disk is never stale, and never the cause of an error."""

import importlib
import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

HEAD = "from evoforecast_plugins.compiling import kernel\n"
FILES = {
    "__init__": "",
    "numbers": "FACTOR = 2",
    "inner": f"{HEAD}from .numbers import FACTOR\n@kernel()\ndef scale(x): return FACTOR * x",
    "outer": f"{HEAD}from . import inner\n@kernel()\ndef shift(x): return inner.scale(x) + 1",
    "unrelated": "",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "toy_kernels").mkdir()
    for name, source in FILES.items():
        (tmp_path / "toy_kernels" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "toy_kernels"


def run_afresh(argument=10):
    """Return the result as a new process would get it, and whether its code came from the disk."""
    try:
        shift = importlib.import_module("toy_kernels.outer").shift
        return shift(argument), bool(shift.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
            del sys.modules[name]


def disk_full(*_):
    raise OSError("No space left on device")


def test_a_change_in_what_is_inlined_counts_and_no_other(package):
    assert run_afresh() == (21, False)
    (package / "unrelated.py").write_text("changed = True")
    assert run_afresh() == (21, True)
    (package / "numbers.py").write_text("FACTOR = 30")
    assert [run_afresh(), run_afresh()] == [(301, False), (301, True)]


def test_a_new_index_beside_old_code_is_not_trusted(package, monkeypatch):
    run_afresh()
    (package / "numbers.py").write_text("FACTOR = 30")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", disk_full)
    assert [run_afresh(), run_afresh()] == [(301, False), (301, False)]


def test_code_for_other_arguments_is_not_trusted(package):
    assert [run_afresh(10)[0], run_afresh(0.25)[0]] == [21, 1.5]
    whole, fractional = sorted(package.parent.rglob("outer.*.nbc"))
    fractional.write_bytes(whole.read_bytes())
    assert run_afresh(0.25) == (1.5, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "harm",
    [
        lambda data: b"",
        lambda data: data[:-9],
        lambda data: data[: len(data) // 2] + bytes(40) + data[len(data) // 2 + 40 :][::-1],
    ],
    ids=["empty", "cut", "garbled"],
)
def test_a_damaged_file_is_made_again(package, suffix, harm):
    run_afresh()
    (path,) = package.parent.rglob(f"outer.*.{suffix}")
    path.write_bytes(harm(path.read_bytes()))
    assert [run_afresh(), run_afresh()] == [(21, False), (21, True)]


WITHOUT_JIT = """
import numpy as np
from tests.tables import make_task
from evoforecast.contract import Table

X = np.arange(24.0)[:, None]
for name in ("regression_tree", "rules", "naive_bayes", "expression"):
    task = make_task(name, "mse", 0, population_size=8, generations=1)
    table = Table.from_arrays(X, 1.0 * (X[:, 0] > 11), timed=False)
    assert np.isfinite(task.run(None, table).model.predict(table)).all()
    print(name)
"""


def test_without_jit_a_search_works_or_names_the_variable():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", WITHOUT_JIT]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["regression_tree", "rules", "naive_bayes"], done.stderr
    assert "NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
