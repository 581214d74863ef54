import json
import subprocess
from pathlib import Path

import pytest

import sparcs
from tests.support.command import SPARCS, run_sparcs

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS, MOVE, BORROW = (
    EXAMPLES / f"{name}.yaml" for name in ("spared-pumps", "responsive", "responsive-borrow")
)


def test_the_command_and_the_library_give_one_survival_document():
    options = ["--set", "a=0.1,b=2e-1", "--set", "λ=3", "--times", "10,20", "--simulate", "1e3"]
    done = run_sparcs("survival", "EXP[a] + EXP[b*λ]", *options, "--json")
    values = {"a": 0.1, "b": 0.2, "λ": 3}
    expected = sparcs.survival("EXP[a] + EXP[b*λ]", [10, 20], values=values, simulate=1000)
    assert json.loads(done.stdout) == expected.to_dict()


def test_a_models_printed_expression_can_be_piped_back():
    printed = run_sparcs("survival", PUMPS).stdout
    assert "Survival at 5 years is 0.210407" in printed
    expression = next(line for line in printed.splitlines() if line.startswith("EXP"))
    command = [*SPARCS, "survival", "-", "--times", "5", "--json"]
    done = subprocess.run(command, input=expression, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["points"][0]["survival"] == pytest.approx(0.210407320927, 1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["EXP[1]+EXP[-2]"], "  EXP[1]+EXP[-2]\n             ^"),
        (["EXP[a]", "--set", "a"], "NAME=VALUE"),
        (["lost.yaml"], "lost.yaml: "),
    ],
)
def test_bad_input_exits_with_status_2(arguments, message):
    done = run_sparcs("survival", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_several_strategies_give_one_document_plot_and_report(tmp_path):
    plot, report = tmp_path / "plot.svg", tmp_path / "report.html"
    options = ["--trials", 3000, "--fail", "1,21", "--plot", plot, "--report", report]
    done = run_sparcs("run", MOVE, BORROW, *options, "--json")
    results = [sparcs.assess(sparcs.load(f), trials=3000, fail=[1, 21]) for f in (MOVE, BORROW)]
    assert json.loads(done.stdout) == sparcs.compare_strategies(results).to_dict()
    assert "borrow-spares" in plot.read_text()
    assert "sparcs run strategy_1.json strategy_2.json --trials 3000" in report.read_text()
