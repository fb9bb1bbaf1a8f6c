"""Small jobs need no compiler, and compiled code on the disk is never stale."""

import copy
import importlib
import os
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster
from evoforecast._engine import compiling

HEAD = "from evoforecast.contract import kernel\n"
FILES = {
    "__init__": "",
    "numbers": "FACTOR = 2",
    "inner": f"{HEAD}from .numbers import FACTOR\n@kernel()\ndef scale(x): return FACTOR * x",
    "outer": f"{HEAD}from . import inner\n@kernel()\ndef shift(x): return inner.scale(x) + 1",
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


def run_afresh(x=10):
    """Return the result as a new process would get it, and whether its code came from the disk."""
    compiling._stamp.cache_clear()
    try:
        shift = importlib.import_module("toy_kernels.outer").shift
        return shift(x), bool(shift.compiled.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
            del sys.modules[name]


def test_a_change_in_another_file_counts_and_the_old_code_is_deleted(package):
    assert [run_afresh(), run_afresh()] == [(21, False), (21, True)]
    old = set(package.parent.rglob("*.nbc"))
    (package / "numbers.py").write_text("FACTOR = 30")
    assert [run_afresh(), run_afresh()] == [(301, False), (301, True)]
    assert old
    assert not any(path.exists() for path in old)


def test_another_release_compiles_afresh(package, monkeypatch):
    run_afresh()
    monkeypatch.setattr(compiling, "version", lambda _: "99")
    assert run_afresh() == (21, False)


def test_a_small_job_is_interpreted_and_a_large_one_leaves_its_code_for_the_next(
    package, monkeypatch
):
    monkeypatch.setattr(compiling.Tiered, "patience", 60.0)
    assert run_afresh(np.ones(3))[0].tolist() == [3, 3, 3]
    assert not list(package.parent.rglob("*.nbc"))
    assert not run_afresh(np.ones(200_000))[1]
    assert run_afresh(np.ones(3))[1]


def test_a_small_job_that_is_run_often_gets_compiled(package, monkeypatch):
    monkeypatch.setattr(compiling.Tiered, "patience", 60.0)
    seconds = iter(range(0, 100, 3))
    monkeypatch.setattr(compiling, "time", SimpleNamespace(thread_time=seconds.__next__))
    assert [run_afresh() for _ in range(4)] == [(21, False)] * 3 + [(21, True)]


def test_the_default_forecast_gets_the_same_bits_from_each_kernel_either_way(monkeypatch):
    calls = Counter()

    def both(self, *arguments):
        copies = copy.deepcopy(arguments)
        result = self.compiled(*arguments)
        calls[self] += 1
        if calls[self] <= 6:
            with np.errstate(all="ignore"):
                np.testing.assert_equal((self.interpreted(*copies), copies), (result, arguments))
        return result

    monkeypatch.setattr(compiling.Tiered, "__call__", both)
    EvoForecaster(random_state=0).fit(load_airline(), fh=range(1, 13)).predict_interval()
    assert len(calls) > 4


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
