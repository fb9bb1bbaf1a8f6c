import dataclasses
import errno
import json
import os
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from evoforecast._engine.atomic import write_atomically
from evoforecast._engine.codec import decode, encode
from evoforecast._engine.registry import Entry, registry
from evoforecast._engine.storage import (
    FORMAT_VERSION,
    _checksum,
    from_document,
    to_document,
    write_record,
)
from evoforecast.contract import Blend, Column, FrontPoint, Record, Search, read_record
from evoforecast.parts import Bagging
from tests.engine.toys import ColumnSum

BLEND = Blend((Blend((), (), intercept=1.5),), (0.25,))


def through_json(value):
    return decode(json.loads(json.dumps(encode(value), allow_nan=False)))


def resealed(text):
    document = json.loads(text)
    return json.dumps(document | {"sha256": _checksum(document["content"])})


def memory_to_refuse(path, cause):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=cause):
            read_record(path, Blend)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def stored(tmp_path):
    write_record(BLEND, tmp_path / "model.json")
    return tmp_path / "model.json"


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
        lambda items: (
            st.lists(items)
            | st.tuples(items, items)
            | st.dictionaries(st.sampled_from(["$", "id", "items", "a"]), items)
        ),
        max_leaves=8,
    )
)
def test_plain_data_comes_back_exactly(value):
    assert repr(through_json(value)) == repr(value)


@pytest.mark.parametrize(
    "array",
    [
        np.array([[0.1, np.nan], [-np.inf, 5e-324]]),
        np.array([0.1], np.float32),
        np.array([2**64 - 1], np.uint64),
        np.array([True, False]),
        np.array(["a", "é'"]),
        np.empty((0, 3), np.int8),
        np.arange(6).reshape(2, 3).T,
    ],
)
def test_arrays_come_back_exactly(array):
    np.testing.assert_array_equal(through_json(array), array, strict=True)


def test_parts_and_columns_come_back_equal():
    value = (
        Bagging(learner=Bagging(runs=2)),
        Search(node_limits=(3, 4)),
        Column("a", "b", 1, ("c",)),
    )
    assert through_json(value) == value


def test_a_shared_model_is_written_once_and_stays_shared():
    assert json.dumps(encode((BLEND, BLEND))).count("0.25") == 1
    first, second = through_json((BLEND, FrontPoint(BLEND, 0.0)))
    assert first is second.model


@pytest.mark.parametrize("value", [len, {1: 2}, np.array([None]), ColumnSum(()), Ridge()])
def test_what_json_cannot_hold_is_refused_and_the_old_file_stays(value, stored):
    before = stored.read_bytes()
    with pytest.raises(ValueError, match=r"JSON cannot hold .*save\(\)"):
        write_record(FrontPoint(value, 0.0), stored)
    assert stored.read_bytes() == before


def test_a_record_needs_the_very_plugin_that_wrote_it(monkeypatch, tmp_path):
    key, path = ("record", "column_sum"), tmp_path / "model.json"
    monkeypatch.setitem(registry().entries, key, Entry(*key, ColumnSum, "toys"))
    write_record(ColumnSum((1, 2)), path)
    assert read_record(path, ColumnSum).columns == (1, 2)

    monkeypatch.setitem(registry().entries, key, Entry(*key, ColumnSum, "a-namesake"))
    with pytest.raises(ValueError, match="needs the record 'column_sum' of the plugin 'toys'"):
        read_record(path, ColumnSum)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("title", ["short", "long" * 50_000], ids=len)
def test_reformatting_a_file_does_no_harm(stored, encoding, title):
    write_record(Blend(BLEND.members, (0.25,), title), stored)
    text = json.dumps(json.loads(stored.read_text()), indent=2, sort_keys=True)
    stored.write_text(f"{text}\r\n", encoding)
    assert read_record(stored, Blend).weights == (0.25,)


def test_an_edited_file_is_refused_before_it_is_decoded(stored):
    document = json.loads(stored.read_text())
    wide = {"$": "array", "dtype": "<U1000", "shape": [-1], "items": [""] * 20_000}
    document["content"]["fields"]["title"] = wide
    stored.write_text(json.dumps(document))
    assert memory_to_refuse(stored, "checksum") < 5e6


