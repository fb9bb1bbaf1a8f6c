"""Programs written for a release keep working: names and trailing parameters may only be added."""

import json

import pytest

from tests import public_surface

each_release = pytest.mark.parametrize(
    "path", sorted(public_surface.FIXTURES.glob("surface-*.json")), ids=lambda path: path.stem
)


def still_accepts(old, new):
    """Return whether every call that suited the parameters `old` suits `new`."""

    def positional(parameters):
        return [each.rstrip("=") for each in parameters if each[0] not in ".*"]

    def by_name(parameters):
        return {each.strip(".="): each[-1] == "=" or each[0] == "*" for each in parameters}

    was_optional, is_optional = by_name(old), by_name(new)
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and was_optional.keys() <= is_optional.keys()
        and all(optional for name, optional in is_optional.items() if was_optional.get(name, True))
    )


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b= .c=", True),
        ("a= b= d= .c= .e=", True),
        ("a b= c=", True),
        ("a d= b= .c=", False),
        ("a b .c=", False),
        ("a b= .c= .d", False),
        ("a b=", False),
        ("a .b= .c=", False),
    ],
)
def test_only_optional_trailing_parameters_may_be_added(new, accepted):
    assert still_accepts(["a", "b=", ".c="], new.split()) == accepted


@each_release
def test_names_and_parameters_are_kept(path):
    released, present = json.loads(path.read_text())["names"], public_surface.names(inherited=True)
    assert not released.keys() - present.keys()
    assert not {n: present[n] for n, old in released.items() if not still_accepts(old, present[n])}


@each_release
def test_commands_and_flags_are_kept(path):
    present = public_surface.flags()
    for name, old in json.loads(path.read_text())["commands"].items():
        assert present[name]["arguments"][: len(old["arguments"])] == old["arguments"]
        assert not set(old["flags"]) - set(present[name]["flags"])
