"""sktime's base class, mended where it loses calendars, rows or state."""

import contextlib
import copy
import numbers
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.base._base import _format_moving_cutoff_predictions

from evoforecast._engine.limits import MAX_HORIZON
from evoforecast._engine.wording import listing
from evoforecast.contract import Baseline

from ..evolution import with_instances
from ..frames import refuse_bad_times
from .panel import Panel


class MendedForecaster(BaseForecaster):
    """Holds the `Panel`, which keeps the time in sktime's place.

    sktime counts steps by the frequency of its cutoff, which is wrong or missing on many
    calendars. So it is never asked to: its cutoff only mirrors those of the series.
    """

    _panel: Panel
    _cutoff: Any
    _fh: Any

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``representation__max_size`` works also where a part is named."""
        return super().set_params(**with_instances(self, params, {"baseline": Baseline}))

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        # Without X_pred, sktime's version would forget what `pretrain` has learnt.
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        with self._undone_on_error():
            return super().update(y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        with self._undone_on_error():
            return super().update_predict_single(y, fh, X, update_params)

    fit_predict.__doc__ = BaseForecaster.fit_predict.__doc__
    update.__doc__ = BaseForecaster.update.__doc__
    update_predict_single.__doc__ = BaseForecaster.update_predict_single.__doc__

    @contextlib.contextmanager
    def _undone_on_error(self) -> Iterator[None]:
        before = dict(vars(self._twin()))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _twin(self) -> Self:
        """Return a copy that may be changed freely. It is cheap, since the panel is shared."""
        twin = copy.copy(self)
        twin._converter_store_y = dict(self._converter_store_y)
        return twin

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        # Only `pretrain` gives options, and its rows have nothing to do with a fit's.
        continues = self.is_fitted and not options
        if isinstance(y, pd.Series) and isinstance(y.index, pd.MultiIndex):
            y = y.to_frame()
        if isinstance(X, np.ndarray) and X.ndim < 3 and isinstance(y, pd.Series | pd.DataFrame):
            X = pd.DataFrame(X, y.index) if len(X) == len(y) else X
        if continues and y is not None:
            y = self._in_fitted_order(y)
        try:
            X_inner, y_inner, *schemas = super()._check_X_y(X=X, y=y, **options)
        except TypeError:
            refuse_bad_times(y, X)
            raise
        # An array has no times: it continues the series, where sktime would start again at zero.
        if continues and isinstance(y, np.ndarray):
            y_inner = self._panel.following(y_inner)
            X_inner = self._panel.following(X_inner) if isinstance(X, np.ndarray) else X_inner
        elif continues and y is None and isinstance(X, np.ndarray):
            X_inner = X  # It is given its times once the horizon is known.
        return X_inner, y_inner, *schemas

    def _in_fitted_order(self, y: Any) -> Any:
        wanted = list(self._panel.schema.variables)
        if not isinstance(y, pd.Series | pd.DataFrame):
            return y
        given = [y.name] if isinstance(y, pd.Series) else list(y.columns)
        if len(given) != (len(wanted) or 1) or not set(wanted) <= set(given):
            fitted = listing([*map(repr, wanted)], 20) or "one column"
            raise ValueError(
                f"y has {listing([*map(repr, given)], 20)}, and the forecaster was fitted with "
                f"{fitted}. Give the same columns as in fit."
            )
        return y[wanted] if wanted else y

    def _predict_moving_cutoff(
        self,
        y: Any,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        # As sktime's, which cannot step back from the first time unless the index has a frequency.
        forecaster = self._twin() if reset_forecaster else self
        if y.index.nlevels == 1:
            timeline = next(iter(self._panel.members.values())).timeline
            forecaster._set_cutoff(timeline.labels(timeline.positions(y.index[:1]) - 1))
        forecasts, cutoffs = [], []
        for window, _ in cv.split(y):
            rows, fh = y.iloc[window], cv.get_fh()
            forecasts.append(forecaster.update_predict_single(rows, fh, X, update_params))
            cutoffs.append(forecaster.cutoff)
        return _format_moving_cutoff_predictions(forecasts, cutoffs)

    def _set_cutoff_from_y(self, y: Any) -> None:
        """Do nothing: the cutoff moves only once the rows have been accepted."""

    def _set_cutoff(self, cutoff: Any) -> None:
        super()._set_cutoff(cutoff)
        if self.is_fitted and self._cutoff[0] is not None:
            self._panel = self._panel.rewound(self._cutoff)

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        if fh is None:
            return super()._check_fh(fh, pred_int)
        count = fh if isinstance(fh, numbers.Integral) else len(fh) if isinstance(fh, range) else 0
        if int(count) > MAX_HORIZON and not (isinstance(fh, range) and fh[-1] <= MAX_HORIZON):
            raise ValueError(f"The horizon is limited to {MAX_HORIZON:,} steps; got {fh}.")
        # Any horizon is answered, so sktime sees neither the cutoff nor an earlier horizon.
        blank = copy.copy(self)
        blank._cutoff = blank._fh = None
        self._fh = BaseForecaster._check_fh(blank, fh, pred_int)
        return self._fh
