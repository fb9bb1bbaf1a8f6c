from dataclasses import replace

import numpy as np
import pytest
import sympy
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import r2_score
from sklearn.tree import DecisionTreeRegressor

from evoforecast.contract import Column, Fit, Table, resolve
from evoforecast_plugins.representations.expression import Expression
from evoforecast_plugins.strategies import Extraction
from evoforecast_plugins.strategies.extraction.model_tree import ModelTree
from tests.plugins.strategies.learners import Given, Spy, evolve, giving, run, values_table
from tests.tables import make_task, names_of, stored_copy

TABLE = values_table([1, 2, 3, 4])


def kinked(rows, noise, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (rows, 3))
    return Table.from_arrays(x, np.abs(x[:, 0]) + x[:, 1] + rng.normal(0, noise, rows))


def test_the_student_learns_the_teachers_fitted_values_and_fidelity_is_their_r2():
    taught, learnt = [2, 2, 3, 5], [2, 2.5, 3, 4]
    student = giving(learnt)
    model = run(Extraction(giving(taught), student), TABLE).model
    assert student.tables[0].actual.tolist() == taught
    assert model.predict(TABLE).tolist() == learnt
    assert model.fidelity == pytest.approx(r2_score(taught, learnt))
    assert "fidelity to that teacher is 0.792" in model.describe(names_of(TABLE))


@pytest.mark.parametrize(("learnt", "fidelity"), [([2] * 4, 1), ([2, 2, 2, 3], 0)])
def test_fidelity_to_a_constant_teacher_is_all_or_nothing(learnt, fidelity):
    assert run(Extraction(giving([2] * 4), giving(learnt)), TABLE).model.fidelity == fidelity


def test_the_student_starts_from_the_teachers_fittest():
    fittest, student = {"genes": np.arange(3)}, Spy()
    run(Extraction(Spy([Fit(Given(np.ones(4)), fittest)]), student), TABLE)
    assert student.tasks[0].seeds.candidates is fittest


@pytest.mark.parametrize("teacher", [None, "model_trees", RandomForestRegressor(20)], ids=str)
def test_the_student_is_small_close_to_its_teacher_and_stored_without_it(teacher):
    table, test = kinked(200, 0.3, seed=0), kinked(300, 0, seed=1)
    model = make_task(Expression(max_size=15)).run(Extraction(teacher), table).model
    assert model.size <= 15
    assert model.fidelity > 0.9
    assert r2_score(test.actual, model.predict(test)) > 0.93
    np.testing.assert_array_equal(stored_copy(model).predict(test), model.predict(test))


def test_the_formula_is_the_students():
    table, symbols = kinked(60, 0.1, seed=0), sympy.symbols("a b c")
    model = evolve(Extraction(LinearRegression()), table, generations=3).model
    formula = model.to_sympy(symbols)
    first_row = dict(zip(symbols, table.values[:, 0], strict=True))
    assert float(formula.subs(first_row)) == pytest.approx(model.predict(table)[0])


def test_made_up_rows_keep_categories_and_flags_and_the_order_of_time():
    rng, seen = np.random.default_rng(0), []
    inputs = np.column_stack([rng.random(40), rng.integers(3, size=40), rng.integers(2, size=40)])
    columns = [Column("x"), Column("kind", categories=("a", "b", "c")), Column("flag")]
    table = Table.from_arrays(inputs, 2 * inputs[:, 0], columns)

    class Watched(Expression):
        def evolve(self, table, task):
            seen.append(table)
            return super().evolve(table, task)

    make_task(Watched(), generations=1).run(Extraction(LinearRegression()), table)
    lessons = seen[0]
    assert len(set(lessons.values[0])) > len(table)
    assert set(table.values[0]) <= set(lessons.values[0])
    assert set(lessons.values[1:].ravel()) == {0, 1, 2}
    assert (np.diff(lessons.time) >= 0).all()
    assert lessons.actual == pytest.approx(2 * lessons.values[0])


def test_a_model_tree_beats_a_line_and_a_plain_tree_on_a_kink_in_any_unit():
    table, test = kinked(300, 0.2, seed=0), kinked(300, 0, seed=1)
    rivals = ModelTree(), LinearRegression(), DecisionTreeRegressor(min_samples_leaf=8)
    outputs = [run(rival, table).model.predict(test) for rival in rivals]
    errors = np.std(outputs - test.actual, axis=1)
    assert errors[0] < 0.8 * errors[1:].min()

    tiny, tiny_test = (replace(t, values=t.values / 2**40) for t in (table, test))
    model = run(ModelTree(), tiny.retarget(tiny.actual / 2**40)).model
    assert model.predict(tiny_test) * 2**40 == pytest.approx(outputs[0])


@pytest.mark.parametrize("teacher", [LogisticRegression(), LinearRegression, "forest", 3], ids=str)
def test_a_teacher_that_is_no_regressor_is_refused(teacher):
    with pytest.raises(ValueError, match="teacher must be None, 'model_trees', a scikit-learn"):
        resolve(Extraction, Extraction(teacher))


def test_a_teacher_that_gives_nan_is_refused():
    with pytest.raises(ValueError, match="gave NaN or inf"):
        run(Extraction(giving([1, np.nan, 3, 4]), Spy()), TABLE)
