import json
import shutil

import pytest

import sparcs
from tests.support.cases import CASES
from tests.support.command import run_sparcs
from tests.support.fault_trees import one_event

DECK = CASES / "legacy" / "cooley_labels.deck"


def test_a_deck_goes_through_mef_to_yaml_whatever_the_files_are_called(tmp_path):
    done = run_sparcs("convert", DECK, tmp_path / "tree.json", "--to", "mef", "--json")
    assert json.loads(done.stdout)["format"] == "mef"
    assert run_sparcs("convert", tmp_path / "tree.json", tmp_path / "m.yaml").returncode == 0
    assert "P2: {missions: 40.5, failures: 1," in (tmp_path / "m.yaml").read_text()
    result = sparcs.exact(sparcs.load(tmp_path / "m.yaml"))
    assert result.reliability == pytest.approx(0.985554029924, abs=1e-11)


def test_an_input_is_never_overwritten(tmp_path):
    shutil.copy(DECK, tmp_path / "deck")
    (tmp_path / "link.yaml").symlink_to("deck")
    for name in ("one.xml", "two.xml"):
        (tmp_path / name).write_text(one_event(0.1))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments, cause in (
        (("deck", "link.yaml", "--force"), "is an input too"),
        (("one.xml", "two.xml"), "is OUT missing?"),
    ):
        done = run_sparcs("convert", *arguments, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (2, "")
        assert cause in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_top_picks_a_module_of_a_yaml_model():
    model = sparcs.load(CASES / "lem.yaml")
    part = sparcs.exact(sparcs.load(CASES / "lem.yaml", top="B"))
    assert part.reliability == pytest.approx(sparcs.exact(model).modules["B"].reliability)


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        (["lem.yaml"], {"histogram": "standard"}, "Open-PSA"),
        (["lem.yaml"], {"top": "BB"}, "did you mean 'B'"),
        (["lem.xml", "lem.yaml"], {}, "several files"),
        (["lem.xml", "lem.xml"], {}, "defined twice"),
        (["legacy"], {}, "cannot be read"),
        (["lem.yaml"], {"data": "nowhere.csv"}, "nowhere.csv: cannot be read"),
        (["responsive_3x20.yaml"], {"data": [{"part": "a", "n": 1, "failures": 0}]}, "responsive"),
    ],
)
def test_what_does_not_apply_to_a_file_is_refused_and_not_ignored(files, options, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        sparcs.load(*(CASES / name for name in files), **options)
