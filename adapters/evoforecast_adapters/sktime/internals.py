"""Every use of sktime's private parts, each with its reason. test_internals.py watches them.

The first five functions are `EvoForecaster`'s overrides of the private methods of these names.
sktime counts steps by the frequency of its cutoff, which is wrong or missing on many calendars.
So the forecaster's `Panel` keeps the time, and sktime's cutoff only mirrors it.
"""

import contextlib
import copy
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

# `predict_proba` must return one of these, and without skpro there is no public one.
from sktime.base._proba._base import BaseDistribution as BaseDistribution
from sktime.datatypes import convert_to
from sktime.forecasting.base import BaseForecaster

# `update_predict` must lay out its result as it does for any forecaster.
from sktime.forecasting.base._base import _format_moving_cutoff_predictions

from evoforecast._engine.interruptions import interruptible
from evoforecast._engine.limits import MAX_HORIZON

from ..frames import refuse_bad_times
from ..long_frames import refuse_long_frame

_FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


def check_X_y(self: Any, X: Any = None, y: Any = None, **options: Any) -> Any:
    """Convert X and y as sktime does, but match columns by name, and give rows their times."""
    refuse_long_frame(y)
    # Only `pretrain` gives options, and its rows have nothing to do with a fit's.
    continues = self.is_fitted and not options
    if isinstance(y, pd.Series) and isinstance(y.index, pd.MultiIndex):
        y = y.to_frame()
    if isinstance(X, np.ndarray) and X.ndim < 3 and isinstance(y, pd.Series | pd.DataFrame):
        X = pd.DataFrame(X, y.index) if len(X) == len(y) else X
    if continues and isinstance(y, pd.Series | pd.DataFrame):
        y = self._panel.schema.in_fitted_order(y)
    elif continues and _is_polars(y):
        order = self._panel.schema.in_fitted_order(convert_to(y, _FRAMES)).columns
        y = y.select([*_index_columns(y), *order])
    try:
        X_inner, y_inner, *schemas = BaseForecaster._check_X_y(self, X=X, y=y, **options)
    except TypeError:
        refuse_bad_times(y, X)
        raise
    # Rows without times continue the series, where sktime would start again at zero.
    if continues and _has_no_times(y):
        y_inner = self._panel.following(y_inner)
        X_inner = self._panel.following(X_inner) if _has_no_times(X) else X_inner
    elif continues and y is None and _has_no_times(X):
        # It is given its times once the horizon is known. Records keep the columns' names.
        X_inner = X if isinstance(X, np.ndarray) else X_inner.to_records(index=False)
    return X_inner, y_inner, *schemas


def _is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars" and hasattr(data, "columns")


def _index_columns(frame: Any) -> list[str]:
    """Return the columns of a polars frame that sktime takes for its ids and times."""
    return [name for name in frame.columns if name.startswith("__index__")]


def _has_no_times(data: Any) -> bool:
    return isinstance(data, np.ndarray) or (_is_polars(data) and not _index_columns(data))


def check_fh(self: Any, fh: Any, pred_int: bool = False) -> Any:
    """Accept any horizon within the limit. sktime would hold it to the cutoff and to the last."""
    if fh is None:
        return BaseForecaster._check_fh(self, fh, pred_int)
    count = fh if isinstance(fh, numbers.Integral) else len(fh) if isinstance(fh, range) else 0
    if int(count) > MAX_HORIZON and not (isinstance(fh, range) and fh[-1] <= MAX_HORIZON):
        raise ValueError(f"The horizon is limited to {MAX_HORIZON:,} steps; got {fh}.")
    blank = copy.copy(self)
    blank._cutoff = blank._fh = None
    self._fh = BaseForecaster._check_fh(blank, fh, pred_int)
    return self._fh


def set_cutoff_from_y(self: Any, y: Any) -> None:
    """Do nothing. sktime would move the cutoff before the rows have been accepted."""


def set_cutoff(self: Any, cutoff: Any) -> None:
    """Move the panel's cutoff too, when sktime moves its own."""
    BaseForecaster._set_cutoff(self, cutoff)
    if self.is_fitted and self._cutoff[0] is not None:
        self._panel = self._panel.rewound(self._cutoff)


def predict_moving_cutoff(
    self: Any,
    y: Any,
    cv: Any,
    X: Any = None,
    update_params: bool = True,
    reset_forecaster: bool = True,
) -> Any:
    """Run `update_predict`. sktime cannot step back from y's start unless it has a frequency."""
    forecaster = twin(self) if reset_forecaster else self
    if y.index.nlevels == 1:
        timeline = self._panel.first_timeline
        set_cutoff(forecaster, timeline.labels(timeline.positions(y.index[:1]) - 1))
    forecasts, cutoffs = [], []
    for window, _ in cv.split(y):
        rows, fh = y.iloc[window], cv.get_fh()
        forecasts.append(forecaster.update_predict_single(rows, fh, X, update_params))
        cutoffs.append(forecaster.cutoff)
    return _format_moving_cutoff_predictions(forecasts, cutoffs)


def mirror_cutoff(forecaster: Any, cutoff: pd.Index) -> None:
    """Set what `cutoff` reports and leave the panel alone. sktime has no public setter."""
    forecaster._cutoff = cutoff


def twin(forecaster: Any) -> Any:
    """Return a cheap copy that may be changed freely. sktime writes into its converter's store."""
    copied = copy.copy(forecaster)
    copied._converter_store_y = dict(forecaster._converter_store_y)
    return copied


@contextlib.contextmanager
def undone_on_error(forecaster: Any) -> Iterator[None]:
    """Restore the forecaster if the block raises. sktime changes it before calling our hooks."""
    before = dict(vars(twin(forecaster)))
    try:
        with interruptible():
            yield
    except BaseException:
        forecaster.__dict__ = before
        raise


def checked(forecaster: Any, y: Any, X: Any) -> tuple[Any, Any, Any]:
    """Return a copy of the forecaster that has checked y, and y and X as `_update` gets them."""
    X, y, *_ = check_X_y(copied := twin(forecaster), X, y)
    return copied, y, X


def checked_request(forecaster: Any, fh: Any, X: Any) -> tuple[Any, Any]:
    """Return fh and X as `_predict` gets them, without the forecaster remembering fh."""
    return check_fh(twin(forecaster), fh), forecaster._check_X(X)[0]


def form_of_y(forecaster: Any) -> tuple[str, Any]:
    """Return sktime's name for the type of y, and y's columns. Answers must take that form."""
    return forecaster._y_metadata["mtype"], forecaster._get_varnames()


def columns(forecaster: Any, method: str, **levels: list[float]) -> pd.Index:
    """Return the columns that sktime requires of the result of a probabilistic method."""
    return forecaster._get_columns(method, **levels)


def remembered_fh(forecaster: Any) -> Any:
    """Return the last horizon that was given, or None, where the public `fh` would raise."""
    return forecaster._fh


def mark_fitted(forecaster: Any, fh: Any) -> None:
    """Set what sktime's `fit` and `pretrain` would have set, on a forecaster loaded from JSON."""
    if pretrained := [n for n in ("pretrained_", "pretrained_effects_") if hasattr(forecaster, n)]:
        forecaster._pretrained_attrs = pretrained
    forecaster._fh, forecaster._is_vectorized, forecaster._state = fh, False, "fitted"
