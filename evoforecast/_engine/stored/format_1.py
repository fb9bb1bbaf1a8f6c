"""From format 1 to format 2. Three releases wrote format 1, and later ones added fields to it."""

from collections.abc import Callable
from typing import Any

from .factors_1 import with_signals, with_todays_factors
from .nodes import Node, built_in, record, rewritten


def upgraded(content: Any) -> Any:
    """Return the content of format 2."""

    def changed(node: Node) -> Node:
        if change := _CHANGES.get(node["$"]):
            change(node["fields"])
        return node

    return rewritten(rewritten(content, with_signals), changed)


def _forecaster(fields: Node) -> None:
    params = fields["params"]
    params["items"] = [item for item in params["items"] if item[0] != "pre_evolved"]


def _series_model(fields: Node) -> None:
    layout = fields["layout"]["fields"]
    usual = zip(layout.pop("usual_inputs"), layout.pop("labels"), strict=True)
    layout["fillings"] = [record("filling", usual=value, labels=count) for value, count in usual]
    adjustment = layout.setdefault("adjustment", record("adjustment"))["fields"]
    _adjustment(adjustment, fields.pop("floor"), fields.pop("rising", False))
    fields.pop("fallback", None)
    # A ready correction becomes a part of the baseline that it came with.
    first = (*fields["corrections"], None)[0]
    if first and first["fields"]["provenance"] == "pre-evolved":
        ready = fields["corrections"].pop(0)["fields"]
        layout["baseline"] = built_in(
            "record/corrected_baseline",
            baseline=layout["baseline"],
            model=ready["model"],
            terms=[column["fields"]["name"] for column in ready["columns"]],
            last_step=ready["reach"],
            unit=layout["unit"],
        )


def _correction(fields: Node) -> None:
    fields.pop("titles", None)


def _effects(fields: Node) -> None:
    fields.pop("step", None)


def _adjustment(fields: Node, floor: Any, rising: bool) -> None:
    """Sort the fields into rules and findings. The loader completes those, from the history."""
    found, detector = (
        fields.pop("effects", None),
        fields.pop("detector", fields.pop("screen", None)),
    )
    relative, shift = bool(found and found["fields"]["relative"]), fields.pop("shift", 0.0)
    fields["found"] = found
    fields["rules"] = record(
        "rules",
        active=fields.pop("active", False),
        robust=detector is not None,
        allow_negative=floor != 0,
        relative=relative,
        adds=bool(found) and not relative,
        shift=shift * relative,
    )
    closures = fields.pop("closures", [])
    fields["findings"] = record(
        "findings_1",
        launch=fields.pop("launch", 0),
        codes=fields.pop("missing_codes", []),
        closures=[[column, value, 1.0] for column, values in closures for value in values],
        limits=record("limits", points=[floor], growing=int(rising)),
        detector=detector,
    )


def _drivers(fields: Node) -> None:
    """Keep only the places of an input's lags and means, which are factors now."""
    del fields["windows"]
    for column in (each["fields"] for each in fields["columns"]):
        if column["source"] and column["lag"] != 0:
            column.update(source=None, lag=None, role="unread")


_CHANGES: dict[str, Callable[[Node], None]] = {
    "record/forecaster": _forecaster,
    "record/series_model": _series_model,
    "record/correction": _correction,
    "record/effects": _effects,
    "record/drivers": _drivers,
    "record/term": with_todays_factors,
}
