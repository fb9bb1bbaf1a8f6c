"""The steady-state search: matching, rating, breeding and admitting rules.

`layout` describes the arrays.
"""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints

from ...compiling import RELAXED, kernel
from .layout import KernelSettings, RowsByStep, RuleArrays
from .settings import SELECTIONS
from .signals import CATEGORY, CHANGE, Signals

_PANMIXIA, _INBREEDING, _OUTBREEDING, _TOURNAMENT, _ROULETTE = range(len(SELECTIONS))
SIGNAL, NEAR, FAR, FIRST, LAST = range(5)

# A rule's variance is shrunk by this many rows of the neutral output's, so luck never looks exact.
_PRIOR_ROWS = 2.0
_WEAKEST = 1e-4
_SAMPLES = 63
# Plain literals would each compile a kernel anew.
_FOUNDER, _CHILD = np.True_, np.False_
_NO_MATE: Any = np.int64(-1)


@kernel(tiered=False)
def conditions_needed(length: int, share: float) -> int:
    """Return how many conditions make more than `share` of them, or all."""
    return min(length, int(share * length + 1e-9) + 1)


@kernel(tiered=False)
def _column(slots: Ints, signal: int, back: int, step: int) -> int:
    """Return the column with the value `back` steps before a row's time, or -1."""
    lag = back - step + 1 if back else 0
    return slots[signal, lag] if (lag > 0 or not back) and lag < slots.shape[1] else -1


@kernel(tiered=False)
def _match(base: RuleArrays, rule: int, signals: Signals, rows: RowsByStep, share: float) -> int:
    """Fill `rows.fires` and `rows.anchors`, and return at how many steps the rule can fire."""
    clauses, length, slots, values = (
        base.clauses[rule],
        base.lengths[rule],
        signals.slots,
        rows.values,
    )
    fires, anchors, needed, usable = rows.fires, rows.anchors, conditions_needed(length, share), 0
    for group, step in enumerate(rows.steps):
        start, stop, known = rows.starts[group], rows.starts[group + 1], True
        for row in range(start, stop):
            fires[row] = anchors[row] = 0.0
        for place in range(length + 1):
            signal, near, far = clauses[place, SIGNAL], clauses[place, NEAR], clauses[place, FAR]
            known &= place == 0 or _column(slots, signal, near, step) >= 0
            known &= far == 0 or _column(slots, signal, far, step) >= 0
        if not known:
            continue
        usable += 1
        for place in range(1, length + 1):
            signal, near, far = clauses[place, SIGNAL], clauses[place, NEAR], clauses[place, FAR]
            later, earlier = _column(slots, signal, near, step), _column(slots, signal, far, step)
            low = signals.edges[signal, clauses[place, FIRST]]
            high, subtracted = signals.edges[signal, clauses[place, LAST] + 1], 1.0 * (far > 0)
            for row in range(start, stop):
                value = values[later, row] - subtracted * values[earlier, row]
                fires[row] += (low <= value) & (value < high)
        for row in range(start, stop):
            fires[row] = fires[row] >= needed
        if clauses[0, FAR]:
            anchor = _column(slots, clauses[0, SIGNAL], clauses[0, FAR], step)
            for row in range(start, stop):
                anchors[row] = values[anchor, row]
    return usable


@kernel(tiered=False)
def counted_strength(length: int, support: float, weight: float, least: float) -> float:
    """Return the strength that comes from a rule's number of conditions and its support."""
    return weight * length + (1 - weight) * support if support > least + 1e-9 else 0.0


