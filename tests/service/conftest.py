from contextlib import closing

import pytest

from sparcs._analyses.kinds import REQUEST_KINDS, STUDY_KINDS
from sparcs_jobs.broker import Broker
from tests.service import sums
from tests.service.by_hand import Queue


@pytest.fixture
def _sum_kind(monkeypatch):
    monkeypatch.setitem(REQUEST_KINDS, "sum", sums.KIND["sum"])
    monkeypatch.setitem(STUDY_KINDS, "sum", sums.STUDY["sum"])


@pytest.fixture(scope="session")
def broker(redis_url):
    with closing(Broker(redis_url)) as opened:
        yield opened


@pytest.fixture
def queue(ledger, broker, _sum_kind):
    """A queue on each engine."""
    return Queue(ledger, broker)


@pytest.fixture
def sqlite_queue(sqlite_ledger, broker, _sum_kind):
    return Queue(sqlite_ledger, broker)
