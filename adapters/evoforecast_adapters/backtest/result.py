"""What a backtest found."""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from evoforecast._engine.atomic import write_atomically
from evoforecast._engine.wording import counted, joined
from evoforecast_adapters.backtest import notebook, scoring, significance
from evoforecast_adapters.backtest.contestants import OURS, Contestant
from evoforecast_adapters.backtest.data import RegularSeries
from evoforecast_adapters.backtest.fits import Outcome
from evoforecast_adapters.backtest.folds import FoldPlan
from evoforecast_adapters.backtest.setups import describe_setups
from evoforecast_adapters.backtest.verdict import verdict
from evoforecast_adapters.plots.extras import require


class BacktestResult:
    """The scores, tests and forecasts of :func:`backtest`, which is the way to get one.

    All scores come from the folds on which every compared model succeeded. Tables name a
    series only for a panel.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row a model: ``mase``, ``rmsse``, ``smape`` (in percent), ``mae``, ``rmse``, ``bias``
        (forecast less actual), ``coverage`` (a share), ``interval_score`` and ``seconds``.
        Each series counts the same.
    by_step, by_series : pandas.DataFrame
        The same but for the time, by model and step ahead, and by model and series.
    comparisons : pandas.DataFrame
        The first model against each other one: the mean ``difference`` in MASE (negative where
        the first is better), its ``wins`` and ``losses``, the test's ``statistic``, ``p_value``
        and ``p_holm``, and the ``outcome``: "better", "worse", "unclear", "same" or "too few".
    ranks : pandas.Series
        Each model's mean rank over a panel's series, or over a lone series' folds.
    friedman_p : float
        The p-value of all models ranking alike; NaN except for a panel and three or more models.
    verdict : str
        How the first model did, and whether that could be chance.
    failures : pandas.DataFrame
        A row for each fold on which a ``model`` failed, with its ``origin`` and ``error``.
        A series that could not be used at all has one row, without a model.
    notes : tuple of str
        What was done to the data, and what was left out.
    setups : pandas.DataFrame
        A row a model: its ``setup`` and the ``inputs`` that it got, in words.
    """

    def __init__(
        self,
        outcomes: Sequence[Outcome],
        folds: dict[RegularSeries, int],
        plan: FoldPlan,
        contestants: Sequence[Contestant],
        refused: dict[Hashable, str],
        notes: Sequence[str],
    ) -> None:
        self._histories, self._plan = list(folds), plan
        self._panel = self._histories[0].id is not None
        models = [each.name for each in contestants]
        self._has_baseline = models[0] == OURS and any(each.is_baseline for each in contestants)
        self._models = pd.Index(models, name="model")
        self._ids = pd.Index([each.id for each in folds], name="series", tupleize_cols=False)
        self._explanations = {o.series: o.explanation for o in outcomes if o.explanation}
        self._table = scoring.tabulate(outcomes, folds, plan, models)
        losses = scoring.losses(self._table, plan.coverage)
        if losses.empty:
            raise ValueError("No actual value is known on the folds that all models completed.")

        per_series = scoring.per_series(losses)
        seconds = self._table[self._table["compared"]].groupby("model_number")["seconds"].sum()
        overall = scoring.over_series(per_series).assign(seconds=seconds)
        self.scores = self._named(overall).reindex(self._models)
        self.by_step = self._named(scoring.over_series(scoring.per_series(losses, "step")))
        self.by_series = self._named(
            per_series if self._panel else per_series.droplevel("series_number")
        )
        self._measure = "mase" if losses["mase"].notna().any() else "mae"
        doubts = self._judge(losses)
        self.setups = describe_setups(contestants, outcomes, self._histories[0])
        self.failures = self._failures(outcomes, refused)
        self.notes = (*doubts, *notes, *self._notes(outcomes, folds, losses))

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """Every forecast, its bounds, the ``actual`` value, and whether it was ``compared``."""
        columns = ["origin", "step", "time", "actual", "forecast", "lower", "upper", "compared"]
        keys = ["model_number", "series_number"] if self._panel else ["model_number"]
        return self._named(self._table.set_index(keys)[columns]).reset_index()

    def explain(self, series: Hashable = None) -> str:
        """Give the text of the model that the first EvoForecaster had at the last origin.

        Parameters
        ----------
        series : hashable, optional
            Which series of a panel.
        """
        if series in self._explanations:
            return self._explanations[series]
        if not self._explanations:
            raise ValueError("No EvoForecaster completed the last fold, so there is no model.")
        example = next(iter(self._explanations))
        raise ValueError(f"There is no model for series={series!r}; try series={example!r}.")

    def to_html(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write a report as one page, which needs no other file and no network.

        Parameters
        ----------
        path : str or path
        title : str, optional
            The page's heading; by default it names the series.
        """
        require("jinja2", "matplotlib", purpose="The report")
        from evoforecast_adapters.backtest.report import render

        write_atomically(path, render(self, title).encode(errors="replace"))

    def __repr__(self) -> str:
        scores = self.scores.rename_axis(None).to_string(float_format="{:.4g}".format)
        return "\n".join([scores, "", self.verdict, *self.notes])

    def _repr_html_(self) -> str:
        return notebook.as_html(self.verdict, self.scores, self.notes, self.setups)

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        """Put the names of models and series in place of their numbers."""
        names = {"model_number": self._models, "series_number": self._ids}
        levels = [table.index.get_level_values(level) for level in table.index.names]
        levels = [names[level.name][level] if level.name in names else level for level in levels]
        return table.set_axis(pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0])

    def _judge(self, losses: pd.DataFrame) -> list[str]:
        """Set the comparisons, ranks and verdict, and give any note on them."""

        def mean_losses(key: str) -> pd.DataFrame:
            means = losses.groupby(["model_number", key])[self._measure].mean()
            return self._named(means.unstack()).T.dropna()

        by_fold, step, notes = mean_losses("fold"), self._plan.step, []
        overlap = self._plan.horizon / step
        in_panel = len(self._histories) > 1
        table = mean_losses("series_number") if in_panel else by_fold
        # If the first model failed, there is nothing to compare.
        tested = table if self._models[0] in table.columns else table.iloc[:, :1]
        if in_panel:
            inflation = significance.comovement(
                [pd.Series(each.actual, each.filled.index) for each in self._histories],
                [each.season for each in self._histories],
            )
            self.comparisons = significance.compare_panel(tested, by_fold, overlap, step, inflation)
            if not self.comparisons["outcome"].equals(
                significance.compare(tested, None)["outcome"]
            ):
                notes.append(
                    "The series move together, so a win on most of them may come from one common "
                    f"shock. More than {counted(len(by_fold), 'fold')} would help to tell."
                )
            sample = counted(len(table), "series")
        else:
            self.comparisons = significance.compare(tested, overlap, step)
            sample = counted(
                len(table), "overlapping fold" if min(overlap, len(table)) > 1 else "fold"
            )
        self.ranks = table.rank(axis=1).mean().rename("rank")
        self.friedman_p = significance.friedman(table) if in_panel else np.nan
        errors = self.scores[self._measure]
        self.verdict = verdict(
            errors, self._measure.upper(), self.comparisons, sample, has_baseline=self._has_baseline
        )
        return notes

    def _failures(self, outcomes: Sequence[Outcome], refused: dict[Hashable, str]) -> pd.DataFrame:
        times = {history.id: history.filled.index for history in self._histories}
        rows: list[tuple[object, ...]] = [(None, key, None, why) for key, why in refused.items()]
        for each in outcomes:
            if each.values is None:
                index = times[each.series]
                origin = index[self._plan.training_rows(len(index), each.fold).stop - 1]
                rows.append((each.model, each.series, origin, each.error))
        table = pd.DataFrame(rows, columns=["model", "series", "origin", "error"], dtype=object)
        return table if self._panel else table.drop(columns="series")

    def _notes(
        self, outcomes: Sequence[Outcome], folds: dict[RegularSeries, int], losses: pd.DataFrame
    ) -> list[str]:
        notes = []
        absent = self._models[self.scores["mae"].isna()]
        if len(absent):
            notes.append(f"{joined(absent)} failed too often to be compared.")
        used = len(
            self._table.loc[self._table["compared"], ["series_number", "fold"]].drop_duplicates()
        )
        if dropped := sum(folds.values()) - used:
            notes.append(
                f"A model failed on {dropped:,} of {counted(used + dropped, 'fold')}, so all "
                f"models are scored on the other {used:,}."
            )
        unbounded = [each for each in outcomes if each.error and each.values is not None]
        for model in dict.fromkeys(each.model for each in unbounded):
            own = [each for each in unbounded if each.model == model]
            notes.append(
                f"{model} gave no interval on {counted(len(own), 'fold')}, which its coverage "
                f"and interval score leave out ({own[0].error})"
            )
        if unscaled := len(
            losses.loc[losses["mase"].isna(), ["series_number", "fold"]].drop_duplicates()
        ):
            notes.append(
                f"MASE and RMSSE leave out {counted(unscaled, 'fold')} whose history is constant "
                "or repeats exactly, and so gives no scale."
            )
        return notes
