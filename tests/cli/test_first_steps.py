import json
import subprocess
import sys

import pytest

from tests.support.cases import EXAMPLES
from tests.support.command import run_sparcs

HEAVY = {"celery", "fastapi", "matplotlib", "numba", "scipy", "sqlalchemy"}


def test_check_summarises_a_model():
    done = run_sparcs("check", EXAMPLES / "lem.yaml")
    assert done.returncode == 0
    assert "83: 54 with timed tests, 29 with pass/fail tests" in done.stdout


def test_check_keeps_warnings_out_of_its_json(tmp_path):
    (tmp_path / "m.yaml").write_text("system: a\ncomponents: {a: &a {reliability: 1}, b: *a}")
    done = run_sparcs("check", "m.yaml", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["components"] == 1
    assert "warning: unused components" in done.stderr


@pytest.mark.parametrize("file", ["missing.yaml", ".", "bad.yaml"])
def test_bad_input_exits_2_with_no_traceback(tmp_path, file):
    (tmp_path / "bad.yaml").write_text("system: {series: []}")
    done = run_sparcs("check", file, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"error: {file}")


@pytest.mark.parametrize("arguments", [["--help"], ["check", EXAMPLES / "lem.yaml"]])
def test_quick_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "sparcs_cli", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_init_writes_a_model_that_works_and_overwrites_nothing(tmp_path):
    assert run_sparcs("init", "first", cwd=tmp_path).returncode == 0
    folder = tmp_path / "first"
    assert run_sparcs("check", "model.yaml", "--data", "tests.csv", cwd=folder).returncode == 0
    assert run_sparcs("check", "model.yaml", cwd=folder).stderr.endswith("give it with --data)\n")
    (folder / "model.yaml").unlink()
    (folder / "tests.csv").write_text("mine")
    assert run_sparcs("init", cwd=folder).returncode == 2
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]


@pytest.mark.parametrize(("typed", "offered"), [("ex", "exact"), ("run m --tri", "--trials")])
def test_the_shell_can_complete_commands_and_options(typed, offered):
    words = f"sparcs {typed}"
    env = {
        "_SPARCS_COMPLETE": "complete_bash",
        "COMP_WORDS": words,
        "COMP_CWORD": str(words.count(" ")),
    }
    assert run_sparcs(env=env).stdout.split() == [offered]
