"""Warnings are caught by thread, and are as they were once all threads are done."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from evoforecast_adapters.catching import caught_warnings


def test_overlapping_threads_catch_their_own_warnings_alone():
    def work(text, begun, may_end):
        with caught_warnings() as caught:
            begun.set()
            may_end.wait(60)
            warnings.warn(text, stacklevel=1)
        return list(map(str, caught))

    events = {text: (Event(), Event()) for text in ("first", "second")}
    with (
        warnings.catch_warnings(record=True, action="default") as shown,
        ThreadPoolExecutor() as pool,
    ):
        before, jobs = (warnings.filters.copy(), warnings.showwarning), {}
        for text, (begun, may_end) in events.items():
            jobs[text] = pool.submit(work, text, begun, may_end)
            begun.wait(60)
        warnings.warn("meanwhile", stacklevel=1)
        # The first to begin ends first, which is the order that `catch_warnings` gets wrong.
        for text, (_, may_end) in events.items():
            may_end.set()
            assert jobs[text].result() == [text]
        assert (warnings.filters, warnings.showwarning) == before
    assert [str(each.message) for each in shown] == ["meanwhile"]


@pytest.mark.filterwarnings("error")
def test_neither_an_earlier_nor_a_later_filter_lets_a_warning_out():
    with caught_warnings() as caught:
        warnings.warn("one", stacklevel=1)
        warnings.simplefilter("default", FutureWarning)
        warnings.warn("two", FutureWarning, stacklevel=1)
    assert list(map(str, caught)) == ["one", "two"]
    with pytest.raises(FutureWarning):
        warnings.warn("three", FutureWarning, stacklevel=1)
