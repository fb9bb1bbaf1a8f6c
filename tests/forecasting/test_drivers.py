"""The account tells drivers, and each figure is the difference of two forecasts."""

import re
from dataclasses import dataclass, replace

import holidays
import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast.contract import Effect, TermModel
from evoforecast_adapters.plots.series import FittedSeries

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")
DAYS = pd.date_range("2021-01-04", periods=1092 + 400)
PAST, AHEAD = slice(1092), range(1, 61)


def noise(size=0.02, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(DAYS))


def inputs():
    promo = np.isin(np.arange(len(DAYS)) % 31, range(10, 15))
    return pd.DataFrame({"price": 10 + noise(1, 1), "promo": 1.0 * promo}, DAYS)


def fit(y, X=None, **params):
    y = pd.Series(np.asarray(y), DAYS, name="sales")[PAST]
    return EvoForecaster(random_state=0, **params).fit(y, X, fh=AHEAD)


def sizes(forecaster, component):
    table = forecaster.effects(net=True)
    return table[table["component"] == component].set_index("term")["size"]


def line(forecaster, label, **request):
    lines = forecaster.explain(**request).splitlines()
    return next(each for each in lines if each.strip().startswith(label))


def change(forecaster, X, **values):
    """Return each day's share that some inputs add, against a price of 10 and no promotion."""
    plain = X.assign(price=10.0, promo=0.0)
    return forecaster.predict(X=plain.assign(**values)) / forecaster.predict(X=plain) - 1


@pytest.fixture(scope="module")
def shop():
    X = inputs()
    effects = -0.1 * (X["price"] - 10) + 0.4 * X["promo"] - 0.15 * X["promo"].shift().fillna(0)
    return fit(500 * np.exp(effects + noise()), X), X


def test_the_text_the_table_the_plot_and_two_forecasts_agree_on_a_number(shop):
    forecaster, X = shop
    curve = {each.name: each for each in FittedSeries(forecaster, None).shapes.inputs}["price"]
    told = sizes(forecaster, "price")
    assert len(told) == 2
    for words, size in told.items():
        value = float(re.fullmatch(r"at (\S+), against its usual 10", words)[1])
        assert change(forecaster, X, price=value).iloc[-1] == pytest.approx(size)
        assert np.interp(value, curve.values, curve.effect) == pytest.approx(size)
        assert f"{size:+.0%} at {value:g}" in line(forecaster, "price").replace("when it is", "at")
        assert size == pytest.approx(np.expm1(-0.1 * (value - 10)), abs=0.01)


def test_a_flag_is_told_by_a_run_of_its_usual_length_and_by_its_course(shop):
    forecaster, X = shop
    run = 1.0 * X.index.isin(DAYS[1102:1107])
    planted, told = change(forecaster, X, promo=run).to_numpy(), sizes(forecaster, "promo")
    assert told.to_dict() == pytest.approx(
        {
            "when promo is 1": np.expm1(np.log1p(planted[10:15]).mean()),
            "when promo is 1: on its first day": planted[10],
            "when promo is 1: from its 2nd day": planted[11],
            "when promo is 1: the day after": planted[15],
        }
    )
    assert f"{planted[10]:+.0%} on its first day" in line(forecaster, "promo")


def test_the_interval_of_a_sum_of_terms_allows_for_their_offsetting(shop):
    net, terms = shop[0].effects(net=True).set_index("term"), shop[0].effects()
    assert net.columns.tolist() == terms.drop(columns="term").columns.tolist()
    later = net.loc["when promo is 1: from its 2nd day"]
    assert later["low"] < np.expm1(0.25) < later["high"]
    widths = np.log1p(terms["high"]) - np.log1p(terms["low"])
    assert (
        np.log1p(later["high"]) - np.log1p(later["low"]) < widths[terms.component == "promo"].min()
    )


def test_the_components_count_from_the_same_ordinary_day():
    X = inputs()
    forecaster = fit(500 * np.exp(0.2 * (X["price"] - 9).clip(0) + noise()), X)
    parts = forecaster.components(X=X.assign(price=10.0))
    assert parts["price"].abs().max() == pytest.approx(0, abs=1e-9)
    level = float(re.search(r"level +([\d.]+)", line(forecaster, "level"))[1])
    assert level == pytest.approx(parts["level"].iloc[0], abs=1)
    assert level == pytest.approx(500 * np.exp(0.2), rel=0.02)


