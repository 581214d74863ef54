import sqlite3
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

import sparcs_jobs.fleet.tables  # noqa: F401 (adds its tables to the metadata)
from benchmarks.servers import Redis, free_port
from sparcs import InputError
from sparcs_jobs import jobs
from sparcs_jobs.broker import find_broker
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.errors import LedgerError
from sparcs_jobs.migrating import migrate
from sparcs_jobs.readiness import check_readiness
from sparcs_jobs.settings import Settings, load_settings
from sparcs_jobs.tables import metadata
from tests.service.sums import SumRequest
from tests.support.fleet_fixtures import OneSystem
from tests.support.programs import need


def test_the_migrations_build_the_tables_that_the_code_declares(ledger):
    with ledger.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_rivals_can_migrate_one_new_ledger_at_once(tmp_path, database_url):
    settings = Settings(data_dir=tmp_path / "data", database_url=database_url)

    def start(_):
        with closing(open_ledger(settings)) as ledger:
            return jobs.list_jobs(ledger).items

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(start, range(4))) == [[]] * 4


def test_postgresql_drops_a_session_whose_host_vanishes(postgresql):
    settings = Settings(database_url=postgresql.new_database())
    with closing(Ledger(settings)) as ledger, ledger.read() as connection:
        # These are read back from the server's end of the socket.
        names = ("tcp_keepalives_idle", "tcp_keepalives_interval", "tcp_keepalives_count")
        idle, interval, count = (int(connection.scalar(text(f"SHOW {name}"))) for name in names)

    assert 0 < idle + interval * count <= 15


@pytest.mark.parametrize("durable", [True, False])
def test_a_hosts_defaults_change_no_number_and_no_text(postgresql, durable):
    url = postgresql.new_database(extra_float_digits=0, client_encoding="LATIN1")
    with closing(Ledger(Settings(database_url=url), durable=durable)) as ledger:
        for connect in (ledger.read, ledger.write, ledger.statements):
            with connect() as connection:
                row = connection.execute(text("SELECT 0.1::float8 + 0.2::float8, 'λ pump'")).one()
            assert row == (0.1 + 0.2, "λ pump")


@pytest.mark.parametrize("isolation", ["repeatable read", "serializable"])
def test_writers_wait_their_turn_whatever_the_hosts_defaults(postgresql, isolation):
    url = postgresql.new_database(
        default_transaction_isolation=isolation, lock_timeout="1ms", statement_timeout="50ms"
    )
    with closing(open_ledger(Settings(database_url=url))) as ledger:
        system = OneSystem(ledger)
        system.put()
        with ThreadPoolExecutor(10) as pool:
            list(pool.map(lambda n: system.post("valve", trials=n, failures=0), range(1, 41)))
        with ledger.statements() as connection:
            assert connection.scalar(text("SHOW transaction_isolation")) == "read committed"

        assert system.detail().evidence == 40


@pytest.mark.parametrize(("given", "used"), [("off", "on"), ("remote_apply", "remote_apply")])
def test_a_commit_waits_for_the_disk_at_least(postgresql, given, used):
    settings = Settings(database_url=postgresql.new_database(synchronous_commit=given))
    with closing(Ledger(settings)) as ledger, ledger.write() as connection:
        assert connection.scalar(text("SHOW synchronous_commit")) == used


@pytest.mark.parametrize(
    ("database", "cause"),
    [
        ({"encoding": "SQL_ASCII"}, "its encoding is SQL_ASCII.*CREATE DATABASE"),
        ({"encoding": "LATIN1"}, "its encoding is LATIN1.*CREATE DATABASE"),
        ({"default_transaction_read_only": "on"}, "it is read-only"),
    ],
)
def test_an_unfit_database_is_refused_with_the_cause(postgresql, database, cause):
    with pytest.raises(LedgerError, match=cause):
        open_ledger(Settings(database_url=postgresql.new_database(**database)))


def test_a_ledger_that_is_already_in_latin1_opens_and_names_what_it_cannot_hold(postgresql, caplog):
    settings = Settings(database_url=postgresql.new_database("LATIN1"))
    with closing(Ledger(settings)) as older, older.write() as connection:
        migrate(connection, "older")

    with closing(open_ledger(settings)) as ledger:
        system = OneSystem(ledger)
        system.put()
        system.post("valve", trials=5, failures=0, id="prüfen")
        with pytest.raises(InputError, match=r"cannot hold this text.*LATIN1"):
            system.post("valve", trials=6, failures=0, id="λ")
        assert system.detail().evidence == 1
    assert "should be moved" in caplog.text


