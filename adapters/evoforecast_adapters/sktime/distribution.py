"""What ``predict_proba`` returns: a distribution of skpro, or without it of sktime."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from evoforecast.contract import Floats

from . import internals, margins
from .margins import Cells
from .paths import draw


class _WithoutSkpro(internals.BaseDistribution):
    """sktime's own base class, with public methods that call `_ppf`, `_cdf` and so on.

    skpro cannot be a dependency while it excludes pandas 3.1, and sktime's pipelines accept
    no other distribution than skpro's. So both bases are served.
    """

    def ppf(self, p: Any) -> pd.DataFrame:
        return self._at("_ppf", p)

    def cdf(self, x: Any) -> pd.DataFrame:
        return self._at("_cdf", x)

    def pdf(self, x: Any) -> pd.DataFrame:
        return self._at("_pdf", x)

    def log_pdf(self, x: Any) -> pd.DataFrame:
        return self._at("_log_pdf", x)

    def mean(self) -> pd.DataFrame:
        return pd.DataFrame(self._mean(), self.index, self.columns)

    def var(self) -> pd.DataFrame:
        return pd.DataFrame(self._var(), self.index, self.columns)

    def energy(self, x: Any = None) -> pd.DataFrame:
        energy = self._energy_self() if x is None else self._energy_x(np.reshape(x, self.shape))
        return pd.DataFrame({"energy": energy}, self.index)

    def sample(self, n_samples: int | None = None) -> pd.DataFrame:
        return self._sample(n_samples)

    def _at(self, method: str, values: Any) -> pd.DataFrame:
        others = isinstance(values, pd.DataFrame) and not values.index.equals(self.index)
        at = self.loc[values.index, self.columns] if others else self
        given = np.broadcast_to(np.asarray(values, np.float64), at.shape)
        return pd.DataFrame(getattr(at, method)(given), at.index, at.columns)


try:
    from skpro.distributions.base import BaseDistribution
except ImportError:
    BaseDistribution = _WithoutSkpro


class ForecastDistribution(BaseDistribution):
    """The distribution of each forecast. Its samples are paths, whose steps hang together.

    Where a single value has a probability, as a bound or a count does, `pdf` gives that.

    Parameters
    ----------
    cells : structured ndarray of shape (n_rows, n_variables)
        The parameters of each forecast.
    index, columns : pandas.Index
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "evoforecast developers",
        "maintainers": "evoforecast developers",
        "capabilities:exact": ["ppf", "cdf", "pdf", "log_pdf"],
    }

    def __init__(
        self, cells: Cells, index: pd.Index | None = None, columns: pd.Index | None = None
    ) -> None:
        self.cells = cells
        super().__init__(index=index, columns=columns)

    @property
    def _array(self) -> Cells:
        # skpro's `at` and `iat` leave a single record.
        return np.asarray(self.cells)

    def _ppf(self, p: Floats) -> Floats:
        return margins.values_at(self._array, margins.normal_of(p))

    def _cdf(self, x: Floats) -> Floats:
        return margins.probability_up_to(self._array, np.asarray(x, np.float64))

    def _log_pdf(self, x: Floats) -> Floats:
        return margins.log_density(self._array, np.asarray(x, np.float64))

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_pdf(x))

    def _mean(self) -> Floats:
        return margins.mean(self._array)

    def _var(self) -> Floats:
        return margins.variance(self._array)

    def _energy_self(self) -> Floats:
        return _by_row(margins.expected(self._array, lambda errors, p: errors * (4 * p - 2)))

    def _energy_x(self, x: Floats) -> Floats:
        missed = np.asarray(x, np.float64) - self._array["centre"]
        return _by_row(margins.expected(self._array, lambda errors, _: np.abs(errors - missed)))

    def _sample(self, n_samples: int | None = None) -> Any:
        # Like sktime's and skpro's own distributions, it follows numpy's global seed.
        rng = np.random.default_rng(np.random.randint(2**31, size=4))  # noqa: NPY002
        paths = draw(self._array, 1 if n_samples is None else n_samples, rng)
        if not self._array.ndim:
            return paths[0] if n_samples is None else pd.DataFrame(paths)
        if n_samples is None:
            return pd.DataFrame(paths[..., 0], self.index, self.columns)
        frames = [pd.DataFrame(each, self.index, self.columns) for each in np.moveaxis(paths, 2, 0)]
        return pd.concat(frames, keys=range(n_samples))


def _by_row(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim else values
