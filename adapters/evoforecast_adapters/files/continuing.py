"""Joining a file to those before it, so that a run of files gives what one file would."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.util import hash_pandas_object

from evoforecast._engine.wording import counted, listing
from evoforecast.contract import Mask
from evoforecast_adapters.files.combining import combine, one_row_per_period, stacked, with_times
from evoforecast_adapters.files.journal import Journal, Past
from evoforecast_adapters.files.options import FileError, Frequency, ReadOptions
from evoforecast_adapters.files.periods import to_periods
from evoforecast_adapters.files.sampling import Sampling
from evoforecast_adapters.files.spacing import id_text, time_text
from evoforecast_adapters.timeline.checks import kind_of


def combine_with_past(
    rows: pd.DataFrame, options: ReadOptions, remarks: list[str]
) -> tuple[pd.DataFrame, Journal | None]:
    """Give a row for each series and period, and the journal for the next file.

    Where rows are combined or gaps are zeros, the result includes ``options.past``.
    """
    method, past = (options.frequency, options.repeats, options.gaps), options.past
    journal, valued = past.journal if past else None, _valued(rows)
    if past and past.history.index.nlevels != rows.index.nlevels:
        raise FileError(
            f"The stored model has {past.history.index.nlevels - 1} id columns, and the file "
            f"{rows.index.nlevels - 1}; name them with --id, or give --id none."
        )
    if not options.repeats:
        history = _history(past, rows, options) if past and options.gaps == "zero" else None
        # Under another method the rows no longer make the history, but may still finish a period.
        journal = replace(journal, method=method) if journal and len(valued) else journal
        return combine(rows, options, remarks, history), journal

    files, own = journal.files if journal else (), _fingerprint(valued)
    if len(valued) and own in files and options.overlap != "replace":
        remarks.append("The model already has this file's rows, so they are not counted again.")
        rows = rows[rows.iloc[:, 0].isna()]
    since = settled = None
    if past:
        rows, settled, since = _continued(rows, past, method, options, remarks)
    # Rows after the last value are plans, which the next file gives anew.
    kept = rows[_until(_times(rows), _times(_valued(rows)))]
    journal = Journal(method, kept, tuple(dict.fromkeys([*files, own])), since)
    return combine(rows, options, remarks, settled), journal


def of_kind(stored: Any, like: pd.Index) -> Any:
    """Give stored values the type of a file's times, or refuse times of another kind."""
    times = _times(stored)
    if kind_of(times.dtype) != kind_of(like.dtype):
        raise FileError(
            f"The stored model's times are {kind_of(times.dtype)}, and the file's are "
            f"{kind_of(like.dtype)}; give the same kind, and the same --frequency, as before."
        )
    return stored.set_axis(with_times(stored.index, times.astype(like.dtype)))


def _continued(
    rows: pd.DataFrame, past: Past, method: Any, options: ReadOptions, remarks: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.Index | None]:
    """Give all the rows so far; and the periods that have no rows, with the last of them."""
    journal, settled, old = past.journal, None, rows.iloc[:0]
    since = _times(past.history).sort_values()[-1:]
    if journal:
        since = journal.since if journal.method == method else since
        old, rows = _on_one_clock(journal.rows, rows, options)
    if since is not None:
        history = _history(past, rows, options)
        late, closed = (
            _until(to_periods(_times(each), options.frequency), since) for each in (rows, old)
        )
        settled = _amended(history[_until(_times(history), since)], rows[late], options, remarks)
        old, rows = old[~closed], rows[~late]
    return _joined(old, rows, options), settled, since


