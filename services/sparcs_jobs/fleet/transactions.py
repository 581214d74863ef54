"""Changes a system: one writer at a time, and once however often a request is repeated."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import KeyReusedError
from sparcs_jobs.fleet.state import SystemState, read_state, system_named
from sparcs_jobs.fleet.tables import receipts, systems

# Writes the change, given the system's row under its lock, and returns its answer as JSON data.
Commit = Callable[[Connection, Row[Any]], Any]

_TRIES_WITHOUT_THE_LOCK = 2


@dataclass(frozen=True, slots=True)
class Once:
    """A request's idempotency key, if it has one, and JSON data that tells it from others."""

    key: str | None = None
    body: object = None

    def earlier_answer(self, connection: Connection, system: Row[Any]) -> Any:
        if self.key is None:
            return None
        mine = receipts.c.system_id == system.id, receipts.c.key_sha256 == sha256_of(self.key)
        receipt = connection.execute(select(receipts).where(*mine)).first()
        if receipt and receipt.body_sha256 != sha256_of(self.body):
            raise KeyReusedError(
                "this Idempotency-Key came before with another body; use a new key"
            )
        return receipt.answer if receipt else None

    def run(self, connection: Connection, system: Row[Any], commit: Commit) -> Any:
        if (earlier := self.earlier_answer(connection, system)) is not None:
            return earlier
        answer = commit(connection, system)
        if self.key is not None:
            hashes = {"key_sha256": sha256_of(self.key), "body_sha256": sha256_of(self.body)}
            connection.execute(
                insert(receipts).values(system_id=system.id, answer=answer, **hashes)
            )
        return answer


_NO_KEY = Once()


def sha256_of(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()


def lock_of(name: str) -> str:
    return f"system {name!a}"


@contextmanager
def locked_system(ledger: Ledger, name: str) -> Iterator[tuple[Connection, Row[Any]]]:
    with ledger.write(lock_of(name)) as connection:
        yield connection, system_named(connection, name)


def change(
    ledger: Ledger, name: str, prepare: Callable[[SystemState], Commit], once: Once = _NO_KEY
) -> Any:
    """Check a change against the system's state, and commit it against that same state.

    Building a large model is slow, so `prepare` runs outside the lock unless rivals keep winning.
    """
    for _ in range(_TRIES_WITHOUT_THE_LOCK):
        with ledger.read() as connection:
            seen = system_named(connection, name)
            if (earlier := once.earlier_answer(connection, seen)) is not None:
                return earlier
            state = read_state(ledger, connection, seen)
        commit = prepare(state)
        with locked_system(ledger, name) as (connection, system):
            if _version(system) == _version(seen):
                return once.run(connection, system, commit)

    def prepare_and_commit(connection: Connection, system: Row[Any]) -> Any:
        return prepare(read_state(ledger, connection, system))(connection, system)

    with locked_system(ledger, name) as (connection, system):
        return once.run(connection, system, prepare_and_commit)


def update_system(connection: Connection, system: Row[Any], **values: Any) -> None:
    connection.execute(update(systems).where(systems.c.id == system.id).values(**values))


def note_change(connection: Connection, system: Row[Any], **values: Any) -> None:
    """Update the row of a system whose last result no longer holds."""
    changed_at = func.coalesce(systems.c.changed_at, system.now)
    update_system(connection, system, changed_at=changed_at, **values)


def _version(system: Row[Any]) -> tuple[object, ...]:
    return system.revision, system.entry, system.edits, system.retired_at
