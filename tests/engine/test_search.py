import itertools
from dataclasses import replace

import numpy as np
import pytest

from evoforecast._engine import selection
from evoforecast.contract import Search, Seeds, Table, rescale
from tests.engine.toys import ColumnSum, Squared, sum_table, toy_task

TABLE = sum_table()
ANSWER = np.arange(12)[None] < 3


def best_losses(task):
    task.run(None, TABLE)
    return task._journal.history()[0][:, 0]


@pytest.mark.parametrize("method", ["tournament", "roulette", "truncation"])
def test_each_selection_finds_the_answer(method):
    fit = toy_task(selection=method, generations=30).run(None, TABLE)
    assert fit.model.columns == (0, 1, 2)
    assert (fit.fittest["bits"][0] == ANSWER).all()


def test_elites_keep_the_best_loss_from_rising():
    kept, lost = (best_losses(toy_task(0.5, generations=20, elites=n)) for n in (1, 0))
    assert (np.diff(kept) <= 1e-12).all()
    assert (np.diff(lost) > 0.1).any()


def test_without_elites_the_best_ever_is_still_returned():
    task = toy_task(0.5, generations=20, elites=0)
    model, losses = task.run(None, TABLE).model, task._journal.history()[0][:, 0]
    assert task.loss(TABLE, model.predict(TABLE)) == pytest.approx(losses.min())
    assert losses.min() < losses[-1]


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_size_pressure_drops_a_node_that_gains_too_little_in_any_unit(unit):
    # x2 removes about 0.5% of a constant's loss.
    table = sum_table(unit=unit)
    mild, harsh = (toy_task(generations=30, size_penalty=p).run(None, table) for p in (0.002, 0.02))
    assert (mild.model.columns, harsh.model.columns) == ((0, 1, 2), (0, 1))


def test_the_reference_is_a_constants_loss_or_the_level():
    table = Table.from_arrays([[0], [0]], [2, 6])
    assert Search().reference(table, Squared()) == 4
    assert Search(relative_to="level").reference(table, Squared()) == 16
    assert Search().reference(Table.from_arrays([[0], [0]], [2, 2]), Squared()) == 1


@pytest.mark.parametrize(
    ("settings", "last"),
    [({}, 15), ({"patience": 3}, 3), ({"generations": 20}, 20), ({"generations": 0}, 0)],
)
def test_a_run_that_cannot_improve_stops_when_its_patience_ends(settings, last):
    task = replace(toy_task(**settings), seeds=Seeds({"bits": ANSWER}))
    assert len(best_losses(task)) == last + 1


def test_when_time_is_up_the_best_so_far_is_returned(monkeypatch):
    reports = []
    monkeypatch.setattr("time.monotonic", lambda: float(len(reports)))
    task = replace(toy_task(callback=reports.append, generations=100), deadline=3.0)
    model = task.run(None, TABLE).model
    assert len(reports) == 3
    assert task.loss(TABLE, model.predict(TABLE)) == pytest.approx(reports[-1].best_loss)


def test_a_callback_sees_each_generation_and_can_stop_the_run():
    reports = []
    task = toy_task(callback=lambda g: reports.append(g) or g.number == 2, generations=50)
    task.run(None, TABLE)
    assert [report.number for report in reports] == [0, 1, 2]
    sizes = [1 + bits.sum(axis=1).mean() for bits in task.representation.seen]
    assert [report.mean_size for report in reports] == pytest.approx(sizes)


@pytest.mark.parametrize(("soft", "hard"), [(100, 100), (100, 103), (100, 200)])
def test_node_limits_bound_every_generation(soft, hard):
    task = toy_task(generations=10, node_limits=(soft, hard))
    task.run(None, TABLE)
    sizes = [1 + bits.sum(axis=1) for bits in task.representation.seen]
    assert all(soft <= each.sum() <= hard and each[:-1].sum() < soft for each in sizes)


def test_whole_seeds_lead_the_first_population():
    task = toy_task(generations=0)
    seeds = np.eye(12, dtype=bool)[:5]
    task.run(None, TABLE, seeds=Seeds({"bits": seeds}))
    (first,) = task.representation.seen
    assert len(first) == 40
    assert (first[:5] == seeds).all()


def test_seeds_in_parts_give_the_best_whole_and_half_in_pieces():
    task = toy_task(generations=0)
    task.run(None, TABLE, seeds=Seeds({"bits": np.vstack([ANSWER, ~ANSWER])}, as_parts=True))
    (first,) = task.representation.seen
    assert len(first) == 40
    assert (first[0] == ANSWER).all()
    assert (~first.any(axis=1)).sum() in (19, 20)  # The toy's pieces are empty.


def test_the_front_trades_size_for_loss_and_holds_the_model():
    fit = toy_task(generations=30, size_penalty=0.002).run(None, TABLE)
    assert len(fit.front) > 1
    for smaller, larger in itertools.pairwise(fit.front):
        assert smaller.model.size < larger.model.size
        assert smaller.train_loss > larger.train_loss
    assert any(point.model is fit.model for point in fit.front)


def test_a_fitness_that_is_never_finite_is_named():
    class Undefined(Squared):
        def loss(self, predicted, actual, weights):
            return np.full(len(predicted), np.nan)

    with pytest.raises(ValueError, match="No candidate had a finite 'squared' loss"):
        toy_task(fitness=Undefined()).run(None, TABLE)


def test_rescale_finds_slope_and_intercept():
    table = Table.from_arrays([[1], [2], [4]], [5, 8, 14])
    blend = rescale(ColumnSum((0,)), table)
    assert (*blend.weights, blend.intercept) == pytest.approx((3, 2))
    assert rescale(ColumnSum(()), table).predict(table) == pytest.approx([9, 9, 9])


@pytest.mark.parametrize(
    "wrong",
    [{"population_size": 1}, {"selection": "best"}, {"node_limits": (9, 8)}, {"elites": 1.5}],
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(ValueError, match=f"Search: {next(iter(wrong))} must be"):
        Search(**wrong).check()


@pytest.mark.parametrize(
    ("method", "extra", "shares"),
    [
        (selection.tournament, (2,), np.array([7, 5, 3, 1]) / 16),
        (selection.roulette, (), np.array([8, 4, 2, 1]) / 15),
        (selection.truncation, (), [0.5, 0.5, 0, 0]),
    ],
)
def test_selections_choose_with_the_textbook_chances(method, extra, shares):
    chosen = method(np.array([1.0, 2, 4, 8]), 40_000, np.random.default_rng(0), *extra)
    assert np.bincount(chosen, minlength=4) / 40_000 == pytest.approx(shares, abs=0.01)
