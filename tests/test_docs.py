"""Every Python example of the README and the manual runs, and the API page is complete."""

import importlib
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"(<!-- not run -->\s*)?^```python[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [code for skipped, code in BLOCK.findall(page.read_text("utf-8")) if not skipped]


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if examples(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    # A real file, since exporting a function reads its source.
    script = tmp_path / "example.py"
    script.write_text("\n".join(examples(page)), "utf-8")
    runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("module", ["", ".parts", ".plots", ".contract", ".testing"])
def test_the_api_page_has_every_public_name(module):
    listed = set(re.findall(r"`(\w+)[`(]", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert set(importlib.import_module(f"evoforecast{module}").__all__) <= listed


def test_the_readme_shows_the_account_of_the_guide():
    readme, guide = (ROOT / "README.md", ROOT / "docs" / "explaining.md")
    account = re.findall(r"(?ms)^```text\n.*?^```", readme.read_text("utf-8"))[0]
    assert account in guide.read_text("utf-8")
