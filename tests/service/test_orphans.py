"""An orphan's new parent is often PID 1, and SIGTERM to that can shut a machine down."""

import json
import subprocess
import sys

import pytest

from tests.support.cases import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a test adopt an orphan")
@pytest.mark.parametrize(("act", "status"), [("opening_a_slot", 1), ("beating", 0)])
def test_a_superseded_orphan_does_not_signal_its_adopter(sqlite_ledger, tmp_path, act, status):
    alive_file = tmp_path / "alive"
    settings = sqlite_ledger.settings.model_copy(update={"worker_alive_file": alive_file})
    command = [sys.executable, "-m", "tests.service.orphan", act]

    printed = subprocess.check_output(command, cwd=ROOT, env=settings.worker_environment())

    assert json.loads(printed) == {"status": status, "signals": []}
    assert alive_file.exists() == (act == "beating")
