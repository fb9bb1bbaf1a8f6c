"""Write the models, saved through sktime or pickle, that every later release must open.

Run ``python -m tests.adapters.sktime.saved_fixtures VERSION`` with a release's own code, and
commit the folder. Never write an old folder again: it stands for the files that users hold.
"""

import json
import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.base import load

from evoforecast import EvoForecaster, EvoRegressor, parts
from tests.adapters.sktime import samples
from tests.adapters.sktime.samples import monthly, panel, quick, shop, wavy

FIXTURES = Path(__file__).parents[2] / "fixtures"
EXPECTED = "expected.json"
_NEW_ROWS, _HORIZON = 2, 6
_INDEXES = {
    "integers": pd.Index(np.arange(100, 310, 5)),
    "month_ends": pd.date_range("2020-01-31", periods=42, freq="ME"),
    "working_days": pd.date_range("2024-01-01", periods=42, freq="B"),
    "days_from_text": samples.days(42),
    "hours_in_a_zone": pd.date_range("2024-03-30", periods=42, freq="h", tz="Europe/Berlin"),
    "quarters": pd.period_range("2010Q1", periods=42, freq="Q"),
}


def cases():
    """Return each model by name, with its y and X. It is fitted without y's last rows."""
    y, X = shop(48)
    sales, months, shops = (y[:42], X), (monthly(42), None), (panel("abc", 42), None)
    chosen = {
        "representation": parts.Expression(max_size=9),
        "fitness": parts.Huber(),
        "features": (parts.Lags(), parts.Rolling(), parts.Calendar(), parts.Smoothed()),
        "baseline": parts.Smoothing(),
    }
    found = {
        name: (quick(name, lags=3, past_only="rain"), *sales) for name in samples.REPRESENTATIONS
    }
    found |= {name: (quick(strategy=name, lags=3), *months) for name in samples.STRATEGIES}
    found |= {
        name: (quick(None, generations=0), pd.Series(wavy(42), index), None)
        for name, index in _INDEXES.items()
    }
    return found | {
        "default": (quick(None), *months),
        "default_with_categories": (quick(None), *sales),
        "bare": (quick(**samples.BARE, lags=3), *months),
        "chosen_parts": (quick(**chosen, lags=3), *sales),
        "warm_start": (quick(warm_start=True, lags=3), *months),
        "pretrained": (quick(lags=3), *months),
        "panel_local": (quick(None), *shops),
        "panel_global": (quick(pooling="global", lags=3), *shops),
        "two_columns": (quick(None, generations=0), shops[0]["sales"].unstack(0)[["a", "b"]], None),
        "regressor": (EvoRegressor(population_size=20, generations=3, random_state=0), y, X),
    }


def history(y):
    return y.groupby(level=0).head(-_NEW_ROWS) if y.index.nlevels > 1 else y.iloc[:-_NEW_ROWS]


def answers(model, y, X):
    """Return what a loaded model must go on saying, before and after a frozen update."""
    if isinstance(model, EvoRegressor):
        return {"predictions": model.predict(X).tolist()}

    def forecasts(when):
        point = model.predict(X=X)
        return {
            f"times {when}": point.index.get_level_values(-1).astype(str).tolist(),
            f"forecasts {when}": point.to_numpy().tolist(),
            f"quantiles {when}": model.predict_quantiles(X=X, alpha=[0.1, 0.9]).to_numpy().tolist(),
        }

    before = forecasts("before")
    model.update(y, X, update_params=False)
    return before | forecasts("after")


def read(folder, name):
    if name == "regressor":
        return pickle.loads((folder / "regressor.pickle").read_bytes())
    return load(folder / f"{name}.zip")


def write(folder):
    folder.mkdir(parents=True)
    expected = {}
    for name, (model, y, X) in cases().items():
        if isinstance(model, EvoForecaster):
            if name == "pretrained":
                model.pretrain(panel("abc", 42), fh=range(1, _HORIZON + 1))
            model.fit(history(y), X, fh=range(1, _HORIZON + 1)).save(folder / name)
            compress(folder / f"{name}.zip")
        else:
            (folder / "regressor.pickle").write_bytes(pickle.dumps(model.fit(X[:40], y[:40])))
        expected[name] = answers(model, y, X)
    (folder / EXPECTED).write_text(json.dumps(expected) + "\n")


def compress(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)


if __name__ == "__main__":
    write(FIXTURES / f"saved-{sys.argv[1]}")
