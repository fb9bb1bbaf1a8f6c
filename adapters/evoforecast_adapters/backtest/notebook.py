"""A backtest's result as a notebook shows it."""

from collections.abc import Sequence
from html import escape

import pandas as pd

# Without these classes, a notebook reads text between two dollar signs as a formula.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def as_html(verdict: str, scores: pd.DataFrame, notes: Sequence[str], setups: pd.DataFrame) -> str:
    """Give an HTML fragment that takes the notebook's own style, and needs no extra."""

    def figure(value: float) -> str:
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:#.3g}".rstrip(".")

    table = scores.dropna(axis=1, how="all").rename_axis(None)
    percentages = {"coverage": "{:.0%}".format, "smape": "{:.1f}%".format}
    scores_html = table.to_html(
        float_format=figure, formatters=percentages, na_rep="\N{EN DASH}", border=0
    )
    remarks = "".join(f"<li>{escape(note)}</li>" for note in notes)
    how = "".join(
        f"<li><b>{escape(name)}</b>: {escape(setup)} Inputs: {escape(inputs)}.</li>"
        for name, setup, inputs in setups.itertuples()
    )
    return (
        f'<div class="{_NO_MATH}"><p>{escape(verdict)}</p>'
        f'<div style="overflow-x: auto">{scores_html}</div>'
        + (f"<ul>{remarks}</ul>" if remarks else "")
        + f"<details><summary>How each model was set up</summary><ul>{how}</ul></details></div>"
    )
