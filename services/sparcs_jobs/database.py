"""The ledger's connections and transactions, on SQLite or PostgreSQL."""

import logging
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import (
    ArgumentError,
    DBAPIError,
    InterfaceError,
    InternalError,
    OperationalError,
)
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from sparcs._errors import Fault, InputError
from sparcs_jobs.errors import LedgerError
from sparcs_jobs.settings import Settings

# What a restart or an overload of the database raises. The same call may succeed later.
OUTAGES = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)

_BUSY_SECONDS = 30
_TURN_IN_LEASES = 0.1
_BINARY_FORMAT = 1
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": 5,
    # Without these, a connection across a cut network hangs for a quarter of an hour.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}
# Hosts change PostgreSQL's defaults, so each that the code relies on is set for the session.
_POSTGRESQL_SESSION = {
    # With less, a number is read back without its last digits.
    "extra_float_digits": 3,
    # A writer waits for a lock, however long, and must then see what its holder wrote.
    "default_transaction_isolation": "read committed",
    "lock_timeout": 0,
    "statement_timeout": 0,
    # A process that is paused inside a transaction must not hold its locks for ever.
    "idle_in_transaction_session_timeout": "15s",
    # Nor must a host that vanishes halfway through a statement, when that timer is not running.
    "tcp_keepalives_idle": 5,
    "tcp_keepalives_interval": 2,
    "tcp_keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}
_UNTRANSLATABLE_CHARACTER = "22P05"
_NEEDS_UTF8 = "CREATE DATABASE sparcs ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0"

log = logging.getLogger(__name__)


class Ledger:
    """The SQL database that holds the truth about every job. Safe to share between threads.

    Without `durable`, a commit does not wait for the disk. That suits workers: what a power cut
    takes from them is computed again.
    """

    def __init__(self, settings: Settings, *, durable: bool = True) -> None:
        self.settings = settings
        self.url = ledger_url(settings)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        make_engine = _sqlite_engine if self.is_sqlite else _postgresql_engine
        self.engine = make_engine(self.url, durable)
        self._writer = threading.RLock()
        self._connection_turn = None if durable or self.is_sqlite else threading.RLock()

    def __str__(self) -> str:
        if self.is_sqlite:
            return f"SQLite {sqlite3.sqlite_version} at {self.url.database}"
        return f"PostgreSQL at {self.url.set(drivername='postgresql', query={})}"

    @property
    def lacks_its_file(self) -> bool:
        """Ask before a mere look, since connecting would create a missing SQLite file."""
        return self.is_sqlite and not Path(str(self.url.database)).exists()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Yield a connection that sees the ledger at one moment, and blocks nobody."""
        with self._connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self, *locks: str) -> Iterator[Connection]:
        """Yield a transaction that holds the named locks, and commit it. Do not nest these."""
        # SQLite makes writers poll; threads that queue here are served sooner, and in turn.
        turn = self._writer if self.is_sqlite else nullcontext()
        with turn, self._connect() as connection, connection.begin():
            if self.is_sqlite:
                # A transaction that reads first would fail at once if another wrote meanwhile.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            for name in locks:
                lock(connection, name)
            yield connection

    @contextmanager
    def statements(self) -> Iterator[Connection]:
        """Yield a connection on which each statement commits by itself.

        A process that is paused or cut off between statements then holds no lock.
        """
        with self._connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        """A worker's threads wait a little for its one connection, before they open another.

        Otherwise a slow database gets a rush of new connections, which makes it slower still.
        """
        with ExitStack() as stack:
            turn, seconds = self._connection_turn, _TURN_IN_LEASES * self.settings.lease_seconds
            if turn and turn.acquire(timeout=seconds):
                stack.callback(turn.release)
            yield stack.enter_context(self.engine.connect())


def open_ledger(settings: Settings) -> Ledger:
    """Open the ledger, and create or migrate its tables. Any number of processes may race."""
    from sparcs_jobs.migrating import migrate

    if settings.database_url is None:
        make_data_dir(settings)
        (settings.data_dir / "ledger.sqlite").touch(mode=0o600)
    ledger = Ledger(settings)
    try:
        # Under the lock a rival waits, then finds nothing to do.
        with ledger.write("migration") as connection:
            if not ledger.is_sqlite:
                _check_postgresql(connection, str(ledger))
            migrate(connection, str(ledger))
    except BaseException as error:
        ledger.close()
        if isinstance(error, DBAPIError):
            raise LedgerError(f"cannot open the ledger ({ledger}): {cause_of(error)}") from None
        raise
    return ledger


def _check_postgresql(connection: Connection, label: str) -> None:
    """Refuse a database with what no session can set right."""
    if connection.scalar(select(func.current_setting("transaction_read_only"))) == "on":
        cause = "it is read-only, as a replica is; set SPARCS_DATABASE_URL to the primary"
        raise LedgerError(f"cannot open the ledger ({label}): {cause}")
    encoding = connection.scalar(select(func.current_setting("server_encoding")))
    if encoding != "UTF8":
        cause = f"its encoding is {encoding}, and names need UTF8. Make one with {_NEEDS_UTF8}"
        # A ledger that is already in such a database must still open.
        if connection.scalar(select(func.to_regclass("alembic_version"))) is None:
            raise LedgerError(f"cannot keep a ledger in this database ({label}): {cause}")
        log.warning("the ledger should be moved to another database", extra={"error": cause})


def make_data_dir(settings: Settings) -> None:
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot use {settings.data_dir} as the data folder: {error.strerror}"
        raise LedgerError(f"{cause}; set SPARCS_DATA_DIR to another") from None


def lock(connection: Connection, name: str) -> None:
    """Hold a named lock until this write transaction ends. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()) >> 1)))


