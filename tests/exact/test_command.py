import csv
import json

import pytest

import sparcs
from tests.support.cases import EXAMPLES
from tests.support.command import run_sparcs

MODEL = EXAMPLES / "substation.yaml"
FLAGS = ("--importance", "--cuts", "--paths", "--max-sets", 3, "--formula", "acyclic", "--trace")


@pytest.fixture(scope="module")
def result():
    asked = {"importance": True, "cuts": True, "paths": True, "max_sets": 3}
    return sparcs.exact(sparcs.load(MODEL), formula="acyclic", trace=True, **asked)


@pytest.mark.parametrize("place", [[], ["--serve"]])
def test_the_command_and_the_service_give_the_librarys_document(result, place):
    done = run_sparcs("exact", MODEL, *FLAGS, "--json", *place)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == result.to_dict()


def test_the_text_says_how_many_sets_are_not_listed(result):
    assert "16 minimal cut sets" in str(result)
    assert "The result lists 3 of them" in str(result)


def test_the_main_table_is_what_was_asked_for_with_all_its_digits(result):
    rows = list(csv.DictReader(result.to_csv().lstrip("\ufeff").splitlines()))
    assert {row["component"]: float(row["Birnbaum"]) for row in rows} == {
        name: each.birnbaum for name, each in result.importance.items()
    }
