"""A worker: joins a service, and runs a Celery pool on its queue until told to stop."""

import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from contextlib import closing
from typing import Any

import billiard
from celery import signals
from celery.worker import WorkController, state

from sparcs._errors import SparcsError
from sparcs._inner import ensure_compiled, study_of
from sparcs_jobs.broker import TASK_NAME, Broker, find_broker
from sparcs_jobs.children import check_processes, die_with
from sparcs_jobs.database import OUTAGES, Ledger
from sparcs_jobs.logs import Trouble
from sparcs_jobs.release_check import Standard, read_standard
from sparcs_jobs.settings import Settings
from sparcs_worker import membership
from sparcs_worker.slot import Slot

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

log = logging.getLogger(__name__)


def run_worker(settings: Settings, concurrency: int) -> None:
    """Work until SIGTERM or SIGINT; then finish the chunks under way, and return."""
    check_processes(concurrency, "--concurrency")
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))
    if settings.broker_url is not None:
        # A bad setting is reported before any waiting.
        find_broker(settings).refuse_if_unfit()
    # No connection may be open here when the pool forks, which it may do at any time.
    with closing(Ledger(settings)) as ledger:
        # Before the fork, so that the pool's processes inherit the kernel.
        ensure_compiled(log.warning)
        # Likewise advice, which is slow to import and would hold a slot for its first merge.
        study_of("advise")
        standard = membership.join(ledger)
    broker = _await_broker(settings, standard.queue)
    facts = {"processes": concurrency, "ledger": str(ledger), "broker": str(broker)}
    log.info("worker started", extra=facts)
    _Pool(settings, standard.queue, concurrency).run(broker)
    with closing(ledger):
        _explain_if_superseded(ledger, standard)
    log.info("worker stopped")


class _Pool:
    """Made in the main process. Each process that the pool forks gives its copy a slot."""

    _slot: Slot

    def __init__(self, settings: Settings, queue: str, size: int) -> None:
        self._settings = settings
        self._queue = queue
        self._size = size
        self._name = membership.new_pool()
        self._main_pid = os.getpid()

    def run(self, broker: Broker) -> None:
        @broker.app.task(name=TASK_NAME, shared=False)  # type: ignore[untyped-decorator]
        def perform(job_id: str, task_id: str) -> None:
            self._slot.handle(job_id, task_id)

        # On macOS the default is to spawn, and such a process would know nothing of this pool.
        billiard.set_start_method("fork", force=True)
        # Otherwise the pool makes a folder for files that it unlinks at once, and a kill leaves it.
        multiprocessing.current_process()._config["tempdir"] = tempfile.gettempdir()  # type: ignore[attr-defined]
        # With any receiver for this, Celery leaves logging alone.
        signals.setup_logging.connect(lambda **_: None, weak=False)
        signals.worker_process_init.connect(self._open_slot)
        signals.worker_process_shutdown.connect(self._close_slot)
        # Unlike Celery's command, this prints no banner and takes over no signal.
        controller = WorkController(
            app=broker.app,
            queues=[self._queue],
            concurrency=self._size,
            pool="prefork",
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        for number in _STOP_SIGNALS:
            signal.signal(number, _drain)
        controller.start()
        if controller.exitcode:
            raise SparcsError("the worker's pool failed: its log says why")

    def _open_slot(self, **_: Any) -> None:
        # The main process may have been killed just after the fork.
        die_with(self._main_pid)
        member = membership.new_member(self._name, self._queue)
        self._slot = Slot(Ledger(self._settings, durable=False), member, self._size, self._main_pid)
        self._slot.start()

    def _close_slot(self, **_: Any) -> None:
        self._slot.stop()


def _drain(number: int, _: object) -> None:
    state.should_stop = 0
    if number == signal.SIGINT:
        # A second Ctrl-C ends it at once.
        signal.signal(number, signal.SIG_DFL)


def _await_broker(settings: Settings, queue: str) -> Broker:
    trouble = Trouble("reaching the broker")
    while True:
        with trouble:
            broker = find_broker(settings)
            broker.create_queue(queue)
            broker.ping()
            break
        if settings.broker_url is not None:
            find_broker(settings).refuse_if_unfit()
        time.sleep(0.25)
    return broker


def _explain_if_superseded(ledger: Ledger, joined: Standard) -> None:
    try:
        with ledger.read() as connection:
            is_superseded = read_standard(connection) != joined
    except OUTAGES:
        return
    if is_superseded:
        membership.join(ledger)
        raise SparcsError("the service has set up its ledger anew: start this worker again")
