"""Making one row for each series and time: repeated rows are combined, absent ones may be zero."""

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_ROWS
from evoforecast._engine.wording import counted, names
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.partial_periods import partial_rows
from evoforecast_adapters.files.periods import timeline_of_periods, to_periods
from evoforecast_adapters.files.sampling import Sampling, series_numbers
from evoforecast_adapters.files.spacing import in_options, time_text
from evoforecast_adapters.timeline import Timeline


def refuse_repeats(keys: pd.DataFrame, lines: pd.Index) -> None:
    """Refuse two rows with the same ids and time, which is the last column of `keys`."""
    repeated = keys.duplicated().to_numpy()
    if not repeated.any():
        return
    second = int(repeated.argmax())
    first = int((keys == keys.iloc[second]).all(axis=1).to_numpy().argmax())
    series = f" for {names(keys.iloc[second, :-1])}" if keys.shape[1] > 1 else ""
    time = time_text(pd.Index(keys.iloc[:, -1])[[second]])[0]
    raise FileError(
        f"The time {time} occurs twice{series}, on lines {lines[first]} and {lines[second]}; "
        "remove one, name the columns that tell series apart with --id, "
        "or combine them with --repeats sum, mean or last."
        + " For daily totals, give --frequency daily --repeats sum."
        * (":" in time)
    )


def combine(
    values: pd.DataFrame,
    options: ReadOptions,
    remarks: list[str],
    settled: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Apply --frequency, --repeats and --gaps to sorted rows whose first column is the target.

    `settled` holds the values of earlier periods, which stand unless the rows give others.
    """
    combined = one_row_per_period(values, options, remarks)
    if settled is not None:
        given = combined[combined.iloc[:, 0].notna() | ~combined.index.isin(settled.index)]
        combined = stacked(given, settled[~settled.index.isin(given.index)])
    observed = values.index[values.iloc[:, 0].notna()]
    if observed.empty:
        return combined
    sampling = Sampling.of(observed)
    if not (options.frequency or options.gaps) and sampling.are_scattered:
        raise FileError(
            f"The times keep no regular step ({', '.join(time_text(observed.unique()[:3]))}), "
            "like those of receipts. Give --frequency daily --repeats sum for daily totals, "
            "--frequency hourly --repeats mean for hourly averages, or --gaps missing to keep "
            "the times as they are."
        )
    summed = options.repeats == "sum"
    transactions = options.gaps == "zero" or (summed and sampling.are_transactions)
    if transactions and options.gaps != "missing":
        combined = _with_zeros(combined, options, remarks)
    if summed and options.frequency and isinstance(sampling.times, pd.DatetimeIndex):
        cut = partial_rows(
            sampling, options.frequency, remarks, transactions=transactions, alone=settled is None
        )
        periods = with_times(observed, to_periods(observed.get_level_values(-1), options.frequency))
        return _without(combined, periods[cut], every_series=transactions)
    return combined


def one_row_per_period(
    values: pd.DataFrame, options: ReadOptions, remarks: list[str]
) -> pd.DataFrame:
    """Combine the target as --repeats says.

    Beside a sum or a mean, an input of numbers gives its mean. Any other gives its last value.
    """
    times = values.index.get_level_values(-1)
    values = values.set_axis(with_times(values.index, to_periods(times, options.frequency)))
    if values.index.is_unique:
        return values
    groups = values.groupby(level=list(range(values.index.nlevels)))
    combined, target = groups.last(), values.columns[0]
    if options.repeats != "last":
        combined = combined.assign(**groups.mean(numeric_only=True))
    if options.repeats == "sum":
        combined[target] = groups[target].sum(min_count=1)
        if blanks := int((groups.size() - groups[target].count())[combined[target].notna()].sum()):
            remarks.append(f"The sums leave out {counted(blanks, 'row')} without a value.")
    return combined


def with_times(index: pd.Index, times: pd.Index) -> pd.Index:
    """Return an index with the same ids and names, and other times."""
    if index.nlevels == 1:
        return times.rename(index.name)
    ids = map(index.get_level_values, range(index.nlevels - 1))
    return pd.MultiIndex.from_arrays([*ids, times], names=index.names)


def stacked(*parts: pd.DataFrame) -> pd.DataFrame:
    """Put rows together in order. Those of one time stay in the order of the parts."""
    # Without its blank columns, so that a part in which an input is blank does not set its type.
    filled = [part.dropna(axis=1, how="all") for part in parts if len(part)]
    rows = pd.concat(filled).reindex(columns=parts[0].columns) if filled else parts[0]
    return rows.sort_index(kind="stable")


def _without(sums: pd.DataFrame, periods: pd.Index, *, every_series: bool) -> pd.DataFrame:
    """Remove sums. Inputs stay, since a partial last period is the first one to forecast."""
    cut = sums.index.isin(periods)
    if every_series:
        cut = sums.index.get_level_values(-1).isin(periods.get_level_values(-1))
    if sums.shape[1] == 1:
        return sums[~cut]
    return sums.assign(**{sums.columns[0]: sums.iloc[:, 0].mask(cut)})


def _with_zeros(values: pd.DataFrame, options: ReadOptions, remarks: list[str]) -> pd.DataFrame:
    """Add a zero for each step without a row, from a series' first value to the file's last."""
    observed = values.index[values.iloc[:, 0].notna()]
    times = observed.get_level_values(-1)
    timeline = _shared_timeline(times.unique().sort_values(), options)
    positions = timeline.positions(times)
    first_rows = np.flatnonzero(np.diff(series_numbers(observed), prepend=-1))
    starts = positions[first_rows]
    lengths = positions.max() + 1 - starts
    if lengths.sum() > MAX_ROWS:
        raise FileError(
            f"With zeros, the series would have {lengths.sum():,} rows, and the limit is "
            f"{MAX_ROWS:,}; choose a longer period with --frequency, or fewer series with --id."
        )
    steps = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths - starts, lengths)
    every = with_times(observed[first_rows].repeat(lengths), timeline.labels(steps))
    absent = every[~every.isin(values.index)]
    if absent.empty:
        return values
    if options.gaps is None:
        remarks.append(
            f"The rows are taken as transactions, so the sum is zero on "
            f"{counted(len(absent), 'step')} without any; --gaps missing overrides this."
        )
    return pd.concat([values, pd.DataFrame({values.columns[0]: 0.0}, absent)]).sort_index()


def _shared_timeline(times: pd.Index, options: ReadOptions) -> Timeline:
    try:
        if options.frequency is None:
            return Timeline.infer(times)
        timeline = timeline_of_periods(times, options.frequency)
        # Zeros would hide the gap that a mistyped year leaves.
        timeline.check_span(timeline.positions(times))
    except ValueError as error:
        raise FileError(in_options(str(error))) from None
    return timeline
