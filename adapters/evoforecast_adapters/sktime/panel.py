"""All the series of a forecaster, matched by id. A single series is a panel of one."""

import warnings
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.alerts import ForecastWarning
from evoforecast.contract import Table

from ..forecasting.correction import POOLED, Correction
from ..forecasting.fitting import fit_series, last_value
from ..forecasting.model import Path, SeriesModel
from ..forecasting.pooling import evolve_shared, pooled_rows, rows_per_series
from ..forecasting.recipe import Recipe
from ..inputs import encode, listing, warn_of_unseen, with_labels
from .frames import Key, Pieces, shown, split, steps_of, target_values
from .member import Member, Schema
from .spreading import Backend


@dataclass(frozen=True, eq=False)
class Panel:
    """The fitted state. It never changes: each method that adds to it returns a new one.

    Attributes
    ----------
    shared : Correction, optional
        What was evolved on a whole panel: this one, or the one given to pretrain.
    failures : dict
        For each series that could not be fitted, why.
    """

    schema: Schema
    members: dict[Key, Member] = field(default_factory=dict)
    shared: Correction | None = None
    failures: dict[Key, str] = field(default_factory=dict)

    def with_rows(self, y: Any, X: pd.DataFrame | None) -> tuple["Panel", list[Key]]:
        """Return the panel with new or revised rows, and the ids of the series that got some.

        In a first fit a series with unusable data is noted and does not stop the others. In
        an update any fault refuses the whole, so that nothing is lost.
        """
        schema = self.schema
        if schema.specs and X is None:
            names = listing([repr(spec.label) for spec in schema.specs])
            raise ValueError(f"The model was fitted with the inputs {names}. Pass X with them.")
        if X is not None:
            schema = replace(schema, specs=with_labels(schema.specs, X))
        inputs = split(X.index, encode(X, schema.specs)) if X is not None and schema.specs else {}
        pieces = split(y.index, target_values(y))
        if self.members and len(next(iter(pieces))) != len(next(iter(self.members))):
            raise ValueError("y must have the same index levels as in fit: the ids, then the time.")
        members, errors, gaps = dict(self.members), {}, []
        like = next((member.timeline for member in members.values()), None)
        # The longest first, so that it can lend its calendar to those too short to show one.
        for key in sorted(pieces, key=lambda key: -len(pieces[key][0])):
            times, values = pieces[key]
            try:
                member = members.get(key) or Member.empty(times, schema, like)
                like = like or member.timeline
                if key and not self.members and np.isinf(values).any():
                    # Kept on its finite values, so that it still gets rows in a forecast.
                    finite = (times, np.where(np.isinf(values), np.nan, values))
                    members[key] = member.with_rows(finite, inputs.get(key), schema)[0]
                members[key], skipped = member.with_rows((times, values), inputs.get(key), schema)
                gaps += [f"{skipped} in {shown(key)!r}" if key else skipped] if skipped else []
            except ValueError as error:
                errors[key] = error
        if errors and (self.members or len(errors) == len(pieces)):
            raise _named(*next(iter(errors.items())))
        if gaps:
            _warn(f"The index has no row for {listing(gaps, 3)}. These count as missing values.")
        ordered = {key: members[key] for key in (*self.members, *pieces) if key in members}
        failures = {key: str(error) for key, error in errors.items()}
        failures |= {k: why for k, why in self.failures.items() if k not in pieces}
        return Panel(schema, ordered, self.shared, failures), list(pieces)

    def pooled(self, recipe: Recipe, backend: Backend, provenance: str) -> Correction | None:
        """Evolve one correction on all the series."""
        members = [member for key, member in self.members.items() if key not in self.failures]
        common = (self.schema, recipe, provenance, rows_per_series(len(members)))
        tables = backend.map(_rows_of, members, *common)
        if all(isinstance(each, Exception) for each in tables):
            raise tables[0]
        return evolve_shared(
            [t for t in tables if not isinstance(t, Exception)], recipe, provenance
        )

    def fitted(self, keys: list[Key], recipe: Recipe, backend: Backend) -> "Panel":
        """Return the panel with these series fitted, and warn of those that fell back."""
        shared = self.shared
        if recipe.pooled and recipe.evolves and len(keys) >= len(self.members):
            shared = self.pooled(recipe, backend, POOLED) or shared
        usable = [key for key in keys if key not in self.failures]
        each = _with_time(recipe, 1 / len(usable))
        models = backend.map(
            _model_of, [self.members[key] for key in usable], self.schema, each, shared
        )
        errors = {k: m for k, m in zip(usable, models, strict=True) if isinstance(m, Exception)}
        if len(errors) == len(usable):
            raise _named(*next(iter(errors.items())))
        failures = self.failures | {key: str(error) or repr(error) for key, error in errors.items()}
        members, fits = dict(self.members), dict(zip(usable, models, strict=True))
        for key in (key for key in keys if key in members):
            model = fits[key] if key not in failures else self._fallback(key, recipe)
            members[key] = replace(members[key], model=model)
        panel = Panel(self.schema, members, shared, failures)
        panel._warn_of_fallbacks(keys)
        return panel

    def seeded_by(self, last: "Panel") -> "Panel":
        """Return the panel with each series' last population to start from, and no more of it."""
        members = dict(self.members)
        for key in members.keys() & last.members.keys():
            if model := last.members[key].model:
                fresh = [replace(c, log=replace(c.log, state=None)) for c in model.corrections]
                members[key] = replace(members[key], model=replace(model, corrections=tuple(fresh)))
        return replace(self, members=members)

    def warn_of_new_labels(self, before: "Panel") -> None:
        """Warn of labels that a frozen model has not seen."""
        for spec, old in zip(self.schema.specs, before.schema.specs, strict=True):
            if new := (spec.categories or ())[len(old.categories or ()) :]:
                warn_of_unseen(spec.label, new)

    def forecast(self, fh: Any, X: pd.DataFrame | None) -> dict[Key, tuple[pd.Index, Path]]:
        """Return each series' times and forecasts."""
        specs, inputs = self.schema.specs, Pieces()
        if X is not None and any(spec.known_ahead for spec in specs):
            unneeded = [spec.label for spec in specs if not spec.known_ahead]
            inputs = split(X.index, encode(X, specs, unneeded))
        paths = {}
        for key, member in self.members.items():
            try:
                paths[key] = self._path(member, fh, inputs.get(key))
            except ValueError as error:
                raise _named(key, error) from None
        if lost := [shown(k) for k in self.failures if k not in paths or not self.members[k].model]:
            _warn(f"There is no forecast for {listing([*map(repr, lost)])}; failures_ says why.")
        return paths

    def _path(self, member: Member, fh: Any, X: Any) -> tuple[pd.Index, Path]:
        steps, model = steps_of(fh, member.timeline, member.cutoff), member.model
        if member.cutoff + steps[0] < 0:
            raise ValueError(f"The horizon starts before the series does, at {member.when(0)}.")
        labels = member.timeline.labels(member.cutoff + steps)
        if model is None:
            nothing = np.full(len(steps), np.nan)
            return labels, Path(nothing, nothing, nothing, nothing, steps)
        every_step = model.recursive and steps[-1] > model.layout.reach
        return labels, model.forecast(member.source_ahead(self.schema, X, steps, every_step), steps)

    def _fallback(self, key: Key, recipe: Recipe) -> SeriesModel | None:
        member = self.members[key]
        if member.ledger.last_observed(member.cutoff) is None:
            return None
        remark = "the fit failed, so the last value is repeated"
        return last_value(member.source(self.schema), remark, recipe.allow_negative)

    def _warn_of_fallbacks(self, keys: list[Key]) -> None:
        groups: dict[str, list[str]] = defaultdict(list)
        for key in keys:
            model = self.members[key].model if key in self.members else None
            outcome = model.remark if model else "no forecast"
            if key in self.failures:
                outcome += f" ({self.failures[key].rstrip('.')})"
            if outcome:
                groups[outcome].append(repr(shown(key)))
        if () in self.members and groups:
            _warn(f"The series is short. With {next(iter(groups))}.")
        elif groups:
            failed, total = (
                sum(key in self.failures for key in keys),
                sum(map(len, groups.values())),
            )
            notes = [f"{listing(ids, 3)}: {outcome}" for outcome, ids in groups.items()]
            opening = f"{failed:,} of {len(keys):,} series failed. " if failed else ""
            short = (
                f"{total - failed:,} of {len(keys):,} series are short. " if total > failed else ""
            )
            _warn(f"{opening}{short}{'; '.join(notes[:6])}{'; and more' * (len(notes) > 6)}.")


def _with_time(recipe: Recipe, share: float) -> Recipe:
    return replace(
        recipe, evolution=replace(recipe.evolution, max_time=recipe.evolution.max_time * share)
    )


def _model_of(
    member: Member, schema: Schema, recipe: Recipe, shared: Correction | None
) -> SeriesModel:
    return fit_series(member.source(schema), recipe, shared, member.model)


def _rows_of(
    member: Member, schema: Schema, recipe: Recipe, provenance: str, most: int
) -> list[Table]:
    return pooled_rows(member.source(schema), recipe, provenance, most)


def _named(key: Key, error: Exception) -> Exception:
    if key and isinstance(error, ValueError):
        return ValueError(f"Series {shown(key)!r}: {error}")
    return error


def _warn(message: str) -> None:
    warnings.warn(message, ForecastWarning, stacklevel=2)
