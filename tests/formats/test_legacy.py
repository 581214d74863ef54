import pytest

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._formats.saving import text_of
from tests.support.cases import CASES

# From the theses' examples, with each module's reliability.
LISTED = {
    "cooley_flat.deck": (0.988715302704, {}),
    "cooley_cuts.deck": (0.988715302704, {}),
    "cooley_modular.deck": (0.988715302704, {"A": 0.991119684330, "B": 0.997574075398}),
    "cooley_labels.deck": (0.985554029924, {"BRG": 0.986903916820}),
    "lee_flat.deck": (0.999076377316, {}),
    "lee_modular.deck": (0.999817382720, {"A": 0.903230843585, "B": 0.998112856551}),
    "lay_appendix_b.dat": (0.9772375491, {}),
    "lay_appendix_b_corrected.dat": (0.977184405, {}),
    "lay_appendix_d.dat": (0.977184405, {}),
    "bridge_terms.dat": (0.963935, {}),
    "bridge_network.dat": (0.963935, {}),
    "noncoherent_terms.dat": (0.754, {}),
}


def text(name):
    return (CASES / "legacy" / name).read_text()


def read(content, **options):
    return load_bytes([("old", content.encode())], **options)


def reliability(content, **options):
    return sparcs.exact(read(content, **options)).reliability


@pytest.mark.parametrize("name", sorted(path.name for path in (CASES / "legacy").iterdir()))
def test_each_file_gives_its_listed_value_directly_and_after_conversion(name):
    model = sparcs.load(CASES / "legacy" / name)
    expected, modules = LISTED[name]
    for version in (model, read(text_of(model, "yaml")), read(text_of(model, "mef"))):
        result = sparcs.exact(version)
        assert result.reliability == pytest.approx(expected, abs=1e-11)
        for module, value in modules.items():
            assert result.modules[module].reliability == pytest.approx(value, abs=1e-11)


@pytest.mark.parametrize("name", LISTED)
def test_line_ends_blank_lines_case_and_encoding_change_nothing(name):
    saved = "\r\n" + text(name).lower().replace("\n", "  \r\n\r\n") + "\x1a"
    model = load_bytes([("old", saved.encode("utf-16"))])
    assert sparcs.exact(model).reliability == pytest.approx(LISTED[name][0], abs=1e-11)


def test_a_deck_keeps_its_title_mission_labels_and_side():
    document = read(text("cooley_labels.deck")).to_dict()
    assert (document["mission_time"], document["time_unit"]) == (24, "hours")
    assert document["components"]["P2"]["description"] == "SPARE PUMP"
    cuts = read(text("cooley_cuts.deck")).to_dict()
    assert cuts["report_as"] == "unreliability"
    assert "mission_time" not in cuts


def test_a_label_that_comes_again_is_another_component():
    deck = text("cooley_labels.deck").replace(" V1 ", " P1 ").replace(" V3 ", " V2 ")
    assert reliability(deck.replace(" V4 ", " V2 ")) == pytest.approx(0.985554029924, abs=1e-11)


def test_modules_after_z_are_a1_and_so_on():
    head = f"1 1 1 0 'NO'\nMANY\n 28  28    1 R\n{'0 0 0 ' * 28}\n'{'1' * 28}'B\n"
    model = read(head + "  1   1\n1 8 0\n'1'B\n" * 28)
    assert list(model.to_dict()["modules"])[-3:] == ["Z", "A1", "B1"]
    assert sparcs.exact(model).reliability == pytest.approx(0.9**28)


@pytest.mark.parametrize("title", ["1977", "system: pumps", "<NEW> DESIGN", "LEE'S {2}", "# 1"])
def test_a_title_may_look_like_anything(title):
    deck = f"{title}\n100\n0;2;2;'r'\n'0', 99., 1\n'1' 60 2 '10'B\n'01'B\n"
    assert read(deck).name == title
    assert reliability(deck) == pytest.approx(0.999076377316, abs=1e-11)


@pytest.mark.parametrize(
    "names", [("cooley_flat.deck", "cooley_labels.deck"), ("lee_flat.deck", "lee_modular.deck")]
)
def test_a_file_of_several_systems_needs_a_title_or_a_number(names):
    both, second = "".join(map(text, names)), read(text(names[1]))
    with pytest.raises(sparcs.InputError, match=f"--top.*{second.name}"):
        read(both)
    assert read(both, top="2") == read(both, top=second.name.lower()) == second


def test_the_edges_of_lays_formats():
    assert reliability("1,2,.9,.8,'--',") == 1
    assert reliability("3,1,1,3,\n1,2,0,.9") == 0
    assert reliability("2,3,1,2, 1,2,1,.5, 2,1,0,.5, 1,1,0,0") == 0.75


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("cooley_flat.deck", " R\n", " X\n", 3, "R for paths"),
        ("cooley_flat.deck", "46 4", "46 -4", 4, "negative"),
        ("cooley_flat.deck", "46 4", "46.5 4", 4, "whole number"),
        ("cooley_flat.deck", "2 50.2", "3 50.2", 6, "type"),
        ("cooley_flat.deck", "'1001'", "'100'", 8, "4 digits"),
        ("cooley_flat.deck", "'1001'", "'0000'", 8, "has no 1"),
        ("cooley_flat.deck", " '0101'B", "", 8, "ends before state 4"),
        ("cooley_flat.deck", "'0101'B", "'0101'B '1111'B", 8, "too many"),
        ("cooley_flat.deck", "'0101'B", "'0101'B\n'1111'B", 9, "too many"),
        ("cooley_flat.deck", "2 50.1", "2 0", 5, "cannot have seen"),
        ("cooley_cuts.deck", " H\n", "  H\n", 3, "column 24"),
        ("cooley_modular.deck", "0 0 0\n'", "1 5 0\n'", 5, "0 0 0"),
        ("lee_flat.deck", "100 100", "IOO 100", 2, "number of trials"),
        ("lee_flat.deck", "'R'", "'Q'", 3, "R for paths"),
        ("lee_flat.deck", "'1'B 60", "'2'B 60", 5, "type"),
        ("lee_modular.deck", "2 0 2", "2 3 2", 3, "0 or 2"),
        ("bridge_terms.dat", ".85", "1.85", 2, "1 or less"),
        ("bridge_terms.dat", "'-1--1'", "'-1-1'", 4, "term 2"),
        ("bridge_terms.dat", "'-1--1'", "'-1x-1'", 4, "term 2"),
        ("bridge_terms.dat", "4,5,", "3,5,", 6, "too many"),
        ("bridge_network.dat", "1,3,0", "1,3,2", 3, "flag"),
        ("bridge_network.dat", "2,4,0", "2,5,0", 5, "4 or less"),
        ("bridge_network.dat", "4,5,1,4", "4,5,4,4", 1, "must differ"),
        ("bridge_network.dat", ",.95", "", 6, "ends before"),
        ("bridge_network.dat", ".85", ".8S", 5, "must be a number"),
    ],
)
def test_a_slip_is_refused_with_its_line(name, old, new, line, cause):
    with pytest.raises(sparcs.InputError) as caught:
        read(text(name).replace(old, new))
    [fault] = caught.value.faults
    assert (fault.file, fault.line) == ("old", line)
    assert cause in fault.cause