def test_a_ledger_from_a_newer_release_is_refused(sqlite_ledger):
    with sqlite_ledger.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))

    with pytest.raises(LedgerError, match="from a newer release"):
        open_ledger(sqlite_ledger.settings)


def test_a_file_that_is_no_ledger_is_named_and_left_alone(tmp_path):
    (tmp_path / "ledger.sqlite").write_text("minutes of the meeting\n" * 100)

    with pytest.raises(LedgerError, match=r"ledger\.sqlite.*not a database"):
        open_ledger(Settings(data_dir=tmp_path))
    assert (tmp_path / "ledger.sqlite").read_text().startswith("minutes")


def test_the_ledger_is_closed_to_other_users(tmp_path):
    with closing(open_ledger(Settings(data_dir=tmp_path))):
        assert {path.stat().st_mode & 0o077 for path in tmp_path.iterdir()} == {0}


def test_a_backup_taken_while_the_ledger_is_open_holds_its_jobs(sqlite_ledger, tmp_path):
    job = jobs.submit(sqlite_ledger, SumRequest())
    with closing(sqlite3.connect(sqlite_ledger.url.database)) as live:
        live.execute("VACUUM INTO ?", [str(tmp_path / "ledger.sqlite")])

    with closing(open_ledger(Settings(data_dir=tmp_path))) as restored:
        assert jobs.get(restored, job.id) == job


def test_readiness_follows_the_broker(sqlite_ledger):
    need("redis-server", "valkey-server")
    with Redis() as redis:
        settings = sqlite_ledger.settings.model_copy(update={"broker_url": redis.url})
        with closing(Ledger(settings)) as ledger:
            assert check_readiness(ledger).is_ready
            redis.stop()
            down = check_readiness(ledger)
            redis.start()
            assert check_readiness(ledger).is_ready

    assert down.ledger is None
    assert "cannot reach the broker" in down.broker
    assert redis.password not in down.broker


def test_an_unreachable_ledger_is_named_without_its_password(tmp_path):
    url = f"postgresql://user:hunter2@127.0.0.1:{free_port()}/ledger"
    settings = Settings(data_dir=tmp_path, database_url=url)

    with pytest.raises(LedgerError, match="cannot open the ledger") as caught:
        open_ledger(settings)

    assert "refused" in check_readiness(Ledger(settings)).ledger
    assert "hunter2" not in f"{caught.value} {settings!r}"


@pytest.mark.parametrize("url", ["mysql://localhost/db", "sqlite://", "nonsense"])
def test_a_bad_database_url_is_refused_by_name(url):
    with pytest.raises(InputError, match="SPARCS_DATABASE_URL: must be like"):
        Ledger(Settings(database_url=url))


@pytest.mark.parametrize("url", ["amqp://localhost", "localhost:6379", "redis://localhost:port"])
def test_a_bad_broker_url_is_refused_by_name(url):
    with pytest.raises(InputError, match="SPARCS_BROKER_URL: must be like"):
        find_broker(Settings(broker_url=url))


@pytest.mark.parametrize(
    ("query", "mode"),
    [
        ("", ssl.CERT_REQUIRED),
        ("?ssl_ca_certs=ours.pem", ssl.CERT_REQUIRED),
        ("?ssl_cert_reqs=none", ssl.CERT_NONE),
    ],
)
def test_a_brokers_certificate_is_checked_unless_its_url_says_otherwise(query, mode):
    broker = find_broker(Settings(broker_url=f"rediss://localhost:{free_port()}/0{query}"))

    assert broker.app.connection_for_read().ssl["ssl_cert_reqs"] == mode


def test_every_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("SPARCS_LEASE_SECONDS", "soon")
    monkeypatch.setenv("SPARCS_MAX_QUEUED_JOBS", "0")

    with pytest.raises(InputError) as caught:
        load_settings()

    names = {fault.name for fault in caught.value.faults}
    assert names == {"SPARCS_LEASE_SECONDS", "SPARCS_MAX_QUEUED_JOBS"}


def test_a_worker_gets_the_settings_but_not_the_keys(monkeypatch):
    monkeypatch.setenv("SPARCS_API_KEYS", " one, two ,")
    settings = load_settings(lease_seconds=7)

    environment = settings.worker_environment()

    assert [key.get_secret_value() for key in settings.api_keys] == ["one", "two"]
    assert float(environment["SPARCS_LEASE_SECONDS"]) == 7
    assert "SPARCS_API_KEYS" not in environment
