"""What a date pays for the search, and how steady a coefficient is over time."""

import numpy as np
import pytest

from evoforecast_plugins.representations.additive.discoveries import margins
from evoforecast_plugins.representations.additive.support import jackknife


def test_a_lone_date_pays_for_every_family_of_its_kind():
    assert margins(np.array([10.0]), 1) == pytest.approx(10 - 2 * np.log(20))
    assert margins(np.array([10.0]), 15) == pytest.approx(10 - 2 * np.log(300))


def test_sure_dates_lower_the_price_of_the_next():
    sure, next_one = 2 * np.log(45 / 1.15), 2 * np.log(45 / 2.15)
    found = margins(np.array([1.0, 40.0, 8.0]), 15)
    assert found == pytest.approx([1 - next_one, 40 - sure, 8 - sure])


def test_dates_that_are_too_weak_alone_may_be_sure_together():
    assert margins(np.array([9.0]), 15) < 0
    assert (margins(np.full(4, 9.0), 15) > 0).all()


def test_the_jackknife_equals_refits_without_each_stretch():
    rng = np.random.default_rng(0)
    design, y = rng.normal(size=(3, 320)), rng.normal(size=320)
    whole = np.linalg.lstsq(design.T, y)[0]
    kept = [np.arange(320) // 10 != stretch for stretch in range(32)]
    refits = np.array([np.linalg.lstsq(design.T[rows], y[rows])[0] for rows in kept])
    expected = ((refits - whole) ** 2).sum(axis=0)
    assert jackknife(design, y - whole @ design) == pytest.approx(expected)
