import itertools
import json
import random
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

import sparcs
from sparcs._analyses.kinds import parse_request
from sparcs._model.blocks import Cuts, Parallel, Paths, Series, names_in
from sparcs._report.diagram.factoring import factored
from sparcs._report.diagram.picture import picture_of
from sparcs._report.diagram.svg import diagram_svg
from sparcs._report.document import render_report
from sparcs._report.parts import parts_of
from tests.support.cases import CASES, EXAMPLES
from tests.support.command import run_sparcs
from tests.support.structures import random_block, random_network, works

NAMES = "abcdef"


def written(block):
    if isinstance(block, str):
        return block
    return {type(block).__name__.lower(): [written(member) for member in block.members]}


@pytest.mark.parametrize("kind", [Paths, Cuts])
def test_factoring_never_changes_when_a_block_works(kind):
    rng = random.Random(1)
    for _ in range(300):
        sets = [tuple(rng.choices(NAMES, k=rng.randint(1, 4))) for _ in range(rng.randint(1, 7))]
        block = written(factored(kind(tuple(sets))))
        for values in itertools.product((False, True), repeat=len(NAMES)):
            state = dict(zip(NAMES, values, strict=True))
            assert works(block, state) == works({kind.__name__.lower(): sets}, state), sets


def test_series_and_parallel_blocks_are_found_again():
    sets = tuple(map(tuple, ["acd", "ace", "bcd", "bce", "f"]))
    chain = Series((Parallel(("a", "b")), "c", Parallel(("d", "e"))))
    assert factored(Paths(sets)) == Parallel((chain, "f"))


def test_a_bridge_stays_a_list_of_paths():
    bridge = Paths(tuple(map(tuple, ["ab", "cd", "aed", "ceb"])))
    assert len(list(names_in(factored(bridge)))) == 10


def boxes_of(svg):
    """Return the drawing's size, and each box's element and corners."""
    root, found = ElementTree.fromstring(svg), []
    for node in root.iterfind(".//{*}g[@class]"):
        if node.get("class").startswith("node") and node.get("class") not in (
            "node group",
            "node unnamed",
        ):
            x, y = map(float, node.get("transform")[len("translate(") : -1].split())
            width, height = (float(node[0].get(key)) for key in ("width", "height"))
            found.append((node, x, y, x + width, y + height))
    return float(root.get("width")), float(root.get("height")), found


@pytest.mark.parametrize("as_tree", [False, True])
def test_any_structure_is_drawn_inside_its_bounds_with_each_box_at_its_path(as_tree):
    rng = random.Random(2)
    for _ in range(60):
        system = {"series": ["net", "inner", random_block(rng, NAMES, coherent=False)]}
        modules = {"net": random_network(rng, NAMES), "inner": random_block(rng, NAMES)}
        document = {"system": system, "modules": modules}
        width, height, boxes = boxes_of(diagram_svg(document, as_tree=as_tree, opened=()))
        for node, left, top, right, bottom in boxes:
            assert 0 <= left < right <= width, system
            assert 0 <= top < bottom <= height, system
            if node.get("data-path") and node.get("class") != "node gate" and node.get("data-name"):
                used = document
                for step in json.loads(node.get("data-path")):
                    used = used[step]
                assert used == node.get("data-name") or "network" in used
        placed = [box[1:] for box in boxes if as_tree or box[0].get("data-path")]
        for a, b in itertools.combinations(placed, 2):
            assert a[0] >= b[2] or b[0] >= a[2] or a[1] >= b[3] or b[1] >= a[3], system


@pytest.mark.parametrize(
    "document",
    [
        {},
        {"system": {"series": []}},
        {"system": {"at_least": "x", "of": "a"}, "modules": []},
        {"system": "a", "modules": {"a": {"parallel": ["a", None, {"network": 3}]}}},
        {"phases": [{"system": {"paths": [[], [{}]]}}, 1]},
    ],
)
def test_a_faulty_model_is_still_drawn(document):
    for as_tree in (False, True):
        assert boxes_of(diagram_svg(document, as_tree=as_tree))[2]


def test_a_large_model_folds_with_its_risky_branches_open_and_its_names_whole():
    long = "the <second> isolation valve of train 17, upstream"
    modules = {f"m{i}": {"series": [f"p{i}.{j}" for j in range(20)]} for i in range(25)}
    modules["m17"]["series"].append(long)
    document = {"system": {"series": list(modules)}, "modules": modules}
    for as_tree in (False, True):
        boxes = boxes_of(diagram_svg(document, risks={"m17": 0.1}, as_tree=as_tree))[2]
        drawn = {node.get("data-name"): node for node, *_ in boxes}
        assert " ".join(text.text for text in drawn[long].iterfind("{*}text")) == long
        assert "p24.0" not in drawn
        assert len(boxes) < 170


@pytest.mark.parametrize(
    ("file", "title"), [("lem.xml", "Fault tree"), ("lem.yaml", "Block diagram")]
)
def test_the_command_draws_either(file, title, tmp_path):
    assert run_sparcs("draw", CASES / file, out := tmp_path / "lem.svg").returncode == 0
    assert ElementTree.parse(out).getroot().get("aria-label") == title
    assert len(boxes_of(out.read_text())[2]) >= 60
    assert run_sparcs("draw", CASES / file, tmp_path / "lem.yaml").returncode == 2


def test_a_part_is_drawn_with_its_average_where_the_model_asks_for_one():
    valve = {"failure_rate": 1e-6, "test_interval": 1000}
    model = sparcs.Model(
        measure="availability", mission_time=9999, system="valve", components={"valve": valve}
    )
    svg = ElementTree.fromstring(picture_of(model, {}, "unreliability").svg)
    shown = [it.text for it in svg.iterfind(".//{*}text") if it.text != "valve"]
    assert list(map(float, shown)) == [pytest.approx(1e-6 * 1000 / 2, rel=0.01)]


def test_a_plants_parts_include_its_initiators():
    model = sparcs.load(EXAMPLES / "loss-of-power.yaml", data=EXAMPLES / "loss-of-power.csv")
    (row,) = parts_of(model, {}).tables[-1].rows
    assert row[0] == "grid loss"
    assert "14 years" in row[1]


def test_a_drawn_file_says_what_its_numbers_are():
    model = sparcs.load("examples/emergency-power.yaml")
    for side in ("reliability", "unreliability"):
        svg = picture_of(model, {}, side, as_tree=False, is_file=True).svg
        assert f"gives its {side} at" in "".join(ElementTree.fromstring(svg).itertext())


def test_a_report_of_a_job_gives_its_settings_in_words_and_its_command_as_a_file():
    request = parse_request({"kind": "run", "model": sparcs.load("examples/gear.yaml"), "seed": 7})
    result = sparcs.assess(request.model, trials=2000, seed=7)
    page = render_report(result, request, job_id="1", say=str.upper)
    assert "<dt>Draws</dt><dd>2000</dd>" in page
    assert "sparcs run model.json --seed 7 --trials 2000" in unquote(page)
    assert "--seed" not in re.sub(r"<[^>]*>", "", page)
    assert "THE UNIFORM PRIOR" in page
