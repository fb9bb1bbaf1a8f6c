"""The parts of the accuracy benchmark. Each prints its tables and yields rows of the verdict."""

import time
import warnings

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast.parts import Smoothing
from tests.benchmarks.accuracy import cases, peers, runs, scores
from tests.benchmarks.accuracy.scores import geometric_mean, mean
from tests.benchmarks.printing import print_table

LIMITS = {"m3": (1.325, 1.345), "tourism": (1.96, 2.00)}
PANEL_PEERS = {
    "m4_hourly": ("AutoETS", "MSTL"),
    "m4_weekly": ("AutoETS", "MSTL"),
    "nn5_daily": ("AutoETS", "AutoTheta"),
    "hospital": ("AutoETS", "AutoTheta"),
    "carparts": ("AutoETS", "ADIDA"),
}
SEEDS = (0, 1, 2)
FASTER_THAN = {"AutoETS": 5, "AutoARIMA": 8}


def competitions(folder, jobs):
    for name in cases.COMPETITIONS:
        series = cases.competition(name)
        made = {peer: peers.ahead(peer, series) for peer in ("AutoETS", "AutoTheta")}
        made["baseline"] = runs.each(runs.ahead, series, jobs, generations=0)
        made["default"] = runs.each(runs.ahead, series, jobs)
        if name == "m3":
            made["global"] = runs.pooled(series, n_jobs=jobs)
        measures = [(m, half) for half in (False, True) for m in (scores.smape, scores.mase)]
        table = {k: [mean(m, series, f, half) for m, half in measures] for k, f in made.items()}
        header = [name, "sMAPE", "MASE", "sMAPE, untuned half", "MASE, untuned half"]
        print_table(header, [[k, *(f"{v:.3f}" for v in row)] for k, row in table.items()])
        yield from _point_targets(name, table)
        yield from _interval_targets(name, series, made)
        if name == "m3":
            fifth = series[::5]
            arima = mean(scores.mase, fifth, peers.ahead("AutoARIMA", fifth))
            ours = mean(scores.mase, fifth, made["default"][::5])
            yield (
                "m3, every fifth series: MASE",
                f"AutoARIMA's {arima:.3f}",
                f"{ours:.3f}",
                ours < arima,
            )


def _point_targets(name, table):
    (smape, mase, _, half), (_, base, _, base_half) = table["default"], table["baseline"]
    limit, base_limit = LIMITS[name]
    if name == "m3":
        yield "m3: sMAPE", "12.35", f"{smape:.2f}", smape <= 12.35
        pooled = table["global"][1]
        yield "m3: MASE of global pooling", f"local's {mase:.3f}", f"{pooled:.3f}", pooled < mase
    yield f"{name}: MASE", f"{limit}", f"{mase:.3f}", mase <= limit
    yield f"{name}: MASE of the baseline", f"{base_limit}", f"{base:.3f}", base <= base_limit
    gain = f"{1 - mase / base:.2%} ({1 - half / base_half:.2%} untuned)"
    yield f"{name}: what evolution adds", "1%", gain, mase <= 0.99 * base


def _interval_targets(name, series, made):
    measures = (scores.coverage_80, scores.coverage_95, scores.msis)
    table = {k: [mean(m, series, made[k]) for m in measures] for k in ("AutoETS", "default")}
    header = [name, "80% coverage", "95% coverage", "MSIS"]
    print_table(header, [[k, *(f"{v:.2f}" for v in row)] for k, row in table.items()])
    (inner, outer, msis), ratio = table["default"], table["default"][2] / table["AutoETS"][2]
    met = abs(inner - 80) <= 5 and abs(outer - 95) <= 2
    yield f"{name}: coverage", "80 ± 5, 95 ± 2", f"{inner:.1f}, {outer:.1f}", met
    yield f"{name}: MSIS over AutoETS's", "0.80", f"{ratio:.3f} ({msis:.2f})", ratio <= 0.8


