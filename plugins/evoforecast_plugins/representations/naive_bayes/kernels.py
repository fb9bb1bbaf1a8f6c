"""Breeding, training and running genomes.

A genome has a gene for each column, then one for the target: the number of bins, or 0 for a
column that is not used. A column in use is a child of the target in the network.
"""

import numpy as np
from numpy.typing import NDArray

from evoforecast.contract import Floats, Ints

from ...compiling import kernel

Genomes = NDArray[np.int8]
Codes = NDArray[np.uint16]

# Likelihoods are multiplied, and rescaled after this many factors so that they cannot underflow.
_SAFE_FACTORS = 8


@kernel(tiered=False)
def assign_bins(values: Floats, edges: Floats, codes: Codes) -> None:
    """Write each value's bin for each cutting, which is a row of ascending `edges`."""
    for cutting in range(len(edges)):
        for row in range(len(values)):
            codes[cutting, row] = 0
        for edge in edges[cutting]:
            if edge < np.inf:
                for row in range(len(values)):
                    codes[cutting, row] += values[row] >= edge


@kernel(tiered=False)
def count_rows(
    bins: Codes, classes: Codes, weights: Floats, smoothing: float, counts: Floats, chances: Floats
) -> float:
    """Fill a child's smoothed `counts` and its `chances` given each class, both by bin and class.

    A bin without rows is no evidence: its chances are all 1. Return what smoothing has added
    to each class's total.
    """
    counts.fill(0.0)
    for row in range(len(weights)):
        counts[bins[row], classes[row]] += weights[row]
    added = 0.0
    for place in range(len(counts)):
        total = 0.0
        for label in range(counts.shape[1]):
            total += counts[place, label]
        if total > 0:
            added += smoothing
            for label in range(counts.shape[1]):
                counts[place, label] += smoothing
    for label in range(counts.shape[1]):
        total = 0.0
        for place in range(len(counts)):
            total += counts[place, label]
        for place in range(len(counts)):
            chances[place, label] = counts[place, label] / total if counts[place, label] else 1.0
    return added


@kernel(tiered=False)
def run_genomes(
    genomes: Genomes,
    codes: Codes,
    widths: Ints,
    targets: Floats,
    weights: Floats,
    smoothing: float,
    leave_out: bool,
) -> Floats:
    """Return each genome's posterior mean for each row, perhaps without the row's own count.

    `codes` holds the bins by variable, number of bins less 2, and row. `widths` holds the bins
    of each categorical column, and 0 for a numeric one. The result is 0 where nothing is left.
    """
    rows, last = len(targets), genomes.shape[1] - 1
    outputs = np.zeros((len(genomes), rows))
    for genome in range(len(genomes)):
        genes, labels = genomes[genome], genomes[genome, last]
        classes = codes[last, labels - 2]
        totals, sums = np.zeros(labels), np.zeros(labels)
        for row in range(rows):
            totals[classes[row]] += weights[row]
            sums[classes[row]] += weights[row] * targets[row]
        # Leaving a row out changes only its own class, which is therefore followed apart.
        belief, own, rest = np.empty((labels, rows)), np.empty(rows), np.empty(rows)
        left = weights if leave_out else np.zeros(rows)
        for label in range(labels):
            belief[label].fill(totals[label])
        for row in range(rows):
            total = totals[classes[row]]
            own[row] = rest[row] = total - left[row] if total - left[row] > 1e-9 * total else 0.0
            belief[classes[row], row] = 0.0

        factors = 0
        for column in range(last):
            if not genes[column]:
                continue
            bins = codes[column, genes[column] - 2]
            counts = np.empty((widths[column] or genes[column], labels))
            chances = np.empty_like(counts)
            added = count_rows(bins, classes, weights, smoothing, counts, chances)
            for label in range(labels):
                for row in range(rows):
                    belief[label, row] *= chances[bins[row], label]
            for row in range(rows):
                found = counts[bins[row], classes[row]]
                own[row] *= (found - left[row]) / (rest[row] + added) if found else 1.0
            factors += 1
            for row in range(rows if factors % _SAFE_FACTORS == 0 else 0):
                largest = own[row]
                for label in range(labels):
                    largest = max(largest, belief[label, row])
                if largest > 0:
                    own[row] /= largest
                    for label in range(labels):
                        belief[label, row] /= largest

        moment = outputs[genome]
        for row in range(rows):
            if rest[row]:
                others = sums[classes[row]] - left[row] * targets[row]
                moment[row] = own[row] * others / rest[row]
        for label in range(labels):
            mean = sums[label] / totals[label] if totals[label] else 0.0
            for row in range(rows):
                own[row] += belief[label, row]
                moment[row] += belief[label, row] * mean
        for row in range(rows):
            moment[row] = moment[row] / own[row] if own[row] else 0.0
    return outputs


@kernel(tiered=False)
def _some_child(genes: Genomes, chance: float) -> int:
    """Return a random child, or the target if there is none."""
    children = 0
    for column in range(len(genes) - 1):
        children += genes[column] > 0
    skipped = int(chance * children)
    for column in range(len(genes) - 1):
        skipped -= genes[column] > 0
        if skipped < 0:
            return column
    return len(genes) - 1


@kernel(tiered=False)
def vary_genomes(
    children: Genomes,
    fathers: Genomes,
    chances: tuple[float, float],
    max_inputs: int,
    max_bins: int,
    rng: np.random.Generator,
) -> None:
    """Turn copies of mothers into children, with these `chances` of crossover and mutation."""
    last = children.shape[1] - 1
    for child in range(len(children)):
        genes = children[child]
        if rng.random() < chances[0]:
            for gene in range(last + 1):
                if genes[gene] != fathers[child, gene] and rng.random() < 0.5:
                    genes[gene] = fathers[child, gene]
        if rng.random() < chances[1]:
            choice, gene = rng.random(), _some_child(genes, rng.random())
            bins = 2 + int(rng.random() * (max_bins - 1))
            if choice < 0.3 and gene < last:
                genes[gene] = 0
            if 0.15 <= choice < 0.6:  # Below 0.3 the new input replaces the lost one.
                genes[int(rng.random() * last)] = bins
            elif choice >= 0.6:
                genes[gene if choice < 0.85 else last] = bins
        surplus = -max_inputs
        for column in range(last):
            surplus += genes[column] > 0
        for _ in range(surplus):
            genes[_some_child(genes, rng.random())] = 0
