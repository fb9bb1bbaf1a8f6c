"""All the series of a forecaster, matched by id. A single series is a panel of one."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import listing, warn
from evoforecast._forecasting.correction import POOLED, Correction
from evoforecast._forecasting.fitting import fit_series, last_value
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.pooling import evolve_shared, pooled_rows, rows_per_series
from evoforecast._forecasting.settings import FitSettings
from evoforecast.contract import Floats, Ints, Table

from ..frames import (
    Key,
    Piece,
    joined_index,
    named,
    shown,
    split,
    steps_of,
    target_pieces,
    until_ends,
)
from ..inputs import encode, warn_of_unseen, with_labels
from .member import Member
from .remarks import warn_if_ignored, warn_of_fallbacks
from .schema import Schema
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
        pieces = self._pieces(y)
        schema, inputs = self._inputs(X, pieces)
        members, errors, gaps = dict(self.members), {}, []
        like = next((member.timeline for member in members.values()), None)
        # The longest first, so that it can lend its calendar to those too short to show one.
        for key in sorted(pieces, key=lambda key: -pieces[key][1].size):
            (times, values), given = pieces[key], inputs.get(key[: schema.id_levels])
            try:
                member = members.get(key) or Member.empty(times, schema, like)
                like = like or member.timeline
                if key and not self.members and np.isinf(values).any():
                    # Kept on its finite values, so that it still gets rows in a forecast.
                    finite = (times, np.where(np.isinf(values), np.nan, values))
                    members[key] = member.with_rows(finite, given, schema)[0]
                members[key], skipped = member.with_rows((times, values), given, schema)
            except ValueError as error:
                errors[key] = error
                continue
            if skipped:
                gaps.append(f"{skipped} in {shown(key)!r}" if key else skipped)
        if errors and (self.members or len(errors) == len(pieces)):
            raise named(*next(iter(errors.items())))
        if gaps:
            warn(f"The index has no row for {listing(gaps, 3)}. These count as missing values.")
        if len(members) > len(self.members):
            members = {key: members[key] for key in (*self.members, *pieces) if key in members}
        failures = {key: why for key, why in self.failures.items() if key not in pieces}
        failures |= {key: str(error) for key, error in errors.items()}
        return Panel(schema, members, self.shared, failures), list(pieces)

    def pooled(self, settings: FitSettings, backend: Backend, provenance: str) -> Correction | None:
        """Evolve one correction on all the series."""
        members = [member for key, member in self.members.items() if key not in self.failures]
        common = (self.schema, settings, provenance, rows_per_series(len(members)))
        results = backend.map(_rows_of, members, *common)
        if not (tables := [each for each in results if not isinstance(each, Exception)]):
            raise results[0]
        return evolve_shared(tables, settings, provenance)

    def fitted(self, keys: list[Key], settings: FitSettings, backend: Backend) -> "Panel":
        """Return the panel with these series fitted, and warn of those that fell back."""
        shared = self.shared
        if settings.pooled and settings.evolves and self.members.keys() <= set(keys):
            shared = self.pooled(settings, backend, POOLED) or shared
        usable = {key: self.members[key] for key in keys if key not in self.failures}
        evolution = replace(settings.evolution, max_time=settings.evolution.max_time / len(usable))
        common = (self.schema, replace(settings, evolution=evolution), shared)
        models = dict(zip(usable, backend.map(_model_of, [*usable.values()], *common), strict=True))
        errors = {key: error for key, error in models.items() if isinstance(error, Exception)}
        if len(errors) == len(usable):
            raise named(*next(iter(errors.items())))
        failures = self.failures | {key: str(error) or repr(error) for key, error in errors.items()}
        members = dict(self.members)
        for key in filter(members.__contains__, keys):
            model = self._fallback(key, settings) if key in failures else models[key]
            members[key] = replace(members[key], model=model, fitted_at=members[key].cutoff)
        warn_of_fallbacks({key: members.get(key) for key in keys}, failures)
        return Panel(self.schema, members, shared, failures)

    def frozen(self, before: "Panel") -> "Panel":
        """Return the panel, which has got rows since `before`, with its models as they were."""
        if len(self.members) > len(before.members):
            new = [repr(shown(key)) for key in self.members if key not in before.members]
            raise ValueError(f"No model was fitted for {listing(new)}. Use update_params=True.")
        for spec, old in zip(self.schema.specs, before.schema.specs, strict=True):
            if labels := (spec.categories or ())[len(old.categories or ()) :]:
                warn_of_unseen(spec.label, labels)
        return replace(self, failures=before.failures)

    def seeded_by(self, last: "Panel") -> "Panel":
        """Return the panel with each series' last population to start from, and no more of it."""
        members = dict(self.members)
        for key in members.keys() & last.members.keys():
            if model := last.members[key].model:
                fresh = [replace(c, log=replace(c.log, state=None)) for c in model.corrections]
                members[key] = replace(members[key], model=replace(model, corrections=tuple(fresh)))
        return replace(self, members=members)

    def rewound(self, time: pd.Index) -> "Panel":
        """Return the panel with its cutoff at a time. Series with ids keep their own."""
        if self.schema.id_levels:
            return self
        members = {
            key: replace(member, cutoff=int(member.timeline.locate(time)[0][-1]))
            for key, member in self.members.items()
        }
        return replace(self, members=members)

    def steps(self, fh: Any) -> dict[Key, Ints]:
        """Return a horizon as steps after each series' own cutoff."""
        counted, steps = functools.cache(functools.partial(steps_of, fh)), {}
        for key, member in self.members.items():
            try:
                steps[key] = counted(member.timeline, member.cutoff)
            except ValueError as error:
                raise named(key, error) from None
        return steps

    def steps_to(self, y: Any) -> dict[Key, Ints]:
        """Return the times of y's rows as steps after the cutoffs of their series."""
        pieces = self._pieces(y)
        if unknown := [repr(shown(key)) for key in pieces if key not in self.members]:
            raise ValueError(f"No model was fitted for {listing(unknown)}. Leave it out of y.")
        return {
            key: self.members[key].timeline.positions(times) - self.members[key].cutoff
            for key, (times, _) in pieces.items()
        }

    def last_step(self, fh: Any) -> int | None:
        """Return the last step of a horizon for any series, if it looks ahead at all."""
        last = 0 if fh is None else max(int(steps[-1]) for steps in self.steps(fh).values())
        return last if last > 0 else None

    def history(self) -> tuple[Floats, pd.Index]:
        """Return the values up to the cutoffs as one column, and their index."""
        labels = {k: m.timeline.labels(np.arange(m.cutoff + 1)) for k, m in self.members.items()}
        values = [member.ledger.read(0, member.cutoff + 1)[0] for member in self.members.values()]
        return np.concatenate(values)[:, None], joined_index(labels, self.schema.index_names)

    def following(self, rows: Any) -> pd.DataFrame:
        """Return rows that came as an array, indexed by the times that follow the cutoff."""
        if self.schema.id_levels:
            raise ValueError("An array has no ids or times. Give a panel's rows as a DataFrame.")
        member = next(iter(self.members.values()))
        times = member.timeline.labels(member.cutoff + 1 + np.arange(len(rows)))
        return pd.DataFrame(np.asarray(rows), times)

    def ahead(self, X: Any, last_step: int) -> pd.DataFrame:
        """Return the array of inputs for a forecast, indexed by time."""
        if 0 < last_step != len(X):
            raise ValueError(
                f"X is an array, so it must have one row for each of the next {last_step:,} "
                f"steps; it has {len(X):,}. Cut it, or give a DataFrame indexed by time."
            )
        return self.following(X)

    def _pieces(self, y: Any) -> dict[Key, Piece]:
        if y.index.nlevels != len(self.schema.index_names):
            raise ValueError("y must have the same index levels as in fit: the ids, then the time.")
        return target_pieces(y, self.schema.variables)

    def _inputs(self, X: Any, pieces: dict[Key, Piece]) -> tuple[Schema, dict[Key, Piece]]:
        """Return the schema with the labels that are new, and each id's inputs."""
        schema = self.schema
        if not schema.specs:
            warn_if_ignored(X)
            return schema, {}
        if X is None:
            names = listing([repr(spec.label) for spec in schema.specs])
            raise ValueError(f"The model was fitted with the inputs {names}. Pass X with them.")
        if any(spec.categories is not None for spec in schema.specs):
            # A label that first occurs after the cutoff must not shape the model.
            X = until_ends(X, pieces, schema.id_levels)
            schema = replace(schema, specs=with_labels(schema.specs, X))
        return schema, split(X.index, encode(X, schema.specs))

    def _fallback(self, key: Key, settings: FitSettings) -> SeriesModel | None:
        member = self.members[key]
        if member.ledger.last_observed(member.cutoff) is None:
            return None
        remark = "the fit failed, so the last value is repeated"
        return last_value(member.source(self.schema), remark, settings.allow_negative)


def _model_of(
    member: Member, schema: Schema, settings: FitSettings, shared: Correction | None
) -> SeriesModel:
    # After a rewind the last model knows of later values, so nothing of it is carried on.
    earlier = member.model if member.fitted_at <= member.cutoff else None
    return fit_series(member.source(schema), settings, shared, earlier)


def _rows_of(
    member: Member, schema: Schema, settings: FitSettings, provenance: str, most: int
) -> list[Table]:
    return pooled_rows(member.source(schema), settings, provenance, most)
