"""Real PostgreSQL and Redis servers in a temporary folder, for tests and fault runs."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import psycopg

from sparcs_jobs.children import start_child

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        port: int = probe.getsockname()[1]
        return port


def wait_until(condition: Callable[[], Any], what: str, seconds: float = 120) -> Any:
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return value


def postgresql_folder() -> Path | None:
    """Find the server's programs, which Debian keeps off the PATH."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    return max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


def redis_program() -> str | None:
    return shutil.which("redis-server") or shutil.which("valkey-server")


class _Server:
    _stop_signal = signal.SIGKILL

    def __init__(self, host: str = LOOPBACK) -> None:
        self.host, self.port = host, free_port()
        self.password = secrets.token_hex(8)
        # Not under TMPDIR: another user may have to reach it, and a socket's path must be short.
        self.folder = Path(tempfile.mkdtemp(prefix="sparcs-test-", dir="/tmp"))
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        """End the server as a crash would."""
        if self.process:
            self.process.send_signal(self._stop_signal)
            self.process.wait()

    def _launch(self, command: list[str], answers: Callable[[], bool]) -> None:
        log = self.folder / "log"
        with log.open("ab") as output:
            process = self.process = start_child(
                command, cwd=self.folder, stdout=output, stderr=output
            )
        wait_until(lambda: process.poll() is not None or answers(), command[0])
        if process.poll() is not None:
            raise RuntimeError(f"the server did not start:\n{log.read_text()}")


class Redis(_Server):
    """Keeps nothing on disk, so it starts empty each time."""

    @property
    def url(self) -> str:
        return f"redis://:{self.password}@{self.host}:{self.port}/0"

    def start(self) -> None:
        options = {"bind": self.host, "port": self.port, "requirepass": self.password, "save": ""}
        options["unixsocket"] = str(self.folder / "socket")
        words = [word for key, value in options.items() for word in (f"--{key}", str(value))]
        self._launch([str(redis_program()), *words], self._answers)

    def _answers(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.folder / "socket")) == 0


class Postgresql(_Server):
    # An immediate shutdown: the next start recovers from the log.
    _stop_signal = signal.SIGQUIT

    def new_database(self, encoding: str = "UTF8", **defaults: object) -> str:
        """Create an empty database with defaults of its own, and return its URL."""
        name = f"ledger_{secrets.token_hex(4)}"
        with self._connect() as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
            for setting, value in defaults.items():
                connection.execute(f"ALTER DATABASE {name} SET {setting} = '{value}'")
        return f"postgresql://sparcs:{self.password}@{self.host}:{self.port}/{name}"

    def start(self) -> None:
        if not (self.folder / "data").exists():
            self._initialise()
        options = ["-D", "data", "-h", self.host, "-p", str(self.port), "-k", str(self.folder)]
        self._launch([*self._program("postgres"), *options], self._answers)

    def _initialise(self) -> None:
        (self.folder / "password").write_text(self.password)
        if os.getuid() == 0:
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")
        options = ["-D", "data", "-U", "sparcs", "--pwfile", "password", "-E", "UTF8"]
        options += ["--auth-local=trust", "--auth-host=scram-sha-256", "--no-sync", "--no-locale"]
        subprocess.run(
            [*self._program("initdb"), *options], cwd=self.folder, check=True, capture_output=True
        )
        with (self.folder / "data" / "pg_hba.conf").open("a") as rules:
            rules.write("host all all samenet scram-sha-256\n")

    def _program(self, name: str) -> list[str]:
        program = f"{postgresql_folder()}/{name}"
        if os.getuid() != 0:
            return [program]
        # PostgreSQL refuses to run as root.
        user = pwd.getpwnam("nobody")
        ids = [f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--clear-groups"]
        return ["setpriv", *ids, "--pdeathsig=SIGQUIT", program]

    def _connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(
            host=str(self.folder), port=self.port, user="sparcs", dbname="postgres", autocommit=True
        )

    def _answers(self) -> bool:
        try:
            self._connect().close()
        except psycopg.OperationalError:
            return False
        return True
