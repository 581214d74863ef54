"""The loop that keeps the workers fed. Any number of these may run on one ledger."""

import threading
import time
from collections import Counter
from math import inf

from sqlalchemy import exists, func, select

from sparcs._version import __version__
from sparcs_jobs.broker import Broker, BrokerError
from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.dispatch.collecting import collect
from sparcs_jobs.dispatch.fair_queue import share
from sparcs_jobs.dispatch.pace import LedgerLoad, Pace
from sparcs_jobs.dispatch.recovering import recover
from sparcs_jobs.dispatch.round import Round
from sparcs_jobs.jobs import QUEUE_LOCK
from sparcs_jobs.logs import Trouble
from sparcs_jobs.outputs import HAS_OUTPUT
from sparcs_jobs.tables import (
    LAST_ROUND,
    UNFINISHED,
    TaskState,
    counters,
    jobs,
    outputs,
    standard,
    tasks,
    workers,
)

# Looking for news is one cheap query, made more often when there has just been some.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.004, 0.04
_IDLE_PAUSE = 0.1
# A round reads every open task, so with many workers it waits for news to pile up.
_PAUSE_FOR_A_WORKER = 1e-4
# Deadlines pass without news.
_SECONDS_BETWEEN_ROUNDS = 0.5
_SECONDS_BETWEEN_MARKS = 2.0
# A longer gap between rounds may have been an outage, in which no worker could renew a lease.
_OUTAGE_SECONDS = 3.0
# A worker may wait a whole lease before it tries the ledger again.
_LEASES_TO_RETURN = 1.5

_CLOCK = "virtual_clock"
_HEADING = select(
    standard.c.release,
    standard.c.queue,
    NOW.label("now"),
    select(counters.c.value).where(counters.c.name == _CLOCK).scalar_subquery().label("clock"),
    select(counters.c.value).where(counters.c.name == LAST_ROUND).scalar_subquery().label("last"),
    exists().where(jobs.c.state.in_(UNFINISHED)).label("has_jobs"),
)
_COUNT_TASKS = select(func.count()).select_from(tasks)
_IS_LEASED = tasks.c.state == TaskState.LEASED
_NEWS = select(
    select(func.max(jobs.c.number)).scalar_subquery(),
    select(func.count()).select_from(workers).scalar_subquery(),
    _COUNT_TASKS.where(tasks.c.state == TaskState.SENT).scalar_subquery(),
    _COUNT_TASKS.where(_IS_LEASED).scalar_subquery(),
    _COUNT_TASKS.join(outputs, HAS_OUTPUT).where(_IS_LEASED).scalar_subquery(),
)


class Dispatcher:
    def __init__(self, ledger: Ledger, broker: Broker) -> None:
        self._ledger = ledger
        self._broker = broker
        # Messages may have been lost while no dispatcher ran.
        self._resend_all = True
        self._states: Counter[TaskState] = Counter()
        self._workers = 0
        self._load = LedgerLoad()
        self._last_round = self._steady_since = -inf

    def run(self, stop: threading.Event) -> None:
        trouble = Trouble("dispatch")
        expected, next_round, pause = None, 0.0, _SHORTEST_PAUSE
        ended = time.monotonic()
        while not stop.wait(_SECONDS_BETWEEN_ROUNDS if trouble.is_current else pause):
            with trouble:
                with self._ledger.statements() as connection:
                    news = tuple(connection.execute(_NEWS).one())
                pause = min(2 * pause, _LONGEST_PAUSE if self._states else _IDLE_PAUSE)
                if news != expected:
                    pause = max(_SHORTEST_PAUSE, self._workers * _PAUSE_FOR_A_WORKER)
                elif time.monotonic() < next_round:
                    continue
                started = time.monotonic()
                self.dispatch()
                last, ended = ended, time.monotonic()
                self._load.note_round(ended - started, self._workers, ended - last)
                sent, leased = self._states[TaskState.SENT], self._states[TaskState.LEASED]
                expected = (*news[:2], sent, leased, 0)
                next_round = time.monotonic() + _SECONDS_BETWEEN_ROUNDS

    def dispatch(self) -> None:
        """Make one round. The ledger is written first, so a message that is lost is sent again."""
        with self._ledger.write(QUEUE_LOCK) as connection:
            heading = connection.execute(_HEADING).first()
            if heading is None or heading.release != __version__:
                return
            round_ = Round(connection, heading.now)
            collect(round_)
            recover(round_, resend_all=self._resend_all, spare_hard=self._follows_a_gap())
            clock = heading.clock or 0.0
            pace = Pace(round_.workers, self._ledger.settings.chunk_seconds, self._load.slowness)
            advanced = share(round_, clock, pace)
            round_.tally.add(_CLOCK, advanced - clock)
            unmarked = heading.now - (heading.last or 0.0)
            if heading.has_jobs and abs(unmarked) > _SECONDS_BETWEEN_MARKS:
                # Shows that the ledger takes writes, even while no worker does.
                round_.tally.add(LAST_ROUND, unmarked)
            round_.save()
        self._workers = round_.workers
        self._states = Counter(task.state for task in round_.open_tasks())
        try:
            self._broker.send(heading.queue, round_.messages)
        except BrokerError:
            self._resend_all = True
            raise
        self._resend_all = self._resend_all and not round_.workers

    def _follows_a_gap(self) -> bool:
        """Note a round, and say whether workers may still be on their way back from an outage."""
        now = time.monotonic()
        if now - self._last_round > _OUTAGE_SECONDS:
            self._steady_since = now
        self._last_round = now
        return now - self._steady_since < _LEASES_TO_RETURN * self._ledger.settings.lease_seconds
