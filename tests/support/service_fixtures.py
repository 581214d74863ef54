"""Real ledgers, brokers and services. Each pytest-xdist process starts its own."""

from contextlib import ExitStack, closing

import pytest
from sqlalchemy import MetaData

from benchmarks import servers
from benchmarks.commands import Serve
from sparcs_jobs.database import open_ledger
from sparcs_jobs.settings import Settings


@pytest.fixture(scope="session")
def postgresql():
    """A PostgreSQL server; `new_database()` gives the URL of an empty database."""
    if servers.postgresql_folder() is None:
        pytest.skip("PostgreSQL is not installed")
    with servers.Postgresql() as server:
        yield server


@pytest.fixture(scope="session")
def redis_url():
    """A Redis server, which services with different ledgers can share."""
    if servers.redis_program() is None:
        pytest.skip("redis-server is not installed")
    with servers.Redis() as server:
        yield server.url


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """The setting for a new database without tables, once on each engine."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgresql").new_database()
    return None


@pytest.fixture(scope="session")
def _reused_postgresql_url(postgresql):
    return postgresql.new_database()


@pytest.fixture(params=["sqlite", "postgresql"])
def ledger(request, tmp_path):
    """An empty, migrated ledger, once on each engine. Its settings are `ledger.settings`."""
    is_postgresql = request.param == "postgresql"
    url = request.getfixturevalue("_reused_postgresql_url") if is_postgresql else None
    with closing(open_ledger(Settings(data_dir=tmp_path / "data", database_url=url))) as opened:
        yield opened
        if is_postgresql:
            _empty(opened)


@pytest.fixture
def sqlite_ledger(tmp_path):
    """An empty ledger, for tests to which the engine does not matter."""
    with closing(open_ledger(Settings(data_dir=tmp_path / "data"))) as opened:
        yield opened


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One `sparcs serve` with two workers and no keys, shared by all tests: see `Serve`."""
    folder = tmp_path_factory.mktemp("service")
    with Serve(folder / "log", {"data_dir": folder / "data"}, workers=2) as running:
        yield running


@pytest.fixture
def start_service(tmp_path):
    """Start services of a test's own: `start_service(workers=0, api_keys="secret")`."""
    with ExitStack() as stack:

        def start(*, workers=1, port=0, environment=None, program=None, **settings):
            log = tmp_path / f"serve-{len(list(tmp_path.glob('serve-*.log')))}.log"
            more = {"environment": environment} | ({"program": program} if program else {})
            settings = {"data_dir": tmp_path / "data"} | settings
            return stack.enter_context(Serve(log, settings, workers, port, **more))

        yield start


def _empty(ledger):
    # Deleting rows is far quicker than making a database.
    tables = MetaData()
    with ledger.write() as connection:
        tables.reflect(connection)
        for table in reversed(tables.sorted_tables):
            if table.name != "alembic_version":
                connection.execute(table.delete())
