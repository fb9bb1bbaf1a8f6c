import csv
import io
import shlex
from dataclasses import dataclass

import pytest

from evoforecast._engine.registry import SWITCH
from evoforecast_adapters.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def numbers(self, column):
        return [float(row[column]) for row in self.rows]

    @property
    def error(self):
        """The one line that a failure ends with."""
        assert self.status in (1, 2)
        assert self.out == ""
        assert "Traceback" not in self.err
        assert "unexpected" not in self.err
        line = self.err.splitlines()[-1]
        assert line.startswith("Error: ")
        return line


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # Setting it here has pytest undo what --no-plugins does to it.
    monkeypatch.setenv(SWITCH, "all")

    def run_line(line):
        status = main(shlex.split(line))
        return Result(status, *capsys.readouterr())

    return run_line


@pytest.fixture
def write(tmp_path):
    def write_lines(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    return write_lines
