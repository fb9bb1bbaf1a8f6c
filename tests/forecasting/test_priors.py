"""What the user says of a driver holds, whatever the history shows."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, backtest
from evoforecast._forecasting.series.priors import days_named
from evoforecast_adapters.cli import main
from tests.adapters.sktime.samples import assert_close, run_exported

DAYS = pd.date_range("2021-01-01", "2023-12-31")
AHEAD = 14


def shop(seed=0, days=DAYS):
    """Return sales that peak at a middling price, rise 20% on offer, and halve at Christmas."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"price": rng.uniform(2, 6, len(days)), "strike": 0.0}, days)
    X["offer"] = 1.0 * (rng.random(len(days)) < 0.15)
    christmas = days.strftime("%m%d") == "1225"
    y = 500 * np.exp(-0.2 * (X["price"] - 3).abs()) * (1 + 0.2 * X["offer"]) * (1 - christmas / 2)
    return (y * rng.normal(1, 0.03, len(days))).rename("sales")[:-AHEAD], X


def fit(priors, data=None, **params):
    y, X = data or shop()
    forecaster = EvoForecaster(priors=priors, random_state=0, **params)
    return forecaster.fit(y, X, fh=range(1, AHEAD + 1)), X.assign(price=3.0, offer=0.0)


def lift(forecaster, X, **inputs):
    return (forecaster.predict(X=X.assign(**inputs)) / forecaster.predict(X=X) - 1).to_numpy()


@pytest.mark.filterwarnings("ignore:The input 'price' reaches")
@pytest.mark.parametrize("params", [{}, {"representation": "regression_tree"}, {"fitness": "mse"}])
def test_a_direction_holds_over_the_range_and_beyond(params):
    forecaster, X = fit({"price": "decreasing"}, **params)
    curve = np.array([lift(forecaster, X, price=price) for price in np.linspace(-3, 12, 31)])
    assert (np.diff(curve, axis=0) <= 1e-12).all()
    assert curve[17].mean() < -0.25
    assert "given as decreasing" in forecaster.explain()


@pytest.mark.parametrize(
    ("effect", "priors"),
    [
        (lambda X: 0.005 * X["ads"], {}),
        (lambda X: 0.12 * (X["ads"] > 9.3), {}),
        (lambda X: 0.1 * -np.expm1(-X["ads"]), {}),
        (lambda X: 0.025 * X["ads"] * X["offer"], {}),
        (lambda X: 0.025 * X["ads"] * X["offer"], {"offer": "increasing"}),
    ],
    ids=["weak", "step", "saturating", "gated", "gated by a named flag"],
)
def test_an_input_that_is_said_to_act_gets_its_curve(effect, priors):
    weeks, found = pd.date_range("2020", periods=200, freq="W"), 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"ads": rng.uniform(0, 10, 200), "offer": rng.random(200) < 0.15}, weeks)
        y = 60 * np.exp(effect(X) + rng.normal(0, 0.05, 200))
        forecaster = fit({"ads": "increasing"} | priors, (y[:-AHEAD], 1.0 * X))[0]
        X = X.assign(ads=0.0, offer=1.0)
        curve = [lift(forecaster, X, ads=ads).mean() for ads in (0.0, 3.0, 6.0, 10.0)]
        assert (np.diff(curve) >= -1e-12).all()
        assert not priors or (lift(forecaster, X, offer=0.0) <= 1e-12).all()
        planted = effect(X.assign(ads=10.0)).mean()
        found += 0.4 * planted < curve[-1] < 1.8 * planted
    assert found >= 3


def test_the_account_says_where_the_history_disagrees():
    account = fit({"price": "increasing", "offer": 0.6})[0].explain()
    assert "clearly shows the opposite" in account
    assert "as given, though the history clearly shows about +20%" in account
    assert "though" not in fit({"price": "decreasing", "offer": 0.2})[0].explain()


@pytest.mark.parametrize("params", [{}, {"baseline": None, "generations": 2, "lags": 2}])
def test_none_drops_a_driver(params):
    forecaster, X = fit({"offer": "none"}, **params)
    assert not lift(forecaster, X, offer=1.0).any()
    assert "Left out, as given: offer." in forecaster.explain()


