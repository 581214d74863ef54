"""A job's progress as server-sent events.

Each event is the whole status, read from the ledger. So a reader that reconnects, to this API
process or to another, has missed nothing.
"""

import json
import threading
import time
from collections.abc import AsyncIterator

import anyio

from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import OUTAGES, Ledger

_RECONNECT_MILLISECONDS = 1000
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 0.5
# Proxies close a connection that stays silent.
_HEARTBEAT_SECONDS = 10


def event_id(status: JobStatus) -> str:
    """Rise with the job's progress. Only a finished job's id is odd."""
    return str(2 * status.trials_done + status.is_finished)


async def stream_events(
    ledger: Ledger, status: JobStatus, stopping: threading.Event
) -> AsyncIterator[str]:
    """Yield the status now and at each change, until the job ends or the service stops."""
    yield f"retry: {_RECONNECT_MILLISECONDS}\n{_event(status)}"
    last_sent, pause = time.monotonic(), _FIRST_PAUSE
    while not status.is_finished and not stopping.is_set():
        await anyio.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE)
        latest = await anyio.to_thread.run_sync(_latest, ledger, status)
        if latest != status:
            status, last_sent = latest, time.monotonic()
            yield _event(status)
        elif time.monotonic() - last_sent > _HEARTBEAT_SECONDS:
            last_sent = time.monotonic()
            yield ": waiting\n\n"


def _latest(ledger: Ledger, known: JobStatus) -> JobStatus:
    try:
        return jobs.get(ledger, known.id)
    except OUTAGES:
        return known


def _event(status: JobStatus) -> str:
    name = "done" if status.is_finished else "progress"
    # As ASCII, because some readers also break lines at U+2028 and U+0085.
    return f"id: {event_id(status)}\nevent: {name}\ndata: {json.dumps(status.to_dict())}\n\n"
