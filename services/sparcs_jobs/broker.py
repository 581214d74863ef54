"""Finds the broker, and sends it messages. A message holds two ids and nothing else."""

import re
import socket
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from sparcs._errors import Fault, InputError, SparcsError
from sparcs_jobs.database import use_write_ahead_log
from sparcs_jobs.settings import Settings

if TYPE_CHECKING:
    from celery import Celery

TASK_NAME = "sparcs.task"
# No chunk or merge comes near this. It ends one that hangs.
_TASK_SECONDS = 1800
_SOCKET_SECONDS = 5
# An idle worker only listens, so without probes it would not notice a broker's host vanish.
_KEEPALIVE = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 3}
_SQLITE_PREFIX = "sqla+sqlite:///"
_SCHEMES = ("redis", "rediss", "redis+socket")
_CLUSTER_ERROR = re.compile(r"^(Cluster\w+|Moved)Error|CROSSSLOT|CLUSTERDOWN|in cluster mode")


class BrokerError(SparcsError):
    """The broker cannot be reached."""


class UnfitBrokerError(BrokerError):
    """The broker answers, but will never serve, so waiting for it is of no use."""


@dataclass(frozen=True, slots=True)
class Message:
    job_id: str
    task_id: str


@dataclass(frozen=True)
class Broker:
    """The way to one broker. It connects when first used."""

    url: str = field(repr=False)

    @classmethod
    def in_file(cls, path: Path) -> "Broker":
        return cls(f"{_SQLITE_PREFIX}{path}")

    @property
    def file(self) -> Path | None:
        """The file of Celery's SQLite transport, if that is in use."""
        is_file = self.url.startswith(_SQLITE_PREFIX)
        return Path(self.url.removeprefix(_SQLITE_PREFIX)) if is_file else None

    def __str__(self) -> str:
        if self.file:
            return f"Celery's SQLite transport at {self.file}"
        parts = urlsplit(self.url)
        return f"Redis at {parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"

    @cached_property
    def app(self) -> "Celery":
        from celery import Celery

        app = Celery("sparcs", set_as_current=False, fixups=[])
        url, options = self._transport()
        app.conf.update(
            # These two, unlike broker_url, are not overridden by CELERY_BROKER_URL.
            broker_read_url=url,
            broker_write_url=url,
            broker_transport_options=options,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            accept_content=["json"],
            task_ignore_result=True,
            task_acks_late=True,
            # The ledger retries, and counts the attempts; the broker would retry for ever.
            task_reject_on_worker_lost=False,
            task_time_limit=_TASK_SECONDS,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            worker_proc_alive_timeout=60,
        )
        return app

    def send(self, queue: str, messages: Sequence[Message]) -> None:
        if not messages:
            return
        try:
            with self.app.producer_or_acquire() as producer:
                for message in messages:
                    ids = (message.job_id, message.task_id)
                    self.app.send_task(TASK_NAME, ids, queue=queue, producer=producer, retry=False)
        except Exception as error:
            raise self._unreachable(error) from error

    def ping(self) -> None:
        """Raise BrokerError unless the broker answers now."""
        try:
            if self.file:
                with closing(self._open_file()) as database:
                    database.execute("SELECT 1 FROM kombu_message LIMIT 1").fetchall()
            else:
                with self.app.connection_for_write() as connection:
                    connection.ensure_connection(max_retries=0)
                    # A worker waits on several keys at once, which a cluster does not allow.
                    connection.default_channel.client.exists("sparcs-a", "sparcs-b")
        except Exception as error:
            if _CLUSTER_ERROR.search(f"{type(error).__name__} {error}"):
                raise UnfitBrokerError(
                    f"the broker ({self}) is in cluster mode, which workers cannot use: "
                    "give SPARCS_BROKER_URL a Redis with cluster mode off"
                ) from error
            raise self._unreachable(error) from error

    def refuse_if_unfit(self) -> None:
        """Raise UnfitBrokerError if that is known now. A broker that is down may yet come up."""
        try:
            self.ping()
        except UnfitBrokerError:
            raise
        except BrokerError:
            return

    def create_tables(self) -> None:
        """Set up the SQLite transport, which would race if each process did so itself."""
        with self.app.connection_for_write() as connection:
            connection.default_channel.session  # noqa: B018 (the first use creates them)

    def create_queue(self, queue: str) -> None:
        """Add a queue to the SQLite transport, where workers that start together would race."""
        if self.file:
            self.create_tables()
            with closing(self._open_file()) as database, database:
                database.execute("INSERT OR IGNORE INTO kombu_queue (name) VALUES (?)", [queue])

    def tidy(self) -> None:
        """Delete delivered messages, which the SQLite transport keeps for ever."""
        if self.file:
            with closing(self._open_file()) as database, database:
                database.execute("DELETE FROM kombu_message WHERE visible = 0")

    def close(self) -> None:
        if "app" in self.__dict__:
            self.app.close()

    def _transport(self) -> tuple[str, dict[str, Any]]:
        if not self.file:
            return _verifying(self.url), {
                "socket_timeout": _SOCKET_SECONDS,
                "socket_connect_timeout": _SOCKET_SECONDS,
                "socket_keepalive": not self.url.startswith("redis+socket"),
                "socket_keepalive_options": {
                    getattr(socket, name): value
                    for name, value in _KEEPALIVE.items()
                    if hasattr(socket, name)
                },
                # Without this, connecting to a dead broker is retried for ever inside a send.
                "max_retries": 0,
                # The ledger redelivers. An acknowledgement kept in Redis fails while Redis is
                # down, and the worker then counts that slot as taken for ever.
                "ack_emulation": False,
            }
        from kombu.transport import TRANSPORT_ALIASES

        TRANSPORT_ALIASES["file"] = "sparcs_jobs.file_transport:Transport"
        # The file is opened by `creator`, as not every path survives in a URL. Kombu keeps one
        # engine for each URL, so the name must still differ between files.
        return f"file+sqlite:///{self.url.encode().hex()}", {"creator": self._open_file}

    def _open_file(self) -> sqlite3.Connection:
        database = sqlite3.connect(str(self.file), timeout=30, check_same_thread=False)
        use_write_ahead_log(database)
        database.execute("PRAGMA synchronous = OFF")
        return database

    def _unreachable(self, error: Exception) -> BrokerError:
        return BrokerError(f"cannot reach the broker ({self}): {error}")


