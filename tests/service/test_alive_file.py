import os
from contextlib import closing

from benchmarks.commands import Command
from benchmarks.servers import free_port, wait_until
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Leases
from sparcs_jobs.settings import Settings
from sparcs_worker.heartbeat import Heartbeat
from sparcs_worker.membership import new_member


def test_a_worker_stays_alive_while_the_ledger_is_down(tmp_path, caplog):
    alive, member = tmp_path / "alive", new_member("pool", "queue")
    url = f"postgresql://user@127.0.0.1:{free_port()}/ledger"
    with closing(Ledger(Settings(database_url=url, worker_alive_file=alive))) as ledger:
        heartbeat = Heartbeat(Leases(ledger, member.id), member, os.getpid())
        heartbeat.start()
        try:
            for _ in range(2):
                wait_until(alive.exists, "the alive file", 30)
                alive.unlink()
        finally:
            heartbeat.stop()

    assert "heartbeat failed" in caplog.text


def test_an_earlier_workers_file_does_not_vouch_for_one_that_has_not_joined(tmp_path):
    alive = tmp_path / "alive"
    alive.touch()
    settings = {"data_dir": tmp_path / "no service", "worker_alive_file": alive}

    with Command(["worker"], tmp_path / "log", settings) as worker:
        wait_until(lambda: "has set up the ledger" in worker.output, "the worker to wait")

        assert not alive.exists()
