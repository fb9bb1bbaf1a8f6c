"""The curves, cycles and dates of the release 2e65fd1, as today's factors."""

import datetime
import math
from typing import Any

import numpy as np

from ..codec import decode
from ..wording import step_noun
from .nodes import Node, built_in, rewritten

_RISING, _EVERY_DAY = 1, [0, 7]


def _factor(name: str, of: list[Any], **fields: Any) -> Node:
    return built_in(f"factor/{name}", of=of, **fields)


def with_signals(node: Node) -> Node:
    """Return effects in which a curve of a lagged or averaged column has that as its signal."""
    if node["$"] != "record/effects":
        return node
    drivers = node["fields"]["drivers"]["fields"]
    columns, noun = [each["fields"] for each in drivers["columns"]], step_noun(drivers["days"])
    inputs = {column["source"]: i for i, column in enumerate(columns) if column["lag"] == 0}

    def changed(inner: Node) -> Node:
        if inner["$"] == "record/curve":
            column = columns[place := inner["fields"]["column"]]
            if column["source"] and column["lag"] != 0:
                name, steps = ("lag", 1) if column["lag"] else ("mean", drivers["windows"][place])
                own = [inputs[column["source"]]]
                inner["fields"]["signal"] = _factor(name, own, noun=noun, steps=steps)
        return inner

    return rewritten(node, changed)


def with_todays_factors(term: Node) -> None:
    """Change the fields of a term, if it has the old kinds of factor."""
    if term["atom"]["$"] not in _KINDS:
        return
    factors, limits = [], list[float]()
    for old in filter(None, (term["atom"], term["gate"])):
        factors += (new := _KINDS[old["$"]](old["fields"]))
        # A curve was held to limits of its column. A product is now held to those of its values.
        ends = np.array([decode(old["fields"].get(end, math.inf)) for end in ("low", "high")])
        held = ends[1] < math.inf
        limits += sorted(decode(new[0]).compute(ends).tolist()) if held else [-math.inf, math.inf]
    term["atom"], term["gate"] = factors if factors[1:] else (factors[0], None)
    term["limits"] = limits if any(map(math.isfinite, limits)) else []


def _curve(old: Node) -> list[Node]:
    form, column = old["form"], [old["column"]]
    signal = [old.get("signal") or _factor("value", column)]
    shape, side = {name: old[name] for name in ("knot", "spread")}, form in ("above", "over")
    made = {
        "line": _factor("slope", signal, **shape),
        "flag": _factor("flag", signal),
        "label": _factor("label", column, code=int(old["knot"])),
        "sunday": _factor("like_sunday", column),
        **dict.fromkeys(("above", "below"), _factor("hinge", signal, **shape, side=2 * side - 1)),
        **dict.fromkeys(("over", "under"), _factor("step", signal, **shape, side=2 * side - 1)),
        "shape": _factor("shape", signal, **shape, operator=old["shape"]),
    }
    return [made[form]]


def _cycle(old: Node) -> list[Node]:
    form, column = old["form"], [old["column"]]
    if form in ("sine", "cosine"):
        return [_factor("year", column, order=old["start"], cosine=form == "cosine")]
    return [_factor("band", column, units=form, start=old["start"], length=old["length"])]


def _dates(old: Node) -> list[Node]:
    """Return a window, and a gate if it holds on some weekdays only."""
    form, place, offset = old["form"], old["place"], old["start"]
    of = [old["column"], old["days"]]
    if form == "weekday":
        return [_factor("day_count", of, weekday=place[0])]
    if form in ("date", "ramp"):
        date = datetime.date(2001, place[0] + 1, place[1] + 1)
        offset += (date - datetime.date(2001, 3, 1)).days % 365
    if form == "holiday":
        anchor = _factor(form, [], title=old["title"], days=place)
    elif form == "nth_weekday":
        anchor = _factor(form, [], **dict(zip(("month", "week", "weekday"), place, strict=True)))
    else:
        anchor = _factor("date" if form == "ramp" else form, [])
    run = {"offset": offset, "length": old["length"], "counted": old["counted"]}
    window = _factor("window", of, anchor=anchor, profile=_RISING * (form == "ramp"), **run)
    if old["week"] == _EVERY_DAY:
        return [window]
    start, length = old["week"]
    return [window, _factor("band", of[:1], units="weekdays", start=start, length=length)]


_KINDS = {"record/curve": _curve, "record/cycle": _cycle, "record/dates": _dates}
