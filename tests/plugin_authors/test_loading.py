"""A faulty plugin is skipped with a warning that names it, and the rest work."""

import pytest

from evoforecast import PluginWarning, available
from evoforecast._engine.registry import registry
from evoforecast.contract import Fitness, resolve

PLUGIN = """
from evoforecast.contract import Fitness, Model, Part, hookimpl

class Loss(Fitness):
    name = {name!r}
    def loss(self, predicted, actual, weights):
        return abs(predicted - actual) @ weights

class Nameless(Loss):
    pass

class Unfinished(Model):
    name = "unfinished"

class Kindless(Part):
    name = "kindless"

{mark}
def {hook}({argument}):
    register({classes}, contract={contract})
"""
SOUND = {
    "name": "mine",
    "mark": "@hookimpl",
    "hook": "register_parts",
    "argument": "register",
    "classes": "Loss",
    "contract": 1,
}


def source(**changes):
    return PLUGIN.format(**SOUND | changes)


FAULTS = {
    "missing import": ("import a_module_that_is_not_there", "a_module_that_is_not_there"),
    "syntax": ("def", "SyntaxError"),
    "exit": ("raise SystemExit('no licence')", "no licence"),
    "misspelt hook": (
        source(hook="register_part"),
        "'register_part'.*one hook is 'register_parts'",
    ),
    "misspelt argument": (source(argument="registry"), "registry"),
    "unmarked hook": (source(mark=""), "@hookimpl"),
    "other contract": (source(contract=2), "wants version 2 .* this is version 1"),
    "built-in name": (source(name="mae"), "'mae' is taken by evoforecast"),
    "other plugin's name": (source(name="sound"), "'sound' is taken by a-sound-one"),
    "reserved name": (source(name="auto"), "reserved"),
    "inherited name": (source(classes="Loss, Nameless"), "Nameless needs a class attribute"),
    "abstract": (source(classes="Loss, Unfinished"), "must define describe, predict, size"),
    "instance": (source(classes="Loss()"), "not instances"),
    "no kind": (source(classes="Kindless"), "base classes"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_plugin_is_skipped_whole_and_named(install, fault):
    code, reason = FAULTS[fault]
    install("a-sound-one", {"early": "early"}, {"early": source(name="sound")})
    install("faulty-dist", {"faulty": "faulty"}, {"faulty": code})
    install("z-sound-one", {"late": "late"}, {"late": source(name="late")})

    with pytest.warns(PluginWarning, match=f"(?s)'faulty' of faulty-dist is skipped.*{reason}"):
        names = available()["fitness"]

    assert {"sound", "late", "mae"} <= set(names)
    assert "mine" not in names
    assert registry().entries["fitness", "mae"].origin == "evoforecast"
    assert [failure.plugin for failure in registry().failures] == ["faulty"]
    with pytest.raises(ValueError, match="The plugin 'faulty' failed to load"):
        resolve(Fitness, "mine")


@pytest.mark.filterwarnings("error")
def test_the_switch_shuts_out_installed_plugins_unread(install, monkeypatch):
    modules = {"sound": source(), "faulty": "raise ImportError"}
    install("some-dist", {"sound": "sound", "faulty": "faulty"}, modules)
    monkeypatch.setenv("EVOFORECAST_PLUGINS", "builtin")

    assert {entry.origin for entry in registry().entries.values()} == {"evoforecast"}
    assert "mae" in available()["fitness"]
    assert not registry().failures


def test_a_wrong_switch_lists_its_values(monkeypatch):
    monkeypatch.setenv("EVOFORECAST_PLUGINS", "off")
    with pytest.raises(ValueError, match="'all' or 'builtin'; got 'off'"):
        available()


def test_the_command_shows_each_origin_and_each_failure(install, python):
    modules = {"sound": source(), "faulty": "raise ImportError('no GPU')"}
    install("some-dist", {"sound": "sound", "faulty": "faulty"}, modules)

    lines = python("-m", "evoforecast_adapters.cli", "plugins").stdout.splitlines()

    rows = [line.split()[:3] for line in lines]
    assert ["fitness", "mine", "some-dist"] in rows
    assert ["fitness", "mae", "evoforecast"] in rows
    assert "faulty, from some-dist: ImportError: no GPU" in lines[-1]
