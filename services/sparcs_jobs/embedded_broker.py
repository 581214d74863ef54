"""The broker of a service that was given none: a private Redis, or else a SQLite file.

Both sit in a folder that only their owner can enter, and Redis opens no TCP port. Services that
share a data folder share the broker: whichever holds the lock runs it.
"""

import fcntl
import hashlib
import logging
import os
import re
import shutil
import socket
import stat
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from sparcs_jobs.broker import Broker, BrokerError, address_file, find_broker
from sparcs_jobs.children import start_child, stop_child
from sparcs_jobs.database import make_data_dir
from sparcs_jobs.settings import Settings

_OLDEST_REDIS = (6, 2)
_START_SECONDS = 30
# A socket's path has room for about 100 bytes, and must also survive in a URL.
_FIT_FOR_A_SOCKET = re.compile(r"[A-Za-z0-9_./-]{1,80}")

log = logging.getLogger(__name__)


class EmbeddedBroker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._folder = address_file(settings).parent
        make_data_dir(settings)
        _make_private(self._folder)
        self._lock = (self._folder / "lock").open("a")
        self._program = _find_redis()
        self._socket = _socket_folder(self._folder) / "redis.sock"
        self._redis: subprocess.Popen[bytes] | None = None
        self._is_owner = False

    def start(self) -> Broker:
        deadline = time.monotonic() + _START_SECONDS
        while not self._take_lock():
            try:
                broker = find_broker(self._settings)
                broker.ping()
            except BrokerError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
            else:
                self._program = None if broker.file else self._program
                return broker
        broker = self._start_either()
        draft = self._folder / "address.new"
        draft.write_text(broker.url, encoding="utf-8")
        draft.replace(address_file(self._settings))
        return broker

    def describe(self, broker: Broker) -> str:
        if self._program:
            return f"private {Path(self._program).name} on the Unix socket {self._socket}"
        return f"{broker} (install redis-server or valkey-server for a quicker one)"

    def maintain(self) -> None:
        """Start Redis again if it died, lost its socket, or left with the service that ran it."""
        if self._take_lock() and self._program and not self._is_redis_up():
            log.warning("the private broker is gone, and is started again")
            self._start_redis(self._program)

    def stop(self) -> None:
        if self._redis:
            stop_child(self._redis)
            self._socket.unlink(missing_ok=True)
            if self._socket.parent != self._folder:
                with suppress(OSError):
                    self._socket.parent.rmdir()
        self._lock.close()

    def _take_lock(self) -> bool:
        if not self._is_owner:
            with suppress(BlockingIOError):
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._is_owner = True
        return self._is_owner

    def _is_redis_up(self) -> bool:
        return self._redis is not None and self._redis.poll() is None and self._socket.exists()

    def _start_either(self) -> Broker:
        if self._program:
            try:
                return self._start_redis(self._program)
            except (BrokerError, OSError) as error:
                log.warning("using the SQLite transport instead of Redis", extra={"error": error})
                self._program = None
        file = self._folder / "messages.sqlite"
        file.touch(mode=0o600)
        broker = Broker.in_file(file)
        broker.create_tables()
        return broker

    def _start_redis(self, program: str) -> Broker:
        if self._redis:
            stop_child(self._redis)
        _make_private(self._socket.parent)
        # Only Linux kills the Redis of a service that was itself killed.
        _tell(self._socket, b"SHUTDOWN NOSAVE")
        options = ["--port", "0", "--unixsocket", str(self._socket), "--unixsocketperm", "700"]
        options += ["--save", "", "--appendonly", "no"]
        log_file = self._folder / "redis.log"
        with log_file.open("wb") as output:
            redis = self._redis = start_child(
                [program, *options], cwd=self._folder, stdout=output, stderr=output
            )
        deadline = time.monotonic() + _START_SECONDS
        while not _tell(self._socket, b"PING").startswith(b"+PONG"):
            if redis.poll() is not None or time.monotonic() > deadline:
                stop_child(redis)
                raise BrokerError(f"{program} did not start: see {log_file}")
            time.sleep(0.01)
        return Broker(f"redis+socket://{self._socket}")


def _find_redis() -> str | None:
    for program in filter(None, map(shutil.which, ("redis-server", "valkey-server"))):
        with suppress(OSError, subprocess.TimeoutExpired):
            about = subprocess.run([program, "--version"], capture_output=True, timeout=30).stdout
            version = re.search(rb"v=(\d+)\.(\d+)", about)
            if version and tuple(map(int, version.groups())) >= _OLDEST_REDIS:
                return str(Path(program).absolute())
        log.warning("not using %s: it does not run, or is older than 6.2", program)
    return None


def _socket_folder(folder: Path) -> Path:
    if _FIT_FOR_A_SOCKET.fullmatch(str(folder)):
        return folder
    # The same at each start, so workers find it again. TMPDIR may be as long as the data folder.
    name = hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    return Path(f"/tmp/sparcs-{os.getuid()}-{name}")


def _make_private(folder: Path) -> None:
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    facts = folder.lstat()
    if not stat.S_ISDIR(facts.st_mode) or facts.st_uid != os.geteuid():
        raise BrokerError(f"{folder} is not a folder of this user's, so it cannot hold the broker")
    folder.chmod(0o700)


def _tell(path: Path, command: bytes) -> bytes:
    """Return Redis's answer to a command, or nothing if it gives none."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(5)
        connection.connect(str(path))
        connection.sendall(command + b"\r\n")
        return connection.recv(64)
    return b""
