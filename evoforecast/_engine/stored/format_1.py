"""From format 1 to format 2. Three releases wrote format 1, and later ones added fields to it."""

from collections.abc import Callable
from typing import Any

from .factors_1 import with_signals, with_todays_factors
from .nodes import Node, built_in, rewritten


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
    """Make a ready correction a part of the baseline that it came with."""
    first, layout = (*fields["corrections"], None)[0], fields["layout"]["fields"]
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


def _adjustment(fields: Node) -> None:
    if "screen" in fields:
        fields["detector"] = fields.pop("screen")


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
    "record/adjustment": _adjustment,
    "record/drivers": _drivers,
    "record/term": with_todays_factors,
}
