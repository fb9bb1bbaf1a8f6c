"""The tutorial shows the example package as it is."""

import re

import pytest

from evoforecast.testing import check_part
from tests.plugin_authors.conftest import EXAMPLE

PAGE = (EXAMPLE.parents[1] / "plugins.md").read_text(encoding="utf-8")
LISTINGS = dict(re.findall(r"(?ms)^`(\S+)`:\n\n(?:<!-- not run -->\n)?```\w+\n(.*?)^```", PAGE))


def test_every_file_of_the_package_is_listed_whole():
    for path in [EXAMPLE / "pyproject.toml", *EXAMPLE.glob("src/*/*.py")]:
        assert LISTINGS[path.relative_to(EXAMPLE).as_posix()] == path.read_text(encoding="utf-8")


def test_the_listed_test_is_in_the_package():
    actual = (EXAMPLE / "tests" / "test_example.py").read_text(encoding="utf-8")
    assert set(LISTINGS["tests/test_example.py"].splitlines()) <= set(actual.splitlines())


def test_the_failure_that_is_shown_is_the_real_one():
    with pytest.raises(AssertionError) as failure:
        check_part(lambda predicted, actual, weights: abs(predicted - actual).mean(-1), "fitness")
    assert f"```text\n{failure.value}\n```" in PAGE
