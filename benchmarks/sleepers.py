"""Worker hosts whose slots sleep for as long as their draws would take, for `benchmarks.ledger`.

    python -m benchmarks.sleepers NAME SLOTS

Each slot is a worker's own `Slot`, with its heartbeat and its connections, but in a thread, and it
takes its messages from Redis itself, without Celery's pool. A chunk's partial is what uniform
draws would have left in the reducer's brackets, so it has its true size, and merging is real.
"""

import base64
import json
import os
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

import numpy as np
import redis

from sparcs._analyses.kinds import REQUEST_KINDS, STUDY_KINDS
from sparcs._analyses.request import Request
from sparcs._analyses.sampled import SampledStudy, SampleSpec, spec_of, summaries_of
from sparcs._bundle import Bundle
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._summary.estimates import quantiles
from sparcs._summary.moments import Moments
from sparcs._summary.order import Brackets, OrderStatistics
from sparcs._summary.runs import Runs
from sparcs._summary.summary import Summary, pack
from sparcs_jobs.database import Ledger
from sparcs_jobs.release_check import read_standard
from sparcs_jobs.settings import Settings, load_settings
from sparcs_worker.membership import new_member
from sparcs_worker.slot import Slot


class SleepRequest(Request):
    """Each chunk adds a line to the file `diary`: its start, its seconds and its bytes."""

    kind: Literal["sleep"] = "sleep"
    trials: int
    trials_a_second: float
    levels: list[float]
    diary: str | None = None

    @property
    def title(self) -> str:
        return "sleep"


class SleepStudy(SampledStudy):
    def prepare(self, request: SleepRequest) -> Bundle:
        spec = {"trials": request.trials, "lot_trials": LOT_TRIALS, "levels": [request.levels]}
        return Bundle({**request.to_dict(), "spec": spec})

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        started, spec = time.time(), spec_of(program)
        trials = min(lots.stop * LOT_TRIALS, spec.trials) - lots.start * LOT_TRIALS
        (empty,) = summaries_of(program, ticket)
        brackets = empty.order.brackets
        if ticket.facts["stage"]["number"]:
            brackets = _narrowed(brackets, trials, spec)
        order = _uniform_draws(brackets, trials, np.random.default_rng(lots.start))
        moments = Moments.of_lots(trials, np.array([0.5]), np.array([0.0]))
        partial = pack([Summary(moments, order, empty.cuts, empty.below_cuts)])
        seconds = trials / program.facts["trials_a_second"]
        time.sleep(max(0.0, started + seconds - time.time()))
        if diary := program.facts.get("diary"):
            with Path(diary).open("a") as lines:
                lines.write(f"{started} {seconds} {len(partial.to_bytes())}\n")
        return partial

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        (summary,) = summaries_of(program, merged)
        # This raises unless every wanted rank was kept.
        quantiles(summary.order)
        return {"kind": "sleep", "trials": summary.trials}


def _narrowed(brackets: Brackets, trials: int, spec: SampleSpec) -> Brackets:
    """A real chunk narrows its brackets by its own draws."""
    levels = brackets.levels
    reach = spec.margin * np.sqrt(levels * (1 - levels) / trials) + spec.margin**2 / 3 / trials
    lows = np.maximum(brackets.lows, levels - reach)
    highs = np.minimum(brackets.highs, levels + reach)
    return Brackets(levels, lows, highs)


def _uniform_draws(brackets: Brackets, trials: int, random: np.random.Generator) -> OrderStatistics:
    edges = np.unique(np.clip([0, 1, *brackets.lows, *brackets.highs], 0, 1))
    counts = random.multinomial(trials, np.diff(edges))
    kept = [
        random.uniform(low, high, count)
        for low, high, count in zip(edges, edges[1:], counts, strict=False)
        if ((brackets.lows <= low) & (high <= brackets.highs)).any()
    ]
    below = np.append(0, np.cumsum(counts))[np.searchsorted(edges, brackets.lows)]
    return OrderStatistics(trials, brackets, below, Runs.of(kept))


def _work(settings: Settings, host: str, slots: int, queue: str) -> None:
    slot = Slot(settings, new_member(host, queue), slots, os.getpid())
    messages = redis.Redis.from_url(str(settings.broker_url))
    slot.start()
    while True:
        if taken := messages.brpop([queue], 4):
            ids, *_ = json.loads(base64.b64decode(json.loads(taken[1])["body"]))
            slot.handle(*ids)


def main(host: str, slots: int) -> None:
    REQUEST_KINDS["sleep"] = f"{__name__}:SleepRequest"
    STUDY_KINDS["sleep"] = f"{__name__}:SleepStudy"
    settings = load_settings()
    with closing(Ledger(settings)) as ledger, ledger.read() as connection:
        standard = read_standard(connection)
    assert standard is not None, "the service has set up the ledger"
    for _ in range(slots):
        threading.Thread(target=_work, args=[settings, host, slots, standard.queue]).start()
        time.sleep(0.05)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
