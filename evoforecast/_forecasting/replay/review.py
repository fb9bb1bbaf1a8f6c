"""The replay of a history: from its values and its effects to the rest that a baseline is given."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evoforecast._engine.series import later
from evoforecast.contract import Floats, Mask, Series, log_shift, ramp, soft_log

from ..series.gaps import interpolate
from .findings import Anomaly, Findings, Rules
from .jumps import Mended, at_its_time, mended
from .limits import capping_input, limits_of, missing_codes
from .strengths import strengths_of
from .zeros import chance_of_an_end, find_closures, idle_runs, newly_closed


@dataclass(frozen=True, eq=False)
class Screened:
    """A series from its launch, with what can be said of it before any effect is known.

    Attributes
    ----------
    live : ndarray of bool
        The values that show the demand: no code, closure, outage or cap stands in its way.
    cut : int
        How many times came before the launch.
    """

    series: Series
    live: Mask
    cut: int
    cap: str
    findings: Findings
    _rests: dict[Any, Mended] = field(default_factory=dict, init=False)


def without_effects(y: Floats, effect: Floats | float, rules: Rules) -> Floats:
    """Return values as the baseline is given them."""
    if rules.relative:
        return (y + rules.shift) * np.exp(-effect)
    # Taken out of each sale in proportion, an amount leaves the zeros of rare demand as they are.
    return y / np.maximum(1 + effect / rules.rate, 0.2) if rules.rate else y - effect


def with_effects(rest: Floats, effect: Floats | float, rules: Rules) -> Floats:
    """Undo `without_effects`."""
    return rest * np.exp(effect) - rules.shift if rules.relative else rest + effect


def without_codes(series: Series, codes: tuple[float, ...]) -> Series:
    """Return a series in which the values that stand for missing are."""
    if not codes or not (known := series.observed & ~np.isin(series.values, codes)).any():
        return series
    return replace(
        series, values=interpolate(np.where(known, series.values, np.nan)), observed=known
    )


def screened(series: Series, columns: Floats, rules: Rules) -> Screened:
    """Find the values that say nothing of the demand. `columns` are the drivers'."""
    codes = missing_codes(series.values[series.observed]) if rules.robust else ()
    series, count = without_codes(series, codes), len(series.values)
    cap, capped = capping_input(series)
    findings, live, cut, anomalies = Findings(codes=codes), series.observed, 0, []
    if rules.active and not series.values.all():
        closures, closed = find_closures(series, columns[:, :count], rules.closable)
        findings, live = replace(findings, closures=closures), live & ~closed
        seen = np.flatnonzero(live)
        if rules.robust and (start := newly_closed(series, columns[:, :count], closures)):
            anomalies.append(
                Anomaly("new season", series.first + start, series.first + start, 0.0, 0.0)
            )
        for start, last, chance in (
            idle_runs(replace(series, observed=live)) if rules.robust else ()
        ):
            kind, idle = "episode", int(np.count_nonzero(live[start : last + 1]))
            if start == seen[0]:
                kind, cut = "launch", int(seen[seen > last][0])
                start = last = cut
            elif last == seen[-1]:
                findings = replace(
                    findings, ended=chance * chance_of_an_end(idle, series), idle=idle
                )
                kind = "end" if findings.ended > 0.5 else "pending"
                findings = (
                    replace(findings, over=series.first + start + 3) if kind == "end" else findings
                )
            live[start : last + 1] = kind == "launch"
            span = series.first + start, series.first + last
            anomalies.append(Anomaly(kind, *span, float(series.values[start]), 0.0))
    live = live & ~(capped & rules.active)
    live, first = (live if live[cut:].any() else series.observed)[cut:], series.first + cut
    places: Any = {"first": first, "last": series.first + count - 1, "launch": first * bool(cut)}
    findings = replace(findings, anomalies=tuple(anomalies), **places)
    return Screened(later(series, cut), live, cut, cap, findings)


def rest_of(screen: Screened, effect: Floats, rules: Rules) -> Mended:
    """Return what some effects leave of a series, with its anomalies mended."""
    if np.count_nonzero(effect) or rules.relative:
        return _rest_of(screen, effect, rules)
    # The search begins without effects, and mostly the replay has none either.
    if rules.robust not in screen._rests:
        screen._rests[rules.robust] = _rest_of(screen, effect, rules)
    return screen._rests[rules.robust]