def test_the_account_says_what_is_planned_and_what_was_never_seen(shop):
    forecaster, X = shop
    plan = X.assign(price=15.0, promo=0.0)
    added = change(forecaster, X, price=15.0).mean()
    assert f"{added:+.0%} on average from price" in line(forecaster, "That includes", X=plan)
    assert "price at 15" in line(forecaster, "Never seen", X=plan)
    assert "Never seen" not in forecaster.explain(X=X.assign(price=10.0)) + forecaster.explain()


def test_a_holiday_is_told_by_all_that_it_does_and_is_named_when_it_lies_ahead():
    calendar = holidays.FR(years=range(2021, 2026), language="en_US")
    names = pd.Series([calendar.get(day, "") for day in DAYS], DAYS)
    factor = np.select([names.isin(["Victory Day", "Armistice Day"]), names != ""], [0.85, 0.4], 1)
    y = pd.Series(900 * factor * np.exp(noise()), DAYS)[450:1080]
    forecaster = EvoForecaster(holidays="FR", random_state=0).fit(y, fh=range(1, 11))
    assert forecaster.effects()["size"].max() > 0.5
    assert sizes(forecaster, "Victory Day").tolist() == pytest.approx([-0.15], abs=0.04)
    assert not re.search(r"\+\d", line(forecaster, "holidays"))
    victory = forecaster.components(fh=range(1, 150)).loc["2024-05-08"]
    assert victory["Victory Day"] / victory["level"] == pytest.approx(-0.15, abs=0.04)
    forecast = forecaster.predict()
    share = forecast["2023-12-25"] / forecast["2023-12-27"] - 1
    assert f"{share:.0%} on 25 Dec (Christmas Day, by what" in line(forecaster, "That includes")


def test_inputs_that_move_together_are_told_as_one():
    X = inputs()
    X["list_price"] = X["price"] + noise(0.15, 2)
    forecaster = fit(500 * np.exp(0.4 * X["list_price"] - 0.5 * X["price"] + 1 + noise()), X)
    # Noise may pass a hurdle now and then, but only with a tiny size.
    terms = forecaster.effects().query("abs(size) > 0.01")
    assert set(terms["component"]) == {"price", "list_price"}
    assert "with list_price, as they cannot be told apart" in line(forecaster, "price")
    words, size = next(iter(sizes(forecaster, "price").items()))
    a, usual_a, b, usual_b = map(float, re.findall(r"\d[\d.]*", words))
    low, usual = (
        forecaster.predict(X=X.assign(price=price, list_price=listed)).iloc[-1]
        for price, listed in ((a, b), (usual_a, usual_b))
    )
    assert low / usual - 1 == pytest.approx(size)
    assert 0.1 < size < 0.4


@pytest.mark.parametrize("baseline", ["auto", None])
def test_what_a_correction_makes_of_an_input_is_part_of_its_effect(baseline):
    X, quick = inputs(), {"population_size": 60, "generations": 8}
    y = 500 + 80 * X["promo"] + 60 * np.sin(4 * X["price"]) + noise(3)
    forecaster = fit(y, X, baseline=baseline, representation="regression_tree", **quick)
    rows = forecaster.effects(net=True).query("component == 'price' and ~term.str.contains(':')")
    assert len(rows)
    for row in rows.itertuples():
        value, usual = float(row.term.split()[1].rstrip(",")), 10.0
        planted, plain = (
            forecaster.predict(X=X.assign(price=p, promo=0.0)) for p in (value, usual)
        )
        difference = planted / plain - 1 if row.unit == "share" else planted - plain
        # Over whole weeks, since a term may hold on some weekdays only.
        assert difference[18:].mean() == pytest.approx(row.size, rel=0.05)
    table = forecaster.effects(net=True)
    assert baseline or table["low"].isna().all()


