"""The jobs of a fault run. Each must give the library's whole result, digit for digit."""

from collections import Counter
from typing import Any

import sparcs
from benchmarks.cluster import Cluster
from benchmarks.commands import ROOT
from sparcs._analyses.kinds import parse_request
from sparcs._analyses.runner import run_request
from sparcs_jobs import jobs

MAIN = "the LEM"
# A job so small that it is mostly merging, for the reducer to be caught in.
SMALL = "the LEM, in few draws"
PATIENCE_SECONDS = 300


class BrokenPromiseError(Exception):
    pass


def _example(name: str, table: str | None = None, **options: Any) -> dict[str, Any]:
    data = ROOT / "examples" / table if table else None
    return sparcs.load(ROOT / "examples" / f"{name}.yaml", data=data, **options).to_dict()


def _other_kinds() -> dict[str, dict[str, Any]]:
    lem, gear, some = _example("lem"), _example("gear"), {"trials": 200_000}
    valve = _example("valve-warranty", "valve-lives.csv")
    plant = _example("loss-of-power", "loss-of-power.csv")
    flown = gear | {"system": gear["system"] | {"trials": 400, "failures": 1}}
    return {
        "advice": {"kind": "advise", "model": gear | {"requirement": {"reliability": 0.999}}},
        "event trees": {"model": plant, **some},
        "confidence bound": {"model": _example("lem", method="confidence"), **some},
        "system tests": {"model": flown, "trials": 20_000},
        "Weibull lives": {"model": valve, **some},
        "fit": {"kind": "fit", "model": valve},
        "phases": {"model": _example("orbiter"), **some},
        "availability": {"model": _example("safety-function"), **some},
        "bracket": {"kind": "exact", "model": lem, "bracket": "1%"},
        "exact": {"kind": "exact", "model": plant, "importance": True},
        "curve": {"kind": "curve", "model": valve, "trials": 20_000},
        "comparison": {"kind": "compare", "model": lem, "other": lem | {"prior": "jeffreys"}},
        "survival": {"kind": "survival", "model": _example("spared-pumps")},
        "responsive": {"model": _example("responsive"), "trials": 20_000},
    }


class Jobs:
    """Keeps at most one job of each kind under way."""

    def __init__(self, cluster: Cluster, trials: int) -> None:
        self._cluster = cluster
        others, lem = _other_kinds(), {"model": _example("lem"), "seed": 1}
        self.other_kinds = list(others)
        self._bodies = others | {MAIN: lem | {"trials": trials}, SMALL: lem | {"trials": 70_000}}
        self._undisturbed = {
            kind: run_request(parse_request(body)) for kind, body in self._bodies.items()
        }
        self.finished: Counter[str] = Counter()
        self.under_way: dict[str, str] = {}
        self.trials_done: dict[str, int] = {}

    def keep_running(self, kind: str) -> str:
        """Return the id of the unfinished job of this kind, submitting one if need be."""
        if kind not in self.under_way:
            job_id = self.under_way[kind] = self._cluster.apis[0].submit(**self._bodies[kind])
            self.trials_done[job_id] = 0
        return self.under_way[kind]

    def check(self) -> None:
        for kind, job_id in list(self.under_way.items()):
            status = jobs.get(self._cluster.ledger, job_id)
            if status.trials_done < self.trials_done[job_id]:
                raise BrokenPromiseError(f"trials_done of job {job_id} ({kind}) fell back")
            self.trials_done[job_id] = status.trials_done
            if status.is_finished:
                if jobs.result(self._cluster.ledger, job_id) != self._undisturbed[kind]:
                    raise BrokenPromiseError(f"job {job_id} ({kind}) gave another result")
                del self.under_way[kind]
                self.finished[kind] += 1
