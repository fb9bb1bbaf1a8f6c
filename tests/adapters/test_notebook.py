import json
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, EvoRegressor

NAME = "<b>$a$ & $b$"


def accounts():
    y = pd.Series(np.arange(30.0) % 7 + 9, name=NAME)
    yield EvoForecaster(generations=0).fit(y).explain()
    yield EvoForecaster(generations=0).fit(pd.concat({"a": y, "b": y}).to_frame()).explain()
    regressor = EvoRegressor(population_size=20, generations=2, random_state=0)
    yield regressor.fit(y.to_frame(), 2 * y).explain()


def test_an_account_is_a_string_that_a_notebook_shows_as_it_is():
    for account in accounts():
        assert NAME in account
        assert json.loads(json.dumps(account)) == pickle.loads(pickle.dumps(account)) == account
        html = ElementTree.XML(account._repr_html_())
        assert "".join(html.itertext()) == account + "\n"
        assert "mathjax_ignore" in html.get("class")
