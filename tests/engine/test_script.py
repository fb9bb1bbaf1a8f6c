import functools
import math
import os

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import median

from evoforecast.contract import Script

GAIN = 3.0


def inner(x: float) -> float:
    return GAIN * math.sqrt(x)


@numba.njit
def kernel(x):
    return x + 1


def outer(x: "Unknown") -> float:  # noqa: F821
    return median([inner(x)]) + kernel(x)


def adder(amount):
    def add(x):
        return x + amount

    return add


class Scaler:
    def __init__(self, gain):
        self.gain = gain

    def once(self, x):
        return self.gain * x

    def twice(self, x):
        return self.once(self.once(x))

    def leak(self):
        return vars(self)


def uses_another_module(x):
    return os.fspath(x)


def run(write):
    script, namespace = Script(str), {}
    exec(script.render("run()", [], write(script)), namespace)
    return namespace["run"]()


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
        lambda items: st.lists(items) | st.tuples(items) | st.dictionaries(st.text(), items),
        max_leaves=8,
    )
)
def test_a_literal_evaluates_to_its_value(value):
    assert repr(run(lambda script: script.literal(value))) == repr(value)


def test_text_stays_text_even_if_its_class_prints_code():
    class Odd(str):
        def __repr__(self):
            return "1 / 0"

    assert run(lambda script: script.literal(Odd("'); 1 / 0 #\n"))) == "'); 1 / 0 #\n"


def test_an_array_keeps_its_type_and_digits():
    array = np.array([[0.1, np.inf], [np.nan, -1 / 3]], np.float32)
    np.testing.assert_array_equal(run(lambda script: script.literal(array)), array, strict=True)


def test_a_helper_brings_its_constants_callees_and_kernels():
    assert run(lambda script: f"{script.helper(outer)}(4.0)") == 6 + 5


def test_helpers_of_one_name_stay_apart():
    calls = "{}(0), {}(0)".format
    assert run(lambda script: calls(script.helper(adder(1)), script.helper(adder(2)))) == (1, 2)


def test_a_method_brings_the_attributes_of_its_own_object():
    def write(script):
        return ", ".join(f"{script.helper(Scaler(gain).twice)}(1)" for gain in (2, 3))

    assert run(write) == (4, 9)


def test_a_statement_is_written_once():
    script = Script(lambda index: f"values[{index}]")
    assert script.column(0) == script.assign("values[0]") != script.column(1)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x: x, "Define it with def"),
        (functools.partial(inner), "Define it with def"),
        (Scaler(2).leak, "attributes of self alone"),
        (uses_another_module, "numpy alone, not os"),
        (adder(object()), "cannot be written"),
    ],
)
def test_what_cannot_stand_alone_is_refused(function, reason):
    with pytest.raises(NotImplementedError, match=reason):
        Script(str).helper(function)
