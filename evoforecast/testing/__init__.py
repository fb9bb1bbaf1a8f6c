"""The contract suite: checks that a part keeps the promises that evoforecast relies on."""

from ._suite import check_part, parametrize_with_checks

__all__ = ["check_part", "parametrize_with_checks"]
