"""Replays the manual's `console` and `pycon` blocks, and compares what they show with the truth.

A command that shows no output is only run. In shown output `...` stands for any text, and a job's
id or a date for any other. An analysis runs on a terminal, since that is what a reader has. Its
sampled figures may differ in their last digit, as they may between releases.
"""

import doctest
import os
import re
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from tests.support.terminal import run_on_terminal

# A missed requirement exits with 3, and is a result like any other.
SHELL_START = 'set -eo pipefail\nsparcs() { command sparcs "$@" || [ $? = 3 ]; }\n'
MANUAL_URL = "http://127.0.0.1:8000"

_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_CAN_RUN = re.compile(rf"sparcs (?!serve|demo|worker)|curl -\w+ {re.escape(MANUAL_URL)}")
_JOB_ID = re.compile(r"\b[0-9a-f]{16}\b")
_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
# A busy machine shows the progress of a run that is usually too short for it.
_PROGRESS = re.compile(r"\A(?:.* \[[#-]+\] [\d,]+ of [\d,]+ draws.*\n)+")
_COMPILING = re.compile(r"^Compiling the .*\n", re.MULTILINE)
_ANALYSIS = re.compile(r"sparcs (run|advise|curve|compare|exact|fit|survival) ")
_SAMPLED = re.compile(r"sparcs (run|advise|curve|compare) ")
_FIGURE = r"\d+(?:,\d{3})*\.\d+(?:e-?\d+)?|\d+(?:,\d{3})+"
_MANY_TRIALS = re.compile(r"\b(1e[89]|10\*\*[89])\b")
_INTERRUPTED = 130


def environment():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return {**os.environ, "PATH": path, "COLUMNS": "200", "no_proxy": "127.0.0.1"}


def can_replay(block):
    """Only the product's own commands run, and they reach no address but the test's service."""
    is_ours = all(_CAN_RUN.match(command) for command, _ in _COMMAND.findall(block))
    return is_ours and "://" not in block.replace(MANUAL_URL, "")


def needs_service(block):
    return bool(re.search(r"://|Client\(|sparcs (systems|schedules|jobs|keys)", block))


def replay_console(block, url):
    job_id = None
    for command, shown in _COMMAND.findall(block.replace(MANUAL_URL, url)):
        if "^C" in shown:
            printed = _interrupted(command)
        else:
            quick = _MANY_TRIALS.sub("1e5", _JOB_ID.sub(job_id, command) if job_id else command)
            printed = _finished(quick.replace("curl ", "curl --fail "))
        printed = _PROGRESS.sub("", _COMPILING.sub("", printed))
        job_id = next(iter(_JOB_ID.findall(printed)), job_id)
        wanted = _DATE.sub("...", _JOB_ID.sub("...", shown)).strip()
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        is_same = doctest.OutputChecker().check_output(wanted, printed.strip(), flags)
        is_same = is_same or (_SAMPLED.match(command) and is_same_but_for_noise(wanted, printed))
        assert is_same or not wanted, f"$ {command}\n{printed}"


def is_same_but_for_noise(wanted, printed):
    pattern = ""
    for place, piece in enumerate(re.split(f"({_FIGURE})", " ".join(wanted.split()))):
        text = ".*?".join(re.escape(words.strip()) for words in re.split(r" ?\.\.\. ?", piece))
        pattern += rf" ?({_FIGURE}|\d+) ?" if place % 2 else text
    found = re.fullmatch(pattern, " ".join(printed.split()))
    return bool(found) and all(map(_is_near, re.findall(_FIGURE, wanted), found.groups()))


def _is_near(shown, printed):
    """A sampled figure ends at the first digit of its interval's width, so that digit is noise."""
    one, other = (Decimal(text.replace(",", "")) for text in (shown, printed))
    last_digit = Decimal(1).scaleb(max(one.as_tuple().exponent, other.as_tuple().exponent))
    size = min(one, 1 - one) if one < 1 else one
    return abs(one - other) <= min(10 * last_digit, size / 20)


def replay_pycon(text, names, url=MANUAL_URL):
    quick = _MANY_TRIALS.sub("10**5", text.replace(MANUAL_URL, url))
    test = doctest.DocTestParser().get_doctest(quick, names, "example", None, 0)
    report = []
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
        test, out=report.append, clear_globs=False
    )
    names.update(test.globs)
    assert not report, "".join(report)


def _start(script):
    return subprocess.Popen(
        ["bash", "-c", script],
        env=environment() | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def _finished(command):
    if _ANALYSIS.match(command):
        status, printed = run_on_terminal(["bash", "-c", SHELL_START + command], env=environment())
    else:
        with _start(SHELL_START + command) as process:
            printed = process.stdout.read()
        status = process.returncode
    assert status == 0, f"$ {command}\n{printed}"
    return printed


def _interrupted(command):
    """Press Ctrl-C after the first line, and then cancel the job in the way that is offered."""
    with _start(f"exec {command}") as process:
        first = process.stdout.readline()
        process.send_signal(signal.SIGINT)
        printed = f"{first}^C\n{process.stdout.read()}"
    assert process.returncode == _INTERRUPTED, printed
    _finished(re.search(r"sparcs jobs cancel .*", printed)[0])
    return printed