def _rest_of(screen: Screened, effect: Floats, rules: Rules) -> Mended:
    series, live = screen.series, screen.live
    values = interpolate(np.where(live, without_effects(series.values, effect, rules), np.nan))
    if not rules.robust:
        return Mended(values, live, [])
    rest, allowance = replace(series, values=values, observed=live), np.zeros(len(values))
    allowance[1:] = effect[1:] - effect[:-1]
    return mended(rest, series.values == 0, np.abs(allowance), rules.relative)


def reviewed(
    screen: Screened,
    fixed: Floats,
    parts: Floats,
    unforeseen: Floats,
    by_formula: Floats | None,
    rules: Rules,
) -> Findings:
    """Return all that a history shows.

    Parameters
    ----------
    fixed, parts, unforeseen : ndarray
        The effects that hold whatever happens; a row for each of the others; and what was not
        known of those a step before. Like `by_formula`, they begin before any launch.
    by_formula : ndarray, optional
        An exact formula's one-step forecasts, with NaN where it makes none.
    """
    series, findings = screen.series, screen.findings
    fixed, parts, unforeseen = (each[..., screen.cut :] for each in (fixed, parts, unforeseen))
    effect, strengths, reached = fixed, parts, np.zeros(1)
    if len(parts):
        z, effect = series.values, fixed + parts.sum(axis=0)
        if rules.relative:
            z = soft_log(z + rules.shift, log_shift(z[screen.live])[1] or 1.0)
        left = replace(series, values=z - effect, observed=screen.live)
        strengths = strengths_of(left, parts, unforeseen)
        effect = fixed + (strengths * parts).sum(axis=0)
        # Two drivers that have never met may yet do so.
        ranked = np.sort([parts.min(axis=1), -parts.max(axis=1)]).clip(max=0)[:, :2].sum(axis=1)
        reached = np.append((effect - fixed)[screen.live], ranked * [1, -1])
    limits = limits_of(series, rules.allow_negative, screen.cap, reached)
    findings = replace(findings, strengths=strengths[:, -1].copy(), limits=limits)
    if by_formula is not None:
        findings = _with_formula(findings, series, by_formula[screen.cut :])
    if not rules.active:
        return findings
    rest, anomalies, jump = rest_of(screen, effect, rules), [], 0.0

    def expected(index: int, value: float) -> float:
        return float(np.clip(with_effects(np.array(value), effect[index], rules), *limits.points))

    for each in findings.anomalies:
        index = each.start - series.first
        usual = 0.0 if each.what == "launch" else expected(index, at_its_time(rest, index))
        anomalies.append(replace(each, expected=usual))
    for kind, start, stop, size, share, usual in rest.events:
        jump = share * size if kind == "pending" else jump
        if share >= 0.5 and not (kind == "new season" and kind in [a.what for a in anomalies]):
            span = series.first + start, series.first + max(stop - 1, start)
            seen = float(series.values[start]), expected(start, usual)
            anomalies.append(Anomaly(kind, *span, *seen, share * size * (kind == "shift")))
    return replace(
        findings,
        rest=rest.values,
        counted=rest.counted,
        anomalies=tuple(sorted(anomalies, key=lambda each: each.start)),
        lasting=rest.lasting,
        jump=jump,
        jump_scale=rest.scale,
        moves=rest.moves,
    )


def _with_formula(findings: Findings, series: Series, by_formula: Floats) -> Findings:
    """Weigh an exact formula by the values that it has met since it last missed one."""
    rows = series.observed & ~np.isnan(by_formula)
    y, misses = series.values[rows], np.abs(series.values - by_formula)[rows]
    changes = np.abs(y - np.roll(y, 1))
    # A zero that follows a zero is rounded as the series' other values are.
    rounding = 1e-7 * (changes + 1e-5 * np.abs(y)) + 1e-12 * changes.max(initial=0.0)
    missed = np.flatnonzero(~(misses <= rounding))
    since = missed[-1] + 1 if len(missed) else 0
    # A value is evidence as far as it is rare. The rarer half may have been needed for the formula.
    _, which, counts = np.unique(y, return_inverse=True, return_counts=True)
    evidence = np.sort(np.log(len(y) / counts[which[since:]]))[: (len(y) - since) // 2].sum()
    exact, breaking = float(ramp(evidence, 1, 3)) if since else 1.0, 1 / (len(y) - since + 2)
    breakable = max(1 - exact, float(ramp(breaking, 0.05, 0.2)))
    return replace(findings, exact=exact, proven=float(ramp(evidence, 4, 8)), breakable=breakable)
