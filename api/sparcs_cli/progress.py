"""The progress bar."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sparcs._text.words import printable
from sparcs_cli.messages import say

ShowProgress = Callable[[int, int], None]

_SECONDS_BETWEEN_LINES = 2.0
_STEPS_IN_A_LOG = 20


@contextmanager
def progress_bar(title: str) -> Iterator[ShowProgress]:
    """Yield `show(done, total)`: a bar on a terminal, and an occasional line in a log."""
    if not sys.stderr.isatty():
        yield _line_by_line(title)
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=None, count="")
        yield lambda done, total: bar.update(
            task, completed=done, total=total or None, count=_count(done, total) if total else ""
        )


def _count(done: int, total: int) -> str:
    return f"{done:,} of {total:,} draws"


def _line_by_line(title: str) -> ShowProgress:
    last_time, last_step = time.monotonic(), 0

    def show(done: int, total: int) -> None:
        nonlocal last_time, last_step
        step = _STEPS_IN_A_LOG * done // total if total else 0
        if step != last_step and time.monotonic() - last_time >= _SECONDS_BETWEEN_LINES:
            last_time, last_step = time.monotonic(), step
            say(f"{title} [{'#' * step:-<{_STEPS_IN_A_LOG}}] {_count(done, total)}")

    return show
