import datetime as dt
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas import offsets

from evoforecast_adapters.timeline import Timeline

HOLIDAYS = ["2024-01-15", "2024-03-29", "2024-04-01", "2024-12-25", "2024-12-31"]
MON_TO_SAT = offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat")
# These can be told from the times alone.
VISIBLE = [
    *("s", "15min", "90min", "h", "5h", "D", "2D", "B", "W-WED", "2W-MON", "4W", "bh"),
    *("MS", "2MS", "ME", "5ME", "BMS", "BME", "SMS", "SME", "WOM-3FRI"),
    offsets.LastWeekOfMonth(weekday=0),
    *("QS", "QS-FEB", "QE", "2QE-NOV", "BQE", "YS", "YS-JUL", "YE", "2YE-FEB", "BYS"),
    MON_TO_SAT,
    offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
    offsets.CustomBusinessDay(weekmask="Mon Wed Fri"),
    offsets.BusinessHour(start=["08:00", "14:00"], end=["12:00", "18:00"]),
    pd.DateOffset(months=1),
    pd.DateOffset(years=1),
    pd.DateOffset(weeks=3),
]
STATED = [
    *("3B", "3bh", "24h", "2SMS"),
    offsets.SemiMonthBegin(day_of_month=10),
    offsets.CustomBusinessDay(holidays=HOLIDAYS),
    offsets.CustomBusinessDay(2, weekmask="Tue Wed Sat", holidays=HOLIDAYS),
    offsets.CustomBusinessMonthEnd(holidays=HOLIDAYS),
    offsets.CustomBusinessMonthBegin(holidays=HOLIDAYS),
    offsets.CustomBusinessHour(holidays=HOLIDAYS),
    offsets.BusinessHour(start="09:30", end="16:00"),
    offsets.BusinessHour(start="22:00", end="06:00"),
]
ZONES = [None, "UTC", "Europe/Berlin", "America/New_York", "Australia/Lord_Howe"]
starts = st.dates(dt.date(2023, 6, 1), dt.date(2024, 12, 31)).filter(lambda day: day.day <= 28)


def dates(*texts):
    return pd.to_datetime(list(texts), format="ISO8601")


def assert_same(labels, expected):
    assert (labels.dtype, labels.name) == (expected.dtype, expected.name)
    assert labels.equals(expected)


def without_freq(index):
    return pd.DatetimeIndex(index, freq=None)


def next_labels(index, count=2, like=None):
    timeline = Timeline.infer(index, like)
    return timeline.labels(timeline.positions(index[-1:])[0] + 1 + np.arange(count))


def assert_continues(known, whole, first):
    """The timeline of ``known``, which starts at ``whole[first]``, holds all of ``whole``."""
    timeline = Timeline.infer(known)
    positions = np.arange(len(whole)) - first
    assert_same(timeline.labels(positions), whole)
    np.testing.assert_array_equal(timeline.positions(whole[::-1]), positions[::-1])
    stored = Timeline.from_data(json.loads(json.dumps(timeline.to_data())))
    assert stored == timeline == pickle.loads(pickle.dumps(timeline))
    assert hash(stored) == hash(timeline)


def make_index(freq, start, zone, unit):
    offset = pd.tseries.frequencies.to_offset(freq)
    if isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day):
        return pd.date_range(start, periods=70, freq=offset, tz=zone, unit=unit, name="when")
    naive = pd.date_range(start, periods=70, freq=offset, unit=unit, name="when")
    return naive if zone is None else pd.DatetimeIndex(naive.tz_localize(zone), freq=None)


@pytest.mark.parametrize("freq", VISIBLE + STATED, ids=str)
@settings(max_examples=8)
@given(
    start=starts, unit=st.sampled_from(["s", "ms", "us", "ns"]), rows=st.sampled_from([1, 2, 40])
)
def test_a_stated_frequency_goes_on_as_pandas_does(freq, start, unit, rows):
    whole = make_index(freq, start, None, unit)
    assert_continues(whole[5 : 5 + rows], whole, 5)


@pytest.mark.parametrize("freq", VISIBLE, ids=str)
@settings(max_examples=8)
@given(
    start=starts,
    zone=st.sampled_from(ZONES),
    unit=st.sampled_from(["s", "us", "ns"]),
    dropped=st.sets(st.integers(1, 48), max_size=3),
)
def test_times_with_gaps_show_their_frequency(freq, start, zone, unit, dropped):
    whole = make_index(freq, start, zone, unit)
    assert_continues(without_freq(whole[5:55].delete(list(dropped))), whole, 5)


