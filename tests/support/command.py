"""Runs the `sparcs` command as a user would."""

import os
import subprocess
import sys

SPARCS = (sys.executable, "-m", "sparcs_cli")
# No file may grow past 50 bytes. Without -B, Python could keep bytecode that was cut short.
SPARCS_ON_A_FULL_DISK = (
    sys.executable,
    "-Bc",
    "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)); "
    "from sparcs_cli.main import main; main()",
)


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