@kernel(fastmath=RELAXED)
def _rate(
    base: RuleArrays, rule: int, signals: Signals, rows: RowsByStep, settings: KernelSettings
) -> None:
    # A direct table holds each time once for each step, which must not add to the support.
    repeats = max(1, _match(base, rule, signals, rows, settings.condition_share))
    fires, anchors, targets, weights = rows.fires, rows.anchors, rows.targets, rows.weights
    total = moment = before = after = held = strength = 0.0
    for row in range(len(fires)):
        weight = fires[row] * weights[row]
        total += weight
        moment += weight * (targets[row] - anchors[row])
        before += weight * (targets[row] - rows.neutral[row]) ** 2
    interval, length = base.clauses[rule, 0, FIRST], base.lengths[rule]
    low, high = signals.edges[-1, interval], signals.edges[-1, interval + 1]
    amount = moment / total if settings.fitted and total else signals.middles[interval]
    for row in range(len(fires)):
        weight, change = fires[row] * weights[row], targets[row] - anchors[row]
        after += weight * (change - amount) ** 2
        held += weight * ((low <= change) & (change < high))

    support, unit = (total if settings.fitted else held) / repeats, settings.variance
    if not settings.fitted:
        strength = counted_strength(length, support, settings.length_weight, settings.min_support)
    elif support > settings.min_support + 1e-9 and unit > 0:
        # The variance counts twice, so that an exact rule outvotes a broad one.
        variance = (after / unit + _PRIOR_ROWS) / (total + _PRIOR_ROWS)
        strength = (before - after) / unit / variance**2 / (1 + length / 2)
    # Single precision hides rounding, so that a change of units breaks no tie.
    base.strengths[rule] = np.float32(strength) if strength > _WEAKEST else 0.0
    base.errors[rule] = after / total / unit if total * unit else 0.0
    base.supports[rule], base.amounts[rule], sample = support, amount, 0
    for bit in range(_SAMPLES):
        sample = 2 * sample + (fires[bit * len(fires) // _SAMPLES] > 0)
    base.samples[rule] = sample


@kernel(inline="always")
def _similarity(
    clauses: Ints, lengths: Ints, kinds: Ints, one: int, other: int, settings: KernelSettings
) -> float:
    """Return the share of the longer rule's clauses that have a similar one in the other rule."""
    found = 0
    for a in range(lengths[one] + 1):
        signal = clauses[one, a, SIGNAL]
        for b in range(lengths[other] + 1):
            if signal != clauses[other, b, SIGNAL]:
                continue
            far = clauses[one, a, FAR] - clauses[other, b, FAR]
            near = clauses[one, a, NEAR] - clauses[other, b, NEAR]
            first = abs(clauses[one, a, FIRST] - clauses[other, b, FIRST])
            last = abs(clauses[one, a, LAST] - clauses[other, b, LAST])
            if (
                abs(far) <= settings.similar_start
                and abs(far - near) <= settings.similar_length
                and max(first, last) <= settings.similar_interval * (kinds[signal] != CATEGORY)
            ):
                found += 1
                break
    return found / (max(lengths[one], lengths[other]) + 1)


@kernel(tiered=False)
def _leads(samples: Ints, strengths: Floats, number: int, rule: int) -> bool:
    """Return whether a rule is the strongest to fire in some sampled row."""
    taken = 0
    for other in range(number):
        taken |= samples[other] * (other != rule and strengths[other] >= strengths[rule])
    return samples[rule] & ~taken != 0


@kernel(tiered=False)
def _place(base: RuleArrays, child: int, kinds: Ints, settings: KernelSettings) -> int:
    """Return the place that a child wins: a rule's, the first free one, or -1."""
    clauses, lengths, strengths, samples = base.clauses, base.lengths, base.strengths, base.samples
    rival, number = -1, base.totals[0]
    for rule in range(number):
        # Most rules are ruled out by their length alone.
        alike = lengths[rule] + 1 >= settings.similar_share * (lengths[child] + 1)
        alike &= lengths[child] + 1 >= settings.similar_share * (lengths[rule] + 1)
        if alike and (rival < 0 or strengths[rule] > strengths[rival]):
            share = _similarity(clauses, lengths, kinds, child, rule, settings)
            rival = rule if share > settings.similar_share + 1e-9 or share == 1 else rival
    if rival >= 0:
        return rival if strengths[child] > strengths[rival] else -1
    if number < len(lengths) - 2 and base.totals[1] < settings.soft_limit:
        return number

    # The base is full. The rule that fires most like the child gives way, unless it is the
    # strongest in some row. So copies of one strong rule cannot crowd out those for other rows.
    leads, nearest = (
        strengths[child] > 0 and _leads(samples, strengths, number, child),
        _SAMPLES + 1,
    )
    for rule in range(number):
        differing, distance = samples[rule] ^ samples[child] if strengths[rule] else 0, 0
        while differing and distance <= nearest:
            differing, distance = differing & (differing - 1), distance + 1
        closer = distance < nearest or (distance == nearest and strengths[rule] < strengths[rival])
        if closer and not (leads and distance and _leads(samples, strengths, number, rule)):
            rival, nearest = rule, distance
    return rival if rival >= 0 and (leads or strengths[child] > strengths[rival]) else -1


@kernel(inline="always")
def _copy_clause(clauses: Ints, rule: int, place: int, source: int, origin: int) -> None:
    for field in range(5):
        clauses[rule, place, field] = clauses[source, origin, field]


@kernel(tiered=False)
def offer(
    base: RuleArrays,
    child: int,
    signals: Signals,
    rows: RowsByStep,
    settings: KernelSettings,
    founder: np.bool_,
) -> None:
    """Rate a child, and let it join or replace its rival. A founder needs no strength to join."""
    clauses, length = base.clauses, 0
    for place in range(1, base.lengths[child] + 1):
        signal, near, far, first, last = clauses[child, place]
        idle = last - first + 1 == signals.counts[signal] and signals.kinds[signal] != CATEGORY
        for kept in range(1, length + 1):
            same = clauses[child, kept, SIGNAL] == signal and clauses[child, kept, NEAR] == near
            idle |= same and clauses[child, kept, FAR] == far
        if not idle:
            length += 1
            _copy_clause(clauses, child, length, child, place)
    base.lengths[child] = length = min(length, settings.hard_limit - 1)

    _rate(base, child, signals, rows, settings)
    if not (founder or base.strengths[child]):
        return
    rule = _place(base, child, signals.kinds, settings)
    joins = rule == base.totals[0]
    nodes = base.totals[1] + length - (-1 if joins else base.lengths[rule])
    if rule >= 0 and nodes <= settings.hard_limit:
        base.totals[0], base.totals[1] = base.totals[0] + joins, nodes
        for place in range(length + 1):
            _copy_clause(clauses, rule, place, child, place)
        base.lengths[rule], base.samples[rule] = length, base.samples[child]
        base.strengths[rule], base.supports[rule] = base.strengths[child], base.supports[child]
        base.amounts[rule], base.errors[rule] = base.amounts[child], base.errors[child]


@kernel(inline="always")
def _below(rng: np.random.Generator, number: int) -> int:
    return int(rng.random() * number)


@kernel(tiered=False)
def _read_clause(
    clause: Ints,
    concludes: bool,
    row: int,
    signals: Signals,
    rows: RowsByStep,
    fitted: bool,
    rng: np.random.Generator,
) -> None:
    """Write a random condition, or conclusion, that holds in a row."""
    group = 0
    while np.int64(rows.starts[group + 1]) <= row:
        group += 1
    last_signal, choices = len(signals.kinds) - 1, signals.choices
    signal = last_signal if concludes else choices[_below(rng, len(choices))]
    number, near, far = signals.lag_counts[signal], 0, 0
    # Squaring the draw favours recent times and short changes.
    if concludes:
        value = rows.targets[row]
        if number and not (fitted and rng.random() < 0.2):
            far = signals.lags[signal, int(number * rng.random() ** 2)]
    else:
        if signals.kinds[signal] == CHANGE:
            later = int((number - 1) * rng.random() ** 2)
            earlier = later + 1 + int((number - 1 - later) * rng.random() ** 2)
            near, far = signals.lags[signal, later], signals.lags[signal, earlier]
        value = rows.values[signals.slots[signal, near], row]
    value -= rows.values[signals.slots[signal, far], row] if far else 0.0

    first, count = 0, signals.counts[signal]
    while first + 1 < count and signals.edges[signal, first + 1] <= value:
        first += 1
    last = first
    if fitted and concludes:
        first = last = 0
    elif fitted and signals.kinds[signal] != CATEGORY:
        choice = rng.random()
        first = 0 if choice < 0.35 else max(0, first - _below(rng, count // 4))
        last = count - 1 if choice > 0.65 else min(count - 1, last + _below(rng, count // 4))
    ahead = rows.steps[group] - 1
    clause[NEAR], clause[FAR] = near + ahead * (near > 0), far + ahead * (far > 0)
    clause[SIGNAL], clause[FIRST], clause[LAST] = signal, first, last


@kernel(tiered=False)
def create_rules(
    base: RuleArrays,
    attempts: int,
    wanted: int,
    signals: Signals,
    rows: RowsByStep,
    settings: KernelSettings,
    rng: np.random.Generator,
) -> None:
    """Read rules off random rows, until the base has `wanted` or the attempts run out."""
    child, least = len(base.lengths) - 1, settings.min_conditions
    for _ in range(attempts):
        if base.totals[0] >= wanted or base.totals[1] >= settings.soft_limit:
            break
        row, length = _below(rng, len(rows.targets)), _below(rng, base.clauses.shape[1] - least)
        base.lengths[child] = least + length if len(signals.choices) else 0
        for place in range(base.lengths[child] + 1):
            clause = base.clauses[child, place]
            _read_clause(clause, place == 0, row, signals, rows, settings.fitted, rng)
        offer(base, child, signals, rows, settings, _FOUNDER)


@kernel(tiered=False)
def _mutate(
    base: RuleArrays,
    child: int,
    signals: Signals,
    rows: RowsByStep,
    fitted: bool,
    rng: np.random.Generator,
) -> None:
    length, choice = base.lengths[child], rng.random()
    place = _below(rng, length + 1)
    clause, row = base.clauses[child, place], _below(rng, len(rows.targets))
    step = (1 + int(3 * rng.random() ** 2)) * (1 if rng.random() < 0.5 else -1)
    signal, top = clause[SIGNAL], signals.counts[clause[SIGNAL]] - 1
    if fitted and choice > 0.8 and len(signals.choices):  # A fresh start, from one row.
        base.lengths[child] = 1
        for place in range(2):
            _read_clause(base.clauses[child, place], place == 0, row, signals, rows, fitted, rng)
    elif fitted and (choice < 0.4 or place == 0):
        if choice < 0.1 and place:
            _copy_clause(base.clauses, child, place, child, length)
            base.lengths[child] -= 1
            return
        if choice < 0.3 and length + 1 < base.clauses.shape[1] and len(signals.choices):
            base.lengths[child] = place = length + 1
        _read_clause(base.clauses[child, place], place == 0, row, signals, rows, fitted, rng)
    elif clause[FAR] and rng.random() < 0.4:
        near = clause[NEAR] + step * (place > 0 and rng.random() < 0.6)
        far = clause[FAR] + step * (near == clause[NEAR] or rng.random() < 0.5)
        if 0 <= near < far:
            clause[NEAR], clause[FAR] = near, far
    elif not fitted or signals.kinds[signal] == CATEGORY:
        clause[FIRST] = clause[LAST] = min(max(clause[FIRST] + step, 0), top)
    elif clause[LAST] == top or (clause[FIRST] and rng.random() < 0.5):
        clause[FIRST] = min(max(clause[FIRST] + step, 0), clause[LAST])
    else:
        clause[LAST] = min(max(clause[LAST] + step, clause[FIRST]), top)


@kernel(tiered=False)
def choose_parent(
    base: RuleArrays, mate: int, kinds: Ints, settings: KernelSettings, rng: np.random.Generator
) -> int:
    """Return a parent. The second of a pair is given the first as `mate`, the first -1."""
    number, strengths, how = base.totals[0], base.strengths, settings.selection
    chosen, best = _below(rng, number), -np.inf
    if how == _ROULETTE:
        total = 0.0
        for rule in range(number):
            total += strengths[rule]
        left = rng.random() * total
        for rule in range(number):
            left -= strengths[rule]
            if left < 0:
                return rule
    elif how == _TOURNAMENT or (how != _PANMIXIA and mate >= 0):
        for _ in range(settings.tournament_size):
            rule = _below(rng, number)
            merit = strengths[rule]
            if how != _TOURNAMENT:
                merit = _similarity(base.clauses, base.lengths, kinds, mate, rule, settings)
                merit = -np.inf if rule == mate else merit if how == _INBREEDING else -merit
            if merit > best:
                chosen, best = rule, merit
    return chosen


@kernel(tiered=False)
def iterate(
    base: RuleArrays,
    iterations: int,
    signals: Signals,
    rows: RowsByStep,
    settings: KernelSettings,
    rng: np.random.Generator,
) -> None:
    """Breed two children an iteration, by one-point crossover and mutation, and offer them."""
    clauses, lengths, nursery = base.clauses, base.lengths, len(base.lengths) - 2
    for _ in range(iterations):
        mother = choose_parent(base, _NO_MATE, signals.kinds, settings, rng)
        father = choose_parent(base, mother, signals.kinds, settings, rng)
        point = _below(rng, min(lengths[mother], lengths[father]) + 1)
        for child in range(nursery, nursery + 2):
            head, tail = (mother, father) if child == nursery else (father, mother)
            lengths[child] = lengths[tail]
            for place in range(lengths[tail] + 1):
                _copy_clause(clauses, child, place, head if 0 < place <= point else tail, place)
        for child in range(nursery, nursery + 2):
            if rng.random() < settings.mutation:
                _mutate(base, child, signals, rows, settings.fitted, rng)
            offer(base, child, signals, rows, settings, _CHILD)


@kernel(tiered=False)
def vote(
    base: RuleArrays,
    rules: Ints,
    signs: Floats,
    signals: Signals,
    rows: RowsByStep,
    share: float,
    tally: Floats,
    outputs: Floats,
) -> None:
    """Add rules to a `tally`: by row, the weighted sum of moves from neutral, and the weight.

    A sign of -1 takes a rule out. If `outputs` has rows, leave the tally alone, and write what
    each rule would make of it.
    """
    fires, anchors, neutral, order = rows.fires, rows.anchors, rows.neutral, rows.order
    moves, weights = tally[0], tally[1]
    for place, rule in enumerate(rules):
        _match(base, rule, signals, rows, share)
        strength, amount = signs[place] * base.strengths[rule], base.amounts[rule]
        if not len(outputs):
            for row in range(len(fires)):
                moves[row] += strength * fires[row] * (anchors[row] - neutral[row] + amount)
                weights[row] += strength * fires[row]
            continue
        # Two loops, since the arithmetic vectorises only without the scattered writes.
        for row in range(len(fires)):
            move = moves[row] + strength * fires[row] * (anchors[row] - neutral[row] + amount)
            weight = weights[row] + strength * fires[row]
            anchors[row] = neutral[row] + move / max(weight, _WEAKEST / 2) * (weight > _WEAKEST / 2)
        for row in range(len(fires)):
            outputs[place, order[row]] = anchors[row]
