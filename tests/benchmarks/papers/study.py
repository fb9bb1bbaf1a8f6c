"""What the experiments share: their options, their statistics and their output."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

#: The series itself is evolved on its lags, and nothing of ours is added.
PLAIN = {"baseline": None, "features": "lags", "validation_fraction": 0, "sp": 1}


@dataclass(frozen=True)
class Study:
    data: Path
    seeds: range
    effort: str
    jobs: int = 1

    def pick(self, *, quick, reduced, full):
        return {"quick": quick, "reduced": reduced, "full": full}[self.effort]

    def read(self, name):
        return pd.read_csv(self.data / f"{name}.csv")


def rmse(forecast, actual):
    return float(np.sqrt(np.mean(np.square(np.asarray(forecast) - np.asarray(actual)))))


def mape(forecast, actual, cap=np.inf):
    """Return the mean absolute percentage error, in percent."""
    forecast, actual = np.asarray(forecast), np.asarray(actual)
    return float(100 * np.minimum(np.abs(forecast / actual - 1), cap).mean())


def wilcoxon(first, second):
    """Return the p-value of the signed-rank test of paired results, as text."""
    differences = np.asarray(first) - np.asarray(second)
    return p_value(stats.wilcoxon(differences).pvalue if differences.any() else 1.0)


def friedman(results):
    """Compare the columns over the rows: the Friedman test, then Siegel and Castellan's pairs."""
    cases, methods = results.shape
    ranks = results.rank(axis=1).mean()
    all_tied = (results.nunique(axis=1) == 1).all()
    p = 1.0 if all_tied else stats.friedmanchisquare(*results.to_numpy().T).pvalue
    z = stats.norm.isf(0.05 / (methods * (methods - 1)))
    critical = z * np.sqrt(methods * (methods + 1) / (6 * cases))
    pairs = itertools.combinations(ranks.sort_values().index, 2)
    better = [f"{a} over {b}" for a, b in pairs if p < 0.05 and ranks[b] - ranks[a] > critical]
    return {"Friedman p": p_value(p), "Better at 5%": ", ".join(better) or "none"}


def p_value(p):
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def markdown(table):
    def cell(value):
        if not isinstance(value, float):
            return str(value)
        if np.isnan(value):
            return ""
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.3g}".rstrip(".")

    header = [table.index.name or "", *map(str, table.columns)]
    rows = [header, ["---"] * len(header), *(map(cell, row) for row in table.itertuples())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def replace_table(page, label, text):
    """Put a table in place of the one that follows the line ``<!-- label -->``, if there is one."""
    marker = f"<!-- {label} -->\n\n"
    pattern = re.escape(marker) + r"(\|.*\n)*"
    content, found = re.subn(pattern, lambda _: f"{marker}{text}\n", page.read_text("utf-8"))
    page.write_text(content, "utf-8")
    return bool(found)
