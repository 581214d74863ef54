"""Sessions live in the ledger, so that every API process knows when one has ended."""

import secrets
from collections.abc import Collection

from sqlalchemy import delete, insert, select

from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.team.keys import hash_of
from sparcs_jobs.team.tables import sessions

SESSION_SECONDS = 12 * 3600


def seal_of(token: str, key_sha256: str) -> str:
    return hash_of(f"{key_sha256} {token}")


def open_session(ledger: Ledger, key_sha256: str) -> str:
    """Return the token for the browser's cookie."""
    token = secrets.token_urlsafe(32)
    row = {"token_sha256": hash_of(token), "seal": seal_of(token, key_sha256)}
    with ledger.write("sessions") as connection:
        connection.execute(delete(sessions).where(sessions.c.expires_at <= NOW))
        connection.execute(insert(sessions).values(**row, expires_at=NOW + SESSION_SECONDS))
    return token


def live_seals(ledger: Ledger, tokens: Collection[str]) -> set[str]:
    """Return the seals of those sessions that have not ended."""
    asked = sessions.c.token_sha256.in_([hash_of(token) for token in tokens])
    with ledger.statements() as connection:
        query = select(sessions.c.seal).where(asked, sessions.c.expires_at > NOW)
        return set(connection.scalars(query))


def close_session(ledger: Ledger, token: str) -> None:
    with ledger.write("sessions") as connection:
        connection.execute(delete(sessions).where(sessions.c.token_sha256 == hash_of(token)))
