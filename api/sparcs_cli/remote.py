"""What the commands that talk to a service share."""

import logging
import shlex
import time
from typing import TYPE_CHECKING, Annotated

import typer

from sparcs import ServiceError
from sparcs_cli.messages import say
from sparcs_cli.progress import progress_bar

if TYPE_CHECKING:
    from sparcs._analyses.request import Request
    from sparcs._analyses.result import Result
    from sparcs._client.client import Client
    from sparcs._client.job import Job
    from sparcs._wire.jobs import JobStatus

ServerUrl = Annotated[
    str | None,
    typer.Option(
        "--server",
        metavar="URL",
        help="The service. Default: SPARCS_SERVER, or http://127.0.0.1:8000.",
    ),
]

_INTERRUPTED = 130
# A job often waits a moment, which is no news.
_QUIET_SECONDS = 3.0


class _SayRetries(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


_SAY_RETRIES = _SayRetries()


def connect(url: str | None, api_key: str | None = None) -> "Client":
    """Return a client that says on stderr when it has to try again."""
    from sparcs._client import transport
    from sparcs._client.client import Client

    transport.log.setLevel(logging.INFO)
    transport.log.propagate = False
    transport.log.addHandler(_SAY_RETRIES)
    return Client(url, api_key=api_key)


def run_on_server(
    request: "Request",
    url: str,
    *,
    chunk_size: int | None,
    api_key: str | None = None,
    temporary: bool = False,
) -> "Result":
    """Submit and wait. A `temporary` service ends with this command, so its job's id is no use."""
    with connect(url, api_key) as client:
        job: Job[Result] = client.submit(**request.to_dict(), chunk_size=chunk_size)
        if temporary:
            _wait_with_progress(job)
            return job.result()
        return follow(job, announce=True)


def follow(job: "Job[Result]", *, announce: bool = False) -> "Result":
    """Wait for a job's result. If the wait is cut short, say how to get back to the job."""
    try:
        if announce:
            say(f"job {job.id} submitted to {job.server}")
        _wait_with_progress(job)
    except KeyboardInterrupt:
        _say_way_back(job)
        raise typer.Exit(_INTERRUPTED) from None
    except ServiceError:
        _say_way_back(job)
        raise
    return job.result()


def _wait_with_progress(job: "Job[Result]") -> None:
    """Show a progress bar, and why the job waits whenever it does."""
    quiet_until = time.monotonic() + _QUIET_SECONDS
    said = None
    with progress_bar(job.status.title) as show:

        def report(status: "JobStatus") -> None:
            nonlocal said
            show(status.trials_done, status.trials_total or 0)
            if status.waiting not in (None, said) and time.monotonic() >= quiet_until:
                said = status.waiting
                say(f"waiting: {said}")

        try:
            job.wait(_QUIET_SECONDS, on_progress=report)
        except TimeoutError:
            job.wait(on_progress=report)


def _say_way_back(job: "Job[Result]") -> None:
    which = f"{job.id} --server {shlex.quote(job.server)}"
    say(f"Job {job.id} stays on the service.")
    say(f"  To reattach: sparcs jobs wait {which}")
    say(f"  To cancel:   sparcs jobs cancel {which}")
