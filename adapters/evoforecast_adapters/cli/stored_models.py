"""A stored model on the command line: opening it, giving it a file's rows, and replacing it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.storage import blaming, read_record, write_record
from evoforecast._engine.wording import counted, listing, names
from evoforecast_adapters.cli.data import load, pass_on_remarks
from evoforecast_adapters.cli.destinations import holds_model
from evoforecast_adapters.cli.overrides import Overrides
from evoforecast_adapters.cli.selection import histories_of, id_name, ids_in, series_of
from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.files.continuing import of_kind
from evoforecast_adapters.files.journal import Journal, Past
from evoforecast_adapters.files.options import ReadOptions
from evoforecast_adapters.files.periods import period_starts
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.frames import Key, joined_index
from evoforecast_adapters.sktime.stored import StoredForecaster, revive, store
from evoforecast_adapters.timeline.checks import show

# A refit may drop this share of a series' values from within its span, such as faulty ones.
_MOST_DROPPED = 0.1


class StoredModel:
    """A forecaster from a file, with the names and the rows that it was stored with."""

    def __init__(self, path: Path) -> None:
        record = read_record(path, StoredForecaster)
        with blaming(path):
            self.forecaster: EvoForecaster = revive(EvoForecaster, record)
            self.journal = Journal.from_data(record.journal) if record.journal else None
        self.target, self.horizon, self._record = record.target, record.horizon, record
        self.path = path
        self.needed_ahead = self.forecaster._panel.schema.needed_ahead
        self.attributes = self.forecaster._panel.schema.attributes
        self.histories = histories_of(self.forecaster)

    def read(self, file: Path, options: ReadOptions) -> Reading:
        """Read a file that continues the history, under the stored names."""
        record = self._record
        roles = {
            "target": [record.target],
            "id": [str(name) for name in record.index_names[:-1]],
            "inputs": [spec.label for spec in record.specs if not spec.attribute] or ["none"],
            "attributes": self.attributes,
        }
        as_read = {tuple(map(str, key)): _valued_span(y) for key, y in self.histories.items()}
        past = Past(_stacked(as_read, record.index_names), self.journal)
        reading = load(file, replace(options, continues=roles, past=past))
        pass_on_remarks(reading)
        if reading.y.name != record.target and not options.target:
            remark(f"Column {reading.y.name!r} is taken to continue {record.target!r}.")
        inputs = None if reading.X is None else self._under_stored_names(reading.X)
        return replace(reading, y=self._under_stored_names(reading.y), X=inputs)

    def new_rows(self, y: pd.Series) -> pd.Series:
        """Give the rows that come after the stored histories of their series."""
        ends = {key: history.index[-1] for key, history in self.histories.items()}
        pairs = zip(ids_in(y), y.index.get_level_values(-1), strict=True)
        later = np.array([key in ends and time > ends[key] for key, time in pairs], bool)
        return y[later].rename(self._record.column)

    def update(
        self, forecaster: EvoForecaster, reading: Reading, steps: range, *, refit: bool
    ) -> None:
        """Give the rows of a reading to a copy of the stored forecaster."""
        given, like = series_of(reading.y), reading.y.index.get_level_values(-1)
        stored = {key: of_kind(y, like) for key, y in self.histories.items()}
        if not reading.columns["time"] and any(
            len(y) < len(stored.get(k, ())) for k, y in given.items()
        ):
            raise ValueError(
                "The file has no times, so its rows count from the start of the stored history; "
                "give all the rows so far, or add a column of times."
            )
        _remark_on_changed_values(given, stored)
        # A journal with all the rows gives the whole history, which may now start earlier, or lack
        # a period that turned out partial. An update can do neither, so such a series starts anew.
        whole = reading.journal is not None and reading.journal.is_whole
        stale = [key for key, old in stored.items() if whole and not _extends(given.get(key), old)]
        stored = {key: old for key, old in stored.items() if key not in stale}
        rows = {key: _to_cutoff(new, stored.get(key)) for key, new in given.items()}
        y = _stacked(rows, self._record.index_names).rename(self._record.column)
        X = None if reading.X is None else reading.X.reindex(y.index)
        if stale:
            which = f" of {names(map(id_name, stale))}" * (stale != [()])
            remark(f"The new rows change the span of the history{which}, which is fitted anew.")
            forecaster._panel = forecaster._panel.only([*stored, *dict(self._record.failures)])
        if stored:
            forecaster.update(y, X, update_params=refit)
        else:
            forecaster.fit(y, X, fh=steps)
        if stale and len((held := self.overrides).rows):
            held.apply(forecaster)

    @property
    def overrides(self) -> Overrides:
        """The overrides that the model was stored with."""
        return Overrides.held_by(self.path, self.forecaster._panel)

    def _under_stored_names(self, rows: Any) -> Any:
        """Give rows the stored names and ids; a model from Python may have numbers as ids."""
        index, keys = rows.index, [*dict(self._record.failures), *self.histories]
        for level in range(index.nlevels - 1):
            known = {str(key[level]): key[level] for key in keys}
            labels = [known.get(label, label) for label in index.levels[level]]
            index = index.set_levels(labels, level=level)
        return rows.set_axis(index.set_names(list(self._record.index_names)))


def save(forecaster: EvoForecaster, journal: Journal | None, path: Path) -> None:
    """Store a forecaster as `to_json` does, with the rows behind its history."""
    write_record(replace(store(forecaster), journal=journal.to_data() if journal else None), path)
    remark(f"Wrote {path}.")


def check_replaces_no_history(path: Path, histories: dict[Key, pd.Series]) -> None:
    """Refuse to store these histories in the place of a model that holds more."""
    if not holds_model(path):
        return
    remedy = "delete it first, or choose another name"
    try:
        stored = StoredModel(path).histories
    except ValueError as error:
        raise ValueError(f"{error} To store a new model there, {remedy}.") from None
    new = {id_name(key): y for key, y in histories.items()}
    for key, history in stored.items():
        # The only series may have gained or lost its id.
        rival = next(iter(new.values())) if len(new) == len(stored) == 1 else new.get(id_name(key))
        if len(old := history.dropna()) and not _covers(rival, old):
            raise ValueError(
                f"--save would replace {path}, whose history{_of_series(key)} from "
                f"{show(old.index[0])} to {show(old.index[-1])} the new model does not cover. To "
                f"add the file to it, give --load {path} too; to start afresh, {remedy}."
            )


def check_replaces_no_overrides(path: Path, forecaster: EvoForecaster) -> None:
    """Refuse to store a forecaster in the place of a model that holds more overrides."""
    if holds_model(path):
        remedy = f"give --load {path}, or give them to --override"
        StoredModel(path).overrides.check_kept(forecaster._panel, "--save", remedy)


def _remark_on_changed_values(given: dict[Key, pd.Series], stored: dict[Key, pd.Series]) -> None:
    changed = []
    for key in filter(stored.__contains__, given):
        old = stored[key]
        new = given[key].reindex(old.index)
        differs = (new - old).abs() > 1e-9 * old.abs()
        changed += [(key, time) for time in old.index[differs]]
    if changed:
        where = listing(changed, 3, lambda each: show(each[1]) + _of_series(each[0]))
        remark(f"The file changes {counted(len(changed), 'stored value')}: {where}.")


def _of_series(key: Key) -> str:
    return f" for {id_name(key)!r}" if key else ""


def _covers(new: pd.Series | None, old: pd.Series) -> bool:
    if new is None or new.count() < (1 - _MOST_DROPPED) * len(old):
        return False
    ours, theirs = _plain(new.dropna().index), _plain(old.index)
    return bool(
        ours.dtype.kind == theirs.dtype.kind and ours[0] <= theirs[0] <= theirs[-1] <= ours[-1]
    )


def _plain(times: pd.Index) -> pd.Index:
    """Give periods and zoned times as plain dates, so that any two can be compared."""
    if isinstance(times, pd.PeriodIndex):
        return period_starts(times)
    return times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else times


def _extends(new: pd.Series | None, old: pd.Series) -> bool:
    """Whether an update can make a history of the old one: it neither removes nor inserts times."""
    if new is None:
        return False
    times = new.dropna().index
    return bool(
        old.dropna().index.isin(times).all() and times[times <= old.index[-1]].isin(old.index).all()
    )


def _to_cutoff(new: pd.Series, old: pd.Series | None) -> pd.Series:
    """Give a series' rows from its start, and as far as its cutoff, so that this stays."""
    first = new.first_valid_index()
    if old is None:
        return new[new.index >= first]
    new = new[new.index >= min(first, old.index[0])]
    return new if new.index[-1] >= old.index[-1] else pd.concat([new, old.iloc[-1:]])


def _valued_span(y: pd.Series) -> pd.Series:
    return y.loc[: y.last_valid_index()]


def _stacked(series: dict[Key, pd.Series], index_names: tuple[Any, ...]) -> pd.Series:
    index = joined_index({key: y.index for key, y in series.items()}, index_names)
    return pd.concat(series.values(), ignore_index=True).set_axis(index)
