"""Write the stored models that every later release must open.

Run ``python -m tests.adapters.sktime.stored_fixtures`` once for each new format version, and
commit the folder. Never write an old folder again: it stands for the files that users hold.
"""

import json
from pathlib import Path

import numpy as np

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast._engine.storage import FORMAT_VERSION
from tests.adapters.sktime.samples import REPRESENTATIONS, monthly, panel, quick, shop

FIXTURES = Path(__file__).parents[2] / "fixtures"
EXPECTED = "expected.json"
_HISTORY = 40


def cases():
    """Return each model by name, with its y and X, of which it is fitted on the first rows."""
    sales = shop(_HISTORY + 8)
    return {name: (quick(name, lags=3, past_only="rain"), *sales) for name in REPRESENTATIONS} | {
        "default": (EvoForecaster(random_state=0), monthly(_HISTORY + 2), None),
        "sliding_window": (quick(strategy="sliding_window", lags=3), monthly(_HISTORY + 2), None),
        "panel": (quick(pooling="global", lags=3), panel("abc", _HISTORY + 2), None),
        "regressor": (EvoRegressor(population_size=20, generations=3, random_state=0), *sales),
    }


def first(y, rows):
    return y.groupby(level=0).head(rows) if y.index.nlevels > 1 else y[:rows]


def answers(model, y, X):
    """Return what a loaded model must go on saying: its quantiles, also after two new rows."""
    if isinstance(model, EvoRegressor):
        return model.predict(X[_HISTORY:]).tolist()
    before = model.predict_quantiles([1, 2, 6], X, [0.1, 0.5, 0.9])
    model.update(first(y, _HISTORY + 2), X, update_params=False)
    return np.vstack([before, model.predict_quantiles([1, 2, 6], X, [0.1, 0.5, 0.9])]).tolist()


def write(folder):
    folder.mkdir(parents=True)
    expected = {}
    for name, (model, y, X) in cases().items():
        if isinstance(model, EvoRegressor):
            model.fit(X[:_HISTORY], y[:_HISTORY])
        else:
            model.fit(first(y, _HISTORY), X, fh=range(1, 7))
        model.to_json(folder / f"{name}.json")
        expected[name] = answers(model, y, X)
    (folder / EXPECTED).write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    write(FIXTURES / f"format-{FORMAT_VERSION}")