@dataclass(frozen=True)
class Foreign(TermModel):
    """Terms that the library has never heard of, as functions of the columns by name."""

    functions: dict
    reach = (40, 10)
    size = 1

    def components(self, table, names):
        columns = {c.name: pd.Series(v) for c, v in zip(table.columns, table.values, strict=True)}
        columns["date"] = pd.to_datetime(columns["day"], unit="D").dt
        return {
            name: np.nan_to_num(np.asarray(f(columns), float)) for name, f in self.functions.items()
        }

    def predict(self, table):
        return sum(self.components(table, None).values())

    def effects(self, names):
        return [Effect(name, f"in {name}", np.expm1(0.2), 0.2, 0.25, 1) for name in self.functions]

    def describe(self, names):
        return "foreign"


def with_terms(shop, **functions):
    forecaster = EvoForecaster.__new__(EvoForecaster)
    vars(forecaster).update(vars(shop[0]))
    panel = forecaster._panel
    model = panel.models[()]
    adjustment = model.layout.adjustment
    effects = replace(adjustment.effects, model=Foreign(functions))
    findings = replace(adjustment.findings, strengths=np.empty(0))
    layout = replace(model.layout, adjustment=replace(adjustment, found=effects, findings=findings))
    forecaster._panel = replace(panel, models={(): replace(model, layout=layout)})
    return forecaster


@pytest.mark.parametrize(
    ("name", "function", "words"),
    [
        ("promo", lambda c: 0.3 * c["promo"].shift(14), "+35% from 10 to 14 days after"),
        (
            "promo",
            lambda c: -0.2 * c["promo"].diff().clip(0)[::-1].rolling(7).sum().shift()[::-1],
            "-18% in the 7 days before",
        ),
        ("promo", lambda c: 0.3 * c["promo"] * (c["date"].weekday > 4), "+35% on Sat and Sun"),
        (
            "price",
            lambda c: 0.1 * (c["price"] - c["price"].rolling(20).mean()),
            "0% at 11.6 if it lasts",
        ),
        ("price", lambda c: 0.1 * c["price"].shift(14), "0% in its first 14 days"),
        ("tide", lambda c: 0.1 * np.cos(2 * np.pi * c["day"] / 14), "repeats every 14 days"),
        ("school", lambda c: 0.2 * (c["day"] % 91 < 60), "+22% in school"),
        (
            "1 September to 29 December",
            lambda c: (c["date"].dayofyear - 243).clip(0) / 300 * (c["date"].dayofyear < 364),
            "+23% during 1 September to 29 December (+49% at most)",
        ),
    ],
)
def test_any_term_is_told_by_what_it_does(shop, name, function, words):
    forecaster = with_terms(shop, **{name: function})
    account = forecaster.explain()
    assert words in account
    assert sizes(forecaster, name).abs().max() > 0.09


def test_overlapping_dates_are_told_by_their_sum_and_weak_ones_are_only_mentioned(shop):
    def run(first, last, size):
        return lambda c: (
            size * ((c["date"].month == 12) & c["date"].day.isin(range(first, last + 1)))
        )

    forecaster = with_terms(
        shop,
        promo=lambda c: 0.3 * c["promo"],
        price=lambda c: -0.1 * c["price"],
        **{
            "1 December to 20 December": run(1, 20, 0.5),
            "11 December to 20 December": run(11, 20, -0.3),
        },
        first=lambda c: 0.02 * (c["date"].day == 1),
        second=lambda c: 0.03 * (c["date"].day == 2),
    )
    assert "+65% from 1 December to 10 December; +22% during 11 Dec" in line(forecaster, "dates")
    ahead = line(forecaster, "That includes", fh=range(1, 361))
    assert "+65% from 1 Dec to 10 Dec (as every year)" in ahead
    assert line(forecaster, "Smaller") == "Smaller effects: some dates."
    assert "(second)" not in forecaster.explain()


@pytest.mark.parametrize("past_only", [None, "rain"])
def test_yearly_values_with_an_input_are_told_without_leaving_the_range_of_dates(past_only):
    years = pd.date_range("1960", periods=62, freq="YS")
    X = pd.DataFrame({"rain": 50 + noise(10)[:62]}, years)
    forecaster = EvoForecaster(past_only=past_only, random_state=0)
    forecaster.fit((100 + 2 * X["rain"] + noise(1, 3)[:62])[:60], X)
    low, high = sizes(forecaster, "rain")
    assert low < 0 < high