@pytest.mark.parametrize("zone", ZONES[1:])
@pytest.mark.parametrize("freq", ["h", "24h", "D", "3D", "B", "W", "MS", "QE", "bh"])
@pytest.mark.parametrize("start", ["2024-03-08", "2024-03-29", "2024-10-04", "2024-10-25"])
def test_stated_frequencies_cross_clock_changes(start, freq, zone):
    whole = pd.date_range(start, periods=80, freq=freq, tz=zone)
    assert_continues(whole[:2], whole, 0)


@pytest.mark.parametrize("freq", ["M", "2M", "Q", "Q-FEB", "Y", "Y-JUN", "W", "D", "h", "15min"])
def test_periods_go_on_across_gaps(freq):
    whole = pd.period_range("2020-01-01", periods=30, freq=freq, name="p")
    assert_continues(whole[3:20].delete([4, 5]), whole, 3)
    assert_continues(whole[3:4], whole, 3)


@given(start=st.integers(-(10**12), 10**12), step=st.integers(1, 1000))
def test_integers_and_durations_keep_their_step(start, step):
    whole = pd.RangeIndex(start, start + 20 * step, step)
    assert_continues(whole[2:10], whole, 2)
    assert_continues(pd.Index(whole[2:10].delete(3).to_numpy()), whole, 2)
    durations = pd.to_timedelta(whole.to_numpy(), unit="ms")
    assert_continues(durations[2:10].delete(3), durations, 2)


@pytest.mark.parametrize("freq", [*VISIBLE, "3B", "QS-OCT", "3MS", "7D", *STATED[4:9]], ids=str)
def test_consecutive_labels_carry_a_frequency(freq):
    whole = pd.date_range("2024-01-10", periods=60, freq=freq)
    timeline = Timeline.infer(whole[:40])
    labels = timeline.labels(range(40, 50))
    assert labels[-1] + labels.freq == whole[50]
    assert timeline.labels([40, 42]).freq is None


@pytest.mark.parametrize("freq", ["D", "h", "W-WED", "B", "MS", "QS-OCT", "3MS", "YE", "7D"])
def test_labels_keep_the_spelling_of_the_frequency(freq):
    index = pd.date_range("2024-01-10", periods=9, freq=freq)
    assert Timeline.from_data(Timeline.infer(index).to_data()).labels([9]).freq == index.freq


def test_a_missing_date_is_a_gap():
    index = pd.date_range("2025-03-01", periods=20).delete(9)
    assert Timeline.infer(index).positions(index).tolist() == [*range(9), *range(10, 20)]
    assert_same(next_labels(index, 1), dates("2025-03-21"))


def test_one_absent_weekday_is_a_gap_but_one_absent_weekend_is_not():
    assert Timeline.infer(pd.date_range("2025-03-03", periods=9).delete(2)).describe() == "daily"
    index = dates("2025-03-06", "2025-03-07", "2025-03-10", "2025-03-11")
    assert Timeline.infer(index).describe() == "daily on business days"


@pytest.mark.parametrize("strip", [lambda index: index, without_freq])
def test_monday_to_saturday(strip):
    index = strip(pd.date_range("2024-01-01", periods=23, freq=MON_TO_SAT))
    assert_same(next_labels(index), dates("2024-01-27", "2024-01-29"))


@pytest.mark.parametrize("strip", [lambda index: index, without_freq])
def test_hours_run_through_the_autumn_clock_change(strip):
    index = strip(pd.date_range("2024-10-25", periods=49, freq="h", tz="Europe/Berlin"))
    labels = next_labels(index, 4)
    assert labels.strftime("%H%z").tolist() == ["01+0200", "02+0200", "02+0100", "03+0100"]
    timeline = Timeline.infer(index)
    assert timeline.positions(labels.tz_convert("Asia/Tokyo")).tolist() == [49, 50, 51, 52]
    assert pd.DatetimeIndex(timeline.clock(range(49, 53))).hour.tolist() == [1, 2, 2, 3]


@pytest.mark.parametrize("first", [0, 10])
def test_a_midnight_that_the_clocks_skipped_is_still_a_day(first):
    naive = pd.date_range("2018-10-25", periods=30)
    whole = naive.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    assert whole[10].hour == 1
    assert_continues(without_freq(whole[first:20]), whole, first)


def test_days_in_utc_stay_so_in_another_zone():
    whole = pd.date_range("2024-03-01", periods=300, tz="UTC").tz_convert("Europe/Berlin")
    assert_continues(whole[:60], whole, 0)


def test_the_thirtieth_of_the_month_survives_february():
    index = dates("2023-12-30", "2024-01-30", "2024-02-29")
    assert_same(next_labels(index), dates("2024-03-30", "2024-04-30"))


def test_every_fifth_year():
    assert next_labels(pd.Index(np.arange(1900, 2000, 5, dtype="int16"))).tolist() == [2000, 2005]


