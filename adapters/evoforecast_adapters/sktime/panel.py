"""All the series of a forecaster, matched by id. A single series is a panel of one."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import listing, warn
from evoforecast._forecasting.corrections.correction import Correction
from evoforecast._forecasting.fitting import replayed
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.preadjustment.adjustment import Effects
from evoforecast._forecasting.series.history import History
from evoforecast.contract import Ints

from ..frames import Key, TimedValues, named, shown, split, split_target, steps_of, until_ends
from ..inputs import encode, warn_if_ignored, warn_of_unseen, with_labels
from ..timeline import Timeline
from .attributes import attributes_of
from .histories import infer_timeline, new_history, timeline_of, with_rows
from .schema import Schema
from .spreading import Backend, for_each


@dataclass(frozen=True, eq=False)
class Panel:
    """The fitted state. A panel never changes, so a refused update has nothing to undo.

    Attributes
    ----------
    histories, models : dict
        By id. A series without a single value has no model.
    fitted_at : dict
        The cutoff at which each model was fitted.
    shared, shared_effects : Correction and Effects, optional
        What was evolved on this whole panel, or on the one given to pretrain.
    lent_effects : Effects, optional
        Under ``pooling="auto"``, the effects for series that cannot show their own.
    failures : dict
        For each series that could not be fitted, why.
    hidden : frozenset
        The series that `only` has left out, whose rows in X are no launches.
    """

    schema: Schema
    histories: dict[Key, History] = field(default_factory=dict)
    models: dict[Key, SeriesModel] = field(default_factory=dict)
    fitted_at: dict[Key, int] = field(default_factory=dict)
    shared: Correction | None = None
    failures: dict[Key, str] = field(default_factory=dict)
    shared_effects: Effects | None = None
    lent_effects: Effects | None = None
    hidden: frozenset[Key] = frozenset()

    @property
    def first_timeline(self) -> Timeline:
        """The timeline of the first series."""
        return timeline_of(next(iter(self.histories.values())))

    @functools.cached_property
    def attributes(self) -> dict[int, dict[Key, float]]:
        """For each input that is constant within each series, by its place: its values."""
        return attributes_of(self.histories)

    def has_fit(self, key: Key) -> bool:
        """Return whether a series is neither new nor one that failed."""
        return key in self.models and key not in self.failures

    def lags(self) -> dict[Key, int]:
        """Return by how many steps each series' cutoff lies before the latest of all."""
        places = {key: (timeline_of(each), each.cutoff) for key, each in self.histories.items()}
        ends = {place: place[0].labels([place[1]]) for place in set(places.values())}
        latest = max(ends.values(), key=lambda end: end[0])
        lags = {place: int(place[0].locate(latest)[0][0]) - place[1] for place in ends}
        return {key: lags[place] for key, place in places.items()}

    def key_of(self, series: Any) -> Key:
        """Return the key for the user's `series` argument, or say what may be given."""
        if series is None and len(self.histories) == 1:
            return next(iter(self.histories))
        for key in (series, (series,)) if pd.api.types.is_hashable(series) else ():
            if key in self.histories:
                return key
            if key in self.failures:
                raise ValueError(f"Series {shown(key)!r} has no model: {self.failures[key]}")
        ids, single = listing([repr(shown(key)) for key in self.histories]), () in self.histories
        remedy = "Leave it out: there is one series." if single else f"Give one of {ids}."
        raise ValueError(f"series={series!r} is not the id of a series. {remedy}")

    def keys_of(self, series: Any) -> list[Key]:
        """Return the key for `series`, or if that is None the keys of all that have a model."""
        if series is None:
            return [key for key in self.histories if key in self.models]
        return [self.key_of(series)]

    def model_of(self, series: Any) -> tuple[SeriesModel, History]:
        """Return the leading reading's model and the history, for the user's `series` argument."""
        if (key := self.key_of(series)) not in self.models:
            raise ValueError(f"Series {shown(key)!r} has no model: {self.failures[key]}")
        return self.models[key].leading(), self.histories[key]

    def moved_on(self, before: "Panel", backend: Backend) -> "Panel":
        """Return the panel with the models replayed whose history is not that of `before`."""
        moved = {
            key: (model, history)
            for key, model in self.models.items()
            if (history := self.histories[key]).values is not before.histories[key].values
            or history.cutoff != before.histories[key].cutoff
            if history.values.last_observed(history.cutoff) is not None
        }
        return replace(
            self, models=self.models | for_each(_replayed, moved, backend, doing="Updating")
        )

    def with_rows(self, y: Any, X: pd.DataFrame | None) -> tuple["Panel", list[Key]]:
        """Return the panel with new or revised rows, and the ids of the series that got some.

        A new or failed series with unusable data is noted and does not stop the others. A fault
        in a series that has a fit refuses the whole, so that nothing is lost.
        """
        targets = self.split(y)
        schema, inputs = self._inputs(X, targets)
        histories, errors, gaps = dict(self.histories), {}, []
        if schema.specs != self.schema.specs:
            histories = {key: replace(old, specs=schema.specs) for key, old in histories.items()}
        like = self.first_timeline if histories else None
        blanks = dict[int, History]()  # By index, which series with the same times share.
        # The longest first, so that it can lend its calendar to those too short to show one.
        for key in sorted(targets, key=lambda key: -targets[key][1].size):
            (times, values), given = targets[key], inputs.get(key[: schema.id_levels])
            try:
                if key not in histories and id(times) not in blanks:
                    blanks[id(times)] = new_history(schema, infer_timeline(times, like))
                history = histories.get(key) or blanks[id(times)]
                like = like or timeline_of(history)
                if key and not self.has_fit(key) and np.isinf(values).any():
                    # Kept on its finite values, so that it still gets rows in a forecast.
                    finite = (times, np.where(np.isinf(values), np.nan, values))
                    histories[key] = with_rows(history, finite, given)[0]
                histories[key], skipped = with_rows(history, (times, values), given)
            except ValueError as error:
                errors[key] = error
                continue
            if skipped:
                gaps.append(f"{skipped} in {shown(key)!r}" if key else skipped)
        for key, fault in errors.items():
            if self.has_fit(key) or len(errors) == len(targets):
                raise named(key, fault)
        if gaps:
            warn(f"The index has no row for {listing(gaps, 3)}. These count as missing values.")
        if len(histories) > len(self.histories):
            histories = {
                key: histories[key] for key in (*self.histories, *targets) if key in histories
            }
        failures = {key: why for key, why in self.failures.items() if key not in targets}
        failures |= {key: str(error) for key, error in errors.items()}
        panel = replace(self, schema=schema, histories=histories, failures=failures)
        return panel._with_attributes_marked(not self.histories), list(targets)

    def _with_attributes_marked(self, first: bool) -> "Panel":
        """Mark them in the `first` rows. One that changes later still needs no future rows."""
        specs = tuple(
            replace(s, attribute=s.attribute or (first and i in self.attributes))
            for i, s in enumerate(self.schema.specs)
        )
        if [s.attribute for s in specs] == [s.attribute for s in self.schema.specs]:
            return self
        histories = {key: replace(each, specs=specs) for key, each in self.histories.items()}
        return replace(self, schema=replace(self.schema, specs=specs), histories=histories)

    def warn_of_labels_since(self, before: "Panel") -> None:
        """Warn of the inputs' labels that the models of `before` were not fitted on."""
        for spec, old in zip(self.schema.specs, before.schema.specs, strict=True):
            if labels := (spec.categories or ())[len(old.categories or ()) :]:
                warn_of_unseen(spec.label, labels)

    def only(self, keys: list[Key]) -> "Panel":
        """Return the panel with some of its series."""
        histories = {key: self.histories[key] for key in keys if key in self.histories}
        failures = {key: self.failures[key] for key in keys if key in self.failures}
        models = {key: self.models[key] for key in keys if key in self.models}
        hidden = self.hidden.union(self.histories) - histories.keys()
        return replace(self, histories=histories, models=models, failures=failures, hidden=hidden)

    def seeded_by(self, last: "Panel") -> "Panel":
        """Return the panel with the models of `last` as seeds: their populations, not states."""
        models = {}
        for key in self.histories.keys() & last.models.keys():
            old = last.models[key].corrections
            fresh = tuple(replace(each, log=replace(each.log, state=None)) for each in old)
            models[key] = replace(last.models[key], corrections=fresh)
        return replace(self, models=models)

    def gone_back(self, before: "Panel", y: Any) -> "Panel":
        """Return the panel with its cutoffs at y's last rows, if y only repeats what was held.

        That is how sktime asks to go back in time. Rows that tell anything new are corrections.
        """
        ends = {}
        for key, (times, _) in self.split(y).items():
            old, new = before.histories.get(key), self.histories.get(key)
            if not (old and new and new.cutoff == old.cutoff):
                return self
            first, ends[key] = timeline_of(new).positions(times)[[0, -1]].tolist()
            held, given = (each.values.read(first, ends[key] + 1) for each in (old, new))
            if not np.array_equal(held, given, equal_nan=True):
                return self
        moved = {key: replace(self.histories[key], cutoff=end) for key, end in ends.items()}
        if earlier := [h for key, h in moved.items() if h.cutoff < self.histories[key].cutoff]:
            warn(
                "y only repeats values that are held, so the cutoff moves back to "
                f"{earlier[0].calendar.when(earlier[0].cutoff)}. The later values are kept, and "
                "are read again once an update reaches them."
            )
        return replace(self, histories=self.histories | moved)

    def rewound(self, time: pd.Index) -> "Panel":
        """Return the panel with its cutoff at a time. Series with ids keep their own."""
        if self.schema.id_levels:
            return self
        histories = {
            key: replace(history, cutoff=int(timeline_of(history).locate(time)[0][-1]))
            for key, history in self.histories.items()
        }
        return replace(self, histories=histories).moved_on(self, Backend())

    def steps(self, fh: Any) -> dict[Key, Ints]:
        """Return a horizon as steps after each series' own cutoff."""
        counted, steps = functools.cache(functools.partial(steps_of, fh)), {}
        for key, history in self.histories.items():
            try:
                steps[key] = counted(timeline_of(history), history.cutoff)
            except ValueError as error:
                raise named(key, error) from None
        return steps

    def steps_to(self, y: Any) -> dict[Key, Ints]:
        """Return the times of y's rows as steps after the cutoffs of their series."""
        targets = self.split(y)
        if unknown := [repr(shown(key)) for key in targets if key not in self.histories]:
            raise ValueError(f"No model was fitted for {listing(unknown)}. Leave it out of y.")
        return {
            key: timeline_of(self.histories[key]).positions(times) - self.histories[key].cutoff
            for key, (times, _) in targets.items()
        }

    def last_step(self, fh: Any) -> int | None:
        """Return the last step of a horizon for any series, if it looks ahead at all."""
        last = 0 if fh is None else max(int(steps[-1]) for steps in self.steps(fh).values())
        return last if last > 0 else None

    def following(self, rows: Any) -> pd.DataFrame:
        """Return rows that came without times, indexed by those that follow the cutoff."""
        if self.schema.id_levels:
            raise ValueError("An array has no ids or times. Give a panel's rows as a DataFrame.")
        cutoff = next(iter(self.histories.values())).cutoff
        times = self.first_timeline.labels(cutoff + 1 + np.arange(len(rows)))
        return pd.DataFrame(rows).set_axis(times)

    def ahead(self, X: Any, last_step: int) -> pd.DataFrame:
        """Return the array of inputs for a forecast, indexed by time."""
        if 0 < last_step != len(X):
            raise ValueError(
                f"X has no times, so it must have one row for each of the next {last_step:,} "
                f"steps; it has {len(X):,}. Cut it, or give a DataFrame indexed by time."
            )
        return self.following(X)

    def split(self, y: Any) -> dict[Key, TimedValues]:
        """Return y's times and values by series."""
        if y.index.nlevels != len(self.schema.index_names):
            raise ValueError("y must have the same index levels as in fit: the ids, then the time.")
        return split_target(y, self.schema.variables)

    def _inputs(
        self, X: Any, targets: dict[Key, TimedValues]
    ) -> tuple[Schema, dict[Key, TimedValues]]:
        """Return the schema with the labels that are new, and each id's inputs."""
        schema = self.schema
        if not schema.specs:
            warn_if_ignored(X)
            return schema, {}
        if X is None and all(spec.attribute for spec in schema.specs):
            return schema, {}
        if X is None:
            names = listing([repr(spec.label) for spec in schema.specs])
            raise ValueError(f"The model was fitted with the inputs {names}. Pass X with them.")
        if any(spec.categories is not None for spec in schema.specs):
            # A label that first occurs after the cutoff must not shape the model.
            X = until_ends(X, targets, schema.id_levels)
            schema = replace(schema, specs=with_labels(schema.specs, X))
        return schema, split(X.index, encode(X, schema.specs))


def _replayed(job: tuple[SeriesModel, History]) -> SeriesModel:
    return replayed(*job)
