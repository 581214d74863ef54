"""What the conformance checks share: the record of faults, the clock, and SCRAM."""

import csv
import math
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Row = dict[str, str]
Answer = TypeVar("Answer")


class Checks:
    """Prints a line for each case, and remembers what went wrong."""

    def __init__(self) -> None:
        self.wrong: list[str] = []

    def close(self, what: str, found: float, expected: str, tolerance: float) -> None:
        if not math.isclose(found, float(expected), rel_tol=tolerance):
            self.fail(f"{what} is {found!r}, expected {expected}")

    def fail(self, message: str) -> None:
        self.wrong.append(message)
        print(f"  WRONG: {message}")


def scram_start_up() -> float:
    """Return SCRAM's median time on a tree of two events, or 0 if it is not installed."""
    if not shutil.which("scram"):
        return 0.0
    events = "".join(
        f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>'
        for name in "ab"
    )
    gate = '<define-gate name="top"><or><event name="a"/><event name="b"/></or></define-gate>'
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tiny.xml")
        path.write_text(
            f'<opsa-mef><define-fault-tree name="t">{gate}{events}</define-fault-tree></opsa-mef>'
        )
        return sorted(scram_seconds(path) for _ in range(5))[2]


def scram_seconds(path: Path, *options: str) -> float:
    """The order limit spares SCRAM the cut sets, and leaves its probability exact."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", *options, str(path)]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def timed(work: Callable[[], Answer]) -> tuple[Answer, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def rows_of(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