def test_a_number_fixes_an_effect_even_one_never_seen(tmp_path):
    y, X = shop()
    forecaster, X = fit({"strike": -0.7, "offer": 0.5, "price": np.float32(-0.125)})
    for planted, share in (
        ({"strike": 1.0}, -0.7),
        ({"offer": 1.0}, 0.5),
        ({"price": 4.0}, -0.125),
    ):
        np.testing.assert_allclose(lift(forecaster, X, **planted), share)
    assert "-70% when strike is 1" in " ".join(forecaster.explain().split())

    X = shop()[1].assign(strike=1.0 * (DAYS > "2023-12-28"))
    forecast = forecaster.predict(X=X)
    forecaster.to_json(tmp_path / "model.json")
    assert EvoForecaster.from_json(tmp_path / "model.json").predict(X=X).equals(forecast)
    assert_close(run_exported(forecaster.to_python(), "forecast")(y, X, times=DAYS), forecast)
    assert_close(forecaster.components(X=X).sum(axis=1), forecast)
    assert "strike" in map(str, forecaster.to_sympy().free_symbols)


def test_a_simpler_model_from_the_front_keeps_what_was_given():
    forecaster, X = fit({"offer": 0.5})
    np.testing.assert_allclose(lift(forecaster.choose(0), X, offer=1.0), 0.5)


@pytest.mark.parametrize(
    ("name", "prior", "share"),
    [
        ("Christmas Day", "none", 0.0),
        ("Christmas Day", "increasing", 0.0),
        ("Christmas Day", -0.1, -0.1),
        ("25 December", 0.4, 0.4),
        ("23 December to 2 January", 0.3, 0.3),
        ("the last Monday of December", 0.25, 0.25),
    ],
)
def test_no_other_date_stands_in_for_one_with_a_prior(name, prior, share):
    forecaster, X = fit({name: prior}, holidays="US" if name == "Christmas Day" else None)
    forecast = forecaster.predict(X=X)
    assert forecast["2023-12-25"] / forecast["2023-12-18"] - 1 == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("30 December to 2 January", ["12-30", "12-31", "01-01", "01-02"]),
        ("28 February to 1 March", ["02-28", "02-29", "03-01"]),
        ("29 February", ["02-29"]),
        ("1 March", ["03-01"]),
    ],
)
def test_a_date_is_named_as_the_account_names_it(name, held):
    days = pd.date_range("2023", "2024-12-31")
    assert days[days.strftime("%m-%d").isin(held)].date.tolist() == [
        *days_named(name, (), {}, 2023, 2024).tolist()
    ]


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_priors_hold_in_a_panel_a_clone_and_an_update(pooling):
    y, X = (pd.concat({n: shop(n, DAYS[:300])[i] for n in range(3)}) for i in range(2))
    early = y.index.get_level_values(1) < DAYS[280]
    priors = {"offer": 0.5, "price": "increasing"}
    forecaster = EvoForecaster(priors=priors, pooling=pooling, random_state=0).clone()
    forecaster.fit(y[early].to_frame(), X, fh=[1, 2]).update(y[~early].to_frame(), X)
    X = X.assign(price=3.0, offer=0.0)
    np.testing.assert_allclose(lift(forecaster, X, offer=1.0), 0.5)
    assert (lift(forecaster, X, price=5.0) >= 0).all()


def test_the_backtest_and_the_command_line_take_priors(tmp_path, capsys):
    y, X = shop(days=DAYS[:200])

    def error(priors):
        forecaster = EvoForecaster(priors=priors, random_state=0)
        result = backtest(y, X, horizon=7, folds=2, models=["evoforecast"], forecaster=forecaster)
        return result.scores["mae"].iloc[0]

    assert error({"price": "none"}) > 2 * error(None)
    X.join(y).rename_axis("day").to_csv(tmp_path / "sales.csv")
    options = ["--target", "sales", "--prior", "offer=45%", "--prior", "price=none"]
    assert main(["forecast", str(tmp_path / "sales.csv"), *options]) == 0
    printed = capsys.readouterr().out
    assert "+45%" in printed
    assert "Left out, as given: price." in printed


@pytest.mark.parametrize(
    ("priors", "params", "message"),
    [
        ({"Prize": "none"}, {}, "names 'Prize'.* nearest are 'price'"),
        ({"christmas": 0.2}, {"holidays": "US"}, "nearest are 'Christmas Day'"),
        ({"price": "down"}, {}, "must be 'increasing'"),
        ({"offer": -1.5}, {}, "above -1"),
        (["price"], {}, "must be a dict"),
        ({"year": 0.1}, {}, "its size has no one meaning"),
        ({"day of the month": 0.1}, {}, "its size has no one meaning"),
        ({"year": "increasing"}, {}, "it has no direction"),
        ({"30 February": 0.1}, {}, "no input, holiday or other driver"),
        ({"price": "decreasing"}, {"baseline": None}, "no stage that heeds priors"),
    ],
)
def test_a_prior_that_cannot_be_followed_is_refused(priors, params, message):
    with pytest.raises(ValueError, match=message):
        fit(priors, **params)
