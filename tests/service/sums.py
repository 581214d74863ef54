"""A kind of job that the queue has never heard of, with an answer in closed form.

It adds up the numbers of its trials, in stages, so a lot that is lost or merged twice shows.
"""

import os
import signal
import time
from typing import Literal

import billiard
import numpy as np

from sparcs import LimitError
from sparcs._analyses import kinds
from sparcs._analyses.request import Request
from sparcs._analyses.study import Stage
from sparcs._bundle import Bundle

LOT_TRIALS = 10
Trouble = Literal["raise", "die", "limit", "spin", "hoard"]


class SumRequest(Request):
    kind: Literal["sum"] = "sum"
    name: str = "sum"
    trials: int = 95
    stages: int = 1
    merge_after: int | None = None
    lot_seconds: float = 0
    padding: int = 0
    is_open_ended: bool = False
    in_prepare: Trouble | None = None
    in_chunk: Trouble | None = None

    @property
    def title(self):
        return self.name

    def expected(self):
        total = self.stages * self.trials * (self.trials - 1) // 2
        return {"kind": "sum", "total": total}


class SumStudy:
    def prepare(self, request):
        _make(request.in_prepare)
        return Bundle(request.to_dict(), {"padding": np.arange(request.padding)})

    def stage(self, program, merged):
        trials, stages = program.facts["trials"], program.facts["stages"]
        done = merged.facts["trials"] if merged else 0
        stage = done // trials
        if stage >= stages:
            return None
        lots = -(-trials // LOT_TRIALS)
        return Stage(
            number=stage,
            lots=range(stage * lots, (stage + 1) * lots),
            lot_trials=LOT_TRIALS,
            stage_trials=trials,
            trials_before=stage * trials,
            trials_total=stages * trials,
            ticket=Bundle({"first": stage * lots}),
            merge_after=program.facts.get("merge_after"),
            preview={"merged": done},
            is_open_ended=program.facts["is_open_ended"],
        )

    def run(self, program, ticket, lots):
        assert np.array_equal(program.arrays["padding"], np.arange(program.facts["padding"]))
        _make(program.facts.get("in_chunk"))
        time.sleep(program.facts["lot_seconds"] * len(lots))
        start, stop = (LOT_TRIALS * (end - ticket.facts["first"]) for end in _ends(lots))
        numbers = range(start, min(stop, program.facts["trials"]))
        total = len(numbers) * (numbers.start + numbers.stop - 1) // 2
        return Bundle({"trials": len(numbers), "total": total})

    def merge(self, program, merged, partials):
        parts = [*partials, *([merged] if merged else [])]
        return Bundle({key: sum(part.facts[key] for part in parts) for key in ("trials", "total")})

    def finish(self, program, merged):
        return {"kind": "sum", "total": merged.facts["total"] if merged else 0}


def _ends(lots):
    return lots.start, lots.stop


def _make(trouble):
    if trouble == "raise":
        raise ZeroDivisionError("planted")
    if trouble == "limit":
        raise LimitError("too many nodes")
    if trouble == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    hoard = np.ones(600 * 2**20 // 8) if trouble == "hoard" else None
    end = time.monotonic() + 120
    while (trouble == "spin" or hoard is not None) and time.monotonic() < end:
        pass


KIND = {"sum": "tests.service.sums:SumRequest"}
STUDY = {"sum": "tests.service.sums:SumStudy"}


def register():
    kinds.REQUEST_KINDS.update(KIND)
    kinds.STUDY_KINDS.update(STUDY)


def register_where_pools_spawn():
    """As on macOS, where Celery's pool does not fork unless it is told to."""
    register()
    billiard.set_start_method("spawn", force=True)
