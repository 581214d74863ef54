"""`sparcs systems` and `sparcs schedules`. Each call runs in this process, to be quick."""

import json
import re
import shlex
import sys
from types import SimpleNamespace

import pytest
import yaml
from sqlalchemy import update

from sparcs_cli.main import main
from sparcs_jobs.fleet.tables import assessments
from sparcs_jobs.team.keys import create_key
from tests.support.command import run_sparcs
from tests.support.fleet_fixtures import OneSystem, finish_jobs, pump_train


@pytest.fixture
def shell(api, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPARCS_SERVER", api.url)
    (tmp_path / "pumps.yaml").write_text(yaml.safe_dump(pump_train()))

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["sparcs", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, out + err
        return SimpleNamespace(out=" ".join(out.split()), err=err, raw=out)

    return run


def test_status_exits_3_while_a_system_needs_attention(shell, api):
    assert "No systems" in shell("systems status").out
    assert shell("systems put pumps pumps.yaml").out == "pumps is now at revision 1."
    assert "never been assessed" in shell("systems status", 3).out
    shell("systems assess pumps --trials 1e4 --no-wait")
    finish_jobs(api.ledger)
    assert "No system needs attention" in shell("systems status").out

    shell("systems post pumps --component valve --trials 10 --failures 3 --id friday")
    shell("systems assess pumps --trials 1e4 --no-wait")
    finish_jobs(api.ledger)
    assert "valve: 3 failures in 10 trials" in shell("systems status pumps", 3).out
    listed = json.loads(shell("systems --json status", 3).out)
    assert listed["items"] == api.get("/v1/systems").json()["items"]
    assert "new evidence of 3 failures" in shell("systems show pumps").out
    assert re.search("2 .*evidence on valve.* 1 .*First", shell("systems history pumps").out)
    shell("systems acknowledge pumps")
    shell("systems status")
    assert "no system 'other'" in shell("systems status other", 1).err


def test_evidence_is_posted_from_any_source_and_retracted(shell, api, tmp_path):
    shell("systems put pumps pumps.yaml")
    (tmp_path / "week.csv").write_text("Part;Trials;Failures;Date\nvalve;40;1;2025-03-01\n")
    record = {"component": "p2", "trials": 5, "failures": 0, "id": "[b]7[/b]"}
    (tmp_path / "rig.json").write_text(json.dumps({"records": [record]}), encoding="utf-8-sig")
    assert "1 record added" in shell("systems post pumps week.csv").out
    assert "1 already in the log" in shell("systems post pumps week.csv").out
    shell("systems post pumps week.csv --repeats count")
    shell("systems post pumps rig.json")
    shell("systems post pumps --component supply --test-time '2 days' --failures 0")
    shell("systems retract pumps [b]7[/b] --reason 'wrong rig'")
    assert "[b]7[/b] p2 5 trials 0 retracted: wrong rig" in shell("systems evidence pumps").out
    counts = map(OneSystem(api.ledger).counts, ("valve", "p1", "supply"))
    assert list(counts) == [(2080, 4), (240, 2), (90_048, 1)]
    assert "either a TABLE" in shell("systems post pumps", 2).err
    wrong = shell("systems post pumps --component valve --trials 1 --failures 2", 2)
    assert "more failures (2) than trials (1)" in wrong.err


def test_a_revision_says_where_orphaned_records_go(shell, tmp_path):
    shell("systems put pumps pumps.yaml")
    shell("systems post pumps --component valve --trials 10 --failures 1")
    (tmp_path / "new.yaml").write_text(shell("systems model pumps").raw.replace("valve", "gate"))
    assert "--move OLD=NEW" in shell("systems put pumps new.yaml", 2).err
    shell("systems put pumps new.yaml --move valve=gate")
    assert "valve -> gate" in shell("systems revisions pumps").out
    assert "counted for gate" in shell("systems evidence pumps").out
    shell("systems retire pumps")
    assert "pumps" in shell("systems list --retired").out


def test_a_schedule_is_added_paused_run_and_deleted(shell, api):
    shell("systems put pumps pumps.yaml")
    added = shell("schedules add pumps '30 2 * * *' --timezone Asia/Tokyo --trials 1e4 --json")
    schedule_id = json.loads(added.out)["id"]
    assert "10,000 draws, seed 0 paused" in shell(f"schedules pause {schedule_id}").out
    job_id = shell(f"schedules run {schedule_id} --no-wait").out
    assert api.get(f"/v1/jobs/{job_id}").json()["state"] == "queued"
    assert "02:30 JST" in shell(f"schedules resume {schedule_id}").out
    shell(f"schedules delete {schedule_id}")
    assert "No schedules" in shell("schedules").out
    assert "five fields" in shell("schedules add pumps nightly", 2).err


def test_a_rerun_fails_unless_it_gives_the_recorded_digest(start_service, sqlite_ledger):
    system = OneSystem(sqlite_ledger)
    system.put(pump_train(requirement={"reliability": 0.9999, "confidence": 0.9}))
    server = "--server", start_service().url
    assessed = run_sparcs("systems", "assess", "pumps", "--trials", 5000, "--json", *server)
    assert assessed.returncode == 3
    digest = json.loads(assessed.stdout)["provenance"]["digest"]
    assert f"same digest, {digest}" in run_sparcs("systems", "rerun", "pumps", 1, *server).stderr
    with sqlite_ledger.write() as connection:
        outcome = connection.execute(assessments.select()).one().outcome
        connection.execute(update(assessments).values(outcome=outcome | {"digest": "0"}))
    differing = run_sparcs("systems", "rerun", "pumps", 1, *server)
    assert (differing.returncode, "the digest differs" in differing.stderr) == (1, True)


def test_the_starter_files_are_registered_and_their_sheet_is_synced(shell, api, tmp_path):
    shell("init .")
    assert "until its log has test records" in shell("systems put bare model.yaml").err
    assert "tests.csv: 6 records added" in shell("systems put loop model.yaml --data tests.csv").out
    assert "controller:" not in shell("systems model loop").out
    sheet = (tmp_path / "tests.csv").read_text().replace("main_valve,2,", "main_valve,1,")
    (tmp_path / "tests (1).csv").write_text(sheet)
    assert "under the name 'tests.csv'" in shell("systems sync loop 'tests (1).csv'", 1).err
    dry = shell("systems sync loop 'tests (1).csv' --as tests.csv --dry-run").out
    assert "retract main_valve: 2 failures in 240 trials" in dry
    done = json.loads(shell("systems sync loop 'tests (1).csv' --as tests.csv --json").out)
    assert (done["added"], done["retracted"], done["unchanged"]) == (1, 1, 5)
    assert OneSystem(api.ledger, "loop").counts("main_valve") == (240, 1)
    assert "at revision 1" in shell("systems put loop pumps.yaml --base-revision 7", 1).err


def test_a_verdict_that_predates_evidence_says_so_everywhere(shell, api):
    def told():
        (status,) = api.get("/v1/systems").json()["items"]
        gauge = re.search(r"verdict_current\{.*\} (\d)", api.get("/metrics").text)[1]
        return status["outdated"], gauge

    system = OneSystem(api.ledger)
    system.put()
    system.assess()
    assert told() == (None, "1")
    system.post("valve", trials=10, failures=9)
    sentence = "The verdict predates the evidence: it does not take in 1 new entry in the log."
    assert told() == (sentence, "0")
    for command in ("status", "status pumps", "show pumps"):
        out = shell(f"systems {command}").out
        assert sentence in out
        assert "No system needs attention" not in out
    assert "met (out of date)" in shell("systems list").out


def test_a_model_keeps_its_comments_however_long_it_is(shell, api, tmp_path):
    plain = yaml.safe_dump(pump_train())
    for typed in (f"# As built.\n{plain}", "# As reviewed.\n" * 400 + plain):
        (tmp_path / "pumps.yaml").write_text(typed)
        assert "revision 1" in shell("systems put pumps pumps.yaml").out
        assert shell("systems model pumps").raw == typed
        assert typed[:12] in api.get("/systems/pumps/model").text

    shell("systems put pumps pumps.yaml --mission-time 50")
    api.put("/v1/systems/pumps", json={"model": pump_train(mission_time=60), "text": typed})

    assert "mission_time: 60" in shell("systems model pumps").raw
    assert "mission_time: 50" in shell("systems model pumps --revision 2").raw
    assert shell("systems model pumps --revision 1").raw == typed


def test_the_log_and_the_revisions_name_the_key(shell, api, monkeypatch):
    shell("systems put pumps pumps.yaml")
    assert "by" not in shell("systems revisions pumps").out.split()
    monkeypatch.setenv("SPARCS_API_KEY", create_key(api.ledger, "rig-2", "post"))
    shell("systems post pumps --component valve --trials 5 --failures 0 --id a")
    assert "needs a key with the role write" in shell("systems retract pumps a", 1).err
    monkeypatch.setenv("SPARCS_API_KEY", create_key(api.ledger, "ada", "write"))
    shell("systems retract pumps a --reason slip")
    shell("systems put pumps pumps.yaml --mission-time 50")
    assert "retracted by ada: slip rig-2" in shell("systems evidence pumps").out
    assert "ada" in shell("systems revisions pumps").out.split()


def test_a_terminal_gets_the_short_form_of_an_assessment(shell, api, monkeypatch):
    def follow(job, announce):
        finish_jobs(api.ledger)
        return job.result()

    monkeypatch.setattr("sparcs_cli.fleet_session.follow", follow)
    shell("systems put pumps pumps.yaml")
    piped = shell("systems assess pumps --trials 1e4").raw.splitlines()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    short = shell("systems assess pumps --trials 1e4").raw.splitlines()
    assert len(short) <= 30 < len(piped)
    assert "--full" in short[-1]
    assert len(shell("systems assess pumps --trials 1e4 --full").raw.splitlines()) >= len(piped)