def test_a_wave_of_the_year_says_if_its_size_is_the_weekends():
    wave = np.cos(2 * np.pi * (DAYS.dayofyear - 200) / 365) * np.where(
        DAYS.dayofweek > 4, 0.3, 0.03
    )
    assert "July, on Sat and Sun only)" in line(fit(500 * np.exp(wave + noise())), "year")


def test_overlapping_days_of_the_month_are_told_by_their_numbers():
    day = DAYS.day.to_numpy()
    forecaster = fit(
        500 * np.exp(0.2 * (day == 1) + 0.1 * ((day < 9) | DAYS.is_month_end) + noise())
    )
    told = line(forecaster, "dates")
    assert re.search(r"\+3\d% on day 1 of the month, \+1[01]% on days 2 to 8 of the month", told)
    assert not re.search("before|after|last", told)
    assert "(as every month)" in line(forecaster, "That includes")


def test_a_holiday_that_never_had_a_value_has_no_figure():
    y = 500 * np.exp(0.5 * ((DAYS.month == 12) & (np.abs(DAYS.day - 25) < 4)) + noise())
    shut = np.where((DAYS.month == 12) & (DAYS.day == 25), np.nan, y)
    assert "on Christmas Day" in fit(y, holidays="US").explain()
    account = fit(shut, holidays="US").explain()
    assert "before Christmas Day" in account and "on Christmas Day" not in account


def test_a_season_says_that_an_input_brings_a_part_of_it():
    X = inputs()
    week = 0.1 * (DAYS.dayofweek == 0)
    assert "of price" not in fit(500 * np.exp(week - 0.1 * X["price"] + noise()), X).explain()
    X["price"] -= DAYS.dayofweek > 4
    forecaster = fit(500 * np.exp(week - 0.1 * X["price"] + noise()), X)
    assert line(forecaster, "week").endswith("on top of the effect of price")
    X["price"] -= 2 * (DAYS.dayofweek > 4)
    forecaster = fit(500 * np.exp(week - 0.1 * X["price"] + noise()), X)
    assert re.search(
        r"mostly follows price; the rest .* \d[\d.]*% at most", line(forecaster, "week")
    )


def test_the_parts_of_an_effect_by_the_calendar_are_told_only_if_they_make_it_up(shop):
    def promo(c):
        return c["promo"] * (0.1 * (c["date"].weekday > 4) - 0.6 * (c["promo"].shift(4) == 1))

    rows = sizes(with_terms(shop, promo=promo), "promo")
    parts = rows[rows.index.str.contains("Sat|otherwise")]
    assert parts.empty or parts.min() <= rows.iloc[0] <= parts.max()


def test_a_run_that_differs_by_the_weekday_says_so_for_both_parts():
    june = (DAYS.month == 6) & (DAYS.day > 4) & (DAYS.day < 29)
    forecaster = fit(500 * np.exp(june * np.where(DAYS.dayofweek > 4, 0.5, 0.15) + noise()))
    told = line(forecaster, "dates")
    assert "special days" not in told
    assert re.search(r"\+6\d% [^;]*(Sat and Sun|weekends)", told)
    assert re.search(r"\+1\d% [^;]*(Mon to Fri|weekdays)", told)


def test_the_years_peak_has_the_size_of_its_own_time_and_is_drawn_by_weeks(shop):
    def year(c):
        angle = 2 * np.pi * c["date"].dayofyear / 365
        return 0.1 * np.cos(angle - np.pi / 2) - 0.2 * np.cos(angle) * (c["date"].weekday > 5)

    forecaster = with_terms(shop, year=year)
    # Sundays peak in June at +25%, and whole weeks in April, when Sundays have +16%.
    assert re.search(r"\+1\d% at its highest \(around April", line(forecaster, "year"))
    assert np.abs(np.diff(FittedSeries(forecaster, None).shapes.year.effect)).max() < 0.01


def test_what_lingers_from_an_inputs_past_counts_as_its_effect_ahead():
    X = inputs()
    X.iloc[1085:1092, 1] = 1.0
    forecaster = fit(
        500 * np.exp(0.4 * X["promo"] - 0.2 * X["promo"].shift().fillna(0) + noise()), X
    )
    ahead = line(forecaster, "That includes", fh=[1], X=X.assign(promo=0.0))
    assert re.search(r"-1[789]% on average from promo", ahead)
