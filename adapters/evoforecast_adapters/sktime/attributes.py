"""Attributes: what is constant within each series of a panel, and differs between them."""

from collections.abc import Mapping

import numpy as np

from evoforecast._engine.inputs import label_of
from evoforecast._forecasting.relatives.kin import Labels
from evoforecast._forecasting.series.history import History
from evoforecast.contract import figure

from ..frames import Key
from .schema import Schema

# Numbers with more values than this are grouped into quarters.
_MOST_NUMBERS = 12


def attributes_of(histories: Mapping[Key, History]) -> dict[int, dict[Key, float]]:
    """Return each attribute's value by series, under its place among the inputs."""
    count = len(next(iter(histories.values())).specs) if len(histories) > 1 else 0
    found: dict[int, dict[Key, float]] = {place: {} for place in range(count)}
    for key, history in histories.items():
        if not found:
            break
        inputs = history.values.read(0, history.cutoff + 1)[1:]
        for place in list(found):
            values = inputs[place][~np.isnan(inputs[place])]
            if (values != values[:1]).any():
                del found[place]
            elif len(values):
                found[place][key] = float(values[0])
    return {place: own for place, own in found.items() if len(set(own.values())) > 1}


def attribute_words(history: History) -> list[str]:
    """Return a series' latest value of each attribute as a label, which is empty for a blank."""
    words = []
    for spec, row in zip(
        history.specs, history.values.read(0, history.cutoff + 1)[1:], strict=True
    ):
        if not spec.attribute:
            continue
        if not len(seen := row[~np.isnan(row)]):
            words.append("")
        elif spec.categories is None:
            words.append(label_of(seen[-1]))
        else:
            words.append((*spec.categories, "")[int(seen[-1])])
    return words


def labels_by_series(
    keys: list[Key], attributes: dict[int, dict[Key, float]], schema: Schema
) -> tuple[list[str], dict[Key, Labels]]:
    """Return the names of the attributes and id levels that series share; and each one's labels."""
    columns = {}
    for place, values in attributes.items():
        spec, distinct = schema.specs[place], sorted(set(values.values()))
        if spec.categories:
            words = {v: spec.categories[int(v)] for v in distinct if v >= 0}
        elif len(distinct) <= _MOST_NUMBERS:
            words = {v: f"{v:.15g}" for v in distinct}
        else:
            edges = np.quantile(list(values.values()), np.linspace(0, 1, 5), method="nearest")
            text = [figure(edge, np.diff(edges).max() / 1e3) for edge in edges]
            quarters = np.searchsorted(edges[1:-1], distinct).tolist()
            words = {
                v: f"{text[q]} to {text[q + 1]}" for v, q in zip(distinct, quarters, strict=True)
            }
        labels = (words.get(values.get(key, np.nan)) for key in keys)
        columns[spec.label] = [each and f"{spec.label} {each}" for each in labels]
    for level in range(schema.id_levels) if schema.id_levels > 1 else ():
        name = str(schema.index_names[level] or f"id {level + 1}")
        columns[name] = [f"{name} {key[level]}" for key in keys]
    # A label that no two series share makes no family.
    shared = {name: each for name, each in columns.items() if 1 < len(set(each)) < len(keys)}
    return [*shared], {
        key: tuple(each[i] for each in shared.values()) for i, key in enumerate(keys)
    }
