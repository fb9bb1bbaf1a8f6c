import ctypes
import math

import numba
import numpy as np
import pytest
import scipy.special

from evoforecast._engine.codec import MissingPluginError, decode, encode
from evoforecast.contract import Operator, resolve
from evoforecast_plugins.representations.expression import Expression, blocks
from evoforecast_plugins.representations.expression.blocks import block_address
from tests.plugins.expression.support import WITH_OPERANDS, evolve, regression
from tests.tables import exported_outputs, names_of

OPERAND = (ctypes.c_void_p, ctypes.c_float, ctypes.c_float)
LOOP = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p, *OPERAND, *OPERAND)


def run_loop(given, a, b, poles=False):
    a, b = (np.resize(np.float32(x), 4096) for x in (a, b))
    out = np.empty_like(a)
    loop = LOOP(block_address(resolve(Operator, given), poles))
    loop(len(a), out.ctypes.data, a.ctypes.data, 1, 0, b.ctypes.data, 1, 0)
    return out, a.astype(float), b.astype(float)


@pytest.mark.parametrize("name", WITH_OPERANDS)
def test_loop_agrees_with_numpy_to_single_precision(name):
    rng, operator = np.random.default_rng(0), resolve(Operator, name)
    a = rng.choice([-1, 1], 4096) * 10 ** rng.uniform(-5, 1.8, 4096)
    out, *operands = run_loop(name, a, 10 ** rng.uniform(-3, 3, 4096))
    atol = 4e-7 if name in ("sin", "cos", "log") else 0
    expected = operator.function(*operands[: operator.arity])
    np.testing.assert_allclose(out, expected, rtol=1e-6, atol=atol)


@pytest.mark.parametrize("name", WITH_OPERANDS)
@pytest.mark.parametrize("poles", [False, True])
def test_loop_keeps_nan(name, poles):
    assert np.isnan(run_loop(name, np.nan, 2, poles)[0]).all()
    if resolve(Operator, name).arity == 2:
        assert np.isnan(run_loop(name, 2, np.nan, poles)[0]).all()


def test_a_product_is_rounded_before_it_is_added_as_on_every_cpu():
    a, b = np.random.default_rng(0).normal(size=(2, 4096)).astype(np.float32)
    np.testing.assert_array_equal(run_loop(lambda a, b: a * b + a, a, b)[0], a * b + a)


@pytest.mark.parametrize("name", WITH_OPERANDS)
def test_operators_are_finite_everywhere(name):
    operator, values = resolve(Operator, name), [0.0, 1e-300, -1e-30, 1.0, -1e3, 1e50]
    assert np.isfinite(operator.function(*np.meshgrid(*[values] * operator.arity))).all()


def test_the_search_drops_poles_unless_asked_to_keep_them():
    for divisor in ([1, 0], [1, -1]):
        assert np.isnan(run_loop("div", 6, divisor)[0]).any()
    assert (run_loop("div", 6, [-2, -3])[0][:2] == [-3, -2]).all()
    assert (run_loop("div", 6, [2, 0, -3], poles=True)[0][:3] == [3, 0, -2]).all()
    assert np.isnan(run_loop("log", 0, 0)[0]).all()
    assert (run_loop("log", 0, 0, poles=True)[0] == 0).all()


def with_numpy(a):
    return np.where(a > 3, np.clip(a, 0, 4) ** 2, np.tanh(a))


def with_a_branch(a):
    if a > 3:
        return math.atan(a)
    return -a


@numba.njit
def with_numba(a, b):
    return max(a, b) % 2.5


class Hinge(Operator):
    name = "hinge"

    @staticmethod
    def function(a, b):
        return np.maximum(a - b, 0)


@pytest.mark.parametrize("given", [with_numpy, with_a_branch, with_numba, Hinge(), np.arctan2])
def test_a_users_operator_is_searched_predicted_exported_and_parsed(given):
    operator = resolve(Operator, given)
    function = np.vectorize(operator.function)
    out, *operands = run_loop(given, np.linspace(0, 6, 50), 2.2)
    np.testing.assert_allclose(out, function(*operands[: operator.arity]), atol=1e-5)

    table = regression(lambda x: function(*x[: operator.arity]))
    text = f"{operator.symbol}({', '.join(['x0', 'x1'][: operator.arity])})"
    model = evolve(table, operators=("add", given), start=text).model
    assert operator.symbol in model.describe(names_of(table))
    np.testing.assert_allclose(model.predict(table), table.actual, atol=1e-5)
    np.testing.assert_allclose(exported_outputs(model, table), model.predict(table))


def test_operators_that_differ_in_a_closure_get_loops_of_their_own():
    def capped(limit):
        return lambda a: limit if a > limit else a

    assert [run_loop(capped(limit), 9, 0)[0][0] for limit in (1.0, 2.0)] == [1, 2]


def test_an_operator_follows_a_change_in_what_it_refers_to():
    def scaled(a):
        return factor * a

    factor = 2.0
    assert run_loop(scaled, 1, 0)[0][0] == 2
    factor = 3.0
    assert run_loop(scaled, 1, 0)[0][0] == 3


def test_an_operator_that_cannot_be_compiled_is_refused():
    def bessel(a):
        return scipy.special.jv(1, a)

    with pytest.raises(ValueError, match="'bessel' cannot be compiled"):
        evolve(regression(sum), operators=("add", bessel))


def test_a_stored_formula_names_the_plugin_of_its_operator():
    data = encode(Expression().parse("tanh(x0)", regression(sum).columns))
    data["fields"]["operators"][0] |= {"$": "operator/hinge", "plugin": "hinges"}
    with pytest.raises(MissingPluginError, match="operator 'hinge' of the plugin 'hinges'"):
        decode(data)


def test_loops_come_from_the_disk_until_they_change(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def hits(limit):
        monkeypatch.setattr(blocks, "_compiled", {})  # As in a new process.
        functions = (lambda a: a * limit, lambda a: a if a < limit else limit)
        return [blocks._loop(resolve(Operator, f), False).cache_hits for f in functions]

    assert [hits(1.0), hits(1.0), hits(2.0)] == [[0, 0], [1, 1], [0, 0]]
