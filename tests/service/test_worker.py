"""A real `sparcs worker`, given jobs that misbehave."""

import signal
import threading
import time
from contextlib import ExitStack, closing

import psutil
import pytest

from benchmarks.commands import Command, sparcs_after
from benchmarks.servers import Redis, free_port, wait_until
from sparcs_jobs import jobs, tables
from sparcs_jobs.broker import Broker
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.dispatch.dispatcher import Dispatcher
from sparcs_jobs.dispatch.recovering import MOST_FAILURES
from sparcs_jobs.readiness import check_readiness
from sparcs_jobs.release_check import read_canary, read_standard, replace_standard
from sparcs_jobs.settings import Settings
from sparcs_jobs.statistics import read_statistics
from sparcs_worker.membership import set_standard
from tests.service.sums import SumRequest
from tests.support.programs import need


class Site:
    """A dispatcher in this process, and a worker with one slot in another."""

    def __init__(self, stack, folder, broker_url, **limits):
        settings = {"data_dir": folder, "broker_url": broker_url, **limits}
        self.ledger = stack.enter_context(closing(open_ledger(Settings(**settings))))
        self.alive_file = settings["worker_alive_file"] = folder / "alive"
        program = sparcs_after("tests.service.sums:register_where_pools_spawn")
        self.worker = Command(
            ["worker", "--concurrency", 1], folder / "log", settings, program=program
        )
        stack.enter_context(self.worker)
        set_standard(self.ledger)
        stop = threading.Event()
        dispatcher = Dispatcher(self.ledger, stack.enter_context(closing(Broker(broker_url))))
        thread = threading.Thread(target=dispatcher.run, args=[stop])
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)

    def submit(self, **fields):
        return jobs.submit(self.ledger, SumRequest(**fields)).id

    def status(self, job_id):
        return jobs.get(self.ledger, job_id)

    def wait(self, job_id):
        wait_until(lambda: self.status(job_id).is_finished, "the job", 240)
        return self.status(job_id)

    def does_a_good_job(self):
        job = self.submit(stages=2)
        self.wait(job)
        return jobs.result(self.ledger, job) == SumRequest(stages=2).expected()


@pytest.fixture(scope="module")
def site(tmp_path_factory, redis_url):
    with ExitStack() as stack:
        yield Site(stack, tmp_path_factory.mktemp("site"), redis_url, prepare_megabytes=500)


@pytest.mark.parametrize(
    ("fields", "kind", "cause"),
    [
        ({"in_chunk": "raise"}, "internal", "4 times; the last time, it raised ZeroDivisionError"),
        ({"in_chunk": "die"}, "internal", "2 times; the last time, its worker process died"),
        ({"in_prepare": "raise"}, "internal", "preparing the model failed 4 times"),
        ({"in_prepare": "die"}, "internal", "4 times; the last time, its process died"),
        ({"in_prepare": "limit"}, "limit", "too many nodes"),
        ({"in_prepare": "hoard"}, "limit", "500 MB of memory (SPARCS_PREPARE_MEGABYTES)"),
    ],
)
def test_a_bad_job_fails_with_its_cause_and_spares_the_others(
    site, monkeypatch, fields, kind, cause
):
    # Celery takes up to 5 s to replace each process.
    monkeypatch.setitem(MOST_FAILURES, tables.TaskState.LOST, 2)
    bad = site.submit(trials=10, **fields)

    assert site.does_a_good_job()
    status = site.wait(bad)
    assert (status.state, status.error_kind) == ("failed", kind)
    assert cause in status.error


def test_hard_models_leave_the_only_slot_free_pause_in_turn_and_stop_when_cancelled(site):
    first, second = (site.submit(in_prepare="spin") for _ in range(2))

    wait_until(lambda: "is paused" in (site.status(second).waiting or ""), "a pause")
    assert site.does_a_good_job()
    assert {site.status(job).state for job in (first, second)} == {"running"}
    (paused,) = (it for it in site.worker.family() if it.status() == psutil.STATUS_STOPPED)
    jobs.cancel(site.ledger, first)
    # The very process goes on, so none of its work is lost.
    wait_until(lambda: paused.status() == psutil.STATUS_RUNNING, "the paused model to go on")
    assert (site.status(second).waiting, site.status(second).retries) == (None, 0)
    jobs.cancel(site.ledger, second)
    assert psutil.wait_procs([paused], timeout=60)[1] == []


