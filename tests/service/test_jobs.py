from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import update

from sparcs import InputError
from sparcs_jobs import jobs, tables
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError, KeyReusedError, NotFoundError, QueueFullError
from tests.service.sums import SumRequest


def test_a_new_job_is_queued_and_says_that_no_worker_runs(ledger):
    job = jobs.submit(ledger, SumRequest(trials=5), priority=3)

    status = jobs.get(ledger, job.id)
    assert (status.state, status.priority, status.trials_done) == ("queued", 3, 0)
    assert "no worker is running" in status.waiting
    assert jobs.request_document(ledger, job.id) == SumRequest(trials=5).to_dict()


def test_concurrent_repeats_of_a_key_make_one_job(ledger):
    def repeat(_):
        # A ledger each, as separate API processes would have.
        with closing(Ledger(ledger.settings)) as own:
            return jobs.submit(own, SumRequest(), idempotency_key="k\0").id

    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(repeat, range(16)))

    assert [job.id for job in jobs.list_jobs(ledger).items] == list(ids)
    assert {jobs.find_by_key(ledger, "k\0").id} == ids
    assert jobs.find_by_key(ledger, "k") is None


@pytest.mark.usefixtures("_sum_kind")
@pytest.mark.parametrize(("trials", "priority"), [(2, 0), (1, 1)])
def test_a_key_with_another_body_is_refused(ledger, trials, priority):
    jobs.submit(ledger, SumRequest(trials=1), idempotency_key="k")

    with pytest.raises(KeyReusedError):
        jobs.submit(ledger, SumRequest(trials=trials), priority=priority, idempotency_key="k")


@pytest.mark.usefixtures("_sum_kind")
def test_a_key_finds_a_job_that_an_older_release_stored_with_fewer_options(ledger):
    job = jobs.submit(ledger, SumRequest(trials=1), idempotency_key="k")
    with ledger.write() as connection:
        connection.execute(update(tables.documents).values(request='{"kind": "sum", "trials": 1}'))
        connection.execute(update(tables.jobs).values(body_sha256="of that shorter form"))

    assert jobs.submit(ledger, SumRequest(trials=1), idempotency_key="k").id == job.id


def test_a_full_queue_refuses_new_jobs_but_not_repeats(ledger):
    with closing(Ledger(ledger.settings.model_copy(update={"max_queued_jobs": 1}))) as small:
        first = jobs.submit(small, SumRequest(), idempotency_key="k")
        with pytest.raises(QueueFullError, match="SPARCS_MAX_QUEUED_JOBS"):
            jobs.submit(small, SumRequest())
        assert jobs.submit(small, SumRequest(), idempotency_key="k").id == first.id
        jobs.cancel(small, first.id)
        assert jobs.submit(small, SumRequest()).state == "queued"


def test_a_job_is_undone_with_its_callers_transaction(ledger):
    def submit_then_fail():
        with ledger.write() as connection:
            jobs.submit(ledger, SumRequest(), connection=connection)
            raise KeyError

    with pytest.raises(KeyError):
        submit_then_fail()

    assert jobs.list_jobs(ledger).items == []


def test_pages_hold_each_job_once_while_more_arrive(ledger):
    ids = [jobs.submit(ledger, SumRequest()).id for _ in range(4)]

    first = jobs.list_jobs(ledger, limit=2)
    jobs.submit(ledger, SumRequest())
    second = jobs.list_jobs(ledger, limit=2, cursor=first.next_cursor)

    assert [job.id for job in first.items + second.items] == ids[::-1]
    assert second.next_cursor is None


def test_a_cancelled_job_stays_cancelled_and_has_no_result(ledger):
    job, _ = (jobs.submit(ledger, SumRequest()) for _ in range(2))

    assert jobs.cancel(ledger, job.id) == jobs.cancel(ledger, job.id)
    assert [found.id for found in jobs.list_jobs(ledger, state="cancelled").items] == [job.id]
    with pytest.raises(ConflictError, match="it is cancelled"):
        jobs.result(ledger, job.id)


@pytest.mark.parametrize("job_id", ["0" * 16, "a\0b"])
def test_an_unknown_id_is_not_found(ledger, job_id):
    for call in (jobs.get, jobs.cancel, jobs.result, jobs.request_document):
        with pytest.raises(NotFoundError):
            call(ledger, job_id)


def test_a_title_that_postgresql_cannot_hold_is_mended(ledger):
    assert jobs.submit(ledger, SumRequest(name="a\0b")).title == "a\ufffdb"


@pytest.mark.parametrize("option", [{"priority": 11}, {"priority": True}, {"chunk_size": 0}])
def test_bad_options_are_refused_by_name(sqlite_ledger, option):
    with pytest.raises(InputError, match=next(iter(option))):
        jobs.submit(sqlite_ledger, SumRequest(), **option)


@pytest.mark.parametrize("option", [{"limit": 0}, {"cursor": "9" * 30}, {"state": "done"}])
def test_a_bad_page_is_refused_by_name(sqlite_ledger, option):
    with pytest.raises(InputError, match=next(iter(option))):
        jobs.list_jobs(sqlite_ledger, **option)
