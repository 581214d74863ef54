"""Runs a command on a terminal, where it prints less than in a pipe."""

import os
import pty
import subprocess
import termios
from contextlib import suppress


def run_on_terminal(arguments, cwd=None, env=os.environ):
    """Return the exit status, and what 80 columns show of stdout and stderr together."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    env, shown = {**env, "TERM": "dumb", "COLUMNS": "80"}, b""
    with subprocess.Popen(arguments, cwd=cwd, env=env, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        # Linux ends a terminal's output with an error.
        with suppress(OSError):
            while data := os.read(ours, 65536):
                shown += data
    os.close(ours)
    return process.returncode, shown.decode().replace("\r\n", "\n")
