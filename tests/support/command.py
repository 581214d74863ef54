"""Runs the `sparcs` command as a user would."""

import os
import subprocess
import sys

SPARCS = (sys.executable, "-m", "sparcs_cli")


def run_sparcs(*arguments, cwd=None, env=None, timeout=240, program=SPARCS):
    """Return the finished process, with text output. `env` adds to the environment."""
    return subprocess.run(
        [*program, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "120", **(env or {})},
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
