import threading
from contextlib import closing

import pytest
from sqlalchemy import text

from sparcs_jobs.database import Ledger
from sparcs_jobs.dispatch.pace import LedgerLoad, Pace
from sparcs_jobs.settings import Settings


def chunk_seconds_after(load, round_seconds, workers):
    for _ in range(1000):
        load.note_round(round_seconds, workers, since_last=0.2)
    return Pace(workers, 0.2, load.slowness).seconds


def test_chunks_lengthen_while_the_ledger_is_slow_and_shorten_again():
    load = LedgerLoad()

    seen = [chunk_seconds_after(load, seconds, 1000) for seconds in (0.01, 0.06, 5, 0.03)]

    assert seen == pytest.approx([10, 20, 30, 10])


def test_a_slow_ledger_leaves_the_chunks_of_a_few_workers_alone():
    assert chunk_seconds_after(LedgerLoad(), 5, workers=6) == 0.2


@pytest.mark.parametrize(("lease", "held", "connections"), [(600, 0.2, 1), (1, 60, 2)])
def test_a_workers_second_thread_opens_a_connection_only_after_waiting(
    postgresql, lease, held, connections
):
    settings = Settings(database_url=postgresql.new_database(), lease_seconds=lease)
    backends = set()

    def note_backend(connection):
        backends.add(connection.scalar(text("SELECT pg_backend_pid()")))

    def beat():
        with ledger.statements() as connection:
            note_backend(connection)

    with closing(Ledger(settings, durable=False)) as ledger:
        heartbeat = threading.Thread(target=beat)
        with ledger.write() as connection:
            note_backend(connection)
            heartbeat.start()
            heartbeat.join(held)
        heartbeat.join()

    assert len(backends) == connections