def panels(folder, jobs):
    rows = []
    for name, rivals in PANEL_PEERS.items():
        series = cases.panel(folder, name)
        measure = scores.rmsse if name == "carparts" else scores.mase
        theirs = {peer: peers.ahead(peer, series) for peer in rivals}
        peer = min(theirs, key=lambda peer: mean(measure, series, theirs[peer]))
        base = runs.each(runs.ahead, series, jobs, generations=0)
        made = (theirs[peer], base, runs.each(runs.ahead, series, jobs))
        found = [mean(measure, series, f, half) for half in (False, True) for f in made]
        rows.append([name, peer, *(f"{value:.3f}" for value in found)])
        yield name, f"{peer}'s {found[0]:.3f}", f"{found[2]:.3f}", found[2] <= found[0]
    lines = ["peer", "baseline", "default"]
    print_table(["panel", "best peer", *lines, *(f"{line}, untuned" for line in lines)], rows)


def _seeded_rmse(case, **params):
    forecasts = (runs.one_step(case, random_state=seed, **params) for seed in SEEDS)
    return np.mean([scores.rmse(case, forecast) for forecast in forecasts])


def singles(folder, jobs):
    series = {name: cases.single(folder, name) for name in cases.NONLINEAR | cases.DRIVEN}
    found = {}
    for peer in ("AutoARIMA", "Boosted trees"):
        found[peer] = [
            scores.rmse(c, peers.rolling(peer, [c], 1, False)[0]) for c in series.values()
        ]
    for name, params in {
        "baseline": {"generations": 0},
        "default": {},
    }.items():
        found[name] = runs.each(_seeded_rmse, series.values(), jobs, **params)
    table = pd.DataFrame(found, index=list(series))
    print_table(["RMSE", *table], [[n, *(f"{v:.4g}" for v in row)] for n, row in table.iterrows()])

    ratio = geometric_mean((table["default"] / table["AutoARIMA"])[list(cases.NONLINEAR)])
    yield "nonlinear series: RMSE over AutoARIMA's", "0.70", f"{ratio:.3f}", ratio <= 0.7
    for name in cases.DRIVEN:
        best, ours = table.loc[name].iloc[:2].min(), table.loc[name, "default"]
        yield f"{name}: RMSE", f"the better peer's {best:,.0f}", f"{ours:,.0f}", ours < best


def juice(folder, jobs):
    series = cases.orange_juice(folder)
    made = {peer: peers.rolling(peer, series, 2, True) for peer in ("AutoARIMA", "Boosted trees")}
    for name, params in {
        "baseline": {"generations": 0},
        "default": {},
        "global": {"pooling": "global"},
    }.items():
        made[name] = runs.two_ahead(series, n_jobs=jobs, **params)
    table = {
        k: [mean(scores.relative_mae, series, f, half) for half in (False, True)]
        for k, f in made.items()
    }
    header = ["orange_juice", "MAE over mean sales", "untuned half"]
    print_table(header, [[k, *(f"{v:.4f}" for v in row)] for k, row in table.items()])
    best = min(table["AutoARIMA"][0], table["Boosted trees"][0])
    local, pooled = table["default"][0], table["global"][0]
    yield "orange_juice", f"the better peer's {best:.4f}", f"{local:.4f}", local < best
    yield "orange_juice, global pooling", f"local's {local:.4f}", f"{pooled:.4f}", pooled < local


