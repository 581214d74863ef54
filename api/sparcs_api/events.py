"""Jobs' progress as server-sent events.

Each event is the whole status, read from the ledger. So a reader that reconnects, to this API
process or to another, has missed nothing. One poll feeds all the streams of a process.
"""

import asyncio
import json
import logging
import threading
import time
from collections.abc import AsyncIterator, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from sparcs._wire.jobs import JobStatus
from sparcs_api.access import Caller
from sparcs_api.keyring import Keyring
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.logs import Trouble
from sparcs_jobs.status import STATUS_QUERY, statuses_of
from sparcs_jobs.tables import jobs as job_rows

_RECONNECT_MILLISECONDS = 1000
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 0.5
# Proxies close a connection that stays silent.
_HEARTBEAT_SECONDS = 10
_WARNING_SECONDS = 60

log = logging.getLogger(__name__)


def event_id(status: JobStatus) -> str:
    """Rise with the job's progress. Only a finished job's id is odd."""
    return str(2 * status.trials_done + status.is_finished)


@dataclass(eq=False, slots=True)
class _Reader:
    """A slow one skips events, and never gathers a queue of them."""

    caller: Caller
    status: JobStatus
    is_dismissed: bool = False
    has_news: asyncio.Event = field(default_factory=asyncio.Event)

    def dismiss(self) -> None:
        self.is_dismissed = True
        self.has_news.set()


class Streams:
    """Only the event loop calls this, so it has no lock."""

    def __init__(
        self, ledger: Ledger, keyring: Keyring, stopping: threading.Event, most: int
    ) -> None:
        self._ledger, self._keyring, self._stopping, self._most = ledger, keyring, stopping, most
        self._readers: set[_Reader] = set()
        self._entering = 0
        self._poll: asyncio.Task[None] | None = None
        self._entrance, self._thread = CapacityLimiter(2), CapacityLimiter(1)
        self._pause = _FIRST_PAUSE
        self._warned_at = -inf

    def __len__(self) -> int:
        return len(self._readers)

    async def admit(self, job_id: str) -> JobStatus:
        """Return the job's status, or refuse its reader before the ledger is asked.

        A crowd of new readers takes turns, and leaves the threads to other requests.
        """
        self._check_room()
        self._entering += 1
        try:
            return await to_thread.run_sync(jobs.get, self._ledger, job_id, limiter=self._entrance)
        finally:
            self._entering -= 1

    def open(self, caller: Caller, status: JobStatus) -> StreamingResponse:
        """Stream the status now and at each change, until the job, key or service ends."""
        reader = _Reader(caller, status)
        self._readers.add(reader)
        self._pause = _FIRST_PAUSE
        if self._poll is None or self._poll.done():
            self._poll = asyncio.create_task(self._keep_polling())
        return _Stream(reader, self._readers)

    def _check_room(self) -> None:
        if len(self) + self._entering < self._most:
            return
        if time.monotonic() - self._warned_at > _WARNING_SECONDS:
            self._warned_at = time.monotonic()
            log.warning("event streams are being refused", extra={"limit": self._most})
        raise HTTPException(
            429,
            f"this process already has {self._most:,} event streams, which is its limit "
            "(SPARCS_MAX_STREAMS, and the limit on open files). Ask for the job's status instead",
            {"Retry-After": "10", "Connection": "close"},
        )

    async def _keep_polling(self) -> None:
        trouble = Trouble("reading the jobs of event streams")
        while self._readers:
            await asyncio.sleep(self._pause)
            self._pause = min(1.5 * self._pause, _LONGEST_PAUSE)
            if self._stopping.is_set():
                for reader in self._readers:
                    reader.dismiss()
            elif self._readers:
                with trouble:
                    await self._tell(list(self._readers))

    async def _tell(self, readers: list[_Reader]) -> None:
        ids = {reader.status.id for reader in readers}
        latest = await to_thread.run_sync(self._statuses, ids, limiter=self._thread)
        welcome = await self._keyring.still_welcome({reader.caller for reader in readers})
        for reader in readers:
            status = latest.get(reader.status.id)
            if status is None or reader.caller not in welcome:
                reader.dismiss()
            elif status != reader.status:
                reader.status = status
                reader.has_news.set()

    def _statuses(self, ids: Collection[str]) -> dict[str, JobStatus]:
        with self._ledger.read() as connection:
            rows = connection.execute(STATUS_QUERY.where(job_rows.c.id.in_(ids))).all()
            return {status.id: status for status in statuses_of(connection, rows)}


class _Stream(StreamingResponse):
    def __init__(self, reader: _Reader, readers: set[_Reader]) -> None:
        headers = {"X-Accel-Buffering": "no"}
        super().__init__(_events(reader), media_type="text/event-stream", headers=headers)
        self._reader, self._readers = reader, readers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Not in the generator, which never starts if the reader has already gone.
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._readers.discard(self._reader)


async def _events(reader: _Reader) -> AsyncIterator[str]:
    sent = reader.status
    yield f"retry: {_RECONNECT_MILLISECONDS}\n{_event(sent)}"
    while not sent.is_finished:
        with suppress(TimeoutError):
            async with asyncio.timeout(_HEARTBEAT_SECONDS):
                await reader.has_news.wait()
        reader.has_news.clear()
        if reader.is_dismissed:
            return
        before, sent = sent, reader.status
        yield ": waiting\n\n" if sent is before else _event(sent)


def _event(status: JobStatus) -> str:
    name = "done" if status.is_finished else "progress"
    # As ASCII, because some readers also break lines at U+2028 and U+0085.
    return f"id: {event_id(status)}\nevent: {name}\ndata: {json.dumps(status.to_dict())}\n\n"
