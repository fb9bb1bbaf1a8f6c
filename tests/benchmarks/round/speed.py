"""The CPU time of a panel: beside statsforecast, at two sizes, and on a dask cluster."""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast_adapters.cli.workers import Workers
from tests.benchmarks.printing import print_table
from tests.benchmarks.scale import monthly_panel, peak_megabytes

HORIZON = range(1, 13)


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def ours(y):
    forecaster = EvoForecaster(random_state=0).fit(y, fh=HORIZON)
    return forecaster.predict().to_numpy(), *forecaster.predict_interval(coverage=0.8).to_numpy().T


def theirs(y):
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    rows = y.reset_index().set_axis(["unique_id", "ds", "y"], axis=1)
    runner = StatsForecast([AutoETS(season_length=12)], freq="ME", n_jobs=1)
    made = runner.forecast(df=rows, h=len(HORIZON), level=[80])
    return [made[f"AutoETS{end}"].to_numpy() for end in ("", "-lo-80", "-hi-80")]


def beside_ets(folder, count):
    table = pd.read_csv(folder / "hospital.csv.gz", parse_dates=["time"], index_col=["id", "time"])
    table = table.sort_index().loc[table.index.unique("id").sort_values()[:count]]
    actual = table.groupby("id").tail(len(HORIZON))
    y, rows = table.drop(actual.index), {}
    scale = y.groupby("id").diff(12).abs().groupby("id").mean().to_numpy().repeat(len(HORIZON))
    actual = actual.to_numpy().ravel()
    for name, run in {"evoforecast": ours, "StatsForecast([AutoETS])": theirs}.items():
        run(y.loc[y.index.unique("id")[:5]])
        seconds, (point, lower, upper) = timed(run, y)
        held = np.mean((lower <= actual) & (actual <= upper))
        rows[name] = seconds, np.mean(np.abs(actual - point.ravel()) / scale), held
    print_table(
        [f"{count} hospital series", "CPU s", "Times as fast", "MASE", "80% held"],
        [
            [name, f"{own:.1f}", f"{seconds / own:.1f}", f"{mase:.3f}", f"{held:.1%}"]
            for name, (own, mase, held) in rows.items()
        ],
    )


def one_round(y, backend=None):
    """Return each stage's CPU time in this process, and the results."""
    new = y.groupby("id").tail(1)
    old, forecaster = y.drop(new.index), EvoForecaster(random_state=0)
    forecaster.set_config(**{"backend:parallel": backend})
    stages = {
        "Fit": lambda: forecaster.fit(old, fh=HORIZON) and None,
        "Forecast": forecaster.predict,
        "Overview": forecaster.overview,
        "Total of all": lambda: forecaster.predict_total(by="all"),
        "Frozen update and forecast": lambda: forecaster.update(new, update_params=False).predict(),
    }
    done = {name: timed(work) for name, work in stages.items()}
    return {name: each[0] for name, each in done.items()}, [each[1] for each in done.values()][1:]


def measured(count, workers):
    warnings.simplefilter("ignore")
    one_round(monthly_panel(20))
    with Workers(workers or None, "dask" if workers else None).started() as (backend, _):
        y, start = monthly_panel(count), time.perf_counter()
        seconds, results = one_round(y, backend)
        return seconds, results, time.perf_counter() - start, peak_megabytes()


def sizes(count, workers):
    """Each run has a process of its own, so that its peak memory is its own."""
    runs = {}
    for case in dict.fromkeys([(count // 10, 0), (count, 0), (count, workers)]):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            runs[case] = process.submit(measured, *case).result()
    print_table(
        ["CPU s of the calling process", *runs[count, 0][0], "Wall s", "Peak MB"],
        [
            [f"{n:,} series" + f", {used} dask workers" * bool(used)]
            + [f"{each:.2f}" for each in seconds.values()]
            + [f"{wall:.0f}", f"{memory:.0f}"]
            for (n, used), (seconds, _, wall, memory) in runs.items()
        ],
    )
    (*few, _), (*many, update) = (runs[n, 0][0].values() for n in (count // 10, count))
    print(f"Ten times the series take {sum(many) / sum(few):.1f} times as long, up to the total.")
    print(f"The frozen update and its forecast take {update / many[0]:.1%} of the fit.")
    if workers:
        (serial, expected, *_), (caller, results, *_) = runs[count, 0], runs[count, workers]
        unequal = sum(
            (a != b.loc[a.index]).sum().sum() for a, b in zip(expected, results, strict=True)
        )
        # The caller also runs the scheduler, and sends and receives every model.
        share = sum(caller.values()) / sum(serial.values())
        print(f"On dask {unequal} cells of the results differ from those of one process.")
        print(f"The caller's time, which is not spread, is {share:.1%} of that of one process.")
