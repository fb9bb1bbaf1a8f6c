"""CPU time beside other libraries, on one thread and after a warm-up."""

import functools
import runpy

import holidays
import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from tests.benchmarks.accuracy import sections
from tests.benchmarks.arena import boosting
from tests.benchmarks.arena.cases import Arena
from tests.benchmarks.printing import print_table
from tests.benchmarks.speed.measuring import timed

HORIZON = range(1, 13)


def ours(y, pooling):
    forecaster = EvoForecaster(pooling=pooling, random_state=0).fit(y, fh=HORIZON)
    return forecaster.predict().to_numpy(), *forecaster.predict_interval(coverage=0.8).to_numpy().T


def ets(y):
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    rows = y.reset_index().set_axis(["unique_id", "ds", "y"], axis=1)
    runner = StatsForecast([AutoETS(season_length=12)], freq="ME", n_jobs=1)
    made = runner.forecast(df=rows, h=len(HORIZON), level=[80])
    return [made[f"AutoETS{end}"].to_numpy() for end in ("", "-lo-80", "-hi-80")]


def hospital(folder, count):
    """A monthly panel with 80% intervals, beside statsforecast."""
    table = pd.read_csv(folder / "hospital.csv.gz", parse_dates=["time"], index_col=["id", "time"])
    table = table.sort_index().loc[table.index.unique("id").sort_values()[:count]]
    actual = table.groupby("id").tail(len(HORIZON))
    y, rows = table.drop(actual.index), {}
    scale = y.groupby("id").diff(12).abs().groupby("id").mean().to_numpy().repeat(len(HORIZON))
    actual, ids = actual.to_numpy().ravel(), y.index.unique("id")
    # A few series may need a kernel that the others do not.
    ours(y, "auto"), ets(y.loc[ids[:5]])
    runs = {
        "evoforecast": lambda: ours(y, "auto"),
        'with `pooling="local"`': lambda: ours(y, "local"),
        "StatsForecast([AutoETS])": lambda: ets(y),
    }
    for name, run in runs.items():
        seconds, (point, lower, upper) = timed(run)
        held = np.mean((lower <= actual) & (actual <= upper))
        rows[name] = seconds, np.mean(np.abs(actual - point.ravel()) / scale), held
    print_table(
        [f"{len(ids)} hospital series", "ms a series", "Times as fast", "MASE", "80% held"],
        [
            [name, f"{1e3 * s / len(ids):.1f}", f"{seconds / s:.1f}", f"{mase:.3f}", f"{held:.1%}"]
            for name, (s, mase, held) in rows.items()
        ],
    )


def m3(every):
    """M3's series one at a time through sktime, beside AutoETS."""
    for what, _, ratio, _ in sections.speed(None, 1, {"AutoETS": 8}, every):
        print(f"{what}: {ratio}")


def _forecast(case, task, **settings):
    forecaster = EvoForecaster(holidays=task["country"], random_state=0, **settings)
    return forecaster.fit(case.y, case.X, fh=range(1, len(case.actual) + 1)).predict(X=case.X)


def _side_by_side(rival, tasks, cases, title):
    """Time the default and a rival in turn, so that noise hits both alike."""
    rows = {}
    for name, task in tasks.items():
        _forecast(cases[name][0], task)  # Kernels are compiled or loaded, untimed.
        pairs = [[timed(run, case, task)[0] for run in (_forecast, rival)] for case in cases[name]]
        rows[name] = np.array([len(pairs), *np.sum(pairs, axis=0)])
    rows["all"] = sum(rows.values())
    print_table(
        ["Task", "Fits", "CPU s", f"{title}, CPU s", "Share"],
        [[k, f"{n:.0f}", f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"] for k, (n, a, b) in rows.items()],
    )


def arena(folder, every):
    """The arena's cases, beside a LightGBM for each."""
    held = Arena(folder, every=every)
    _side_by_side(boosting.forecast, held.tasks, held.cases, "LightGBM")


def one_lightgbm(case, task):
    """mlforecast's recursive model of 300 trees, on lags, the calendar, inputs and attributes."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean
    from mlforecast.target_transforms import LocalStandardScaler

    # It needs every day of each series, from its first value on.
    past = case.y["y"].unstack("id").reindex(case.whole.index).ffill()
    wide = past.reindex(past.index.append(case.actual.index)).ffill().rename_axis("time")
    rows = wide.melt(ignore_index=False, value_name="y").dropna().reset_index()
    days = holidays.country_holidays(task["country"], years=set(wide.index.year))
    rows["day off"] = rows["time"].isin(pd.to_datetime(list(days)))
    for name in task["inputs"]:
        rows[name] = rows.join(case.X[name], ["id", "time"])[name].astype("category").cat.codes
    for name in task["attributes"]:
        rows[name] = rows["id"].map(case.X[name].groupby("id").first()).astype("category")
    model = MLForecast(
        LGBMRegressor(n_estimators=300, n_jobs=1, verbose=-1),
        task["freq"],
        lags=[*range(1, 8), 14, 21, 28],
        lag_transforms={1: [RollingMean(7), RollingMean(28)]},
        date_features=["dayofweek", "day", "dayofyear"],
        target_transforms=[LocalStandardScaler()],
    )
    known = rows["time"] <= past.index[-1]
    model.fit(rows[known], "id", "time", static_features=task["attributes"], dropna=False)
    return model.predict(
        len(case.actual), X_df=rows[~known].drop(columns=["y", *task["attributes"]])
    )


def _panels(folder, windows, frequency=None):
    rules = runpy.run_path(str(folder / "panels.py"))
    tasks = {
        n: task for n, task in rules["tasks"](folder).items() if frequency in (None, task["freq"])
    }
    return tasks, {name: list(rules["cases"](name, folder))[-windows:] for name in tasks}


def panels(folder, windows):
    """Daily panels, beside one LightGBM for each whole panel."""
    _side_by_side(one_lightgbm, *_panels(folder, windows, "D"), "mlforecast")


def pooling(folder, windows):
    """Panels whose series learn from their relatives, beside each series on its own."""
    local = functools.partial(_forecast, pooling="local")
    _side_by_side(local, *_panels(folder, windows), '`pooling="local"`')
