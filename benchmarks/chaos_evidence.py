"""The posts, syncs and schedule of a fault run. Each must count exactly once."""

import time
from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

from sqlalchemy import update

import sparcs
from benchmarks.chaos_jobs import PATIENCE_SECONDS, BrokenPromiseError
from benchmarks.cluster import Cluster
from benchmarks.commands import ROOT
from benchmarks.servers import wait_until
from sparcs_jobs.database import OUTAGES
from sparcs_jobs.fleet.tables import schedules

Answer = TypeVar("Answer")

_SYSTEM = "gear"
_TRIALS = 50_000


class Evidence:
    """One system, and its own account of what the log must hold. One act runs at a time."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._file = ROOT / "examples" / "gear.yaml"
        self._numbers = count(1)
        self._posted: list[dict[str, Any]] = []
        self._sheet: list[dict[str, Any]] = []
        self.done: Counter[str] = Counter()
        self._ask(lambda client: client.systems.put(_SYSTEM, self._file))
        self._ask(lambda client: client.schedules.create(_SYSTEM, "0 0 29 2 *", trials=_TRIALS))

    def post(self) -> None:
        """Post as a rig does, and then again, as if the answer had been lost."""
        records = [self._record("lock"), self._record("lock")]
        key = f"post {len(self._posted)}"
        for _ in range(2):
            self._ask(lambda client: client.systems.post(_SYSTEM, records, idempotency_key=key))
        self._posted += records
        self.done["posts"] += 1
        self.check()

    def sync(self) -> None:
        """Correct the sheet's oldest row, and add one."""
        self._sheet = [*self._sheet[1:], self._record("actuator"), self._record("free_fall")]
        self._ask(lambda client: client.systems.sync(_SYSTEM, self._sheet, table="sheet"))
        self.done["syncs"] += 1
        self.check()

    def fire_schedule(self) -> None:
        """Bring the schedule's time forward, and wait for its assessment."""
        # One time for all tries, so that they are one firing.
        due = update(schedules).values(next_run_at=round(time.time(), 3))

        def make_due(_: sparcs.Client) -> None:
            with self._cluster.ledger.write() as connection:
                connection.execute(due)

        self._ask(make_due)
        self.done["firings"] += 1
        wait_until(
            lambda: len(self._history()) >= self.done["firings"], "a firing", PATIENCE_SECONDS
        )
        undisturbed = sparcs.assess(self._model(), trials=_TRIALS)
        if self._history()[0].digest != undisturbed.provenance.digest:
            raise BrokenPromiseError("a scheduled assessment gave another digest")
        self.check()

    def check(self) -> None:
        logged = self._ask(lambda client: client.systems.get(_SYSTEM)).model_with_evidence
        if logged is None or logged["components"] != self._model().to_dict()["components"]:
            raise BrokenPromiseError(f"the log does not hold each record once: {logged}")
        if (assessed := len(self._history())) != self.done["firings"]:
            raise BrokenPromiseError(f"{self.done['firings']} firings gave {assessed} assessments")

    def _record(self, component: str) -> dict[str, Any]:
        number = next(self._numbers)
        return {"component": component, "trials": 100 + number, "failures": int(number % 7 == 0)}

    def _model(self) -> sparcs.Model:
        return sparcs.load(self._file, data=[*self._posted, *self._sheet] or None)

    def _history(self) -> list[sparcs.HistoryItem]:
        time.sleep(0.2)
        return self._ask(lambda client: client.systems.history(_SYSTEM))

    def _ask(self, call: Callable[[sparcs.Client], Answer]) -> Answer:
        """Try the APIs by turns, as a load balancer would. Only an outage is worth another try."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            for api in self._cluster.apis:
                try:
                    with sparcs.Client(api.url, retry_for=0) as client:
                        return call(client)
                except OUTAGES:
                    pass
                except sparcs.ServiceError as error:
                    if error.status not in (None, 503):
                        raise
                time.sleep(0.2)
        raise BrokenPromiseError(f"no API answered for {PATIENCE_SECONDS} s")