def test_parts_run_in_a_child_whose_death_fails_only_their_job(site):
    bad = site.submit(trials=10, is_open_ended=True, in_chunk="die")
    good = site.submit(is_open_ended=True, stages=2)

    assert "part 1 of the analysis failed 4 times" in site.wait(bad).error
    site.wait(good)
    assert jobs.result(site.ledger, good) == SumRequest(stages=2).expected()


def test_redis_in_cluster_mode_is_refused_at_the_start(tmp_path):
    need("redis-server", "valkey-server")
    with ClusteredRedis() as redis:
        settings = {"data_dir": tmp_path, "broker_url": redis.url}
        with Command(["worker"], tmp_path / "log", settings) as worker:
            assert worker.process.wait(60) == 1
        assert "is in cluster mode" in worker.output
        # With every slot its own, such a server answers a ping, and most commands.
        with Broker(redis.url).app.connection_for_write() as connection:
            client = connection.default_channel.client
            client.execute_command("CLUSTER", "ADDSLOTS", *range(16384))
            wait_until(lambda: "ok" in str(client.execute_command("CLUSTER", "INFO")), "a cluster")
        with closing(Ledger(Settings(**settings))) as ledger:
            assert "is in cluster mode" in check_readiness(ledger).broker


class ClusteredRedis(Redis):
    def _launch(self, command, answers):
        more = ["--cluster-enabled", "yes", "--cluster-port", str(free_port())]
        super()._launch([*command, *more], answers)


def test_a_worker_with_short_limits_renews_drains_and_leaves_when_superseded(tmp_path, redis_url):
    with ExitStack() as stack:
        site = Site(stack, tmp_path, redis_url, prepare_seconds=2, lease_seconds=2)
        slow_model = site.submit(in_prepare="spin")
        long_chunk = site.submit(trials=10, lot_seconds=3)
        assert "2 s (SPARCS_PREPARE_SECONDS)" in site.wait(slow_model).error
        assert (site.wait(long_chunk).state, site.status(long_chunk).retries) == ("succeeded", 0)
        assert site.alive_file.exists()

        drained = site.submit(trials=10, lot_seconds=1.5)
        wait_until(lambda: _is_in_a_chunk(site), "the chunk to start")
        site.worker.process.send_signal(signal.SIGTERM)
        assert site.worker.process.wait(60) == 0
        wait_until(lambda: site.status(drained).trials_done == 10, "the drained chunk", 10)
        assert read_statistics(site.ledger).live_workers == 0

        site.worker.start()
        assert (site.wait(drained).state, site.status(drained).retries) == ("succeeded", 0)
        with site.ledger.read() as connection:
            old, canary = read_standard(connection), read_canary(connection)
        replace_standard(site.ledger, old, type(canary)(canary.chunk, "another hash"))
        assert site.worker.process.wait(60) == 1
        assert "error: this worker is refused, because its arithmetic" in site.worker.output


def test_a_worker_goes_on_after_its_chunk_ended_while_redis_was_down(tmp_path):
    need("redis-server", "valkey-server")
    with Redis() as redis, ExitStack() as stack:
        site = Site(stack, tmp_path, redis.url)
        job = site.submit(trials=10, lot_seconds=1.5)
        wait_until(lambda: _is_in_a_chunk(site), "the chunk to start")
        redis.stop()
        wait_until(lambda: site.status(job).trials_done == 10, "the chunk to end")
        # The worker acknowledges the message just after that.
        time.sleep(1)
        redis.start()

        assert site.wait(job).state == "succeeded"


def _is_in_a_chunk(site):
    query = tables.tasks.select().filter_by(step="chunk", state="leased")
    with site.ledger.read() as connection:
        return connection.execute(query).first()
