"""Worker hosts whose slots sleep for as long as their draws would take, for `benchmarks.ledger`.

    python -m benchmarks.sleepers SLOTS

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
from copy import copy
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
from sparcs_jobs.children import die_with
from sparcs_jobs.database import Ledger
from sparcs_jobs.logs import configure_logging
from sparcs_jobs.release_check import read_standard
from sparcs_jobs.settings import Settings, load_settings
from sparcs_worker.membership import new_member
from sparcs_worker.slot import Slot

_SLOTS_ON_A_HOST = 25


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
            size = sum(array.nbytes for array in partial.arrays.values())
            with Path(diary).open("a") as lines:
                lines.write(f"{started} {seconds} {size}\n")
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


def _work(slot: Slot, settings: Settings, queue: str) -> None:
    messages = redis.Redis.from_url(str(settings.broker_url), socket_timeout=None)
    while True:
        if taken := messages.brpop([queue], 60):
            ids, *_ = json.loads(base64.b64decode(json.loads(taken[1])["body"]))
            slot.handle(*ids)


def _with_own_connections(ledger: Ledger) -> Ledger:
    """The slots share only compiled statements, which would be slow to make a thousand times."""
    own = copy(ledger)
    own.engine = copy(ledger.engine)
    own.engine.pool = ledger.engine.pool.recreate()
    own._connection_turn = threading.RLock()
    return own


def _host(ledger: Ledger, name: str, slots: int, queue: str) -> None:
    for _ in range(slots):
        slot = Slot(_with_own_connections(ledger), new_member(name, queue), slots, os.getpid())
        slot.start()
        threading.Thread(target=_work, args=[slot, ledger.settings, queue]).start()
    threading.Event().wait()


def main(slots: int) -> None:
    REQUEST_KINDS["sleep"] = f"{__name__}:SleepRequest"
    STUDY_KINDS["sleep"] = f"{__name__}:SleepStudy"
    # Threads that each ask for the interpreter every 5 ms would soon do nothing else.
    sys.setswitchinterval(1)
    configure_logging(settings := load_settings())
    ledger, parent = Ledger(settings, durable=False), os.getpid()
    with ledger.read() as connection:
        standard = read_standard(connection)
    assert standard is not None, "the service has set up the ledger"
    ledger.close()
    for first in range(0, slots, _SLOTS_ON_A_HOST):
        if os.fork() == 0:
            die_with(parent)
            _host(ledger, f"host{first}", min(_SLOTS_ON_A_HOST, slots - first), standard.queue)
        # The hosts share this machine with the database that lets them in.
        time.sleep(0.5)
    os.wait()


if __name__ == "__main__":
    main(int(sys.argv[1]))
