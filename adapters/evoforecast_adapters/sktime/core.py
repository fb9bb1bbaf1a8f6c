"""sktime's forecaster protocol on top of `Panel`."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from evoforecast._engine.limits import MAX_HORIZON, MAX_LAG
from evoforecast.contract import Baseline, Floats

from ..evolution import draw_seed, watched, with_instances
from ..forecasting.correction import PRETRAINED
from ..forecasting.recipe import Recipe, whole_numbers
from ..inputs import listing, specs_of
from .distribution import ForecastDistribution, quantiles
from .frames import Key, joined_index, shown, steps_of
from .member import Schema
from .panel import Panel
from .spreading import Backend
from .timeline.checks import show


class ForecasterCore(BaseForecaster):
    """Fits, updates and predicts. `EvoForecaster` adds the parameters and the views."""

    _panel: Panel

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``representation__max_size`` works also where a part is named."""
        return super().set_params(**with_instances(self, params, {"baseline": Baseline}))

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        # The double underscores keep it from sktime's reset.
        self.__dict__["__last_fit"] = getattr(self, "_panel", None) if self.warm_start else None
        try:
            return super().fit(y, X, fh)
        finally:
            del self.__dict__["__last_fit"]

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        with self._undone_on_error():
            return super().update(y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        with self._undone_on_error():
            return super().update_predict_single(y, fh, X, update_params)

    fit.__doc__, update.__doc__ = BaseForecaster.fit.__doc__, BaseForecaster.update.__doc__
    update_predict_single.__doc__ = BaseForecaster.update_predict_single.__doc__

    @contextlib.contextmanager
    def _undone_on_error(self) -> Iterator[None]:
        before = self.__dict__ | {"_converter_store_y": dict(self._converter_store_y)}
        if getattr(self, "_is_vectorized", False):
            before["forecasters_"] = self.forecasters_.map(copy.copy)
        try:
            yield
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        for data in (y, X):
            _refuse_repeats(data)
        if isinstance(y, pd.Series) and isinstance(y.index, pd.MultiIndex):
            y = y.to_frame()
        if isinstance(X, np.ndarray) and self.is_fitted and self._single():
            X = pd.DataFrame(X, index=self._following(len(X)))
        X, y_inner, *schemas = super()._check_X_y(X=X, y=y, **options)
        # An array has no index: it continues the series, where sktime would start again at zero.
        if isinstance(y, np.ndarray) and self.is_fitted and self._single():
            y_inner.index = self._following(len(y))
        return X, y_inner, *schemas

    def _single(self) -> bool:
        return hasattr(self, "_panel") and () in self._panel.members

    def _following(self, count: int) -> pd.Index:
        member = self._panel.members[()]
        return member.timeline.labels(member.cutoff + 1 + np.arange(count))

    def _set_cutoff_from_y(self, y: Any) -> None:
        # sktime loses or refuses many calendars here, so `_keep` sets the cutoff instead.
        if not self._y_metadata.get("is_univariate", True):
            super()._set_cutoff_from_y(y)

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        if isinstance(fh, int | range) and (fh if isinstance(fh, int) else len(fh)) > MAX_HORIZON:
            raise ValueError(f"The horizon is limited to {MAX_HORIZON:,} steps; got {fh}.")
        if fh is None:
            return super()._check_fh(fh, pred_int)
        # Any horizon is answered, and steps are counted here, so sktime need not know the cutoff.
        cutoff, self._cutoff, earlier, self._fh = self._cutoff, None, self._fh, None  # type: ignore[has-type]
        try:
            earlier = super()._check_fh(fh, pred_int)
        finally:
            self._cutoff, self._fh = cutoff, earlier
        return earlier

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> Self:
        seed = draw_seed(self.random_state)
        Recipe.of(self, seed, None)  # Wrong parameters are refused before any work.
        panel, keys = Panel(self._schema(y, X)).with_rows(y, X)
        if pretrained := getattr(self, "pretrained_", None):
            correction, target = pretrained
            panel = replace(panel, shared=correction.renamed(target, panel.schema.target))
        if last := self.__dict__.get("__last_fit"):
            panel = panel.seeded_by(last)
        self._seed, self._horizon, self._index_names = (
            seed,
            _horizon(fh, panel),
            tuple(y.index.names),
        )
        self._keep(self._refitted(panel, keys), keys)
        return self

    def _update(self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        panel, keys = self._panel.with_rows(y, X)
        if update_params:
            panel = self._refitted(panel, keys)
        elif new := [
            repr(shown(key))
            for key in keys
            if panel.members[key].model is None and key not in self._panel.members
        ]:
            raise ValueError(f"No model was fitted for {listing(new)}. Use update_params=True.")
        else:
            panel.warn_of_new_labels(self._panel)
            panel = replace(panel, failures=self._panel.failures)
        self._keep(panel, keys)
        return self

    def _update_predict_single(
        self, y: Any, fh: Any, X: Any = None, update_params: bool = True
    ) -> Any:
        return self._update(y, X, update_params)._predict(fh, X)

    def _pretrain(self, y: Any, X: pd.DataFrame | None = None, fh: Any = None) -> Self:
        if y.shape[1] > 1:
            y = (
                y.rename_axis(columns="variable")
                .stack(future_stack=True)
                .swaplevel()
                .sort_index()
                .to_frame("y")
            )
            X = None
        panel, _ = Panel(self._schema(y, X)).with_rows(y, X)
        recipe = Recipe.of(self, draw_seed(self.random_state), _horizon(fh, panel))
        correction = panel.pooled(recipe, self._backend(), PRETRAINED) if recipe.evolves else None
        self.pretrained_ = correction and (correction, panel.schema.target)
        return self

    def _schema(self, y: Any, X: pd.DataFrame | None) -> Schema:
        name = y.name if isinstance(y, pd.Series) else y.columns[0]
        specs = () if X is None else specs_of(X)
        given = self.past_only
        several = isinstance(given, list | tuple | set | pd.Index)
        past_only = {str(each) for each in (given if several else () if given is None else [given])}
        labels = [spec.label for spec in specs]
        if unknown := sorted(past_only - set(labels)):
            raise ValueError(
                f"past_only names {listing([*map(repr, unknown)])}, which X does not have. "
                f"Its columns are {listing([*map(repr, labels)], 20) or 'none'}."
            )
        target = name if isinstance(name, str) and name else "y"
        while target in labels:
            target += "_"
        periods = None if self.sp is None else whole_numbers("sp", self.sp, MAX_LAG)
        return Schema(
            target,
            tuple(replace(spec, known_ahead=spec.label not in past_only) for spec in specs),
            periods and tuple(period for period in periods if period > 1),
        )

    def _backend(self) -> Backend:
        config = self.get_config()
        return Backend(
            config["backend:parallel"], config["backend:parallel:params"], bool(self.verbose)
        )

    def _refitted(self, panel: Panel, keys: list[Key]) -> Panel:
        recipe = Recipe.of(self, self._seed, self._horizon)
        with watched(recipe.evolution, self.verbose and len(keys) == 1) as evolution:
            return panel.fitted(keys, replace(recipe, evolution=evolution), self._backend())

    def _keep(self, panel: Panel, keys: list[Key]) -> None:
        members = [panel.members[key] for key in keys if key in panel.members]
        # Series often share a calendar and an end, and labels are slow to make.
        ends = [
            timeline.labels([cutoff])
            for timeline, cutoff in {(m.timeline, m.cutoff) for m in members}
        ]
        ends += [self._cutoff] if len(members) < len(panel.members) else []
        self._panel, self._cutoff = panel, max(ends, key=lambda end: end[0])
        self.failures_ = {shown(key): why for key, why in panel.failures.items()}

    def _current(self) -> Panel:
        """Return the panel at sktime's cutoff, which its composites sometimes move."""
        panel = self._panel
        if not self._single():
            return panel
        member = panel.members[()]
        cutoff = int(member.timeline.positions(self._cutoff)[0])
        return replace(panel, members={(): replace(member, cutoff=cutoff)})

    def _paths(self, fh: Any, X: pd.DataFrame | None) -> tuple[pd.Index, dict[Key, Any]]:
        paths = self._current().forecast(fh, X)
        index = joined_index({key: labels for key, (labels, _) in paths.items()}, self._index_names)
        return index, {key: path for key, (_, path) in paths.items()}

    def _like_y(self, values: Floats, index: pd.Index) -> pd.Series | pd.DataFrame:
        name = self._get_varnames()[0]
        if isinstance(index, pd.MultiIndex):
            return pd.DataFrame({name: values}, index=index)
        unnamed = self._converter_store_y.get("name", name) is None or (
            name == 0 and self._y_metadata["mtype"] != "pd.DataFrame"
        )
        return pd.Series(values, index=index, name=None if unnamed else name)

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series | pd.DataFrame:
        index, paths = self._paths(fh, X)
        return self._like_y(np.concatenate([path.point for path in paths.values()]), index)

    def _distribution(self, fh: Any, X: pd.DataFrame | None) -> tuple[pd.Index, list[Floats]]:
        """Return the index, and the parameters of `ForecastDistribution`."""
        index, paths = self._paths(fh, X)
        rows = []
        for key, path in paths.items():
            if (model := self._panel.members[key].model) is None:
                rows.append(np.full((5, len(path.point)), np.nan))
                continue
            errors = model.uncertainty
            scale = path.spread * errors.scale(path.ahead)
            sides = (scale * (2 - errors.skew), scale * errors.skew)
            rows.append(np.array(np.broadcast_arrays(path.point, *sides, errors.tail, model.floor)))
        return index, list(np.hstack(rows)[:, :, None])

    def _quantile_frame(self, fh: Any, X: Any, levels: Any, columns: pd.Index) -> pd.DataFrame:
        index, parameters = self._distribution(fh, X)
        with np.errstate(over="ignore"):
            values = quantiles(np.array(levels, np.float64), *parameters)
        if np.isinf(values).any():
            raise ValueError(
                f"A bound for {show(index[np.isinf(values).any(axis=1).argmax()])} is beyond the "
                "range of floating-point numbers. Forecast fewer steps."
            )
        return pd.DataFrame(values, index=index, columns=columns)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        return self._quantile_frame(
            fh, X, alpha, self._get_columns("predict_quantiles", alpha=alpha)
        )

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        levels = [0.5 + side * share / 2 for share in coverage for side in (-1, 1)]
        return self._quantile_frame(
            fh, X, levels, self._get_columns("predict_interval", coverage=coverage)
        )

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> ForecastDistribution:
        index, parameters = self._distribution(fh, X)
        return ForecastDistribution(
            *parameters, index=index, columns=pd.Index(self._get_varnames())
        )  # type: ignore[misc,arg-type]

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        return self._predict_proba(fh, X).var()


def _horizon(fh: Any, panel: Panel) -> int | None:
    """Return the last step of `fh` for any series, if it looks ahead at all."""
    if fh is None:
        return None
    ends = {(member.timeline, member.cutoff) for member in panel.members.values()}
    last = max(int(steps_of(fh, timeline, cutoff)[-1]) for timeline, cutoff in ends)
    return last if last > 0 else None


def _refuse_repeats(data: Any) -> None:
    """Name a repeated or misplaced time, which sktime would pass, or refuse without naming it."""
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    if index is None or isinstance(index, pd.MultiIndex) or index.is_monotonic_increasing:
        return
    if index.dtype.kind in "iuMm" or isinstance(index, pd.PeriodIndex):
        what = "is not in order; use sort_index()"
        if index.hasnans:
            what = "has a missing time; drop that row"
        elif index.has_duplicates:
            what = f"holds {show(index[index.duplicated()][0])} twice; keep one row a time"
        raise ValueError(f"The index {what}.")
