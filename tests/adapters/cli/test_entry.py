import io
import os
import subprocess
import sys
import warnings
from importlib.metadata import EntryPoint, entry_points

import pytest

import evoforecast
from evoforecast._engine import registry
from evoforecast_adapters.cli import inspection, plugins


def test_version_and_help(run):
    assert run("--version").out == f"evoforecast {evoforecast.__version__}\n"
    assert all(name in run("").out for name in ("forecast", "backtest", "inspect", "plugins"))


@pytest.mark.parametrize("arguments", [["forecast", "--help"], ["inspect", "-"]])
def test_help_and_inspect_load_neither_numba_nor_sktime(arguments):
    code = (
        f"import sys; from evoforecast_adapters.cli import main; status = main({arguments});"
        "sys.exit(status or any(name in sys.modules for name in ('numba', 'sktime')))"
    )
    subprocess.run([sys.executable, "-c", code], input=b"1\n2\n", capture_output=True, check=True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forcast", "forcast"),
        ("forecast --horizon 0", "--horizon"),
        ("forecast --horizon 99999999", "--horizon"),
        ("forecast --format json", "csv"),
        ("forecast --sp yearly", "--sp"),
        ("forecast --set lags", "KEY=VALUE"),
        ("forecast --coverage 150", "--coverage"),
        ("forecast --jobs 0", "--jobs"),
        ("forecast --backend spark", "joblib or dask"),
        ("forecast --refit", "--load"),
        ("forecast --load m.json --fitness mae", "keeps its settings"),
        ("forecast --save absent/m.json", "folder"),
        ("forecast --save a --output a", "also given"),
        ("backtest --coverage 80,95", "single"),
        ("inspect absent.csv", "absent.csv"),
        ("inspect .", "Cannot read"),
        ("inspect a.csv --output a.csv", "is being read"),
        ("inspect --target sales", "FILE"),
    ],
)
def test_a_mistake_is_one_line(run, line, message):
    result = run(line)
    assert message in result.error
    assert result.err.count("\n") == 1


def test_warnings_are_plain_lines_and_ctrl_c_ends_cleanly(run, monkeypatch):
    def interrupted(*_):
        warnings.warn("A date\n  is missing.", evoforecast.ForecastWarning, stacklevel=1)
        raise KeyboardInterrupt

    monkeypatch.setattr(inspection, "show_reading", interrupted)
    result = run("inspect")
    assert (result.status, result.err) == (130, "Warning: A date is missing.\nInterrupted.\n")


def test_inspect_gives_an_account(run, write):
    write("a.csv", "Report", "Datum;Umsatz", "15.01.2024;1.200,5", "13.01.2024;7", "12.01.2024;8")
    text = run("inspect a.csv").out
    for fact in (
        "semicolon",
        "Umsatz",
        "2024-01-12 to 2024-01-15, daily",
        "line 1 (above",
        "1 step",
    ):
        assert fact in text


def test_inspect_counts_every_line(run, write):
    rows = "".join(f"2024-01-{day:02},{day}\n# checked\n" for day in range(1, 10))
    write("a.csv", f"Sales\n\ndate,v\n{rows}")
    text = run("inspect a.csv").out
    assert "20 that are not empty: the header, 9 of data and 10 skipped" in text
    assert "lines 5, 7, 9, 11, 13, 15 and 3 more (a comment)" in text


def test_inspect_writes_the_clean_series_from_a_pipe(run, monkeypatch):
    content = b"A title\nquarter,v\n2020Q1,1\n2020Q2,NA\n2020Q3,0.1\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    result = run("inspect - --format csv")
    assert result.out == "time,value\n2020-01-01,1\n2020-04-01,\n2020-07-01,0.1\n"
    assert result.err == "Skipped line 1 (above the table).\n"


def test_names_stay_text(run, write):
    ids = ["=SUM(A1)", "@x", "[bold]b[/]", "\x1b[2Jc"]
    write("a.csv", "id,t,[red]v\x07", *(f"{name},{t},-{t}" for name in ids for t in (1, 2)))
    rows = run("inspect a.csv --format csv").rows
    assert {row["id"] for row in rows} == {"'=SUM(A1)", "'@x", "[bold]b[/]", r"\x1b[2Jc"}
    assert {row["value"] for row in rows} == {"-1", "-2"}
    text = run("inspect a.csv").out
    assert "[bold]b[/]" in text
    assert r"[red]v\x07" in text
    assert "\x1b" not in text


def test_a_failure_leaves_the_output_file_as_it_was(run, write, tmp_path, monkeypatch):
    write("a.csv", "t,v", "1,5", "2,6")
    assert run("inspect a.csv --format csv --output out.csv").out == ""

    def full(_):
        raise OSError(28, "No space left on device")

    write("a.csv", "t,v", "1,7", "2,8")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in run("inspect a.csv --output out.csv").error
    assert (tmp_path / "out.csv").read_text() == "time,value\n1,5\n2,6\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "out.csv"]


def test_plugins_shows_origins_and_failures(run, monkeypatch):
    points = [
        *entry_points(group="evoforecast"),
        EntryPoint("broken", "no_such_module", "evoforecast"),
    ]
    monkeypatch.setattr(plugins, "registry", lambda: registry.Registry(points))
    result = run("plugins")
    rows = [line.split()[:3] for line in result.out.splitlines()]
    assert ["representation", "expression", "evoforecast"] in rows
    assert "broken, from no_such_module: ModuleNotFoundError" in result.out
    assert result.err == ""


@pytest.mark.parametrize("line", ["--no-plugins plugins", "plugins --no-plugins"])
def test_no_plugins_reaches_workers_through_the_environment(run, line):
    assert run(line).status == 0
    assert os.environ[registry.SWITCH] == "builtin"
