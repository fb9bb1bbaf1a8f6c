"""The error for a table that is given as `y` with its times or ids still in columns."""

import pandas as pd

from evoforecast._engine.wording import names

# Beside a column "y", these names say what they are, even where they hold numbers.
_USUAL_LABELS = ("unique_id", "ds")


def refuse_long_frame(y: object) -> None:
    """Refuse a frame such as ``unique_id, ds, y``, and show the line that makes a series of it."""
    if not isinstance(y, pd.DataFrame) or y.empty or not y.columns.is_unique:
        return
    usual = _USUAL_LABELS if "y" in y else ()
    kinds = y.infer_objects().dtypes
    labels = [name for name, dtype in kinds.items() if dtype.kind not in "biufc" or name in usual]
    if not 0 < len(labels) < y.shape[1]:
        return
    values = y.drop(columns=labels)
    # Sales vary more than the numbers of stores, or prices, do.
    likeliest = "y" if "y" in values else values.nunique().idxmax()
    target = f", target={likeliest!r}" if values.shape[1] > 1 else ""
    raise ValueError(
        f"y has {names(labels)} among its columns, which must all be numbers to forecast; times "
        f"and ids belong in the index. This line moves them there: y = evoforecast.read(y{target})"
    )