def address_file(settings: Settings) -> Path:
    """Where a service leaves the address of its embedded broker, for workers on this host."""
    return settings.data_dir / "broker" / "address"


def find_broker(settings: Settings) -> Broker:
    """Return the broker that is set, or else the one that `sparcs serve` embeds."""
    if settings.broker_url is not None:
        return _broker_at(_checked(settings.broker_url))
    try:
        return _broker_at(address_file(settings).read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise BrokerError(
            f"no service has started a broker in {settings.data_dir}: run `sparcs serve` with "
            "the same SPARCS_DATA_DIR, or set SPARCS_BROKER_URL"
        ) from None


@lru_cache(maxsize=4)
def _broker_at(url: str) -> Broker:
    """Spare each readiness probe the making of a Celery app."""
    return Broker(url)


def _verifying(url: str) -> str:
    """Unless told to, Kombu accepts any certificate."""
    parts = urlsplit(url)
    if parts.scheme != "rediss" or "ssl_cert_reqs=" in parts.query:
        return url
    return parts._replace(query=f"{parts.query}&ssl_cert_reqs=required".lstrip("&")).geturl()


def _checked(url: str) -> str:
    try:
        parts = urlsplit(url)
        # Reading the port checks it.
        if parts.scheme in _SCHEMES and parts.port != 0:
            return url
    except ValueError:
        pass
    if url.startswith(_SQLITE_PREFIX):
        return url
    cause = "must be like redis://:PASSWORD@HOST:6379/0, rediss://... or redis+socket:///PATH"
    raise InputError(Fault(cause, name="SPARCS_BROKER_URL"))