@pytest.mark.parametrize(
    ("index", "like", "expected"),
    [
        (dates("2025-03-01"), None, "2025-04-01"),
        (dates("2025-03-05"), None, "2025-03-06"),
        (dates("2025-03-05 14:00"), None, "2025-03-05 15:00"),
        (dates("2025-02-01", "2025-03-01"), None, "2025-04-01"),
        (dates("2025-03-01"), "D", "2025-03-02"),
        (dates("2025-01-01", "2025-07-01"), "QS", "2025-10-01"),
        (dates("2025-03-07"), "B", "2025-03-10"),
        (dates("2025-03-05", "2025-03-06"), "MS", "2025-03-07"),
    ],
)
def test_a_short_index_borrows_a_step_that_fits_or_guesses(index, like, expected):
    sibling = like and Timeline.infer(pd.date_range("2020", periods=9, freq=like, unit=index.unit))
    assert next_labels(index, 1, sibling)[0] == pd.Timestamp(expected)


@pytest.mark.parametrize(
    ("freq", "periods", "words"),
    [
        ("min", (60, 1440), "every minute"),
        ("15min", (96, 672), "every 15 minutes"),
        ("h", (24, 168), "hourly"),
        ("D", (7,), "daily"),
        ("2D", (), "every 2 days"),
        ("B", (5,), "daily on business days"),
        (MON_TO_SAT, (6,), "daily on Mon, Tue, Wed, Thu, Fri, Sat"),
        ("bh", (8, 40), "8 times a day on business days"),
        ("W", (52,), "weekly"),
        ("2W", (26,), "every 2 weeks"),
        ("SMS", (24,), "twice a month"),
        ("ME", (12,), "monthly"),
        ("2MS", (6,), "every 2 months"),
        ("QS", (4,), "quarterly"),
        ("YE", (), "yearly"),
    ],
)
def test_periods_and_description(freq, periods, words):
    index = pd.date_range("2024-01-01", periods=40, freq=freq)
    indexes = [index, without_freq(index)]
    if freq in ("15min", "h", "D", "W", "ME", "YE"):
        indexes.append(index.to_period())
    for timeline in map(Timeline.infer, indexes):
        assert (timeline.periods, timeline.describe()) == (periods, words)


def test_the_clock_gives_period_starts_and_nothing_for_numbers():
    quarters = Timeline.infer(pd.period_range("2024Q1", periods=3, freq="Q"))
    expected = np.array(["2023-10-01", "2524-01-01"], "M8[s]")
    np.testing.assert_array_equal(quarters.clock([-1, 2000]), expected)
    numbers = Timeline.infer(pd.RangeIndex(5))
    assert (numbers.clock([0]), numbers.periods) == (None, ())
    assert Timeline.infer(pd.timedelta_range(0, periods=3, freq="h")).clock([0]) is None


def test_locate_marks_times_off_the_grid():
    timeline = Timeline.infer(pd.date_range("2024-01-01", periods=5, freq="MS", unit="s"))
    times = dates("2023-12-01", "2024-02-15", "2024-03-01 00:00:00.5", None)
    positions, on_grid = timeline.locate(times)
    assert positions[:3].tolist() == [-1, 1, 2]
    assert on_grid.tolist() == [True, False, False, False]
    with pytest.raises(ValueError, match=r"2024-02-15 is not one of .* monthly from 2024-01-01"):
        timeline.positions(times)


@pytest.mark.parametrize(
    "other",
    [pd.Index([3]), pd.period_range("2024", periods=1), pd.date_range("2024", periods=1, tz="UTC")],
)
def test_times_of_another_kind_are_refused(other):
    with pytest.raises(ValueError, match="times are dates without a time zone, but"):
        Timeline.infer(pd.date_range("2024", periods=5)).positions(other)


def with_time(index, time):
    return index.append(dates(time).as_unit(index.unit)).sort_values()


