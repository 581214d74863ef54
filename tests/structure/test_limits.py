import json
import os
import random
import signal
import subprocess
import sys
import threading
import time

import pytest

import sparcs
from sparcs._structure.bdd.oxidd import run_deep
from sparcs._structure.budget import Budget
from tests.support.command import run_sparcs
from tests.support.systems import document_of, grid


def tangle(size):
    """Return a model with a module that has no good variable order."""
    rng, names = random.Random(1), [f"c{index}" for index in range(size)]
    modules = {"knot": {"cuts": [rng.sample(names, 3) for _ in range(2 * size)]}}
    risks = dict.fromkeys([*names, "x"], 0.1)
    return document_of({"series": ["knot", "x"]}, risks, modules=modules)


def in_a_module(document):
    return document | {"system": "knot", "modules": {"knot": document["system"]}}


VOTERS = [f"c{index}" for index in range(400)]
HARD = {
    "shared": tangle(100),
    "network": in_a_module(grid(9, {"reliability": 0.9})),
    "vote": in_a_module(document_of({"at_least": 200, "of": VOTERS}, dict.fromkeys(VOTERS, 0.1))),
}


@pytest.mark.parametrize("kind", HARD)
def test_the_node_limit_names_the_module_and_the_setting(kind, monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_NODES", "2e4")
    with pytest.raises(sparcs.LimitError, match=r"module 'knot'.*20,000 nodes.*SPARCS_MAX_NODES"):
        sparcs.exact(sparcs.Model(HARD[kind]))


def test_the_time_limit_names_the_module_and_the_setting(monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_COMPILE_SECONDS", "0.2")
    with pytest.raises(sparcs.LimitError, match=r"module 'knot'.*SPARCS_MAX_COMPILE_SECONDS"):
        sparcs.exact(sparcs.Model(tangle(300)))


def test_the_command_exits_cleanly_when_time_runs_out_inside_oxidd(tmp_path):
    (tmp_path / "knot.json").write_text(json.dumps(tangle(300)))
    done = run_sparcs("exact", tmp_path / "knot.json", env={"SPARCS_MAX_COMPILE_SECONDS": "2"})
    assert done.returncode == 1
    assert "SPARCS_MAX_COMPILE_SECONDS" in done.stderr


def test_work_stops_when_its_caller_is_interrupted():
    budget, stopped = Budget(nodes=1, seconds=600), threading.Event()

    def work():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        try:
            while True:
                budget.check()
                time.sleep(0.01)
        finally:
            stopped.set()

    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_deep(work, 1, budget)
    finally:
        signal.signal(signal.SIGUSR1, usual)
    assert stopped.wait(30)


@pytest.mark.parametrize("value", ["many", "0", "-1", "nan", "1e12"])
def test_a_bad_setting_is_refused_by_name(value, monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_NODES", value)
    with pytest.raises(sparcs.InputError, match="SPARCS_MAX_NODES must be a number above 0"):
        sparcs.exact(sparcs.Model(document_of("a", {"a": 0.1})))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the address space from /proc")
def test_running_out_of_memory_is_a_refusal_and_the_process_goes_on():
    script = """
import json, resource, sys
import sparcs
model = sparcs.Model(json.load(sys.stdin))
small = sparcs.Model(model, system={"paths": [["c0", "c1"], ["c1", "c2"], ["c2", "c0"]]})
sparcs.exact(small)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 250 * 2**20,) * 2)
try:
    sparcs.exact(model)
except sparcs.LimitError as error:
    print(error)
print(round(sparcs.exact(small).reliability, 6))
"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=json.dumps(tangle(300)),
        # Else glibc keeps 64 MB of address space for each thread that happens to overlap another.
        env=os.environ | {"MALLOC_ARENA_MAX": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("module 'knot' needs more memory")
    assert done.stdout.endswith("0.972\n")