def cause_of(error: BaseException) -> str:
    """Return the first line of a driver's message, without the statement and its values."""
    original = getattr(error, "orig", None) or error
    return str(original).strip().partition("\n")[0] or type(original).__name__


def ledger_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir / "ledger.sqlite"))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        pass
    else:
        if url.get_backend_name() in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return url.set(drivername="sqlite")
    cause = "must be like postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:////FOLDER/FILE"
    raise InputError(Fault(cause, name="SPARCS_DATABASE_URL"))


def use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # Changing the mode ignores the busy timeout, so processes that start together must retry.
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL").close()
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return


def _sqlite_engine(url: URL, durable: bool) -> Engine:
    engine = create_engine(
        url,
        connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None},
        pool_size=8,
        max_overflow=-1,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def set_up(connection: sqlite3.Connection, _: Any) -> None:
        use_write_ahead_log(connection)
        connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA secure_delete = OFF")
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")

    return engine


def _postgresql_engine(url: URL, durable: bool) -> Engine:
    defaults = {key: value for key, value in _POSTGRESQL_DEFAULTS.items() if key not in url.query}
    engine = create_engine(
        url,
        connect_args=defaults | {"client_encoding": "UTF8"},
        isolation_level="READ COMMITTED",
        pool_pre_ping=durable,
        pool_size=8 if durable else 1,
        max_overflow=8,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def set_up(connection: Any, _: Any) -> None:
        session = _POSTGRESQL_SESSION | ({} if durable else {"synchronous_commit": "off"})
        statements = [f"SET {name} = '{it}'" for name, it in session.items()]
        # Every other choice waits for the disk, and some for replicas too.
        if durable and connection.execute("SHOW synchronous_commit").fetchone() == ("off",):
            statements.append("SET synchronous_commit = on")
        connection.execute("; ".join(statements))
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def name_the_encoding(context: ExceptionContext) -> None:
        if getattr(context.original_exception, "sqlstate", None) == _UNTRANSLATABLE_CHARACTER:
            cause = cause_of(context.original_exception)
            raise InputError(f"the ledger's database cannot hold this text: {cause}")

    @event.listens_for(engine, "do_execute")
    def choose_format(cursor: Any, _statement: str, _parameters: Any, context: Any) -> None:
        # As text, bytes would come in hexadecimal, at twice the size.
        if context and context.execution_options.get("binary"):
            cursor.format = _BINARY_FORMAT

    return engine
