"""The real API on a loopback port, in a thread of the test's process. It has no workers."""

import threading
from contextlib import ExitStack, closing, contextmanager

import httpx
import pytest

from sparcs_jobs.database import open_ledger
from sparcs_jobs.settings import Settings


@contextmanager
def serving(ledger, *, port=0, app=None):
    """Serve the ledger with its own settings, and yield an httpx client of the server."""
    from sparcs_api.app import create_app
    from sparcs_api.server import listen, run_server, url_of

    listener = listen("127.0.0.1", port)
    url, stop = url_of(listener), threading.Event()
    app = app or create_app(ledger.settings, ledger)
    thread = threading.Thread(target=run_server, args=(app, listener), kwargs={"stop": stop})
    thread.start()
    try:
        with httpx.Client(base_url=url, timeout=120, trust_env=False, verify=False) as http:
            http.url, http.ledger, http.app = url, ledger, app
            yield http
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def api_database_url():
    """SQLite, unless a module or a folder says `api_database_url = on_each_engine()`."""


on_sqlite_alone = pytest.mark.parametrize("api_database_url", [None], ids=["sqlite"])


def on_each_engine():
    @pytest.fixture
    def api_database_url(ledger):
        return ledger.settings.database_url

    return api_database_url


@pytest.fixture
def start_api(tmp_path, api_database_url):
    """`start_api(api_keys="secret")` gives an httpx client, with `.url`, `.ledger` and `.app`."""
    with ExitStack() as stack:

        def start(**settings):
            place = {"data_dir": tmp_path / "data", "database_url": api_database_url}
            settings = Settings(**place | settings)
            ledger = stack.enter_context(closing(open_ledger(settings)))
            return stack.enter_context(serving(ledger))

        yield start


@pytest.fixture
def api(start_api):
    return start_api()


def bearer(key):
    return {"Authorization": f"Bearer {key}".encode()}


def pumps(**changes):
    """Two pumps of one design, whose reliability is Beta(239, 3)."""
    return {
        "name": "pumps",
        "system": {"parallel": ["p1", "p2"]},
        "components": {"p1": {"trials": 240, "failures": 2}, "p2": {"same_as": "p1"}},
        **changes,
    }


def problem_of(response, status):
    """Return the problem document of a refusal, after checking its form."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["title"]
    return document
