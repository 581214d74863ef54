"""Celery's SQLite transport, made to run on a worker's event loop as Redis does.

Without the event loop Celery uses a pool whose processes share a lock, which a process that is
killed while idle takes with it; and a stop, or a dead process, goes unnoticed for seconds.
"""

import sqlite3
from functools import cached_property
from queue import Empty
from typing import Any

from kombu.transport import sqlalchemy as base

_POLL_SECONDS = 0.01


class Channel(base.Channel):  # type: ignore[misc]
    _version_when_empty: int | None = None

    @cached_property
    def _watcher(self) -> sqlite3.Connection:
        watcher: sqlite3.Connection = self.connection.client.transport_options["creator"]()
        return watcher

    def deliver_all(self) -> None:
        """Hand the consumer all the messages that it has room for."""
        while self._consumers and self.qos.can_consume():
            # Asking for a message takes the write lock; asking whether the file changed is free.
            (version,) = self._watcher.execute("PRAGMA data_version").fetchone()
            if version == self._version_when_empty:
                return
            try:
                self.drain_events()
            except Empty:
                self._version_when_empty = version


class Transport(base.Transport):  # type: ignore[misc]
    Channel = Channel
    implements = base.Transport.implements.extend(asynchronous=True)

    def register_with_event_loop(self, connection: Any, loop: Any) -> None:
        loop.on_tick.add(self._deliver_all)
        loop.call_repeatedly(_POLL_SECONDS, self._deliver_all)

    def _deliver_all(self) -> None:
        for channel in self.channels:
            channel.deliver_all()
