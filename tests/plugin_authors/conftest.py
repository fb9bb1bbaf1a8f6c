import os
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest

from evoforecast._engine import registry

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "plugin"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a distribution visible, here and in new processes, for the length of one test."""
    site = tmp_path / "site"
    site.mkdir()

    def show(folder):
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)

    def install(name, points, modules=None, folder=None):
        metadata = site / f"{name.replace('-', '_')}-1.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        lines = (f"{point} = {module}" for point, module in points.items())
        (metadata / "entry_points.txt").write_text("\n".join(["[evoforecast]", *lines]))
        for module, source in (modules or {}).items():
            (site / f"{module}.py").write_text(textwrap.dedent(source))
        for path in filter(None, (site, folder)):
            show(path)
        registry._load.cache_clear()

    monkeypatch.delenv(registry.SWITCH, raising=False)
    yield install
    registry._load.cache_clear()
    for path in site.glob("*.py"):
        sys.modules.pop(path.stem, None)


@pytest.fixture
def example(install):
    """The example plugin, as its pyproject.toml declares it, whether or not pip installed it."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install(project["name"], project["entry-points"]["evoforecast"], folder=EXAMPLE / "src")
    return EXAMPLE


@pytest.fixture
def python(tmp_path):
    """Run a new interpreter in the test's folder."""

    def run(*arguments, check=True, **variables):
        command, environment = [sys.executable, *map(str, arguments)], os.environ | variables
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    return run
