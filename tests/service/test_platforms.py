"""What Windows lacks is taken away here. The README says what was tried under Wine."""

import subprocess
import sys

import pytest

from tests.support.cases import EXAMPLES

WITHOUT_POSIX = """
import os, sys
for name in ("fork", "killpg", "getuid", "geteuid", "sched_getaffinity"):
    delattr(os, name)
sys.modules.update(dict.fromkeys(("fcntl", "pwd", "grp", "resource", "termios")))
from sparcs_cli.main import main
main()
"""


def sparcs_without_posix(*arguments):
    command = [sys.executable, "-c", WITHOUT_POSIX, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    "arguments", [["serve"], ["worker"], ["demo"], ["run", EXAMPLES / "gear.yaml", "--serve"]]
)
def test_what_needs_workers_refuses_plainly(arguments):
    run = sparcs_without_posix(*arguments)

    assert run.returncode == 2
    assert "do not run on Windows" in run.stderr


def test_an_exact_analysis_needs_nothing_of_posix():
    run = sparcs_without_posix("exact", EXAMPLES / "lem.yaml")

    assert run.returncode == 0, run.stderr
    assert "0.900" in run.stdout
