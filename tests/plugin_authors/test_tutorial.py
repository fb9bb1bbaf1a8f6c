"""The tutorial shows the example package as it is."""

import re

import pytest

from evoforecast.testing import check_part
from tests.plugin_authors.conftest import EXAMPLE

PAGE = (EXAMPLE.parents[1] / "plugins.md").read_text(encoding="utf-8")
LISTINGS = dict(re.findall(r"(?ms)^`(\S+)`:\n\n(?:<!-- not run -->\n)?```\w+\n(.*?)^```", PAGE))


def test_the_listings_are_the_files_of_the_package():
    assert "pyproject.toml" in LISTINGS
    for name, listing in LISTINGS.items():
        assert listing == (EXAMPLE / name).read_text(encoding="utf-8")


def test_every_other_file_is_named_in_the_contract():
    contract = (EXAMPLE.parents[1] / "contract.md").read_text(encoding="utf-8")
    for path in EXAMPLE.glob("src/*/*.py"):
        assert path.relative_to(EXAMPLE).as_posix() in LISTINGS or f"`{path.name}`" in contract


def test_the_failure_that_is_shown_is_the_real_one():
    with pytest.raises(AssertionError) as failure:
        check_part(lambda predicted, actual, weights: abs(predicted - actual).mean(-1), "fitness")
    assert f"```text\n{failure.value}\n```" in PAGE
