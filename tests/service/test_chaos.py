import subprocess
import sys

import pytest

from tests.support.cases import ROOT
from tests.support.programs import need


@pytest.mark.timeout(900)
def test_a_job_gives_the_undisturbed_digest_through_each_kind_of_fault():
    need("redis-server", "valkey-server")
    need("initdb")
    command = [sys.executable, "-m", "benchmarks.chaos", "--short"]

    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=800)

    assert run.returncode == 0, run.stdout + run.stderr
    assert "20,000,000 trials gave the undisturbed digest" in run.stdout
