"""The members' weights, from their track record and from what was learnt on other series."""

import json
from importlib import resources

import numpy as np

from evoforecast.contract import Floats, Ints

from ...compiling import kernel
from ..tuning import LEAST_VALUES_FOR_OWN_STEPS, OWN_PRIOR, OWN_STEP_SIZE, OWN_STEPS
from .record import TrackRecord

_LEARNT = json.loads((resources.files(__package__) / "gate.json").read_text())
GATE = {name: np.array(values) for name, values in _LEARNT.items()}
# The traits by which a member's errors count more or less, and those that matter more far ahead.
_OF_TRUST = ("length", "yearly", "rises", "wandering", "squared")
_OF_FAR_STEPS = ("cycle", "trend strength", "momentum", "wandering")


def weights_for(record: TrackRecord, allowed: Floats) -> Floats:
    """Return the members' weights, a row a knot: the learnt ones, moved to suit the series.

    `allowed` is the share of its learnt weight that each member starts with.
    """
    weights = learnt_weights(GATE, record.kinds, *evidence(record))
    weights = (weights + 1e-30) * allowed
    weights /= weights.sum(axis=1, keepdims=True)
    if record.origins[-1] < LEAST_VALUES_FOR_OWN_STEPS:
        return weights
    errors = (record.forecasts - record.actual).transpose(2, 0, 1)
    shares = (record.weights / (record.weights.sum(axis=0) + 1e-300)).T
    size = (OWN_STEP_SIZE * record.blocks / (record.blocks + OWN_PRIOR))[:, None]
    # The learnt weights see each member's errors alone. These also favour errors that cancel.
    for _ in range(OWN_STEPS):
        missed = (weights[:, None] @ errors)[:, 0]
        usual = (shares * np.abs(missed)).sum(axis=1, keepdims=True)
        usual[usual <= 1e-12 * np.abs(errors).max()] = np.inf
        pull = shares * np.tanh(missed / usual * (1 if record.squared else 3))
        slope = (errors @ pull[..., None])[..., 0] / usual
        slope -= (weights * slope).sum(axis=1, keepdims=True)
        weights = weights * np.exp(-size * slope.clip(-1, 1))
        weights /= weights.sum(axis=1, keepdims=True)
    return weights


def evidence(record: TrackRecord) -> tuple[Floats, Floats, Floats]:
    """Return for each knot: the members' marks, how far those are trusted, and the traits.

    The shapes are (n_knots, n_members, n_marks), (n_knots, n_trusts) and (n_knots, n_traits).
    """
    weights, knots, members = record.weights, record.knots, len(record.forecasts)
    # A step that the history is too short to show borrows the record of the last one that it does.
    enough = int(np.count_nonzero((weights > 0).sum(axis=0) >= 3))
    shown = np.minimum(np.arange(len(knots)), max(enough - 1, 0))
    means = mean_misses(record.forecasts, record.actual, weights, bool(record.squared))[shown]
    means += 1e-3 * means.sum(axis=2, keepdims=True) / members + 1e-12
    gaps = np.minimum(np.log(means / means.min(axis=2, keepdims=True)) / (1 + record.squared), 3.0)
    marks = np.empty((len(knots), 6, members))
    marks[:, :3], marks[:, 3], marks[:, 4] = gaps, gaps[0, 0], gaps[:, 0].sum(axis=0) / len(knots)
    marks[:, 5] = np.sqrt(gaps[:, 0] + 0.01)
    far = np.log(knots / 6) / 1.5
    blocks = np.log(record.blocks / 10 + 0.1) / 1.5
    of_knot, traits = np.array([np.ones(len(knots)), far, blocks]).T, record.traits
    trusts = [of_knot, of_knot[:, :1] * [traits[name] for name in _OF_TRUST]]
    own = [of_knot[:, :1] * [*traits.values()], far[:, None] * [traits[n] for n in _OF_FAR_STEPS]]
    return marks.transpose(0, 2, 1), np.concatenate(trusts, 1), np.concatenate([of_knot, *own], 1)


@kernel()
def mean_misses(forecasts: Floats, actual: Floats, weights: Floats, squared: bool) -> Floats:
    """Return by knot the members' mean misses: all, the latest, and over each row's usual."""
    members, origins, knots = forecasts.shape
    every, wanted = forecasts.reshape(members, -1), actual.ravel()
    usual, unit, mass = np.zeros(len(wanted)), 0.0, 0.0
    for member in range(members):
        for row in range(len(wanted)):
            usual[row] += abs(every[member, row] - wanted[row])
    for t in range(origins):
        for k in range(knots):
            unit += (weights[t, k] + 1e-12) * usual[t * knots + k] / members
            mass += weights[t, k] + 1e-12
    scale = mass / unit if unit else 1.0
    means, kinds = np.empty((knots, 3, members)), np.empty((origins, 3))
    for k in range(knots):
        most, totals = 0.0, np.zeros(3)
        for t in range(origins):
            most = max(most, weights[t, k])
        for t in range(origins):
            size, late = usual[t * knots + k] / members * scale, weights[t, k] / (most + 1e-300)
            cube = late * late * late
            kinds[t, 0], kinds[t, 1] = weights[t, k], cube * cube * late
            kinds[t, 2] = weights[t, k] / ((size * size if squared else size) + 0.1)
            for i in range(3):
                totals[i] += kinds[t, i]
        for member in range(members):
            plain, latest, relative = 0.0, 0.0, 0.0
            for t in range(origins):
                miss = abs(forecasts[member, t, k] - actual[t, k]) * scale
                miss = miss * miss if squared else miss
                plain, latest = plain + kinds[t, 0] * miss, latest + kinds[t, 1] * miss
                relative += kinds[t, 2] * miss
            means[k, 0, member] = plain / (totals[0] + 1e-300)
            means[k, 1, member] = latest / (totals[1] + 1e-300)
            means[k, 2, member] = relative / (totals[2] + 1e-300)
    return means


def learnt_weights(
    gate: dict[str, Floats], kinds: Ints, marks: Floats, trusts: Floats, traits: Floats
) -> Floats:
    """Return the weights, a row a knot. Their logarithms are linear in the `evidence`."""
    scores = (marks @ (trusts @ gate["marks"])[..., None]).reshape(len(marks), len(kinds), -1)
    scores += (traits @ gate["views"])[:, kinds, None] + (traits @ gate["levels"])[:, None]
    flat = (scores + gate["pairs"][kinds]).reshape(len(marks), -1)
    weights = np.exp(flat - flat.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
