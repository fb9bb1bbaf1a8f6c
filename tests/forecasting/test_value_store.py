"""The store of values against a plain array, and the promise that it is there for."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from evoforecast._forecasting.series.value_store import ValueStore
from evoforecast._forecasting.tuning import VALUES_REPLAYED
from tests.adapters.sktime.samples import assert_close, quick, run_exported, wavy

SPAN = 13_000
positions = st.one_of(st.integers(0, SPAN - 1), st.sampled_from([4095, 4096, 8191, 8192]))
values = st.sampled_from([np.nan, -1.0, 2.0, 3.0])


@given(st.lists(st.dictionaries(positions, values, min_size=1), min_size=1, max_size=4), positions)
def test_it_holds_what_a_plain_array_would(writes, place):
    store, plain = ValueStore(1), np.full(SPAN, np.nan)
    for write in writes:
        at = np.array(sorted(write))
        new = np.array([write[position] for position in at])
        earlier, before = store, plain.copy()
        store = store.write(at, new[None])
        plain[at] = np.where(np.isnan(new), plain[at], new)
        np.testing.assert_array_equal(earlier.read(0, SPAN)[0], before)
    assert len(store) == max(map(max, writes)) + 1
    np.testing.assert_array_equal(store.read(place, SPAN)[0], plain[place:])
    seen = np.flatnonzero(~np.isnan(plain[: place + 1]))
    assert store.last_observed(place) == max(seen, default=None)


def test_one_new_point_reads_only_the_end_of_a_long_history_and_misses_nothing(monkeypatch):
    y = pd.Series(wavy(50_001) % 40)
    forecaster, read, lengths = quick(sp=12).fit(y[:50_000], fh=[1]), ValueStore.read, []

    def counted(store, start, stop):
        lengths.append(stop - start)
        return read(store, start, stop)

    monkeypatch.setattr(ValueStore, "read", counted)
    forecast = forecaster.update(y[50_000:], update_params=False).predict()
    assert 0 < max(lengths) <= VALUES_REPLAYED + 1
    assert_close(run_exported(forecaster.to_python(), "forecast")(y), forecast)
