"""List the public names, their parameters and the command line's flags.

Run ``python -m tests.public_surface VERSION`` with a release's own code, and commit the file.
"""

import dataclasses
import importlib
import inspect
import json
import sys
from pathlib import Path

import typer

from evoforecast_adapters.cli.commands import app

FIXTURES = Path(__file__).parent / "fixtures"
MODULES = ("", ".contract", ".parts", ".plots", ".testing")


def parameters(function):
    """Return the parameters in order: "*a" is variadic, ".a" keyword-only and "a=" optional."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "."}
    return [
        marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty)
        for p in found
        if not p.name.startswith("_")
    ]


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("evoforecast")


def _members(cls, inherited):
    owners = [base for base in cls.__mro__ if inherited or _is_ours(base)]
    names = {name for base in owners for name in vars(base)}
    names |= {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def names(inherited=False):
    """Return the parameters of each public name, with what other libraries add if `inherited`."""
    found = {}
    for ending in MODULES:
        module = importlib.import_module(f"evoforecast{ending}")
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(thing) if _is_ours(thing) else []
            for member in _members(thing, inherited) if inspect.isclass(thing) else ():
                value = getattr(thing, member, None)
                found[f"{path}.{member}"] = parameters(value) if inspect.isroutine(value) else []
    return found


def flags():
    """Return each command's arguments, in order, and its flags."""
    main = typer.main.get_command(app)
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": sorted(
                flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"
            ),
        }
        for name, command in {"evoforecast": main, **main.commands}.items()
    }


if __name__ == "__main__":
    text = json.dumps({"names": names(), "commands": flags()})
    (FIXTURES / f"surface-{sys.argv[1]}.json").write_text(text.replace('], "', '],\n"') + "\n")
