"""Open-PSA event trees, against a walk of the tree in every state of its events."""

import math
import random
from collections import Counter
from itertools import product

import pytest

import sparcs
from sparcs import InputError
from tests.support.numbers import near

CHANCES = {"a": 0.1, "b": 0.3, "c": 0.02, "d": 0.6}
EVENTS = "".join(
    f'<define-basic-event name="{name}"><float value="{chance}"/></define-basic-event>'
    for name, chance in CHANCES.items()
)
# G0 and G1 are one gate under two names, and G2 asks about the house event.
GATES = {
    "G0": '<or><event name="a"/><event name="b"/></or>',
    "G1": '<or><event name="b"/><event name="a"/></or>',
    "G2": '<or><and><house-event name="H"/><event name="d"/></and><event name="c"/></or>',
    "G3": '<and><gate name="G1"/><gate name="G2"/></and>',
}


def occurs(gate, failed, house):
    either, third = failed["a"] or failed["b"], (house and failed["d"]) or failed["c"]
    return [either, either, third, either and third][gate]


def plant(initial, *, more="", frequency="", tree="T", initiator="I"):
    events = "".join(f'<define-functional-event name="F{n}"/>' for n in range(5))
    sequences = "".join(f'<define-sequence name="S{n}"/>' for n in range(3))
    gates = "".join(f'<define-gate name="{k}">{v}</define-gate>' for k, v in GATES.items())
    return f"""<opsa-mef>
    <define-initiating-event name="{initiator}" event-tree="{tree}">{frequency}
    </define-initiating-event>
    <define-event-tree name="{tree}">{events}{sequences}{more}
    <initial-state>{initial}</initial-state></define-event-tree>
    <define-fault-tree name="FT">{gates}</define-fault-tree>
    <model-data>{EVENTS}<define-house-event name="H"/></model-data></opsa-mef>"""


def fork(event, *paths):
    inner = "".join(f'<path state="s{n}">{path}</path>' for n, path in enumerate(paths))
    return f'<fork functional-event="F{event}">{inner}</fork>'


def factor(value):
    value = value if isinstance(value, str) else f'<float value="{value}"/>'
    return f"<collect-expression>{value}</collect-expression>"


def formula(gate, has_worked=False):
    text = f'<gate name="G{gate}"/>'
    return f"<collect-formula>{f'<not>{text}</not>' if has_worked else text}</collect-formula>"


def end(number):
    return f'<sequence name="S{number}"/>'


def random_branch(rng, depth):
    """Return its text, and a function from a state to the weight of each sequence."""
    if depth == 4 or rng.random() < 0.15 * depth:
        number = rng.randrange(3)
        return end(number), lambda failed, house: {f"S{number}": 1.0}
    (up, first), (down, second) = (random_branch(rng, depth + 1) for _ in range(2))
    if rng.random() < 0.4:
        share, gap = rng.choice([0.5, 0.125, 1e-3]), rng.choice([0, 0.25])

        def split(failed, house):
            found = Counter()
            for weight, onward in ((1 - share - gap, first), (share, second)):
                found.update({k: weight * v for k, v in onward(failed, house).items()})
            return found

        return fork(depth, factor(1 - share - gap) + up, factor(share) + down), split
    gate, sets = rng.randrange(4), rng.random() < 0.4
    setting = '<set-house-event name="H"><constant value="true"/></set-house-event>' * sets

    def ask(failed, house):
        return (
            second(failed, house or sets) if occurs(gate, failed, house) else first(failed, house)
        )

    return fork(depth, formula(gate, True) + up, formula(gate) + setting + down), ask


def probabilities(text):
    return {each.name: each.probability for each in sparcs.exact(sparcs.loads(text)).sequences}


def test_random_trees_of_formulas_factors_and_house_events_match_a_walk():
    for seed in range(60):
        text, walk = random_branch(random.Random(seed), 0)
        expected = Counter()
        for flags in product((False, True), repeat=4):
            failed = dict(zip(CHANCES, flags, strict=True))
            chance = math.prod(p if failed[name] else 1 - p for name, p in CHANCES.items())
            expected.update({name: chance * it for name, it in walk(failed, False).items()})
        found = probabilities(plant(text))
        assert {name: it for name, it in found.items() if it} == near(dict(+expected), 1e-11)


def test_branches_rules_conditions_and_links():
    asked = f'<if><test-functional-event name="F0" state="s1"/><rule name="R"/>{factor(0.25)}</if>'
    branch = f'<define-branch name="B">{asked}<sequence name="link"/></define-branch>'
    link = '<define-sequence name="link"><event-tree name="U"/></define-sequence>'
    both = [formula(0, it) + '<branch name="B"/>' for it in (True, False)]
    others = f"""<define-rule name="R">{factor(0.5)}</define-rule>
    <define-event-tree name="U"><define-sequence name="last"/>
    <initial-state>{formula(2)}<sequence name="last"/></initial-state></define-event-tree>"""
    text = plant(fork(0, *both), more=branch + link).replace(
        "<model-data>", others + "<model-data>"
    )
    assert probabilities(text) == near({"last": (0.63 * 0.25 + 0.37 * 0.5) * 0.02}, 1e-12)


