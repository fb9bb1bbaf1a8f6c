"""A DataFrame as a table of text, so that its columns are given their roles as a file's are."""

import numpy as np
import pandas as pd

from evoforecast_adapters.files.grid import cell_text, check_size
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.table import name_columns


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of an index that is more than a row count, and give each a name in text."""
    check_size(len(frame), frame.shape[1], frame.size)
    is_count = not any(frame.index.names) and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.reset_index(drop=is_count, allow_duplicates=True)
    return frame.set_axis(name_columns(list(map(cell_text, frame)), frame.shape[1]), axis=1)


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Write each cell of a flattened frame, with nothing for a missing value."""
    if frame.empty:
        raise FileError("The DataFrame is empty.")
    return pd.DataFrame({name: _texts(column) for name, column in frame.items()}, dtype=object)


def _texts(column: pd.Series) -> np.ndarray:
    codes, distinct = (column.astype("Int64") if column.dtype.kind == "b" else column).factorize()
    # A missing value has the code -1.
    return np.array([*(cell_text(cell).strip() for cell in distinct.tolist()), ""], object)[codes]
