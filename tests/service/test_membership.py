from contextlib import closing

import numpy as np
import pytest

from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._bundle import Bundle
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.release_check import read_standard
from sparcs_jobs.statistics import read_statistics
from sparcs_worker import membership
from tests.service.sums import SumRequest


@pytest.fixture
def impatient(ledger):
    """A ledger with a standard, whose refused workers do not wait for an upgrade."""
    membership.set_standard(ledger)
    with closing(Ledger(ledger.settings.model_copy(update={"lease_seconds": 0}))) as copy:
        yield copy


def standard_of(ledger):
    with ledger.read() as connection:
        return read_standard(connection)


def change_release(monkeypatch):
    monkeypatch.setattr("sparcs_worker.membership.__version__", "99.0")
    monkeypatch.setattr("sparcs_jobs.release_check.__version__", "99.0")


def change_the_last_bit(monkeypatch):
    run = AssessmentStudy.run

    def run_off_by_a_bit(*arguments):
        partial = run(*arguments)
        arrays = {
            name: np.nextafter(array, 2) if array.dtype == float else array
            for name, array in partial.arrays.items()
        }
        return Bundle(partial.facts, arrays)

    monkeypatch.setattr(AssessmentStudy, "run", run_off_by_a_bit)


def test_a_restart_keeps_the_standard_and_a_like_worker_joins(impatient):
    before = standard_of(impatient)

    membership.set_standard(impatient)

    assert membership.join(impatient) == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [(change_release, "it is release 99.0"), (change_the_last_bit, "its arithmetic differs")],
)
def test_an_unlike_worker_is_refused_visibly_until_the_service_is_like_it(
    impatient, monkeypatch, change, cause
):
    job, before = jobs.submit(impatient, SumRequest()), standard_of(impatient)
    change(monkeypatch)

    for _ in range(2):
        with pytest.raises(membership.RefusedError, match=cause):
            membership.join(impatient)

    assert cause in jobs.get(impatient, job.id).waiting
    assert read_statistics(impatient).refused_workers == 1
    membership.set_standard(impatient)
    assert membership.join(impatient).queue != before.queue
