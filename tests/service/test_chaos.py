import subprocess
import sys

import pytest

from tests.support.cases import ROOT
from tests.support.programs import need


@pytest.mark.timeout(900)
def test_nothing_is_lost_or_changed_through_each_kind_of_fault():
    need("redis-server", "valkey-server")
    need("initdb")
    command = [sys.executable, "-m", "benchmarks.chaos", "--short"]

    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=800)

    assert run.returncode == 0, run.stdout + run.stderr
    for checked in ("'the LEM'", "'advice'", "'event trees'", "'posts'", "'syncs'", "'firings'"):
        assert checked in run.stdout
