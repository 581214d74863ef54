"""A module's share of the risk, against the same model with that module made perfect."""

import pytest

import sparcs
from tests.support.numbers import near

RATES = {name: {"failure_rate": rate} for name, rate in zip("abcde", (1, 2, 3, 4, 5), strict=True)}
TRAINS = {
    "mission_time": 0.1,
    "system": {"series": ["e", {"parallel": ["left", "right"]}]},
    "modules": {
        "left": {"series": ["a", "support"]},
        "right": {"series": ["b", "support"]},
        "support": {"parallel": ["c", "d"]},
    },
    "components": RATES,
}
REPAIRED = {name: entry | {"mttr": 0.01} for name, entry in RATES.items()}
PHASES = [
    {"name": "up", "duration": 0.04, "system": {"series": ["left", "e"]}},
    {"name": "down", "duration": 0.06, "system": TRAINS["system"]},
]


@pytest.mark.parametrize(
    "document",
    [
        TRAINS,
        TRAINS | {"measure": "availability", "components": REPAIRED},
        {"phases": PHASES, "modules": TRAINS["modules"], "components": RATES},
    ],
    ids=["plain", "averaged", "phased"],
)
def test_a_share_is_what_goes_when_the_module_never_fails(document):
    found = sparcs.exact(sparcs.Model(document), importance=True)
    for name in TRAINS["modules"]:
        perfect = TRAINS["modules"] | {name: {"always": "works"}}
        left = sparcs.exact(sparcs.Model(document, modules=perfect)).unreliability
        assert found.modules[name].share == near(1 - left / found.unreliability, 1e-7)


def test_a_common_cause_still_strikes_the_member_outside():
    model = sparcs.Model(
        system={"series": ["one", "b"]},
        modules={"one": {"series": ["a"]}},
        components={"a": {"unreliability": 0.1}, "b": {"same_as": "a"}},
        common_cause={"both": {"members": ["a", "b"], "beta": 0.2}},
    )
    share = sparcs.exact(model, importance=True).modules["one"].share
    assert share == near(1 - (1 - 0.92 * 0.98) / (1 - 0.92**2 * 0.98), 1e-12)


def test_a_standby_block_has_a_share():
    model = sparcs.Model(
        TRAINS, system={"series": ["e", "pair"]}, modules={"pair": {"standby": ["a", "b"]}}
    )
    found = sparcs.exact(model, importance=True)
    assert found.modules["pair"].share == near(found.importance["pair"].fussell_vesely, 1e-12)
    assert "share" not in sparcs.exact(model).to_dict()["modules"]["pair"]
