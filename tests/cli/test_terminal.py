from pathlib import Path

import pytest

import sparcs
from sparcs._report.brief import brief_view
from sparcs._report.presenting import view_of
from tests.support.command import SPARCS, run_sparcs
from tests.support.terminal import run_on_terminal

EXAMPLES = Path(__file__).parents[2] / "examples"
FEW = "--trials 8192"


def on_a_terminal(command):
    _, shown = run_on_terminal([*SPARCS, *command.split()], EXAMPLES)
    print(shown)
    return shown.splitlines()


@pytest.mark.parametrize(
    ("command", "wanted"),
    [
        (f"run lem.yaml {FEW}", ["95% lower bound", "Largest contributors"]),
        (f"run loss-of-power.yaml --data loss-of-power.csv {FEW}", ["95% upper", "Sequences of"]),
        (f"run safety-function.yaml {FEW}", ["SIL", "Largest contributors"]),
        (f"run orbiter.yaml {FEW}", ["each phase", "Largest contributors"]),
        (f"run data-centre.yaml --data data-centre-log.csv {FEW}", ["down time", "Largest"]),
        (f"run responsive.yaml {FEW}", ["useful life"]),
        ("exact lem.yaml --importance --cuts", ["Birnbaum", "minimal cut sets"]),
        ("exact orbiter.yaml --importance --cuts --paths", ["Birnbaum", "minimal path sets"]),
        (f"advise gear.yaml {FEW}", ["What drives the result"]),
        (f"curve standby.yaml {FEW}", ["over time"]),
        (f"compare lem.yaml lem.yaml {FEW}", ["The two designs", "median"]),
        ("fit valve-lives.csv", ["B10", "shape"]),
    ],
)
def test_a_terminal_gets_one_screen(command, wanted):
    lines = on_a_terminal(command)
    assert sum(max(-(-len(line) // 80), 1) for line in lines) <= 30
    # The fit of one part is whole on one screen.
    assert ("--full" in lines[-1]) == (not command.startswith("fit"))
    assert [text for text in wanted if text not in " ".join(lines)] == []


def test_full_gives_a_terminal_what_a_pipe_gets():
    piped = run_sparcs("exact", "lem.yaml", "--importance", cwd=EXAMPLES)
    lines = on_a_terminal("exact lem.yaml --importance --full")
    assert len(lines) > 30
    assert " ".join(lines).split() == (piped.stdout + piped.stderr).split()


@pytest.mark.parametrize("command", [f"run lem.yaml {FEW}", "exact lem.yaml"])
def test_the_whole_view_has_all_ten_contributors(command):
    names = [
        each.name for each in sparcs.exact(sparcs.load(EXAMPLES / "lem.yaml")).overview.contributors
    ]
    piped = run_sparcs(*command.split(), cwd=EXAMPLES).stdout.splitlines()
    first = piped.index("Largest contributors to unreliability, at component means") + 2
    assert [line.split()[0] for line in piped[first : first + 10]] == names


def test_full_is_not_offered_when_it_has_nothing_more():
    lines = on_a_terminal("exact substation.yaml --bracket 1%")
    assert "certain to lie" in " ".join(lines)
    assert "--full" not in " ".join(lines)


def test_the_sets_of_a_tree_with_no_probabilities_fit_one_screen(tmp_path):
    names = [f"x{number}" for number in range(9)]
    model = sparcs.Model(
        system={"at_least": 5, "of": names},
        components={name: {"unquantified": True} for name in names},
    )
    model.save(tmp_path / "tree.yaml")
    lines = on_a_terminal(f"exact {tmp_path / 'tree.yaml'} --cuts --paths")
    assert len(lines) <= 30
    assert [line[:20] for line in lines if "of 126 rows" in line] == [
        "126 minimal cut sets",
        "126 minimal path set",
    ]


def test_a_terminal_gets_warnings_broken_between_words():
    lines = on_a_terminal(f"run lem.yaml {FEW}")
    warning = sparcs.assess(sparcs.load(EXAMPLES / "lem.yaml"), trials=8192).warnings[0]
    assert len(warning) > 80 >= max(map(len, lines))
    assert f"warning: {warning}" in " ".join(lines)


def test_times_that_were_asked_for_are_all_shown():
    lines = on_a_terminal(f"curve standby.yaml {FEW} --times {','.join(map(str, range(1, 36)))}")
    assert {line.split()[0] for line in lines if line} >= set(map(str, range(1, 36)))


@pytest.mark.parametrize(
    ("side", "labels"),
    [
        ("reliability", ["95% lower bound", "median", "90% upper bound"]),
        ("unreliability", ["95% upper bound", "median", "90% lower bound"]),
    ],
)
def test_rows_are_bounds_on_the_side_that_leads(tmp_path, side, labels):
    model = tmp_path / "model.yaml"
    model.write_text("prior: uniform\ncomponents: {a: {trials: 9, failures: 0}}\nsystem: a")
    result = sparcs.assess(sparcs.load(model), trials=100_000, percentiles=[5, 50, 90])
    view = brief_view(view_of(result.model_copy(update={"lead_with": side})), 80)
    rows = next(part.rows for part in view.parts if getattr(part, "key", "") == "percentiles")
    assert [row[0] for row in rows] == [*labels, "mean"]
    for row, share in zip(rows, (0.05, 0.5, 0.9), strict=False):
        works = share**0.1  # The quantile of Beta(10, 1).
        expected = works if side == "reliability" else 1 - works
        assert float(row[1].text) == pytest.approx(expected, abs=0.006)
