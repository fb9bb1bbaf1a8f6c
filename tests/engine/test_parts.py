"""Parts as parameter objects, and how what a user gives becomes one."""

from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, Ridge

from evoforecast import available
from evoforecast._engine.registry import KINDS, Entry, registry
from evoforecast.contract import (
    Fitness,
    Operator,
    Representation,
    Strategy,
    factor_classes,
    require_choice,
    require_number,
    resolve,
)
from evoforecast.parts import Bagging, GPBoost


def test_every_kind_is_listed_and_every_name_resolves():
    bases = {base.kind: base for base in Fitness.__base__.__subclasses__() if "kind" in vars(base)}
    assert tuple(available()) == KINDS
    for kind, names in available().items():
        assert names
        parts = (
            factor_classes(names) if kind == "factor" else [resolve(bases[kind], n) for n in names]
        )
        assert [part.name for part in parts] == sorted(names)


def test_an_unknown_name_lists_what_is_allowed():
    with pytest.raises(ValueError, match=r"'mea' is not a known fitness\. Choose one of .*mae, "):
        resolve(Fitness, "mea")


@pytest.mark.parametrize(
    ("base", "given"),
    [
        (Representation, "mae"),
        (Representation, len),
        (Fitness, Bagging()),
        (Strategy, ()),
        (Strategy, LogisticRegression()),
        (Operator, None),
    ],
)
def test_something_of_another_kind_is_refused(base, given):
    with pytest.raises(ValueError, match=f"is not a known {base.kind}"):
        resolve(base, given)


def test_a_part_that_needs_arguments_asks_for_an_instance(monkeypatch):
    class Needy(Operator):
        def __init__(self, gain):
            self.gain = gain

    monkeypatch.setitem(registry().entries, ("operator", "x"), Entry("operator", "x", Needy, "d"))
    with pytest.raises(ValueError, match=r"'gain'.*Give an instance of Needy"):
        resolve(Operator, "x")


def test_a_part_without_a_name_goes_by_its_class():
    class Wave(Operator):
        function = np.sin

    assert resolve(Operator, Wave()).symbol == "Wave"


def test_a_tuple_nests_outer_first_and_changes_no_instance():
    outer, ridge = Bagging(runs=3), Ridge()
    nested = resolve(Strategy, (outer, "gpboost", ridge))
    assert (nested.runs, nested.learner.name) == (3, "gpboost")
    assert nested.learner.learner.estimator is ridge
    assert outer.learner is None


@pytest.mark.parametrize("first", [Bagging(learner="bcc"), Ridge()])
def test_a_strategy_without_a_free_learner_must_come_last(first):
    with pytest.raises(ValueError, match="must come last"):
        resolve(Strategy, (first, "gpboost"))


def test_the_parameters_of_inner_learners_are_checked():
    with pytest.raises(ValueError, match="GPBoost: rounds must be a whole number"):
        resolve(Strategy, Bagging(learner=GPBoost(rounds=0)))


def test_nested_parameters_are_read_set_and_cloned():
    original = Bagging().set_params(learner__rounds=3, learner=GPBoost())
    copy = clone(original).set_params(learner__rounds=4)
    assert [part.get_params()["learner__rounds"] for part in (original, copy)] == [3, 4]
    with pytest.raises(ValueError, match=r"one of 'runs', .*got 'run'"):
        original.set_params(run=2)
    with pytest.raises(ValueError, match="give learner as an instance first"):
        Bagging().set_params(learner__rounds=3)


@pytest.mark.parametrize("value", [True, 0, 11, 2.0, "2", None, np.nan])
def test_a_wrong_number_gets_the_range(value):
    with pytest.raises(ValueError, match="n must be a whole number from 1 to 10; got"):
        require_number(SimpleNamespace(n=value), "n", 1, 10, whole=True)


@pytest.mark.parametrize("value", [1, "True", np.array([True, False])])
def test_a_choice_must_have_the_right_type(value):
    with pytest.raises(ValueError, match="must be one of True, False"):
        require_choice(Bagging(), "flag", value, (True, False))
