"""How often a backtest calls a difference significant, on simulated series.

Run ``python -m tests.benchmarks.claims.false_wins``. In each pair of forecasters one is the
mirror image of the other, so their expected errors are equal and every win or loss is false.
"""

import numpy as np
import pandas as pd
from scipy import signal
from sktime.forecasting.naive import NaiveForecaster

from evoforecast import backtest
from evoforecast_adapters.backtest.significance import LEVEL, comovement, compare, compare_panel

HISTORY = 60
#: Folds, horizon and step.
PLANS = [
    (5, 12, 12),
    (10, 12, 12),
    (10, 4, 4),
    (5, 1, 1),
    (10, 1, 1),
    (50, 1, 1),
    (10, 12, 6),
    (20, 7, 3),
    (20, 4, 1),
    (60, 12, 1),
    (100, 7, 1),
]
#: Series, folds and the correlation of their shocks.
PANELS = [(10, 3, 0), (50, 3, 0), (50, 1, 0.03), (50, 3, 0.03), (50, 3, 0.3), (50, 8, 0.3)]
BIAS = 0.5
#: How much larger one forecaster's errors are made, to measure the tests' power.
REAL_DIFFERENCE = 1.3


def autoregression(shocks, memory):
    return signal.lfilter([1], [1, -memory], shocks)


def opposite_biases(draw, origins, steps, memory=1):
    """Forecasts a little high and as much low: a walk's last value, or another series' mean."""
    y = autoregression(draw(), memory)
    errors = y[:, origins + steps] - (y[:, origins] if memory == 1 else 0)
    return y, errors - BIAS, errors + BIAS


def half_informed(draw, origins, steps, memory=0.7):
    """The series is the sum of two alike, and each forecaster knows one of them."""
    parts = [autoregression(draw(), memory) for _ in range(2)]
    y = sum(parts)
    return y, *(y[:, origins + steps] - part[:, origins] * memory**steps for part in parts)


def mean_errors(pair, shocks, count, plan):
    """Return `count` series, and each forecaster's MAE by series and fold."""
    folds, horizon, step = plan
    origins = HISTORY + step * np.arange(folds)[:, None]
    shape = (count, origins.max() + horizon + 1)
    y, *errors = pair(lambda: shocks(shape), origins, np.arange(1, horizon + 1))
    return y, *(np.abs(each).mean(axis=2) for each in errors)


def p_values(differences, horizon, step):
    """Test each row of differences as a backtest would, without Holm's correction."""
    losses = pd.DataFrame(np.vstack([np.zeros(differences.shape[1]), -differences]).T)
    return compare(losses, horizon / step, step)["p_value"]


def one_series(rng, trials):
    def normal(shape):
        return rng.normal(size=shape)

    kinds = {
        "walk": (opposite_biases, normal),
        "half informed": (half_informed, normal),
        "heavy tails": (half_informed, lambda shape: rng.standard_t(3, shape)),
        "persistent errors": (lambda *given: opposite_biases(*given, memory=0.5), normal),
    }
    rows = {}
    for plan in PLANS:
        rows[plan] = {}
        for name, (pair, shocks) in kinds.items():
            _, first, second = mean_errors(pair, shocks, trials, plan)
            rows[plan][name] = (p_values(first - second, *plan[1:]) < LEVEL).mean()
        _, first, second = mean_errors(half_informed, normal, trials, plan)
        found = p_values(first - REAL_DIFFERENCE * second, *plan[1:]) < LEVEL
        rows[plan]["real difference"] = found.mean()
    return pd.DataFrame(rows).T.rename_axis(["folds", "horizon", "step"])


def panel_trial(rng, count, folds, correlation, horizon=6):
    def shocks(shape):
        common, own = rng.normal(size=shape[1]), rng.normal(size=shape)
        return correlation**0.5 * common + (1 - correlation) ** 0.5 * own

    y, first, second = mean_errors(opposite_biases, shocks, count, (folds, horizon, horizon))
    inflation = comovement([pd.Series(row) for row in y], [1] * count)

    def tables(factor):
        errors = {"first": first, "second": factor * second}
        return [pd.DataFrame({k: v.mean(axis) for k, v in errors.items()}) for axis in (1, 0)]

    tests = {
        "Wilcoxon alone": compare(tables(1)[0], None),
        "false": compare_panel(*tables(1), 1, horizon, inflation),
        "real difference": compare_panel(*tables(REAL_DIFFERENCE), 1, horizon, inflation),
    }
    return {name: table["p_value"].iloc[0] < LEVEL for name, table in tests.items()}


def panels(rng, trials):
    rows = {
        panel: pd.DataFrame(panel_trial(rng, *panel) for _ in range(trials)).mean()
        for panel in PANELS
    }
    return pd.DataFrame(rows).T.rename_axis(["series", "folds", "correlation"])


def rivals_on_walks(rng, trials):
    """Backtest the rivals against the last value, which is the ideal forecast of a walk."""
    weeks = pd.date_range("2021-01-03", periods=156, freq="W")
    models = {"ideal": NaiveForecaster(), "arima": "arima", "ets": "ets", "theta": "theta"}
    errors, beaten = [], []
    for _ in range(trials):
        y = pd.Series(100 + rng.normal(size=len(weeks)).cumsum(), weeks)
        result = backtest(y, horizon=8, folds=5, models=models, coverage=None)
        errors.append(result.scores["mae"])
        beaten.append(result.comparisons["outcome"] == "better")
    mean = pd.DataFrame(errors).mean()
    excess = mean.drop("ideal") / mean["ideal"] - 1
    return pd.DataFrame({"error above the ideal": excess, "beaten": pd.DataFrame(beaten).mean()})


def main():
    for measure, trials, heading in (
        (one_series, 4_000, "One series: significant differences"),
        (panels, 400, "Panels of random walks: significant differences"),
        (rivals_on_walks, 40, "Rivals on weekly random walks"),
    ):
        table = measure(np.random.default_rng(0), trials)
        print(f"{heading}, in {trials:,} trials each")
        print(table.map("{:.1%}".format).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
