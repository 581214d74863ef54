"""Sequences and end states, against enumeration and closed forms."""

import math
import random
from pathlib import Path

import pytest
import yaml
from scipy import stats

import sparcs
from sparcs import InputError, Model
from sparcs._analyses.plant.solution import Solution, every_outcome
from sparcs._model.model import definition_of
from tests.support.cases import CASES
from tests.support.numbers import near
from tests.support.structures import works
from tests.support.systems import random_document, states_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "loss-of-power.yaml"


def one_pump(initiator, **more):
    return Model(
        components={"pump": {"unreliability": 0.01}},
        initiators={"leak": initiator},
        sequences={"dry": {"initiator": "leak", "failed": ["pump"], "end_state": "damage"}},
        **more,
    )


def random_plant(rng):
    document = random_document(rng, coherent=rng.random() < 0.7)
    del document["system"]
    names = [*document["components"], *document.get("modules", {})]
    document["initiators"] = {f"i{n}": {"frequency": rng.uniform(0.1, 30)} for n in range(2)}
    document["sequences"] = {}
    for number in range(6):
        asked = rng.sample(names, 3)
        document["sequences"][f"s{number}"] = {
            "initiator": f"i{number % 2}",
            "failed": asked[: (split := rng.randint(1, 3))],
            "worked": asked[split:],
            "end_state": "bad" if number < 4 else "worse",
        }
    return document


def follows(document, sequence, state):
    def is_working(name):
        return works(name, state, document.get("modules", {}))

    return all(map(is_working, sequence["worked"])) and not any(map(is_working, sequence["failed"]))


def frequency_of(document, wanted, forced=None):
    """Add over initiators the chance that any of the wanted sequences follows."""
    return math.fsum(
        entry["frequency"] * chance
        for state, chance in states_of(document)
        for name, entry in document["initiators"].items()
        if any(
            follows(document, each, state | (forced or {}))
            for key, each in document["sequences"].items()
            if each["initiator"] == name and wanted in (key, each["end_state"])
        )
    )


