"""Pickles of format 1, which held the objects themselves, as documents."""

import functools
import re
from typing import Any

from evoforecast._engine.codec import encode, is_made_of_fields, tag_of
from evoforecast._engine.part import argument_names
from evoforecast.contract import Column

from .modules import Relic

# The records whose stored name is not that of their class.
_NAMES = {"PagedArray": "ledger", "OutlierDetector": "screen", "FittedSmoothing": "smoothing"}
_OF_PLUGINS = ("Averages", "FittedSmoothing")


def as_document(state: dict[str, Any]) -> dict[str, Any]:
    """Return the document for an estimator's attributes."""
    state = {name: value for name, value in state.items() if name != "pre_evolved"}
    state.pop("_warm__start", None)
    if "_panel" in state:
        state["_panel"] = _forecaster(vars(state["_panel"]))
    return {"format_version": 1, "content": _node(state)}


def _relic(name: str, **fields: Any) -> Relic:
    vars(relic := type(name, (Relic,), {})()).update(fields)
    return relic


def _forecaster(panel: dict[str, Any]) -> Relic:
    """Return the record of a panel. The first release had one "member" for each series."""
    if "members" in panel:
        rows = [
            (key, m.timeline, m.ledger, m.cutoff, m.model, m.fitted_at)
            for key, m in panel["members"].items()
        ]
    else:
        models, fitted_at = panel["models"], panel["fitted_at"]
        rows = [
            (key, h.calendar, h.values, h.cutoff, models.get(key), fitted_at.get(key, -1))
            for key, h in panel["histories"].items()
        ]
    names, schema = ("key", "timeline", "ledger", "cutoff", "model", "fitted_at"), panel["schema"]
    return _relic(
        "Forecaster",
        **{name: getattr(schema, name) for name in argument_names(schema) if name != "unnamed"},
        series=tuple(_relic("Series", **dict(zip(names, row, strict=True))) for row in rows),
        shared=panel["shared"],
        shared_effects=panel.get("shared_effects"),
        failures=tuple(panel["failures"].items()),
        column=None if schema.unnamed else schema.target,
        params={},
    )


def _node(value: Any) -> Any:
    """Return what `encode` would, from the attributes that an object had when it was pickled."""
    cls = type(value)
    if cls is tuple:
        return [_node(item) for item in value]
    if cls is list:
        return {"$": "list", "items": _node(tuple(value))}
    if cls is dict and all(isinstance(key, str) for key in value):
        return {"$": "dict", "items": [[key, _node(item)] for key, item in value.items()]}
    if isinstance(value, Relic):
        name = _NAMES.get(cls.__name__) or re.sub(r"\B([A-Z])", r"_\1", cls.__name__).lower()
        tag = {"$": f"record/{name}"} | (
            {"plugin": "evoforecast"} if cls.__name__ in _OF_PLUGINS else {}
        )
    elif not is_made_of_fields(value):
        return encode(value, strict=False)
    elif "class" in (tag := {"$": "column"} if isinstance(value, Column) else tag_of(cls)):
        held = [name for name in argument_names(value) if hasattr(value, name)]
        return tag | {"fields": {name: _node(getattr(value, name)) for name in held}}
    # What a plugin's record had worked out and kept is no field of it.
    kept = [n for n in vars(value) if isinstance(getattr(cls, n, None), functools.cached_property)]
    names = [name for name in vars(value) if not (name in kept and "plugin" in tag)]
    return tag | {"fields": {name: _node(vars(value)[name]) for name in names}}