@pytest.mark.parametrize(
    ("first", "last"),
    [(b"", b""), (b'{"content": "', b'"}'), (b'{"format":"evoforecast","content":{', b"")],
)
def test_a_large_file_that_is_no_model_is_not_read(stored, first, last):
    with stored.open("wb") as file:
        file.write(first)
        file.truncate(40_000_000)
        file.seek(0, os.SEEK_END)
        file.write(last)
    assert memory_to_refuse(stored, "not the JSON") < 1e6


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda text: text[:-20], "not the JSON"),
        (lambda text: "[]", "not the JSON"),
        (lambda text: "[" * 100_000, "not the JSON"),
        (lambda text: text.replace('"evoforecast"', '"other"'), "format is unknown"),
        (lambda text: text.replace("0.25", "0.26"), "checksum"),
        (lambda text: resealed(text.replace("[0.25]", "[]")), "one finite weight"),
        (lambda text: resealed(text.replace("record/blend", "os/blend")), "KeyError"),
    ],
)
def test_a_damaged_file_says_so(stored, harm, cause):
    stored.write_text(harm(stored.read_text()))
    with pytest.raises(ValueError, match=f"model.json is damaged.*{cause}"):
        read_record(stored, Blend)


def test_a_newer_format_asks_for_an_upgrade(stored):
    document = json.loads(stored.read_text()) | {"format_version": FORMAT_VERSION + 1}
    stored.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=r"newer format.*Upgrade"):
        read_record(stored, Blend)


def test_another_kind_of_record_is_refused(stored):
    with pytest.raises(ValueError, match="holds a blend, not a front_point"):
        read_record(stored, FrontPoint)


def test_an_array_of_objects_is_never_made():
    with pytest.raises(ValueError, match="cannot hold object"):
        decode({"$": "array", "dtype": "O", "shape": [1], "items": [1]})


@pytest.mark.parametrize(
    ("dtype", "items"),
    [("<U900", [""] * 900), ("U", ["x" * 900] + [""] * 900), ("<U900", [[""] * 900])],
)
def test_text_arrays_cannot_inflate(dtype, items):
    array = {"$": "array", "dtype": dtype, "shape": [-1], "items": items}
    with pytest.raises(ValueError, match="an array"):
        decode([array] * 10)


def test_an_array_of_uneven_texts_is_kept():
    labels = np.array(["a"] * 500 + ["long" * 500])
    assert decode(encode(labels)).tolist() == labels.tolist()


def test_a_full_disk_names_the_file(stored, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space") as caught:
        write_atomically(stored, b"new")
    assert caught.value.filename == str(stored)


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failed_write_leaves_the_old_file_and_no_other(stored, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    before = stored.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(failure):
        write_atomically(stored, b"new")
    assert stored.read_bytes() == before
    assert list(stored.parent.iterdir()) == [stored]


@pytest.mark.skipif(os.name != "posix", reason="modes and links are POSIX's")
def test_a_write_follows_a_link_and_keeps_the_mode(stored):
    link = stored.with_name("link.json")
    link.symlink_to(stored)
    stored.chmod(0o600)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (stored.read_bytes(), stored.stat().st_mode & 0o777) == (b"new", 0o600)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"create the folder .*nowhere"):
        write_atomically(tmp_path / "nowhere" / "model.json", b"")


@dataclasses.dataclass(frozen=True)
class Grown(Record):
    old: int
    more: dict = dataclasses.field(default_factory=dict)


def test_a_document_names_our_classes_and_holds_a_third_partys():
    document = to_document((BLEND, Bagging(runs=3), Grown(3, {"a": 1}), range(2), np.eye(2)))
    data = pickle.dumps(document)
    assert b"evoforecast_plugins" not in data
    assert b"evoforecast._engine" not in data
    _, bagging, grown, span, array = from_document(pickle.loads(data))
    assert (bagging, grown, span) == (Bagging(runs=3), Grown(3, {"a": 1}), range(2))
    assert np.array_equal(array, np.eye(2))


def test_a_field_that_a_document_lacks_gets_its_default():
    document = to_document(Grown(3, {"a": 1}))
    del document["content"]["fields"]["more"]
    assert from_document(document) == Grown(3, {})


def test_a_pickle_of_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="newer format"):
        from_document(to_document(1) | {"format_version": FORMAT_VERSION + 1})
