"""One worker process's slot, in the test's own process."""

import time

import psutil
from sqlalchemy.exc import OperationalError

from benchmarks.servers import wait_until
from sparcs_jobs import tables
from sparcs_jobs.database import Ledger
from sparcs_jobs.outputs import store_output
from sparcs_worker import open_ended, slot
from sparcs_worker.membership import new_member


def slot_for(queue, ledger):
    return slot.Slot(ledger, new_member("pool", queue.name), pool_size=1, parent=0)


def test_a_task_that_comes_back_to_its_slot_goes_on_in_its_child(sqlite_queue, monkeypatch):
    # The task is sent again before the slot has noticed that its lease ended.
    monkeypatch.setattr(open_ended, "_FIRST_LOOK_SECONDS", 60)
    queue, own = sqlite_queue, psutil.Process()
    job, before = queue.submit(in_prepare="spin"), set(own.children())
    (task,) = queue.sent()
    worker = slot_for(queue, queue.ledger)
    worker.handle(job, task.id)
    (child,) = set(own.children()) - before
    try:
        queue.pass_time(60)
        assert [it.id for it in queue.sent()] == [task.id]
        worker.handle(job, task.id)
        assert (queue.sent(), set(own.children()) - before) == ([], {child})
    finally:
        for started in set(own.children()) - before:
            started.kill()
        wait_until(lambda: set(own.children()) <= before, "the slot to find its child dead")


def test_long_work_waits_out_an_outage_that_is_longer_than_a_lease(sqlite_queue, monkeypatch):
    queue, tries = sqlite_queue, []

    def store_after_an_outage(*arguments):
        tries.append(time.monotonic())
        if len(tries) < 3:
            raise OperationalError("", None, OSError("the ledger is down"))
        return store_output(*arguments)

    monkeypatch.setattr(slot, "store_output", store_after_an_outage)
    monkeypatch.setattr(slot, "retry_pause", lambda *_: 0.02)
    queue.submit(trials=10, lot_seconds=1)
    queue.work(most=1)
    (task,) = queue.sent()
    ledger = Ledger(queue.ledger.settings.model_copy(update={"lease_seconds": 0.01}))

    slot_for(queue, ledger).handle(task.job_id, task.id)

    ledger.close()
    assert queue.rows_in(tables.outputs.select().filter_by(task_id=task.id).subquery()) == 1
