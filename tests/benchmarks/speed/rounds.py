"""Many made-up monthly series: the weekly round, and how a fit grows and spreads."""

import time

from evoforecast import EvoForecaster
from evoforecast_adapters.cli.workers import Workers
from tests.benchmarks.printing import print_table
from tests.benchmarks.speed.measuring import apart, monthly_panel, peak_megabytes, timed, waited

HORIZON = range(1, 13)
# Enough series for every stage to be spread, so that the workers have loaded their kernels.
WARM_UP = 200


def _forecaster(backend, params, verbose=False):
    forecaster = EvoForecaster(random_state=0, verbose=verbose)
    return forecaster.set_config(**{"backend:parallel": backend, "backend:parallel:params": params})


def _stages(y, backend):
    """Return each stage's CPU time in this thread, and the results."""
    new = y.groupby("id").tail(1)
    old, forecaster = y.drop(new.index), _forecaster(*backend)
    stages = {
        "Fit": lambda: forecaster.fit(old, fh=HORIZON),
        "Frozen update": lambda: forecaster.update(new, update_params=False),
        "Forecast": forecaster.predict,
        "Overview": forecaster.overview,
        "Total of all": lambda: forecaster.predict_total(by="all"),
    }
    done = {name: timed(work, clock=time.thread_time) for name, work in stages.items()}
    return {name: each[0] for name, each in done.items()}, [each[1] for each in done.values()][2:]


def _round(count, workers):
    with Workers(workers or None, "dask" if workers else None).started() as backend:
        _stages(monthly_panel(WARM_UP), backend)
        return timed(_stages, monthly_panel(count), backend)


def whole_round(count, workers):
    """The round after a fit, and what is left to the caller on dask (0 workers: no dask)."""
    runs = {used: apart(_round, count, used) for used in dict.fromkeys([0, workers])}
    _, (serial, expected) = runs[0]
    print_table(
        [f"CPU ms a series, of {count:,}", *serial, "All"],
        [
            [f"The caller of {used} dask workers" if used else "One process"]
            + [f"{1e3 * each / count:.2f}" for each in (*seconds.values(), sum(seconds.values()))]
            for used, (_, (seconds, _)) in runs.items()
        ],
    )
    total = sum(serial.values())
    print(f"The round takes {total / serial['Fit'] - 1:.2f} times the fit.")
    if workers:
        process, (caller, results) = runs[workers]
        print(
            f"The caller keeps {sum(caller.values()) / total:.1%} of the work, and of the fit "
            f"{caller['Fit'] / serial['Fit']:.1%}. With the client's and the scheduler's threads, "
            f"which here share its process, it is {process / total:.1%}."
        )
        print("The same results:", all(a.equals(b) for a, b in zip(expected, results, strict=True)))


def _fit_and_forecast(count, workers):
    with Workers(workers, "joblib" if workers > 1 else None).started() as backend:
        _forecaster(*backend).fit(monthly_panel(WARM_UP), fh=HORIZON).predict()
        y = monthly_panel(count)
        before, forecaster = peak_megabytes(), _forecaster(*backend, verbose=True)
        return waited(lambda: forecaster.fit(y, fh=HORIZON).predict())[0], peak_megabytes(), before


def many(count, most, workers):
    """Wall time and memory of a fit and a forecast, on one core and on several."""
    rows = []
    for n, used in dict.fromkeys([(count, 1), (count, workers), (most, workers)]):
        seconds, peak, before = apart(_fit_and_forecast, n, used)
        figures = (n, used, seconds, n / seconds, peak, peak - before)
        rows.append([f"{each:,.0f}" for each in figures])
    print_table(["Series", "Cores", "s", "Series a second", "Peak MB", "MB beyond the data"], rows)
