"""A job on a service."""

import time
from collections.abc import Callable, Mapping
from math import inf
from typing import Any, Generic, TypeVar, cast

from sparcs._analyses.kinds import parse_result
from sparcs._analyses.result import Result
from sparcs._client.transport import Transport
from sparcs._errors import InputError, ServiceError
from sparcs._wire.addresses import segment
from sparcs._wire.jobs import JobState, JobStatus

ResultT_co = TypeVar("ResultT_co", bound=Result, covariant=True)
OnProgress = Callable[[JobStatus], object]

_SHORTEST_PAUSE = 0.02
_LAST_PAUSE = 0.1
_LONGEST_PAUSE = 0.5


class Job(Generic[ResultT_co]):
    """A handle on one job, from `Client.submit`, `Client.job` or `Client.list`.

    The job lives on the service: it goes on if this program ends, and `Client.job(id)` finds it.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> job = sparcs.Client().submit(gear, trials=10_000)
        >>> job.wait().state, job.result().trials, job.report().startswith("<!")
        ('succeeded', 10000, True)
        >>> endless = sparcs.Client().submit(gear, trials=10**12)
        >>> endless.refresh().id == endless.id == endless.status.id
        True
        >>> sparcs.Client(endless.server).job(endless.id).cancel().state
        'cancelled'
        >>> endless.delete()
    """

    def __init__(self, transport: Transport, status: Mapping[str, Any]) -> None:
        self._transport = transport
        self._status = JobStatus.model_validate(status)
        self._path = f"/v1/jobs/{segment(self.id)}"

    def __repr__(self) -> str:
        return f"<Job {self.id} {self._status.title!r}: {self.state}>"

    @property
    def id(self) -> str:
        """The id by which `Client.job` finds it."""
        return self._status.id

    @property
    def server(self) -> str:
        """The address of the service that has the job."""
        return self._transport.url

    @property
    def status(self) -> JobStatus:
        """The status when last seen. `refresh` asks for it again."""
        return self._status

    @property
    def state(self) -> JobState:
        """The state when last seen."""
        return self._status.state

    def refresh(self) -> JobStatus:
        """Fetch the job's status, and return it."""
        return self._ask("GET", self._path)

    def wait(
        self, timeout: float | None = None, *, on_progress: OnProgress | None = None
    ) -> JobStatus:
        """Wait until the job ends, however it ends, and return its last status.

        `on_progress` gets the status now and at each change. After `timeout` seconds this raises
        TimeoutError, and the job goes on.
        """
        started = time.monotonic()
        deadline = started + (inf if timeout is None else timeout)
        reported = None
        while True:
            if on_progress and self._status != reported:
                reported = self._status
                on_progress(reported)
            if self._status.is_finished:
                return self._status
            now = time.monotonic()
            pause = _pause(now - started, self._status.eta_seconds)
            time.sleep(max(0, min(pause, deadline - now)))
            self._refresh_by(deadline)

    def result(
        self, timeout: float | None = None, *, on_progress: OnProgress | None = None
    ) -> ResultT_co:
        """Wait, and return the same result as the analysis gives in process.

        Raises ServiceError with the cause if the job failed or was cancelled, or InputError if a
        worker found a fault in the model.
        """
        status = self.wait(timeout, on_progress=on_progress)
        if status.state == "cancelled":
            raise ServiceError(f"job {self.id} was cancelled")
        if status.state == "failed":
            error = InputError if status.error_kind == "input" else ServiceError
            raise error(f"job {self.id} failed: {status.error}")
        return cast(ResultT_co, parse_result(self._transport.json("GET", f"{self._path}/result")))

    def report(self) -> str:
        """Return the HTML report of a job that has succeeded."""
        return self._transport.send("GET", f"{self._path}/report").text

    def cancel(self) -> JobStatus:
        """Stop the job. Raises ServiceError if it has already succeeded or failed."""
        return self._ask("POST", f"{self._path}/cancel")

    def delete(self) -> None:
        """Delete a finished job and its result. Raises ServiceError if a history needs it."""
        self._transport.json("DELETE", self._path)

    def _refresh_by(self, deadline: float) -> None:
        try:
            self._ask("GET", self._path, deadline)
        except ServiceError as error:
            if time.monotonic() < deadline:
                raise
            raise TimeoutError(f"the wait for job {self.id} ran out: {error}") from None
        if time.monotonic() >= deadline and not self._status.is_finished:
            raise TimeoutError(f"the wait for job {self.id} ran out: it is still {self.state}")

    def _ask(self, method: str, path: str, deadline: float = inf) -> JobStatus:
        answer = self._transport.json(method, path, deadline=deadline)
        self._status = JobStatus.model_validate(answer)
        return self._status


def _pause(waited: float, eta: float | None) -> float:
    """Ask ten times in the time waited so far, and more often as the end draws near."""
    longest = _LONGEST_PAUSE if eta is None else min(max(eta / 2, _LAST_PAUSE), _LONGEST_PAUSE)
    return min(max(waited / 10, _SHORTEST_PAUSE), longest)
