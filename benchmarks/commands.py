"""Runs `sparcs serve` and `sparcs worker` as their users do, for tests and benchmarks."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import httpx
import psutil

from benchmarks.servers import wait_until
from sparcs_jobs.children import start_child

SPARCS = (sys.executable, "-m", "sparcs_cli")
ROOT = Path(__file__).resolve().parents[1]
_UNFINISHED = ("queued", "running")


def sparcs_after(hook: str) -> tuple[str, ...]:
    """Return a `sparcs` that first calls a function of this checkout, named `module:function`."""
    code = (
        f"import pkgutil, sys; sys.path.append({str(ROOT)!r}); pkgutil.resolve_name({hook!r})(); "
        "from sparcs_cli.main import main; main()"
    )
    return (sys.executable, "-c", code)


class Command:
    """A long-running command, which may be killed and started again.

    `settings` are SPARCS_* variables, named in lower case without the prefix; those of the
    caller's environment do not reach it.
    """

    def __init__(
        self,
        arguments: Sequence[object],
        log: Path,
        settings: Mapping[str, object],
        *,
        program: Sequence[str] = SPARCS,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.words = [*program, *map(str, arguments)]
        self.log = log
        self.settings = dict(settings)
        inherited = {key: text for key, text in os.environ.items() if not key.startswith("SPARCS_")}
        ours = {f"SPARCS_{key.upper()}": str(it) for key, it in settings.items() if it is not None}
        self.environment = inherited | ours | dict(environment or {})
        self.process: subprocess.Popen[bytes]
        self._log_start = 0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def output(self) -> str:
        """All that it printed since its last start."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def start(self) -> None:
        with self.log.open("ab") as output:
            self._log_start = output.tell()
            self.process = start_child(
                self.words, env=self.environment, stdout=output, stderr=output
            )

    def family(self) -> list[psutil.Process]:
        """Return the process and all its descendants."""
        if self.process.poll() is not None:
            return []
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.process.pid)
            return [parent, *parent.children(recursive=True)]
        return []

    def signal_family(self, number: signal.Signals) -> None:
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    def kill(self) -> None:
        self.signal_family(signal.SIGKILL)
        self.process.wait()

    def stop(self) -> None:
        self.signal_family(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


class Serve(Command):
    """`sparcs serve`. After `start`, `url` and `http` reach it."""

    url: str
    http: httpx.Client

    def __init__(
        self, log: Path, settings: Mapping[str, object], workers: int, port: int = 0, **more: Any
    ) -> None:
        super().__init__(["serve", "--port", port, "--workers", workers], log, settings, **more)

    def start(self) -> None:
        super().start()
        try:
            self.url = wait_until(self._printed_url, "the service's URL")
        except BaseException:
            self.kill()
            raise
        key = str(self.settings.get("api_keys") or "").partition(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def stop(self) -> None:
        self.http.close()
        super().stop()

    def submit(self, **body: Any) -> str:
        return str(self.http.post("/v1/jobs", json=body).raise_for_status().json()["id"])

    def status(self, job_id: str) -> dict[str, Any]:
        return dict(self.http.get(f"/v1/jobs/{job_id}").raise_for_status().json())

    def wait(self, job_id: str, seconds: float = 240) -> dict[str, Any]:
        """Return the job's status once it has ended."""
        wait_until(lambda: self.status(job_id)["state"] not in _UNFINISHED, job_id, seconds)
        return self.status(job_id)

    def result(self, job_id: str, seconds: float = 240) -> dict[str, Any]:
        if (status := self.wait(job_id, seconds))["state"] != "succeeded":
            raise RuntimeError(f"the job did not succeed: {status}")
        return dict(self.http.get(f"/v1/jobs/{job_id}/result").raise_for_status().json())

    def _printed_url(self) -> str | None:
        if self.process.poll() is not None:
            raise RuntimeError(f"the service did not start:\n{self.output}")
        found = re.search(r"serving at (http://\S+)\n", self.output)
        return found[1] if found else None
