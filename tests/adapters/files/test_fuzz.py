import csv
import datetime
import io
from contextlib import suppress
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from evoforecast_adapters.files import sources
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.reader import read_file
from tests.adapters.files.samples import CLEAN, pairs

CELLS = [
    *("", "NA", "-", "#", '"', "Total", "date", "time", "year", "month", "id", "value", "a", "Jan"),
    *("0", "1", "2", "13", "-1.5", "1,234", "1.234", "(2)", "5%", "1e400", "9" * 25, "45292"),
    *("2020", "2021", "2022", "0000", "2020.5", "202013", "20200101", "1700000000", "1-01", "Q1"),
    *("2021-W53", "2021-W00", "week", "hour", "24:00", "8-9 pm", "1 days"),
    *("<1", "3 ep", "2020010123", "2020-01-31 00:59:59.999"),
    *("2020-01", "2020:02", "2020Q1", "2020-W53", "2020-01-31", "9999-12-31 24:00", "0001-01-01"),
    *(
        "01/02/03",
        "31/12/2020",
        "2020-01-01T10:00+01:00",
        "10:30",
        "\N{ARABIC-INDIC DIGIT ONE}",
        "²",
    ),
]
OPTIONS = st.builds(
    ReadOptions,
    time=st.sampled_from([(), (), ["1"], ["1,2"], ["1,2,3"], ["none"]]),
    target=st.sampled_from([(), ["all"], ["2"]]),
    inputs=st.sampled_from([(), ["all"]]),
    date_order=st.sampled_from([None, None, "dmy", "ymd"]),
    frequency=st.sampled_from([None, None, None, "yearly", "quarterly", "weekly", "daily"]),
    repeats=st.sampled_from([None, "sum"]),
    gaps=st.sampled_from([None, None, "zero"]),
)


def read_bytes(content, options=None):
    with mock.patch.object(sources, "_read_bytes", return_value=content):
        return read_file("", options or ReadOptions())


def assert_sound_or_refused(content, options=None):
    with suppress(FileError):
        y = read_bytes(content, options).y
        assert y.index.is_unique
        assert y.index.is_monotonic_increasing
        assert np.isfinite(y.iloc[[0, -1]]).all()


@settings(max_examples=200)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    OPTIONS,
)
def test_any_table_is_read_or_refused(rows, separator, options):
    assert_sound_or_refused("\n".join(map(separator.join, rows)).encode(), options)


@settings(max_examples=100)
@given(st.integers(0, len(CLEAN)), st.integers(0, 5), st.binary(max_size=4))
def test_any_damage_is_read_or_refused(start, length, insert):
    assert_sound_or_refused(CLEAN.encode()[:start] + insert + CLEAN.encode()[start + length :])


@settings(max_examples=100)
@given(
    start=st.dates(datetime.date(1950, 1, 1), datetime.date(2024, 1, 1)),
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=14, max_size=30),
    pattern=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%b %d, %Y", "%Y%m%d"]
    ),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]),
    unit=st.sampled_from(["", " €", "%"]),
    separator=st.sampled_from(",;\t|"),
    above=st.sampled_from(["", "Report 7\n\n", "# a, b; c\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    direction=st.sampled_from([1, -1]),
)
def test_any_spelling_gives_the_series_back(
    start, cents, pattern, marks, unit, separator, above, encoding, direction
):
    series = {start + datetime.timedelta(day): cent / 100 for day, cent in enumerate(cents)}
    spelling = dict(zip(map(ord, ",."), marks, strict=True))
    rows = [
        (f"{day:{pattern}}", f"{v:,.2f}".translate(spelling) + unit) for day, v in series.items()
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("date", "v"), *rows[::direction]])
    result = read_bytes((above + text.getvalue()).encode(encoding))
    assert pairs(result) == {day.isoformat(): value for day, value in series.items()}