def test_an_uncertain_factor_and_its_complement_take_one_draw():
    share = '<parameter name="p"/>'
    deviate = '<beta-deviate><float value="2"/><float value="6"/></beta-deviate>'
    paths = factor(f'<sub><float value="1"/>{share}</sub>') + end(0), factor(share) + end(1)
    defined = f'<model-data><define-parameter name="p">{deviate}</define-parameter>'
    model = sparcs.loads(plant(fork(0, *paths)).replace("<model-data>", defined))
    result = sparcs.assess(model, trials=50_000, percentiles=[5, 95])
    rest, own = result.sequences
    assert own.mean == near(0.25, 0.01)
    assert own.percentiles[0].value == near(1 - rest.percentiles[1].value, 1e-9)


def test_several_files_make_one_plant_and_may_repeat_what_they_share(tmp_path):
    for name, frequency in (("one", 2), ("two", 0.5)):
        given = f'<frequency><float value="{frequency}"/></frequency>'
        text = plant(formula(0) + end(0), frequency=given, tree=name, initiator=f"{name}-ie")
        (tmp_path / f"{name}.xml").write_text(text)
    files = sorted(tmp_path.iterdir())
    result = sparcs.exact(sparcs.load(*files))
    assert [(it.initiator, it.name) for it in result.sequences] == [
        ("one-ie", "S0"),
        ("two-ie", "S0"),
    ]
    assert (result.frequency_unit, result.end_states[0].frequency) == ("years", near(0.925, 1e-12))
    files[1].write_text(text.replace('"0.3"', '"0.4"'))
    with pytest.raises(InputError, match="'b' is defined twice"):
        sparcs.load(*files)


def test_a_frequency_stays_per_year_beside_a_mission_in_hours():
    deviate = '<gamma-deviate><float value="2"/><float value="3"/></gamma-deviate>'
    text = plant(formula(2) + end(0), frequency=f"<frequency>{deviate}</frequency>")
    model = sparcs.loads(text, mission_time=24)
    assert sparcs.exact(model).sequences[0].frequency == near(6 * 0.02, 1e-12)


def test_equal_gates_become_one_module():
    text = plant(formula(3) + end(0)).replace('<gate name="G2"/></and>', '<gate name="G0"/></and>')
    assert sparcs.loads(text).to_dict()["modules"]["G3"] in ("G0", "G1")


def test_a_single_top_keeps_its_value_even_if_an_event_tree_is_faulty(tmp_path):
    top = '<define-gate name="top"><or><gate name="G0"/><gate name="G3"/></or></define-gate>'
    text = plant(formula(2) + end(0)).replace("</define-fault-tree>", f"{top}</define-fault-tree>")
    result = sparcs.exact(sparcs.loads(text))
    assert (result.unreliability, result.sequences[0].probability) == near((0.37, 0.02), 1e-12)
    assert result.modules.keys() == {"top", *GATES}
    with pytest.warns(UserWarning, match="sequences are left out"):
        sparcs.loads(text).save(tmp_path / "top.xml")
    again = sparcs.assess(sparcs.load(tmp_path / "top.xml"), trials=5)
    saved = sparcs.assess(sparcs.loads(text), trials=5, samples=tmp_path / "top.npy")
    assert (again.unreliability.mean, saved.unreliability.mean) == near((0.37, 0.37), 1e-12)
    faulty = sparcs.exact(sparcs.loads(text.replace(end(0), end(7))))
    assert (faulty.unreliability, faulty.sequences) == (near(0.37, 1e-12), None)
    assert "no sequence is named 'S7'" in faulty.warnings[-1]


DOUBLING = "".join(
    f"<define-branch name='B{n}'>{fork(0, onward, onward)}</define-branch>"
    for n, onward in enumerate(f"<branch name='B{n + 1}'/>" for n in range(40))
)


@pytest.mark.parametrize(
    ("initial", "more", "said"),
    [
        (formula(0), "", "must end in one fork, branch or sequence"),
        (formula(9) + end(0), "", "no gate is named 'G9'"),
        (fork(7, end(0)), "", "no functional event is named 'F7'"),
        (factor(1.5) + end(0), "", "between 0 and 1"),
        (fork(0, factor(0.7) + end(0), factor(0.7) + end(0)), "", "do not make them exclusive"),
        ('<set-gate name="G0"/>' + end(0), "", "<set-gate> is not supported"),
        (end(0), '<define-branch name="B"><branch name="B"/></define-branch>', "cycle: B -> B"),
        (
            '<branch name="B0"/>',
            f'{DOUBLING}<define-branch name="B40">{end(0)}</define-branch>',
            "20,000 paths",
        ),
    ],
    ids=range(8),
)
def test_a_faulty_tree_is_refused_at_its_line(initial, more, said):
    with pytest.raises(InputError, match=said) as raised:
        sparcs.loads(plant(initial, more=more))
    assert raised.value.faults[0].line
