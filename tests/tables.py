"""Small tables and tasks for tests of single parts."""

import numpy as np

from evoforecast._engine.codec import decode, encode
from evoforecast.contract import (
    Column,
    Fitness,
    Names,
    Representation,
    Script,
    Search,
    Table,
    Task,
    resolve,
)


def lag_table(y, lags):
    """One-step rows of a series on its own lags, with no baseline."""
    y = np.asarray(y, float)
    origin = np.arange(lags - 1, len(y) - 1)
    inputs = np.column_stack([y[origin + 1 - lag] for lag in range(1, lags + 1)])
    columns = [Column(f"y[t-{lag}]", "y", lag) for lag in range(1, lags + 1)]
    return Table.from_arrays(inputs, y[origin + 1], columns, origin=origin, fallback=y[origin])


def make_task(representation="expression", fitness="mse", seed=0, n_jobs=1, **search):
    return Task(
        resolve(Representation, representation),
        resolve(Fitness, fitness),
        Search(**search),
        np.random.default_rng(seed),
        n_jobs=n_jobs,
    )


def names_of(table):
    return Names(table.columns, table.target_name, table.target_name)


def stored_copy(record):
    return decode(encode(record))


def exported_outputs(model, table):
    """Run a model's exported code on a table."""
    script = Script(lambda index: f"values[{index}]")
    result = model.to_python(script)
    namespace = {}
    exec(script.render("run(values, offset, scale, neutral, step)", [], result), namespace)
    outputs = namespace["run"](table.values, table.offset, table.scale, table.neutral, table.step)
    return np.broadcast_to(outputs, len(table))
