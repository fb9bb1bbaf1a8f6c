"""What the series of a panel learn from each other, and what they must not."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast._forecasting.relatives.families import alike, family_of
from evoforecast._forecasting.relatives.kin import _scatter
from tests.adapters.sktime.samples import assert_close, run_exported

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")

MONTHS = pd.period_range("2019-01", periods=54, freq="M", name="month")
KNOWN, STEPS = 45, range(1, 10)
SEASONS = {
    "ice": 1 + 0.6 * np.sin((MONTHS.month.to_numpy() - 4) * np.pi / 6),
    "soup": 1 - 0.5 * np.sin((MONTHS.month.to_numpy() - 3) * np.pi / 6),
}
SIZES = {"ice": 900, "soup": 70}


def stacked(parts):
    return pd.concat(parts, names=["item"])


def shop(new_values=3, count=10, new_kind="soup"):
    """Return y, X and the truth of the item "new", which has few values or none."""
    rng, ys, Xs = np.random.default_rng(4), {}, {}
    for name in [*map(str, range(count)), "new"]:
        kind = new_kind if name == "new" else ["ice", "soup"][int(name) % 2]
        first = KNOWN - new_values if name == "new" else 0
        size = SIZES[kind] * (1 if name == "new" else rng.uniform(0.9, 1.1))
        truth = pd.Series(size * SEASONS[kind], MONTHS)
        ys[name] = (truth * rng.normal(1, 0.03, 54))[first:KNOWN].to_frame("sales")
        Xs[name] = pd.DataFrame({"kind": kind}, MONTHS[first:])
    return stacked(ys), stacked(Xs), truth[KNOWN:]


def fitted(y, X=None, **params):
    return EvoForecaster(random_state=0, **params).fit(y, X, fh=STEPS)


def of(forecast, name="new"):
    return forecast.loc[name, "sales"]


@pytest.mark.parametrize("kind", SEASONS)
def test_a_young_series_takes_the_season_of_its_kind(kind):
    y, X, truth = shop(2, new_kind=kind)
    np.testing.assert_allclose(of(fitted(y, X).predict()), truth, rtol=0.1)
    assert np.ptp(of(fitted(y, X, pooling="local").predict())) < 0.3 * np.ptp(truth)


def test_without_attributes_a_few_values_find_their_like():
    y, _, truth = shop(6)
    np.testing.assert_allclose(of(fitted(y).predict()), truth, rtol=0.1)


def test_a_level_of_the_id_is_an_attribute():
    y, X, truth = shop(1)
    y = y.set_index(X["kind"][y.index], append=True).reorder_levels([2, 0, 1]).sort_index()
    np.testing.assert_allclose(fitted(y).predict().loc[("soup", "new"), "sales"], truth, rtol=0.1)


@pytest.mark.parametrize("when", ["fit", "predict", "update"])
def test_a_launch_is_forecast_from_its_kind_wherever_it_first_appears(when):
    y, X, truth = shop(0)
    forecaster = fitted(y, X if when == "fit" else X.drop("new"))
    if when == "update":
        forecaster.update(y.groupby(level=0).tail(1) + 1, X, update_params=False)
    given = X if when == "predict" else None
    np.testing.assert_allclose(of(forecaster.predict(X=given)), truth, rtol=0.12)
    total = forecaster.predict_total(X=given, by="all")["total"].item()
    assert total == pytest.approx(forecaster.predict(X=given).to_numpy().sum())
    assert ("new" in forecaster.predict().index) == (when != "predict")


def test_a_launch_sells_nothing_before_its_first_row_and_then_follows_its_values():
    y, X, truth = shop(0)
    X = X.drop([("new", month) for month in MONTHS[KNOWN : KNOWN + 2]])
    forecaster = fitted(y, X)
    np.testing.assert_allclose(of(forecaster.predict()), truth * (np.arange(9) > 1), rtol=0.12)
    assert forecaster.observed("new").isna().all()
    forecaster.update(stacked({"new": 5 * truth[2:4].to_frame("sales")}), update_params=False)
    np.testing.assert_allclose(of(forecaster.predict([1, 2, 3])), 5 * truth[4:7], rtol=0.12)


def test_a_launch_is_as_uncertain_as_its_kind_has_differed():
    y, X, _ = shop(0, 30)
    sizes = {str(i): np.exp(np.random.default_rng(i).normal(0, 0.7)) for i in range(30)}
    varied = y.mul(y.index.get_level_values(0).map(sizes), axis=0)
    narrow, wide = (fitted(each, X).predict_total().loc["new"] for each in (y, varied))
    assert narrow["upper"] / narrow["lower"] < 1.6
    assert wide["upper"] / wide["lower"] == pytest.approx(np.exp(2 * 1.28 * 0.7), rel=0.4)


def test_a_launch_of_a_new_kind_is_as_uncertain_as_the_kinds_have_differed():
    y, X, _ = shop(0, 30)
    X.loc["new", "kind"] = "tea"
    total = fitted(y, X).predict_total().loc["new"]
    assert total["lower"] < len(STEPS) * SIZES["soup"] < len(STEPS) * SIZES["ice"] < total["upper"]


def test_attributes_that_fit_the_sizes_by_chance_make_a_launch_no_surer():
    rng, scatters = np.random.default_rng(0), []
    for _ in range(20):
        labels = [tuple(map(str, each)) for each in rng.integers(12, size=(40, 4))]
        scatters.append(_scatter(rng.normal(size=40), labels))
    assert 1 < np.mean(scatters) < 1.4


def test_a_launch_of_unknown_size_is_told_as_a_range():
    y, X, _ = shop(0, 30)
    sizes = {str(i): np.exp(np.random.default_rng(i).normal(0, 2)) for i in range(30)}
    forecaster = fitted(y.mul(y.index.get_level_values(0).map(sizes), axis=0), X)
    told = re.search(
        r"4 values in 5 should lie between (\S+) and (\S+)\.", forecaster.explain("new")
    )
    ends = [float(each.replace(",", "")) for each in told.groups()]
    paths = forecaster.sample_paths(2000, random_state=0).loc["new"].to_numpy()
    assert [np.mean(paths < end) for end in ends] == pytest.approx([0.1, 0.9], abs=0.03)


def test_young_series_that_have_all_just_risen_keep_their_intervals_within_reason():
    rng, weeks = np.random.default_rng(0), pd.period_range("2021-06-28", periods=19, freq="W")
    wave = 1 + 9 / (1 + np.exp(14 - np.arange(19)))
    sales = {
        n: pd.DataFrame({"sales": 10 * wave * rng.lognormal(0, 0.2, 19)}, weeks) for n in range(12)
    }
    together, alone = (
        fitted(stacked(sales), pooling=pooling).predict_quantiles(alpha=[0.9]).mean().item()
        for pooling in ("auto", "local")
    )
    assert together < 1.5 * alone


def test_a_new_title_fades_as_earlier_ones_did():
    weeks, curve = pd.date_range("2021-01-03", periods=130, freq="W"), 0.85 ** np.arange(30)
    titles = {8: pd.Series(3600 * curve[:3], weeks[110:113])}
    for number in range(8):
        noise = np.random.default_rng(number).normal(1, 0.04, 30)
        titles[number] = pd.Series(400 * (1 + number) * curve * noise, weeks[11 * number :][:30])
    forecast = fitted(stacked(titles).to_frame("sales")).predict()
    np.testing.assert_allclose(of(forecast, 8), 3600 * curve[3:12], rtol=0.12)


def test_unrelated_series_lose_nothing():
    errors = {"auto": 0, "local": 0}
    # One panel's ratio varies by a percent either way.
    for rng in map(np.random.default_rng, range(3)):
        waves = 15 * np.sin(np.arange(54) * np.pi / 6 + rng.uniform(0, 7, (120, 1)))
        values = 100 + waves * rng.random((120, 1)) + rng.normal(0, 2, (120, 54)).cumsum(axis=1)
        y = stacked({i: pd.DataFrame({"sales": r}, MONTHS)[:KNOWN] for i, r in enumerate(values)})
        for pooling in errors:
            forecast = fitted(y, pooling=pooling).predict().to_numpy().reshape(120, -1)
            errors[pooling] += np.abs(forecast - values[:, KNOWN:]).mean()
    assert errors["auto"] < 1.01 * errors["local"]


def test_no_series_sees_a_later_value_of_another():
    y, X, truth = shop(4)
    y = y.drop([("new", MONTHS[KNOWN - 1])])
    spoilt = y.copy()
    spoilt[y.index.get_level_values(1) == MONTHS[KNOWN - 1]] *= 3
    first, second = (of(fitted(each, X).predict()) for each in (y, spoilt))
    assert_close(first, second, 1e-12)
    np.testing.assert_allclose(first[1:], truth[:-1], rtol=0.1)


def test_neither_the_order_nor_the_backend_matters():
    y, X, _ = shop()
    order = list(y.index.unique(0))[::-1]
    threads = EvoForecaster(random_state=0).set_config(**{"backend:parallel": "threading"})
    other = threads.fit(y.loc[order], X.loc[order], fh=STEPS).predict()
    assert_close(other.sort_index(), fitted(y, X).predict().sort_index(), 1e-12)


@pytest.mark.parametrize("fault", [np.inf, 1e9, -50.0, 0.0])
def test_one_broken_series_harms_no_other(fault):
    y, X, truth = shop()
    y.loc[[("1", month) for month in MONTHS[KNOWN - 2 : KNOWN]]] = fault
    np.testing.assert_allclose(of(fitted(y, X).predict()), truth, rtol=0.12)


def test_an_update_of_one_series_leaves_the_others_as_they_were():
    y, X, truth = shop()
    forecaster = fitted(y, X)
    before = forecaster.predict().drop("new")
    forecaster.update(stacked({"new": truth[:2].to_frame("sales")}))
    assert_close(forecaster.predict().drop("new"), before, 1e-12)
    np.testing.assert_allclose(of(forecaster.predict())[:7], truth[2:], rtol=0.1)


@pytest.mark.parametrize("values", [0, 3])
def test_what_is_borrowed_is_stored_exported_and_part_of_the_components(values, tmp_path):
    y, X, _ = shop(values)
    forecaster = fitted(y, X)
    forecast = forecaster.predict(range(1, 31))
    forecaster.to_json(tmp_path / "model.json")
    for copy in (
        EvoForecaster.from_json(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(forecaster)),
    ):
        assert_close(copy.predict(range(1, 31)), forecast, 1e-12)
    assert_close(forecaster.components().sum(axis=1), forecast["sales"])
    history = forecaster.observed("new")
    times = history.index.append(of(forecast).index)
    exported = run_exported(forecaster.to_python("new"), "forecast")
    assert_close(exported(history, {"kind": ["soup"] * len(times)}, 30, times), of(forecast))


def test_summed_paths_agree_with_the_total():
    rng = np.random.default_rng(1)
    common = rng.normal(0, 4, KNOWN).cumsum()
    y = stacked(
        {
            i: pd.DataFrame({"sales": 200 + common + rng.normal(0, 2, KNOWN)}, MONTHS[:KNOWN])
            for i in range(12)
        }
    )
    forecaster = fitted(y)
    bounds = forecaster.sample_paths(4000, random_state=0).sum().quantile([0.1, 0.9])
    total = forecaster.predict_total(by="all").iloc[0]
    assert np.ptp(bounds) == pytest.approx(total["upper"] - total["lower"], rel=0.08)


@pytest.mark.parametrize("labels", [{"ice": "ice", "soup": "soup"}, {"ice": 1.0, "soup": 2.5}])
def test_totals_by_an_attribute_are_those_of_its_series(labels):
    y, X, _ = shop(0)
    X["kind"] = X["kind"].map(labels)
    forecaster, kinds = fitted(y, X), X["kind"].groupby("item").first()
    totals = forecaster.predict_total(by="kind")["total"].sort_index()
    expected = forecaster.predict_total()["total"].groupby(kinds).sum()
    np.testing.assert_allclose(totals, expected)
    assert totals.index.name == "kind" and totals.index.tolist() in (["ice", "soup"], ["1", "2.5"])


def test_a_family_finds_the_shape_of_series_that_come_and_go():
    shape = np.array([1.0, 2, 3, 2, 1, 2, 3, 2])
    values = np.outer([10, 300, 5], shape)
    values[1, :2] = values[2, 6:] = np.nan
    family = family_of(np.arange(3), values, np.zeros((3, 8)), np.ones(3))
    for found in (family.shape(), family.shape(without=1)):
        np.testing.assert_allclose(found / found[0], shape, rtol=1e-3)


def test_series_that_move_alike_are_grouped():
    values = np.array([size * SEASONS[kind] for kind in SEASONS for size in range(1, 5)])
    groups = alike(values, np.ones(values.shape, bool), 49)
    assert sorted(map(list, groups)) == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_the_accounts_say_what_is_shared_and_borrowed_and_from_whom():
    y, X, _ = shop(0)
    y = pd.concat([y, shop(3, new_kind="ice")[0].loc[["new"]].rename({"new": "young"})])
    X = pd.concat([X, shop(3, new_kind="ice")[1].loc[["new"]].rename({"new": "young"})])
    forecaster = fitted(y, X)
    young, launch = forecaster.explain("young"), forecaster.explain("new")
    assert "any pattern chiefly from the 5 other series with kind ice." in young
    assert "Jul +" in young and "Not used" not in young
    assert "It is launched in Oct 2022" in launch and "kind soup" in launch
    assert "Series of the same kind tend to be" in forecaster.explain()
    assert forecaster.components().loc["young", "year"].abs().max() > 400


def test_series_may_have_begun_at_different_times_before_those_that_are_shared():
    rng, months = np.random.default_rng(1), pd.period_range("1990-01", periods=400, freq="M")
    starts = (0, 50, 100, 370, 375)
    y = stacked({n: pd.DataFrame({"sales": rng.normal(80, 3, 400)}, months)[n:] for n in starts})
    assert fitted(y).predict()["sales"].between(70, 90).all()


def promoted(late=0):
    """Return y and X of drinks, the last two of which have never been promoted."""
    rng, days, ys, Xs = np.random.default_rng(1), pd.date_range("2024-01-01", periods=209), {}, {}
    for number in range(12):
        kind, lift = [("beer", 0.4), ("water", 0.1)][number % 2]
        promo = 1.0 * (rng.random(209) < 0.2) * (number < 10)
        promo[200:] = np.arange(9) >= 5
        sales = (50 + 20 * number) * (1 + lift * promo) * rng.normal(1, 0.04, 209)
        ys[number] = pd.DataFrame({"sales": sales}, days)[: 200 - late * (number == 11)]
        Xs[number] = pd.DataFrame({"promo": promo, "kind": kind}, days)
    return stacked(ys), stacked(Xs)


def test_an_input_that_a_series_has_never_met_acts_as_on_its_kind(tmp_path):
    y, X = promoted()
    fitted(y, X).to_json(tmp_path / "model.json")
    forecaster = EvoForecaster.from_json(tmp_path / "model.json")
    forecast = forecaster.predict(X=X)
    lifts = [of(forecast, n).iloc[5:].mean() / of(forecast, n).iloc[:5].mean() for n in (10, 11)]
    assert lifts == pytest.approx([1.4, 1.1], abs=0.05)
    assert "learnt from 12 series" in forecaster.explain(series=10, X=X)
    whole = forecaster.explain(X=X)
    assert re.search(
        r"promo +typically \+(9|1[01])\S*% to \+(3[89]|4[012])% when promo is 1", whole
    )
    # An attribute is no driver, and its own value sets the effect of the input.
    for series, lift in zip((10, 11), lifts, strict=True):
        rows = forecaster.effects(series=series, net=True)
        assert rows["component"].tolist() == ["promo"]
        assert rows["size"].iloc[0] == pytest.approx(lift - 1, abs=0.02)


def test_a_series_that_ends_early_takes_no_effect_from_later_values():
    y, X = promoted(late=60)
    assert fitted(y, X).effects(series=11).empty


def test_a_lent_effect_is_held_back_in_a_series_that_has_met_its_input():
    rng, ys, Xs = np.random.default_rng(0), {}, {}
    for name, deepest in enumerate([30] * 6 + [0.05]):
        discount = pd.Series(rng.uniform(0, deepest, 54), MONTHS)
        ys[name] = (50 * np.exp(0.08 * discount) * rng.normal(1, 0.03, 54))[:KNOWN].to_frame(
            "sales"
        )
        Xs[name] = discount.mask(MONTHS[KNOWN] <= MONTHS, 30.0).to_frame("discount")
    y, X = stacked(ys), stacked(Xs)
    forecaster = fitted(y, X)
    assert "learnt from" in forecaster.explain(6, X=X)
    forecast = forecaster.predict(X=X)
    assert of(forecast, 0).to_numpy() == pytest.approx(50 * np.exp(2.4), rel=0.1)
    assert of(forecast, 6).between(50, 150).all()


def test_a_launch_quotes_an_input_where_most_of_the_panels_values_lie():
    rng, ys, Xs = np.random.default_rng(0), {}, {}
    for number in range(8):
        discount = rng.uniform(5, 20, len(MONTHS)).round()
        discount[10] = 60 if number == 0 else discount[10]
        Xs[f"old {number}"] = pd.DataFrame({"discount": discount}, MONTHS)
        sales = 100 * np.exp(0.02 * discount + rng.normal(0, 0.02, len(MONTHS)))
        ys[f"old {number}"] = pd.DataFrame({"sales": sales}, MONTHS)[:KNOWN]
    Xs["new"] = pd.DataFrame({"discount": 12.0}, MONTHS)[KNOWN:]
    y, X = (pd.concat(each, names=["id"]) for each in (ys, Xs))
    line = fitted(y, X).explain("new", X=X).split("  discount")[1].splitlines()[0]
    assert "is 6" in line and "at 19" in line and "60" not in line
