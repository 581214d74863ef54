import json

import pytest

import sparcs
from tests.support.command import run_sparcs


@pytest.fixture
def designs(tmp_path):
    models = {}
    for name, failures in (("a", 4), ("b", 3)):
        document = {
            "name": name,
            "system": "<b>pump</b>",
            "components": {"<b>pump</b>": {"trials": 50, "failures": failures}},
            "requirement": {"reliability": 0.9, "confidence": 0.9},
        }
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
        models[name] = sparcs.Model(document)
    return models


def test_advice_is_the_same_from_the_library_and_a_service(designs, tmp_path):
    words = ["--budget", 60, "--trials", "1e4", "--json", "--serve", "--report", "r.html"]
    done = run_sparcs("advise", "a.json", *words, "--csv", "plan.csv", cwd=tmp_path)

    assert done.returncode == 3, done.stderr
    assert json.loads(done.stdout) == sparcs.advise(designs["a"], budget=60, trials=1e4).to_dict()
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("<b>pump</b>,60,")
    report = (tmp_path / "r.html").read_text()
    assert report.index("Test plan") < report.index("Percentiles")
    assert "sparcs advise a.json --budget 60" in report
    assert "<b>pump" not in report


def test_a_comparison_is_the_same_from_the_library_and_a_service(designs, tmp_path):
    words = ["--trials", "1e5", "--json", "--serve", "--workers", 1, "--report", "r.html"]
    done = run_sparcs("compare", "a.json", "b.json", *words, cwd=tmp_path)

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == sparcs.compare(*designs.values(), trials=1e5).to_dict()
    assert "sparcs compare a.json b.json" in (tmp_path / "r.html").read_text()


def test_one_table_serves_two_designs_with_different_parts(tmp_path):
    (tmp_path / "a.yaml").write_text("system: {series: [pump, valve]}")
    (tmp_path / "b.yaml").write_text(
        "system: {series: [{parallel: [pump, twin]}, gate]}\ncomponents: {twin: {same_as: pump}}"
    )
    table = "component,trials,failures\npump,30,1\ntwin,18,0\nvalve,8,0\ngate,98,0\n"
    (tmp_path / "t.csv").write_text(table)
    (tmp_path / "slip.csv").write_text(f"{table}pmup,5,0\n")
    done, slip = (
        run_sparcs("compare", "a.yaml", "b.yaml", "--data", name, "--json", cwd=tmp_path)
        for name in ("t.csv", "slip.csv")
    )

    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["shared"] == ["pump"]
    assert result["a"]["mean"]["reliability"] == pytest.approx(48 / 50 * 9 / 10, abs=1e-3)
    assert slip.returncode == 2
    assert "pmup" in slip.stderr
