"""What the user knows of some drivers."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.wording import joined, quoted
from evoforecast.contract import (
    Anchor,
    Column,
    Factor,
    Record,
    Series,
    Survey,
    Table,
    factor_classes,
)

_DIRECTIONS = {"increasing": 1, "decreasing": -1, "none": 0}


@dataclass(frozen=True)
class Prior(Record):
    """What is known of one driver. With no direction and no share, it has no effect.

    Attributes
    ----------
    direction : int
        1 if more of it never lowers the series, and -1 if it never raises it.
    share : float
        Its fixed effect, or NaN.
    shown : float
        Where the history clearly disagrees: what that shows for a unit of the driver. Else NaN.
    """

    name = "prior"

    driver: str
    direction: int = 0
    share: float = math.nan
    shown: float = math.nan

    @property
    def fixed(self) -> bool:
        """Whether its effect is given as a number."""
        return not math.isnan(self.share)

    @property
    def dropped(self) -> bool:
        """Whether it was given as "none"."""
        return not (self.direction or self.fixed)


def checked_priors(given: Any) -> tuple[Prior, ...]:
    """Return the parameter `priors` as records."""
    if not isinstance(given, Mapping | None):
        raise ValueError(
            f"EvoForecaster: priors must be a dict, as in {{'price': 'decreasing'}}; got {given!r}."
        )
    priors = []
    for driver, value in (given or {}).items():
        if isinstance(value, str) and value in _DIRECTIONS:
            priors.append(Prior(str(driver), _DIRECTIONS[value]))
        elif _is_number(value) and -1 < float(value) < 1e6:
            priors.append(Prior(str(driver), share=float(value)))
        else:
            raise ValueError(
                f"EvoForecaster: the prior for {quoted(driver)} must be 'increasing', "
                f"'decreasing', 'none', or a share above -1, such as 0.3 for +30%; got {value!r}."
            )
    return tuple(priors)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def withheld(series: Series, priors: Sequence[Prior]) -> Series:
    """Return a series without the inputs that have a prior. Only the effects may read those."""
    if not priors:
        return series
    named = {prior.driver for prior in priors}
    return replace(series, inputs=tuple(x for x in series.inputs if x.name not in named))


def factors_named(driver: str, table: Table, own: Iterable[Any]) -> list[Factor]:
    """Return what a driver's name stands for, among the installed factors and the user's `own`."""
    return Survey(table, factor_classes([*factor_classes(), *own])).named(driver)


def days_named(
    driver: str, own: Iterable[Any], holidays: Mapping[str, Any], first: int, last: int
) -> Any:
    """Return the days, in some years, of the one anchor that has this name; or else None."""
    days = np.arange(f"{first:04}", f"{last + 1:04}", dtype="M8[D]").astype(np.int64)
    off = {day for each in holidays.values() for day in each.astype("M8[D]").astype(int).tolist()}
    columns = [Column(role, role=role) for role in ("time", "days")]
    columns += [Column("", role="holiday", dates=tuple(sorted(off)))] * bool(off)
    values = np.c_[days, np.ones(len(days)), np.isin(days, list(off))][:, : len(columns)]
    calendar = Table.from_arrays(values, 0 * days, columns)
    found = factors_named(driver, calendar, own)
    # Without a usual offset, an anchor's own days are only where its windows are counted from.
    anchors = [each for each in found if isinstance(each, Anchor) and each.offsets.usual == 0]
    return days[anchors[0].compute(days) != 0].astype("M8[D]") if len(anchors) == 1 else None


def require_known(driver: str, known: Iterable[str]) -> None:
    """Raise a ValueError with the nearest names, unless a driver's name is known."""
    names = list(dict.fromkeys(known))
    if driver in names:
        return
    by_case = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(driver.casefold(), by_case, 3, 0.0)
    nearest = f" The nearest are {joined(quoted(by_case[n]) for n in near)}." if near else ""
    raise ValueError(
        f"priors names {quoted(driver)}, which is no input, holiday or other driver of this "
        f"series.{nearest} Use a name from components(); a season is switched off by sp."
    )