def simulated(folder, jobs):
    rng = np.random.default_rng(2026)
    for name, walks in (("white noise", False), ("random walk", True)):
        draws = rng.normal(size=(300, 112))
        draws = 100 + (draws.cumsum(axis=1) if walks else draws)
        series = [cases.Case(pd.Series(y)[:100], pd.Series(y)[100:], (1,)) for y in draws]
        ours = np.array([f[0] for f in runs.each(runs.ahead, series, jobs)])
        ideal = draws[:, 99:100] if walks else 100
        ratio = np.abs(ours - draws[:, 100:]).mean() / np.abs(ideal - draws[:, 100:]).mean()
        yield f"{name}, 12 steps: MAE over the ideal's", "1.04", f"{ratio:.3f}", ratio <= 1.04

    y = [1.0, 3.0]
    for _ in range(110):
        y.append(1.6 * y[-1] - 0.97 * y[-2] + 2)
    X = pd.DataFrame(rng.normal(size=(112, 2)), columns=["price", "rain"])
    exact = {
        "recurrence": (pd.Series(y), None),
        "function of inputs": (2 * X.price - 5 * X.rain, X),
    }
    for name, (y, inputs) in exact.items():
        forecast = EvoForecaster(random_state=0).fit(y[:100], inputs, fh=12).predict(X=inputs)
        error = (forecast - y[100:]).abs().max() / y.std()
        yield (
            f"exact linear {name}: worst error over the spread",
            "1e-6",
            f"{error:.0e}",
            error < 1e-6,
        )


def speed(folder, jobs, rivals=FASTER_THAN, every=20):
    """CPU time through sktime, series by series in turn, so that noise hits all alike."""
    from sktime.forecasting.statsforecast import StatsForecastAutoARIMA, StatsForecastAutoETS

    makers = {
        "default": lambda sp: EvoForecaster(sp=sp, random_state=0),
        "AutoETS": lambda sp: StatsForecastAutoETS(season_length=sp),
        "AutoARIMA": lambda sp: StatsForecastAutoARIMA(sp=sp),
    }
    makers = {name: makers[name] for name in ("default", *rivals)}
    series, seconds = cases.competition("m3")[::every], {name: [] for name in makers}
    for case in [series[0], series[2 * len(series) // 3], *series]:
        for name, make in makers.items():
            began = time.process_time()
            with warnings.catch_warnings(action="ignore"):
                make(case.periods[0]).fit(case.history, fh=len(case.test)).predict()
            seconds[name].append(time.process_time() - began)
    each = {name: np.mean(taken[2:]) for name, taken in seconds.items()}
    print_table(
        [f"m3, {len(series)} series", "ms a series"],
        [[k, f"{1e3 * s:.1f}"] for k, s in each.items()],
    )
    for peer, least in rivals.items():
        ratio = each[peer] / each["default"]
        yield f"m3: times as fast as {peer}", f"{least}", f"{ratio:.1f}", ratio >= least


def ablations(folder, jobs):
    """Errors over the default's, on tuning data alone: above 1 means that the piece pays."""
    changes = {
        "default": {},
        "no evolution": {"generations": 0},
        "no anomalies set aside": {"robust": False},
        "plain smoothing": {"baseline": Smoothing(linear=False)},
        "formulas in place of terms": {"representation": "expression"},
        "no baseline": {"baseline": None},
    }
    short = cases.competition("m3")[::30]
    long = [case for name in ("m4_weekly", "nn5_daily") for case in cases.panel(folder, name)[::10]]
    inner = []
    for name in cases.NONLINEAR | cases.DRIVEN:
        case = cases.single(folder, name)
        cut = 3 * len(case.history) // 4
        inner.append(
            cases.Case(case.history[:cut], case.history[cut:], case.periods, True, case.inputs)
        )
    table = {}
    for name, params in changes.items():
        found = [
            mean(scores.mase, each, runs.each(runs.ahead, each, jobs, **params))
            for each in (short, long)
        ]
        forecasts = runs.each(runs.one_step, inner, jobs, **params)
        table[name] = np.array([*found, geometric_mean([*map(scores.rmse, inner, forecasts)])])
    header = [
        "change",
        f"{len(short)} M3 series",
        f"{len(long)} long series",
        "6 nonlinear and driven",
    ]
    print_table(
        header, [[k, *(f"{v:.3f}" for v in row / table["default"])] for k, row in table.items()][1:]
    )
    yield from ()
