"""A frozen naive Bayes model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evoforecast.contract import Floats, Ints, Model, Names, Outline, Script, Table

from ...guards import require, require_array, require_columns
from ..cuts import show, show_range

_STRONGEST = 3


def posterior_mean(
    rows: int,
    inputs: Sequence[Floats],
    edges: Sequence[Floats],
    evidence: Sequence[Floats],
    prior: Floats,
    means: Floats,
) -> Floats:
    """Return the mean of the target bins' means, weighted by their posterior chances."""
    belief = np.zeros((rows, 1)) + np.log(prior)
    for values, cuts, ratios in zip(inputs, edges, evidence, strict=True):
        belief += ratios[cuts.searchsorted(values, "right")]
    chances = np.exp(belief - belief.max(axis=1, keepdims=True))
    return means[0] + (chances * (means - means[0])).sum(axis=1) / chances.sum(axis=1)


@dataclass(frozen=True, eq=False)
class BayesModel(Model):
    """The target's bins, and what each bin of each child says about them.

    Attributes
    ----------
    means, prior : ndarray of shape (n_target_bins,)
        The mean training target in each bin, and its share of the weight.
    target_edges : ndarray of shape (n_target_bins - 1,)
    columns : ndarray of shape (n_children,)
    edges : tuple of ndarray of shape (n_bins - 1,)
        Each child's; a value on an edge belongs to the bin above.
    evidence : tuple of ndarray of shape (n_bins, n_target_bins)
        The logarithm of the factor by which a child's bin multiplies each target bin's chance.
        It is zero for a bin or a label that training never saw.
    spans : ndarray of shape (n_children + 1,)
        The scale on which each child and the target matter, which sets the digits shown.
    """

    name = "naive_bayes_model"

    means: Floats
    prior: Floats
    target_edges: Floats
    columns: Ints
    edges: tuple[Floats, ...]
    evidence: tuple[Floats, ...]
    spans: Floats

    def __post_init__(self) -> None:
        require_array(self.means, "means", float, None)
        require_array(self.prior, "prior", float, len(self.means))
        require_array(self.target_edges, "target_edges", float, len(self.means) - 1)
        require(len(self.edges) == len(self.evidence), "each child needs edges and evidence")
        require_array(self.columns, "columns", np.int64, len(self.edges))
        require_array(self.spans, "spans", float, self.size)
        for edges, evidence in zip(self.edges, self.evidence, strict=True):
            require_array(edges, "edges", float, None)
            require_array(evidence, "evidence", float, len(edges) + 1, len(self.means))
            require((edges[1:] > edges[:-1]).all(), "edges must ascend")
        numbers = self.means, self.prior, self.target_edges, self.spans, *self.edges, *self.evidence
        require(all(np.isfinite(each).all() for each in numbers), "every number must be finite")
        require((self.prior > 0).all(), "the prior must be positive")
        require((self.columns >= 0).all(), "no column's position is negative")

    @property
    def size(self) -> int:
        return len(self.columns) + 1

    def predict(self, table: Table) -> Floats:
        columns = self.columns.tolist()
        require_columns(table, max(columns, default=-1) + 1)
        inputs = [table.values[column] for column in columns]
        return posterior_mean(len(table), inputs, self.edges, self.evidence, self.prior, self.means)

    def describe(self, names: Names) -> str:
        outline = self.outline(names)
        lines = [outline.label]
        for section in outline.children:
            lines += [f"  {section.label}", *(f"    {line.label}" for line in section.children)]
        return "\n".join(lines)

    def outline(self, names: Names) -> Outline:
        if not len(self.columns):
            mean = show(float(self.prior @ self.means), self.spans[-1])
            return Outline(f"{names.output} = {mean}  (no input is evidence)")
        classes = _ranges(names.output, self.target_edges, self.spans[-1])
        bins = (
            Outline(f"{statement}: mean {show(mean, self.spans[-1])}, prior {share:.1%}")
            for statement, mean, share in zip(classes, self.means, self.prior, strict=True)
        )
        sections = [Outline(f"{names.output}, in {_bins(len(classes))}:", (*bins,))]
        findings = []
        for child, evidence in enumerate(self.evidence):
            statements = self._statements(child, names)
            chances = self.prior * np.exp(evidence)
            alone = self.means[0] + chances @ (self.means - self.means[0]) / chances.sum(axis=1)
            lines = [
                Outline(f"{statement}: {show(alone[place], self.spans[-1])}")
                for place, statement in statements.items()
            ]
            name = names.columns[self.columns[child]].name
            title = f"{name}, in {_bins(len(lines))}, each with the {names.output} it alone gives:"
            sections.append(Outline(title, (*lines,)))
            for place, statement in statements.items():
                label = int(evidence[place].round(9).argmax())
                findings.append((float(np.exp(evidence[place, label])), statement, classes[label]))
        strongest = sorted(findings, key=lambda finding: -round(finding[0], 9))[:_STRONGEST]
        lines = [Outline(f"if {s}, then {c} is {f:.2f} times as likely") for f, s, c in strongest]
        sections.append(Outline("Strongest evidence:", (*lines,)))
        inputs = ", ".join(names.columns[column].name for column in self.columns)
        return Outline(f"{names.output} = naive Bayes posterior mean, given {inputs}", (*sections,))

    def to_python(self, script: Script) -> str:
        rows = f"np.size({script.step})"
        inputs = ", ".join(script.column(column) for column in self.columns.tolist())
        tables = map(script.literal, (self.edges, self.evidence, self.prior, self.means))
        arguments = ", ".join([rows, f"[{inputs}]", *tables])
        return script.assign(f"{script.helper(posterior_mean)}({arguments})")

    def _statements(self, child: int, names: Names) -> dict[int, str]:
        """Return what each of a child's bins holds, by its position."""
        column = names.columns[self.columns[child]]
        if column.categories is None:
            return dict(enumerate(_ranges(column.name, self.edges[child], self.spans[child])))
        labels = enumerate(column.categories[: len(self.edges[child])], 1)
        return {place: f"{column.name} = {label!r}" for place, label in labels}


def _ranges(subject: str, edges: Floats, span: float) -> list[str]:
    bounds = pairwise([-np.inf, *edges, np.inf])
    return [show_range(subject, low, high, span) for low, high in bounds]


def _bins(number: int) -> str:
    return f"{number} bin{'s' * (number != 1)}"
