"""Every built-in part passes the suite that plugin authors get."""

from evoforecast._engine.registry import KINDS, registry
from evoforecast.testing import parametrize_with_checks

BUILT_INS = [
    entry.cls if entry.kind == "factor" else entry.cls()
    for entry in registry().entries.values()
    if entry.origin == "evoforecast" and entry.kind in KINDS
]


def test_there_are_built_ins_of_every_kind():
    assert {part.kind for part in BUILT_INS} == set(KINDS)


@parametrize_with_checks(BUILT_INS)
def test_contract(part, check):
    check(part)
