"""Named keys, from their making to their end."""

import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import delete, select
from sqlalchemy.exc import OperationalError
from typer.testing import CliRunner

from sparcs import InputError
from sparcs_api import keyring
from sparcs_api.access import check_binding
from sparcs_cli.main import build_app
from sparcs_jobs.errors import LedgerError
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import metadata
from sparcs_jobs.team.keys import create_key, list_keys, revoke_key
from sparcs_jobs.team.tables import api_keys
from tests.service.store import FOLDER
from tests.support.api_fixtures import bearer, problem_of
from tests.support.dashboard_fixtures import sign_in


def keys(settings, *arguments):
    place = {
        "SPARCS_DATA_DIR": str(settings.data_dir),
        "SPARCS_DATABASE_URL": settings.database_url,
    }
    return CliRunner().invoke(build_app(), ["keys", *arguments], env=place, catch_exceptions=False)


def test_the_first_key_closes_a_running_service_and_nothing_opens_it_again(start_api):
    first, second = start_api(), start_api()
    assert "security" not in second.get("/openapi.json").json()

    key = keys(first.ledger.settings, "create", "ada", "--role", "read").stdout.strip()

    problem_of(first.get("/v1/jobs"), 401)
    assert second.get("/openapi.json").json()["security"]
    assert second.get("/v1/jobs", headers=bearer(key) | {"Host": "sparcs.example"}).is_success
    assert sign_in(second, key).url.path == "/"

    assert "still needs a key" in keys(first.ledger.settings, "revoke", "ada").output

    for api in (first, second, start_api()):
        problem_of(api.get("/v1/jobs", headers=bearer(key)), 401)
        problem_of(api.get("/v1/jobs"), 401)
    with first.ledger.write() as connection:
        connection.execute(delete(api_keys))
    problem_of(first.get("/v1/jobs"), 401)


def test_a_name_can_be_given_again_but_its_old_key_and_session_stay_dead(api):
    old = create_key(api.ledger, "ada", "read")
    sign_in(api, old)
    with pytest.raises(InputError, match="already a key 'ada'"):
        create_key(api.ledger, "ada", "write")
    revoke_key(api.ledger, "ada")
    new = create_key(api.ledger, "ada", "write")

    assert api.get("/").status_code == 303
    assert [api.get("/v1/jobs", headers=bearer(it)).status_code for it in (old, new)] == [401, 200]
    listed = json.loads(keys(api.ledger.settings, "list", "--json").stdout)["items"]
    assert [(it["role"], bool(it["revoked_at"])) for it in listed] == [
        ("read", True),
        ("write", False),
    ]
    assert keys(api.ledger.settings, "list").stdout.count("ada") == 2


def test_nothing_in_the_ledger_lets_its_reader_in(api):
    key = create_key(api.ledger, "ada", "write")
    sign_in(api, key)
    token = api.cookies["sparcs_session"]
    api.cookies.clear()
    with api.ledger.read() as connection:
        rows = [row for it in metadata.sorted_tables for row in connection.execute(select(it))]
    assert len(rows) == 2
    assert key not in str(rows)
    assert token not in str(rows)
    for cell in (str(cell) for row in rows for cell in row):
        problem_of(api.get("/v1/jobs", headers=bearer(cell)), 401)
        problem_of(api.get("/v1/jobs", headers={"Cookie": f"sparcs_session={cell}"}), 401)


def test_a_named_key_is_enough_for_an_open_address(ledger):
    with pytest.raises(InputError, match="sparcs keys create"):
        check_binding("0.0.0.0", ledger.settings.model_copy(update={"metrics_keys": ["x"]}))
    create_key(ledger, "ada", "read")
    assert check_binding("0.0.0.0", ledger.settings) is None


def test_rivals_cannot_both_take_a_name(ledger):
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(create_key, ledger, "ada", "read") for _ in range(4)]
    assert [it.exception() for it in tries].count(None) == len(list_keys(ledger)) == 1


@pytest.mark.parametrize("name", ["", " ada", "(unnamed key 1)", "a\nb", "a\u202eb", "x" * 999])
def test_a_name_cannot_pass_for_another(sqlite_ledger, name):
    with pytest.raises(InputError, match=r"^name: "):
        create_key(sqlite_ledger, name, "read")


def test_a_slip_in_a_name_is_not_taken_for_a_revocation(sqlite_ledger):
    create_key(sqlite_ledger, "rig-2", "post")
    with pytest.raises(InputError, match="did you mean 'rig-2'"):
        revoke_key(sqlite_ledger, "rig2")


def test_the_command_upgrades_no_ledger_and_makes_one_only_for_a_key(tmp_path):
    with pytest.raises(LedgerError, match="no ledger yet"):
        keys(Settings(data_dir=tmp_path / "new"), "list")
    assert not (tmp_path / "new").exists()
    assert keys(Settings(data_dir=tmp_path / "new"), "create", "a", "--role", "post").exit_code == 0
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as old:
        old.executescript((FOLDER / "1.0.0.sql").read_text(encoding="utf-8"))
    with pytest.raises(LedgerError, match="older release"):
        keys(Settings(data_dir=tmp_path), "create", "a", "--role", "post")


def test_nobody_is_let_in_on_trust_while_the_keys_cannot_be_read(api, monkeypatch):
    def fail(_):
        raise OperationalError("", {}, OSError("down"))

    with monkeypatch.context() as outage:
        outage.setattr(keyring, "list_keys", fail)
        problem_of(api.get("/v1/jobs"), 503)
        assert api.get("/healthz").status_code == 200
    assert api.get("/v1/jobs").status_code == 200