def test_the_shared_case_holds():
    case = yaml.safe_load((CASES / "sequences.yaml").read_text())[0]
    result = sparcs.exact(Model(case["model"]))
    for key, expected in case["exact"].items():
        assert {it.name: it.frequency for it in getattr(result, key)} == near(expected, 1e-12)
    assert result.frequency_unit == "years"
    assert result.unreliability == near(-math.expm1(-0.0045374595), 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_random_plants_match_enumeration(seed):
    document = random_plant(random.Random(seed))
    model = Model(document)
    result = sparcs.exact(model, importance=True, end_state="bad")
    sampled = sparcs.assess(model, trials=10)
    rows = [*result.sequences, *result.end_states]
    for row, spread in zip(rows, [*sampled.sequences, *sampled.end_states], strict=True):
        expected = frequency_of(document, row.name)
        assert (row.frequency, spread.mean, spread.bound.value) == near((expected,) * 3, 1e-11)
    total = frequency_of(document, "bad")
    for name, found in result.importance.items() if total else ():
        perfect, failed = (frequency_of(document, "bad", {name: up}) for up in (True, False))
        assert found.birnbaum == pytest.approx(failed - perfect, abs=1e-10)
        assert found.fussell_vesely == pytest.approx(1 - perfect / total, abs=1e-9)
        assert found.risk_achievement_worth == pytest.approx(failed / total, rel=1e-9)


def test_cut_sets_of_several_initiators_go_by_frequency():
    model = Model(
        components={"a": {"unreliability": 0.1}, "b": {"unreliability": 0.2}},
        initiators={"often": {"frequency": 10}, "seldom": {"frequency": 0.1}},
        sequences={
            "both": {"initiator": "often", "failed": ["a", "b"], "end_state": "damage"},
            "one": {"initiator": "seldom", "failed": ["a"], "worked": ["b"], "end_state": "damage"},
        },
    )
    cuts = sparcs.exact(model, cuts=True).cuts
    assert (cuts.count, cuts.initiators, cuts.sets) == (2, ["often", "seldom"], [["a", "b"], ["a"]])
    assert cuts.frequencies == near([0.2, 0.01], 1e-12)


def test_overlaps_and_gaps_are_said_and_an_overlap_counts_once():
    sequences = {name: {"initiator": "i", "failed": [name], "end_state": "x"} for name in "ab"}
    parts = {name: {"unreliability": 0.5} for name in "ab"}
    result = sparcs.exact(Model(components=parts, initiators={"i": {}}, sequences=sequences))
    assert result.warning_codes == ["sequences_overlap", "sequences_incomplete", "no_frequency"]
    assert (result.end_states[0].probability, result.end_states[0].frequency) == (0.75, None)
    whole = sparcs.exact(sparcs.load(EXAMPLE, data=EXAMPLE.with_suffix(".csv")))
    assert not {"sequences_overlap", "sequences_incomplete"} & set(whole.warning_codes)


@pytest.mark.parametrize(
    ("prior", "shape", "years"),
    [(None, 3, 14), ("jeffreys", 2.5, 14), ({"gamma": {"shape": 1, "rate": "6 years"}}, 3, 20)],
)
def test_an_initiator_from_counts_has_its_gamma_posterior(prior, shape, years):
    counts = {"events": 2, "exposure": "14 years", **({"prior": prior} if prior else {})}
    (damage,) = sparcs.assess(one_pump(counts), trials=200_000).end_states
    truth = stats.gamma(shape, scale=0.01 / years)
    assert damage.at_component_means == near(truth.mean(), 1e-12)
    assert damage.mean == near(truth.mean(), 0.01)
    for row in damage.percentiles:
        assert row.value == near(truth.ppf(row.percent / 100), 0.02)


def test_neither_the_unit_of_time_nor_the_source_of_counts_changes_a_frequency():
    rows = [{"component": "leak", "test_time": "4 years", "failures": 1}]
    models = [
        one_pump({"events": 2, "exposure": 14}),
        one_pump({"events": 2, "exposure": 14 * 8760}, time_unit="h", frequency_unit="years"),
        one_pump({"events": 1, "exposure": "10 years"}).with_evidence(rows),
        Model(one_pump({}).with_evidence([*rows, rows[0] | {"test_time": "3650 d"}]).to_dict()),
    ]
    first, *others = (sparcs.assess(model, trials=2000).watched for model in models)
    assert [each.bound.value for each in others] == near([first.bound.value] * 3, 1e-12)
    hourly = sparcs.exact(one_pump({"frequency": "2 /year"}, time_unit="hours"))
    assert (hourly.frequency_unit, hourly.watched.frequency) == ("hours", near(0.02 / 8760, 1e-12))


def test_sequences_share_one_draw_of_their_initiator():
    """So their end state's percentiles are the initiator's, and not those of a sum."""
    sequences = {
        side: {"initiator": "i", side: ["pump"], "end_state": "any"}
        for side in ("failed", "worked")
    }
    model = Model(
        components={"pump": {"trials": 5, "failures": 2}},
        initiators={"i": {"frequency": {"lognormal": {"median": 20, "error_factor": 3}}}},
        sequences=sequences,
    )
    assert sparcs.assess(model, trials=200_000).watched.bound.value == near(60, 0.01)


@pytest.mark.parametrize(
    ("limit", "confidence", "met"),
    [(30, 0.95, False), (70, 0.95, True), (24, None, False), (26, None, True)],
)
def test_a_requirement_is_judged_on_the_frequency_itself(limit, confidence, met):
    """The frequency has median 20, mean 25.0 and 95th percentile 60: far past any probability."""
    level = {"confidence": confidence} if confidence else {}
    model = one_pump(
        {"frequency": {"lognormal": {"median": 2000, "error_factor": 3}}},
        requirement={"frequency": limit, "end_state": "damage", **level},
    )
    result = sparcs.assess(model, trials=100_000)
    share = stats.lognorm(math.log(3) / 1.6448536, scale=20).cdf(limit)
    assert (result.requirement.met, result.falls_short) == (met, not met)
    assert result.requirement.probability == pytest.approx(share, abs=0.005)
    assert f"frequency of damage is at most {limit} per year" in str(result)


def test_a_system_beside_sequences_keeps_its_own_numbers():
    plain = Model(system="pump", components={"pump": {"trials": 50, "failures": 1}})
    both = Model(
        plain, initiators={"i": {}}, sequences={"s": {"initiator": "i", "failed": ["pump"]}}
    )
    alone, beside = (sparcs.assess(model, trials=5000) for model in (plain, both))
    assert beside.bound == alone.bound
    assert beside.sequences[0].bound.value == near(alone.bound.unreliability, 1e-12)
    assert sparcs.exact(both).unreliability == sparcs.exact(both).sequences[0].probability


def test_chunks_do_not_change_the_digest():
    model = sparcs.load(EXAMPLE, data=EXAMPLE.with_suffix(".csv"))
    one, other = (sparcs.assess(model, trials=90_000, chunk_size=size) for size in (4096, 10**6))
    assert one.to_dict() == other.to_dict()
    assert sparcs.load_result(one.to_dict()) == one


@pytest.mark.parametrize(
    ("initiator", "more", "said"),
    [
        ({"events": 1}, {}, "initiators.leak.events: goes with exposure"),
        ({"frequency": 1, "events": 1, "exposure": 2}, {}, "a frequency or counts, but not both"),
        ({"frequency": "3 years"}, {}, "initiators.leak.frequency: must be a rate"),
        ({}, {"requirement": {"frequency": 1}}, "leak has no frequency"),
        ({"frequency": 1}, {"requirement": {"reliability": 0.9}}, "must be on a frequency"),
        ({"frequency": 1}, {"requirement": {"frequency": 1, "end_state": "damge"}}, "'damage'"),
        ({"frequency": 1}, {"method": "confidence"}, "method: confidence"),
    ],
)
def test_faults_name_their_place(initiator, more, said):
    with pytest.raises(InputError, match=said):
        one_pump(initiator, **more)


@pytest.mark.parametrize(
    "attempt",
    [
        sparcs.curve,
        sparcs.advise,
        sparcs.survival,
        lambda model: sparcs.compare(model, model),
        lambda model: sparcs.exact(model, formula="poincare"),
        lambda model: sparcs.exact(model, bracket="1%"),
    ],
)
def test_an_analysis_of_one_system_refuses_a_plant(attempt):
    with pytest.raises(InputError, match="--top"):
        attempt(one_pump({"frequency": 1}, mission_time=1))


def test_one_module_of_a_plant_can_be_chosen_with_the_plants_own_table():
    model = sparcs.load(EXAMPLE, data=EXAMPLE.with_suffix(".csv"), top="train A")
    assert sparcs.exact(model).sequences is None
    assert sparcs.curve(model, trials=100).points[0].mean < 1


def test_sequences_too_large_together_are_solved_apart(monkeypatch):
    """Each pairs x with y in its own way, so an order that suits one is bad for the others."""
    size, parts = 11, {f"{it}{n}": {"unreliability": 0.1} for it in "xy" for n in range(11)}
    modules = {
        f"m{step}": {"cuts": [[f"x{n}", f"y{n * step % size}"] for n in range(size)]}
        for step in range(1, 6)
    }
    sequences = {name: {"initiator": "i", "failed": [name]} for name in modules}
    model = Model(components=parts, modules=modules, initiators={"i": {}}, sequences=sequences)
    whole = sparcs.exact(model)
    monkeypatch.setenv("SPARCS_MAX_NODES", "1500")
    definition = definition_of(model)
    assert len(Solution(definition, every_outcome(definition.plant)).diagrams) > 1
    apart = sparcs.exact(model)
    assert [it.probability for it in apart.sequences] == near([1 - 0.99**size] * 5, 1e-12)
    assert apart.unreliability == near(whole.unreliability, 1e-12)