MONTHS = pd.date_range("2000-01-01", periods=300, freq="MS")
DAYS = pd.date_range("2025-03-01", periods=20)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (with_time(DAYS, "2025-03-05"), "2025-03-05 occurs more than once"),
        (DAYS.insert(3, pd.NaT), "after 2025-03-03 is missing"),
        (DAYS.insert(0, pd.NaT), "in the first row is missing"),
        (DAYS[::-1], "Sort the rows"),
        (DAYS[:0], "no rows"),
        (pd.Index(["a", "b"]), "holds 'a'"),
        (pd.Index([0.5, 1.5]), "must be dates"),
        (with_time(DAYS, "2205-03-21"), "2025-03-20 and 2205-03-21.*limit is 10,000"),
        (with_time(DAYS.as_unit("ns"), "1700-03-21"), "1700-03-21 and 2025-03-01"),
        (with_time(MONTHS, "2205-01-01"), "2024-12-01 and 2205-01-01"),
        (with_time(MONTHS, "2205-01-01").to_period("M"), "2024-12 and 2205-01"),
        (with_time(DAYS, "2025-03-05 00:00:01"), "2025-03-05 00:00:01 would make the step"),
        (with_time(MONTHS.delete(14), "2001-03-02"), "2001-03-02 would make the step 30 times"),
        (with_time(pd.date_range("2024", periods=30, freq="W"), "2024-02-05"), "2024-02-05 would"),
        (MONTHS + pd.to_timedelta(np.arange(300) % 5, "D"), r"each month.*to_period\('M'\)"),
        (DAYS + pd.to_timedelta(np.arange(20) ** 2, "s"), "one row each day"),
        (pd.Index([0, 1, 2, 10**15]), "Between 2 and 1000000000000000"),
        (pd.Index(np.random.default_rng(0).integers(1, 9000, 4000).cumsum()), "10,000,000"),
        (pd.date_range("2000", periods=9, freq=offsets.Easter()), "no regular calendar"),
    ],
)
def test_an_absurd_index_is_refused_with_its_place(index, message):
    with pytest.raises(ValueError, match=message):
        Timeline.infer(index)


@pytest.mark.parametrize(
    ("freq", "length", "kept"), [("D", 1500, 80), ("h", 30, 24), ("h", 100, 50), ("15min", 300, 45)]
)
def test_slots_that_are_empty_by_chance_are_gaps_and_not_closing_times(freq, length, kept):
    whole = pd.date_range("2020-01-01", periods=length, freq=freq)
    for seed in range(20):
        index = whole[np.sort(np.random.default_rng(seed).choice(length, kept, replace=False))]
        assert Timeline.infer(index).describe() == Timeline.infer(whole).describe()


def test_plain_dates_are_dates():
    assert Timeline.infer(pd.Index(DAYS.date)).describe() == "daily"


def test_a_long_pause_passes_but_an_update_into_2205_does_not():
    hours = pd.date_range("2024-01-01", periods=3000, freq="h")
    assert Timeline.infer(hours[:400].append(hours[-400:])).describe() == "hourly"
    with pytest.raises(ValueError, match="2205-01-01"):
        Timeline.infer(MONTHS).check_span([2460, *range(300)])


def test_a_label_that_the_index_cannot_hold_is_refused():
    for freq in ("YS", "365D"):
        timeline = Timeline.infer(pd.date_range("2000", periods=5, freq=freq, unit="ns"))
        with pytest.raises(ValueError, match="Step 2,000 of the series lies beyond"):
            timeline.labels([5, 2000])


def test_a_million_business_hours():
    timeline = Timeline.infer(pd.date_range("2024-01-01", periods=2, freq="bh", unit="s"))
    index = timeline.labels(np.arange(1_000_001)[np.arange(1_000_001) != 7])
    assert index[-1] == pd.Timestamp("2024-01-01 09:00").as_unit("s") + np.timedelta64(175_000, "D")
    assert Timeline.infer(index) == timeline


STORED = {
    "format": 1,
    "index": {"type": "datetime", "unit": "s", "zone": "Europe/Berlin"},
    "grid": {
        "start": 648,
        "step": 1,
        "times": [0],
        "days_of_month": [31],
        "backward": True,
        "weekmask": "1111100",
        "holidays": [],
    },
    "wall_clock": True,
    "name": "when",
    "alias": "BME",
}


def test_the_stored_form_stays_as_it_is():
    zone = "Europe/Berlin"
    index = pd.date_range("2024-01-01", periods=4, freq="BME", tz=zone, unit="s", name="when")
    assert Timeline.infer(index).to_data() == STORED
    assert (Timeline.from_data(STORED).labels(range(4)) == index).all()


def test_a_fixed_zone_is_stored():
    whole = pd.date_range("2024-01-01 00:00-03:30", periods=9, freq="h")
    assert_continues(whole[:5], whole, 0)


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"grid": None},
        {"name": []},
        {"index": {"type": "integer"}},
        {"index": STORED["index"] | {"zone": "Mars/Olympus"}},
        {"index": STORED["index"] | {"zone": "dateutil/Europe/Berlin"}},
        *(
            {"grid": STORED["grid"] | change}
            for change in [
                {"step": 0},
                {"start": 1.5},
                {"start": 2**62},
                {"times": []},
                {"days_of_month": [32]},
                {"weekmask": "0000000"},
            ]
        ),
    ],
)
def test_damaged_data_is_refused(change):
    with pytest.raises(ValueError, match="stored timeline cannot be read"):
        Timeline.from_data(STORED | change)
