"""A third party's factors take the user's dates and priors, as the built-in ones do."""

import pickle
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, available
from evoforecast._engine.registry import Entry, registry
from evoforecast.contract import Anchor, Factor, Family, Gene
from evoforecast.parts import Additive
from evoforecast.testing import check_part
from tests.adapters.sktime.samples import assert_close, run_exported

DAYS = pd.date_range("2020-01-01", "2022-06-30")
STARTS = DAYS[np.cumsum(np.random.default_rng(0).integers(60, 110, 9))].append(DAYS[[-15]])
SINCE = np.array([(DAYS - start).days for start in STARTS])
FIRST_DAYS = ((SINCE >= 0) & (SINCE < 3)).any(axis=0)


@dataclass(frozen=True)
class SchoolTerms(Anchor):
    name = "school_terms"

    starts: tuple[str, ...]

    def compute(self, day):
        return 1.0 * np.isin(day, np.array(self.starts, "M8[D]").astype(int))

    def words(self, names):
        return "the start of term"


@dataclass(frozen=True)
class Freshness(Factor):
    name = "freshness"

    refits: tuple[str, ...]

    def compute(self, time):
        ages = time - np.array(self.refits, "M8[D]").astype(float)[:, None]
        return ((ages >= 0) * 0.7 ** np.abs(ages)).sum(axis=0)

    def words(self, names):
        return "after a refit, fading"


@dataclass(frozen=True)
class Moon(Factor):
    name = "moon"

    phase: int

    @classmethod
    def families(cls, survey):
        if survey.step:
            yield Family(partial(cls, (survey.time,)), (Gene("phase", 0, 29, wraps=True),))

    def compute(self, time):
        return np.cos(2 * np.pi * (time / 29.53 - self.phase / 30))

    def words(self, names):
        return "at full moon"


TERMS = SchoolTerms((), tuple(STARTS.strftime("%Y-%m-%d")))
REFITS = Freshness((), TERMS.starts)
TIME = (DAYS - pd.Timestamp("1970")).days.to_numpy(float)


@pytest.fixture
def installed(monkeypatch):
    for cls in (SchoolTerms, Freshness, Moon):
        entry = Entry(cls.kind, cls.name, cls, "some-dist")
        monkeypatch.setitem(registry().entries, (cls.kind, cls.name), entry)


def fitted(truth, factor, **priors):
    y = pd.Series(truth * np.random.default_rng(1).normal(1, 0.03, len(DAYS)), DAYS)[:-20]
    terms = Additive(factors=(*available()["factor"], factor))
    priors = {name.replace("_", " "): prior for name, prior in priors.items()}
    return EvoForecaster(terms, priors=priors, random_state=0).clone().fit(y, fh=range(1, 21)), y


def assert_stored_and_exported(forecaster, y, folder):
    forecast = forecaster.predict()
    forecaster.to_json(folder / "model.json")
    assert EvoForecaster.from_json(folder / "model.json").predict().equals(forecast)
    assert pickle.loads(pickle.dumps(forecaster)).predict().equals(forecast)
    assert_close(run_exported(forecaster.to_python(), "forecast")(y, times=DAYS), forecast)
    assert_close(forecaster.components().sum(axis=1), forecast)


@pytest.mark.parametrize(
    ("factor", "lift", "words"),
    [
        (TERMS, 0.4 * FIRST_DAYS, "on the start of term and the 2 days after"),
        (REFITS, np.expm1(0.4 * REFITS.compute(TIME)), "after a refit, fading"),
    ],
)
def test_a_factor_holds_the_users_dates(factor, lift, words, installed, tmp_path):
    check_part(factor)
    forecaster, y = fitted(80 * (1 + lift), factor)
    assert forecaster.effects()["term"][0] == words
    np.testing.assert_allclose(forecaster.predict(), 80 * (1 + lift[-20:]), rtol=0.04)
    assert_stored_and_exported(forecaster, y, tmp_path)


@pytest.mark.parametrize(
    ("prior", "share"), [("none", 0), ("decreasing", 0), ("increasing", 0.4), (-0.2, -0.2)]
)
@pytest.mark.parametrize(("factor", "name"), [(TERMS, "the_start_of_term"), (REFITS, "freshness")])
def test_its_driver_takes_a_prior(factor, name, prior, share):
    lift = 0.4 * (FIRST_DAYS if factor is TERMS else REFITS.compute(TIME))
    forecast = fitted(80 * (1 + lift), factor, **{name: prior})[0].predict()
    assert forecast.iloc[5] / forecast.iloc[4] - 1 == pytest.approx(share, abs=0.05)


def test_a_share_fixes_the_size_and_the_history_sets_the_genes(installed, tmp_path):
    wave = Moon((), 11).compute(TIME)
    forecaster, y = fitted(80 * 1.3**wave, Moon, moon=0.1)
    assert forecaster.effects().iloc[0][["term", "size"]].tolist() == [
        "at full moon, as given",
        pytest.approx(0.1),
    ]
    assert np.corrcoef(forecaster.components()["moon"], wave[-20:])[0, 1] > 0.99
    assert "as given, though the history" in " ".join(forecaster.explain().split())
    assert_stored_and_exported(forecaster, y, tmp_path)


def test_an_anchor_without_fields_needs_no_families():
    class Payday(Anchor):
        name = "payday"

        def compute(self, day):
            return 1.0 * (day % 97 == 5)

        def words(self, names):
            return "payday"

    check_part(Payday)
    assert fitted(80 + 30 * Payday(()).compute(TIME), Payday)[0].effects()["term"][0] == "on payday"


def test_families_without_keys_are_all_searched():
    class Moons(Moon):
        name = "moons"

        @classmethod
        def families(cls, survey):
            phases = (3, 11) if survey.step else ()
            return [Family(partial(cls, (survey.time,), phase)) for phase in phases]

    wave = Moon((), 3).compute(TIME)
    forecaster, _ = fitted(80 * 1.3**wave, Moons)
    assert np.corrcoef(forecaster.components()["moons"], wave[-20:])[0, 1] > 0.99


def test_mistakes_get_a_remedy():
    with pytest.raises(ValueError, match="it has no direction"):
        fitted(80.0, Moon, moon="increasing")
    with pytest.raises(ValueError, match="beside 'window'"):
        Additive(factors=(TERMS,)).check()
    with pytest.raises(ValueError, match="tuples in place of lists"):
        Additive(factors=(SchoolTerms((), ["2020-01-06"]),)).check()
