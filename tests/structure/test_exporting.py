"""A diagram leaves OxiDD through a temporary file, and writing one can go wrong."""

import json
import os
import signal
import subprocess
import sys

import pytest

import sparcs
from sparcs._structure.bdd import export
from tests.support.numbers import near
from tests.support.systems import document_of

NAMES = [f"c{index}" for index in range(8)]
RING = document_of(
    {"cuts": [[name, NAMES[index - 1]] for index, name in enumerate(NAMES)]},
    dict.fromkeys(NAMES, 0.5),
)
# The ways to fail parts of a ring of 8 with no two neighbours: the Lucas number 47.
RING_RELIABILITY = 47 / 2**8

START = """
import json, resource, signal, sys
import sparcs
document = json.load(sys.stdin)
sparcs.exact(sparcs.Model(document, system={"paths": [["c0", "c1"], ["c1", "c2"], ["c2", "c0"]]}))
def solve_with_room_for(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    return sparcs.exact(sparcs.Model(document)).reliability
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and resource limits")


def run_script(script, folder):
    return subprocess.run(
        [sys.executable, "-B", "-c", START + script],
        input=json.dumps(RING),
        env=os.environ | {"TMPDIR": str(folder)},
        capture_output=True,
        text=True,
    )


@on_linux
def test_a_file_cut_short_at_any_byte_is_refused_and_never_gives_a_number(tmp_path):
    script = """
for size in range(10_000):
    try:
        print(solve_with_room_for(size))
        break
    except sparcs.SparcsError as error:
        print(error)
"""
    done = run_script(script, tmp_path)

    assert done.returncode == 0, done.stderr
    *refusals, answer = done.stdout.splitlines()
    assert float(answer) == near(RING_RELIABILITY, rel=1e-12)
    assert len(refusals) > 200
    assert all(str(tmp_path) in line and "set TMPDIR" in line for line in refusals)


@on_linux
def test_a_process_that_is_killed_while_it_writes_leaves_no_file(tmp_path):
    script = """
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
solve_with_room_for(100)
"""
    assert run_script(script, tmp_path).returncode == -signal.SIGXFSZ
    assert list(tmp_path.iterdir()) == []


def test_a_host_without_proc_gets_the_same_answer_and_keeps_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_OPEN_FILES", tmp_path / "absent")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    reliability = sparcs.exact(sparcs.Model(RING)).reliability

    assert reliability == near(RING_RELIABILITY, rel=1e-12)
    assert list(tmp_path.iterdir()) == []