def _joined(old: pd.DataFrame, new: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Give the stored rows and the file's, with each row once."""
    held = _valued(old)
    if held.empty:
        return new
    behind = _until(_times(new), _times(held))
    late, fresh = _valued(new[behind]), new[~behind]
    # A blank row gives way to a value for its time.
    old = old[old.iloc[:, 0].notna() | ~old.index.isin(late.index)]
    if late.empty or options.overlap == "add" or options.repeats == "last":
        return stacked(old, late, fresh)
    if (again := _given_again(old, _valued(new))).any():
        return stacked(old[~again], late, fresh)
    # A reading is corrected at its time. A receipt's time may be wrong too, so its day is restated.
    unit: Frequency | None = None
    if (events := Sampling.of(held.index).are_transactions) and options.frequency:
        unit = "hourly" if options.frequency == "hourly" else "daily"
    met = _cells(old, unit).isin(_cells(late, unit))
    corrects = not events and old.index[met].is_unique and new.index.is_unique
    if met.any() and not (corrects or options.overlap):
        raise _in_doubt(_cells(old[met], unit).unique())
    return stacked(old[~met], late, fresh)


def _given_again(old: pd.DataFrame, file: pd.DataFrame) -> Mask:
    """Mark the stored rows of a file's series and span, if it has them all, as a rolling export."""
    times, own = _times(old), _times(file)
    spanned = (times >= own.min()) & (times <= own.max()) & old.iloc[:, 0].notna().to_numpy()
    if old.index.nlevels > 1:
        spanned &= old.index.droplevel(-1).isin(file.index.droplevel(-1))
    stored, given = (hash_pandas_object(rows).value_counts() for rows in (old[spanned], file))
    has_all = (given.reindex(stored.index, fill_value=0) >= stored).all()
    # At a single time, further rows may equal the stored ones by chance.
    return np.asarray(spanned & has_all & (times[spanned].nunique() > 1))


def _amended(
    history: pd.DataFrame, rows: pd.DataFrame, options: ReadOptions, remarks: list[str]
) -> pd.DataFrame:
    """Apply late rows to the periods of which only the combined value is stored."""
    late = one_row_per_period(_valued(rows), options, remarks)
    if late.empty:
        return history
    early = _before_start(late, history)
    if early.any():
        remarks.append(
            f"Left out {counted(int(early.sum()), 'period')} before the start of a stored series; "
            "fit again to take in earlier history."
        )
    late = late[~early]
    held, given = history.iloc[:, 0].reindex(late.index), late.iloc[:, 0]
    met = held.notna() & ((held != 0) | (options.repeats != "sum"))
    repeated = _times(late[met]).nunique() > 1 and np.allclose(held[met], given[met], 1e-9, 0)
    if met.any() and options.repeats != "last" and options.overlap != "replace":
        if options.overlap is None and not repeated:
            raise _in_doubt(late.index[met])
        if options.overlap == "add" and options.repeats == "mean":
            raise FileError(
                f"The stored means for {_named(late.index[met])} have no rows to add to; give all "
                "the rows of those periods, with --overlap replace."
            )
        if options.overlap == "add":
            # The stored inputs stay, since the weight of their mean is unknown.
            late = late.mask(met, axis=0).assign(**{given.name: given + held.fillna(0)})
    return stacked(late, history[~history.index.isin(late.index)])


def _before_start(rows: pd.DataFrame, history: pd.DataFrame) -> Mask:
    """Mark the rows of a stored series that lie before its first time."""
    if rows.index.nlevels == 1:
        return np.asarray(rows.index < history.index[0])
    firsts = history.index[~history.index.droplevel(-1).duplicated()]
    places = firsts.droplevel(-1).get_indexer(rows.index.droplevel(-1))
    return (places >= 0) & np.asarray(_times(rows) < firsts.get_level_values(-1)[places])


def _in_doubt(cells: pd.Index) -> FileError:
    return FileError(
        f"The stored model already has rows for {_named(cells)}, and the file has some too. "
        "Give --overlap add if they are further rows, such as late receipts, or --overlap replace "
        "if they are all the rows of those times, and take the place of the stored ones."
    )


def _named(cells: pd.Index) -> str:
    times = time_text(cells)
    if cells.nlevels > 1:
        times = [f"{time} in {key!r}" for time, key in zip(times, id_text(cells), strict=True)]
    return listing(times, 3)


def _history(past: Past, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Give the stored values as periods of the file's target."""
    history = of_kind(past.history, to_periods(_times(rows), options.frequency))
    return history.to_frame(rows.columns[0]).rename_axis(rows.index.names).sort_index()


def _on_one_clock(
    old: pd.DataFrame, new: pd.DataFrame, options: ReadOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Treat differing UTC offsets as the reader does within a file, and match the columns."""
    zones = {getattr(_times(each), "tz", None) for each in (old, new)}

    def reset(rows: pd.DataFrame) -> pd.DataFrame:
        times = _times(rows)
        if any(zones) and options.frequency not in (None, "hourly"):
            times = times.tz_localize(None)
        elif all(zones) and len(zones) > 1:
            times = times.tz_convert("UTC")
        return rows.set_axis(with_times(rows.index, times))

    old, new = reset(old), reset(new)
    if absent := [name for name in old.columns[1:] if name not in new]:
        raise FileError(f"The stored model needs the inputs {listing(absent)}; leave out --inputs.")
    new = new[[new.columns[0], *old.columns[1:]]]
    return of_kind(old, _times(new)).set_axis(new.columns, axis=1).rename_axis(new.index.names), new


def _fingerprint(rows: pd.DataFrame) -> str:
    """Give a number that is the same for the same rows, in any order."""
    return f"{hash_pandas_object(rows).to_numpy().sum():x}"


def _until(times: pd.Index, others: pd.Index) -> Mask:
    """Mark the times that are no later than the last of the others."""
    return np.asarray(times <= others.max()) if len(others) else np.zeros(len(times), bool)


def _cells(rows: pd.DataFrame, frequency: Frequency | None) -> pd.Index:
    return with_times(rows.index, to_periods(_times(rows), frequency))


def _valued(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.iloc[:, 0].notna()]


def _times(rows: pd.DataFrame | pd.Series) -> pd.Index:
    return rows.index.get_level_values(-1)
