"""Makes, lists and revokes named keys. Only their hashes are stored."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import insert, inspect, select, update
from sqlalchemy.exc import DBAPIError

from sparcs._errors import Fault, InputError
from sparcs._inner import key_suggestion, to_name
from sparcs_jobs.clock import NOW, as_datetime
from sparcs_jobs.database import Ledger, cause_of, open_ledger
from sparcs_jobs.errors import LedgerError
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import jobs
from sparcs_jobs.team.tables import api_keys

_LOCK = "keys"
_ALL = select(api_keys).order_by(api_keys.c.number)
_IS_LIVE = api_keys.c.revoked_at.is_(None)


@dataclass(frozen=True, slots=True)
class NamedKey:
    name: str
    role: str
    sha256: str
    created_at: datetime
    revoked_at: datetime | None


def hash_of(secret: str) -> str:
    """A key that is made here has 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()


def unnamed(number: int) -> str:
    """Return what the log calls a key of SPARCS_API_KEYS. No named key can look like this."""
    return f"(unnamed key {number})"


def create_key(ledger: Ledger, name: str, role: str) -> str:
    """Return the new key, which nothing can show again."""
    _check_name(name)
    key = f"sparcs_{secrets.token_urlsafe(32)}"
    with ledger.write(_LOCK) as connection:
        if connection.execute(_ALL.where(_IS_LIVE, api_keys.c.name == name)).first():
            raise InputError(f"there is already a key {name!r}; revoke it, or choose another name")
        row = {"name": name, "role": role, "key_sha256": hash_of(key), "created_at": NOW}
        connection.execute(insert(api_keys).values(row))
    return key


def list_keys(ledger: Ledger) -> list[NamedKey]:
    """Return every key that was ever made, oldest first."""
    with ledger.statements() as connection:
        rows = connection.execute(_ALL).all()
    return [
        NamedKey(
            row.name,
            row.role,
            row.key_sha256,
            as_datetime(row.created_at),
            None if row.revoked_at is None else as_datetime(row.revoked_at),
        )
        for row in rows
    ]


def revoke_key(ledger: Ledger, name: str) -> None:
    """A second call changes nothing."""
    names = {key.name for key in list_keys(ledger)}
    if name not in names:
        raise InputError(f"there is no key {name!r}{key_suggestion(name, sorted(names))}")
    with ledger.write(_LOCK) as connection:
        live = update(api_keys).where(_IS_LIVE, api_keys.c.name == name)
        connection.execute(live.values(revoked_at=NOW))


def has_named_keys(settings: Settings) -> bool:
    """Look without making or changing a ledger."""
    with closing(Ledger(settings)) as ledger:
        return api_keys.name in _tables_of(ledger) and bool(list_keys(ledger))


@contextmanager
def ledger_of_keys(settings: Settings, *, may_create: bool = False) -> Iterator[Ledger]:
    """Open the ledger, but never migrate it: an older service may still be using it."""
    with closing(Ledger(settings)) as ledger:
        found = _tables_of(ledger)
        if jobs.name not in found and may_create:
            open_ledger(settings).close()
        elif jobs.name not in found:
            raise LedgerError(
                f"there is no ledger yet ({ledger}). Set SPARCS_DATA_DIR or SPARCS_DATABASE_URL "
                "as the service has it"
            )
        elif api_keys.name not in found:
            raise LedgerError(
                f"the ledger ({ledger}) is from an older release. Start `sparcs serve` of this "
                "release first, which upgrades it"
            )
        yield ledger


def _tables_of(ledger: Ledger) -> list[str]:
    try:
        if ledger.lacks_its_file:
            return []
        with ledger.read() as connection:
            return inspect(connection).get_table_names()
    except (DBAPIError, OSError) as error:
        raise LedgerError(f"cannot open the ledger ({ledger}): {cause_of(error)}") from None


def _check_name(name: str) -> None:
    try:
        to_name(name)
    except ValueError as error:
        raise InputError(Fault(str(error), ("name",))) from None
    if not (name[0].isalnum() and name.isprintable() and name == name.strip()):
        cause = f"must start with a letter or a digit, and hide nothing, got {name!r}"
        raise InputError(Fault(cause, ("name",)))
