import io
import re

import numpy as np
import pandas as pd
import pytest

import evoforecast
from evoforecast import EvoForecaster, ForecastWarning, read
from tests.adapters.files.samples import CLEAN, lines

pytestmark = pytest.mark.filterwarnings("error::evoforecast.ForecastWarning")

MONTHS = pd.period_range("2021-01", periods=8, freq="M")


def long_frame(ids=("b", "a"), times=MONTHS):
    frame = pd.MultiIndex.from_product([ids, times], names=["unique_id", "ds"]).to_frame(False)
    return frame.assign(y=np.arange(len(frame)) * 1.001)


@pytest.mark.parametrize("ids", [("b", "a"), (10, 9), pd.Categorical(["x", "z"]), ("NA", "#")])
@pytest.mark.parametrize(
    "times",
    [
        MONTHS,
        pd.period_range("2021-01-04", periods=8, freq="W"),
        pd.date_range("2024-10-27", periods=8, freq="h", tz="Europe/Berlin"),
        pd.period_range("1500Q1", periods=8, freq="Q-MAR"),
        pd.Index(range(8)),
    ],
)
def test_a_long_frame_keeps_its_types_and_values(ids, times):
    frame = long_frame(ids, times).sample(frac=1, random_state=0)
    expected = frame.set_index(["unique_id", "ds"]).sort_index()
    pd.testing.assert_frame_equal(read(frame), expected)


def test_a_path_an_open_file_and_a_frame_agree(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text(CLEAN)
    sources = [path, str(path), io.StringIO(CLEAN), io.BytesIO(CLEAN.encode()), pd.read_csv(path)]
    expected = dict(
        zip(pd.date_range("2024-01-13", periods=4), [1200.5, -3.25, 7, 980], strict=True)
    )
    assert [read(source).to_dict() for source in sources] == [expected] * len(sources)


def test_inputs_serve_both_fit_and_predict():
    price = np.random.default_rng(0).uniform(1, 2, 63)
    days = pd.date_range("2024-01-01", periods=63)
    frame = pd.DataFrame({"day": days, "sales": 100 - 20 * price, "price": price})
    frame.loc[60:, "sales"] = np.nan
    y, X = read(frame, target="sales", inputs="price")
    forecast = EvoForecaster(generations=0).fit(y, X).predict([1, 2, 3], X)
    assert forecast.index.tolist() == days[60:].tolist()
    np.testing.assert_allclose(forecast, 100 - 20 * price[60:], rtol=0.05)


def test_hours_of_a_frame_keep_their_zone():
    times = pd.date_range("2024-10-27", periods=20, freq="15min", tz="Europe/Berlin")
    y = read(pd.DataFrame({"at": times, "kwh": 1}), frequency="hourly", repeats="sum")
    assert y.to_dict() == dict.fromkeys(times[::4], 4)


def test_periods_of_a_frame_are_gathered():
    y = read(long_frame(["a"]).iloc[:6].assign(y=2), frequency="quarterly", repeats="sum")
    assert y["y"]["a"].to_dict() == {pd.Period("2021Q1"): 6, pd.Period("2021Q2"): 6}


def test_decisions_are_warned_of_in_pythons_words():
    content = lines("date,units", "2024-01-01,1", "2024-01-01,2", "2024-01-02,1", "2024-01-04,5")
    with pytest.warns(ForecastWarning, match="gaps='missing' overrides") as caught:
        assert read(io.StringIO(content), repeats="sum").tolist() == [3, 1, 0, 5]
    assert caught[0].filename == __file__
    with pytest.warns(ForecastWarning, match="Not used: 'price'; inputs="):
        read(long_frame().assign(price=2))


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("t,Tom's net,b\n1,2,3\n2,3,4", {}, "as in target=\"Tom's net\", or give target='all' to"),
        ("t,a.b,c\n1,2,3\n2,3,4", {}, "as in target='a.b', or"),
        ("date,v\n01/01/24,1\n01/02/24,2", {}, "date_order='dmy' (day first) or date_order='mdy'"),
        ("t,v\n1,5\n2,-999\n3,6", {}, "missing='-999' if it does, or missing='none' if"),
        ("t,v\n1,5\n2,shut\n3,6", {}, "name it with missing= if it"),
        (CLEAN, {"target": "--id"}, "no column '--id' for target=;"),
        (CLEAN, {"repeats": "add"}, "repeats must be one of 'sum', 'mean', 'last'"),
    ],
)
def test_errors_name_arguments_and_not_flags(content, options, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(io.StringIO(content), **options)


def test_faults_in_a_frame_are_named_by_row():
    frame = long_frame(["a"])
    with pytest.raises(ValueError, match="on rows 2 and 8"):
        read(pd.concat([frame, frame.iloc[[2]]]))
    with pytest.raises(ValueError, match="Row 3: '' in column 'ds'"):
        read(frame.assign(ds=frame["ds"].mask(frame.index == 3)))
    with pytest.raises(ValueError, match="empty"):
        read(frame.iloc[:0])


@pytest.mark.parametrize(
    "frame",
    [
        long_frame(),
        long_frame([1, 2], range(8)),
        long_frame().set_index("ds"),
        long_frame().astype({"ds": str}),
        long_frame().rename(columns={"unique_id": "shop", "ds": "when", "y": "n"}).assign(price=2),
        long_frame(["a"]).drop(columns="unique_id"),
    ],
)
def test_the_line_in_the_error_mends_a_long_frame(frame):
    with pytest.raises(ValueError, match="index") as refusal:
        EvoForecaster().fit(frame)
    scope = {"y": frame, "evoforecast": evoforecast}
    exec(str(refusal.value).rpartition(": ")[2], scope)
    assert sorted(np.ravel(scope["y"])) == (np.arange(len(frame)) * 1.001).tolist()
    EvoForecaster(generations=0).fit(scope["y"])


def test_several_columns_of_numbers_are_no_long_frame():
    frame = pd.DataFrame(np.arange(24.0).reshape(8, 3), columns=["y", "time", "store"])
    assert EvoForecaster(generations=0).fit(frame).predict([1]).shape == (1, 3)
